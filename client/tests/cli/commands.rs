//! Each command's result, JSON and exit code.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::harness::{DAY, Running, Sandbox, hex_key};

fn field_of_each(list: &Value, field: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[field].clone())
        .collect()
}

#[test]
fn demo_prints_stylus_gas_beside_solidity_gas_and_needs_no_node() {
    let output = Sandbox::new().ok("demo --rpc-url nowhere");
    assert!(output.stdout.contains("Stylus") && output.stdout.contains("Solidity"));
    let row = output
        .stdout
        .lines()
        .find(|row| row.contains("hash-tree") && row.contains("revoke"))
        .unwrap();
    assert!(
        row.split_whitespace()
            .skip(2)
            .map(|gas| gas.parse::<u64>().unwrap())
            .all(|gas| gas > 21_000),
        "{row}"
    );
}

#[test]
fn a_name_lives_through_the_commands() {
    for (scheme, vm) in [
        ("compact", "stylus"),
        ("hash-tree", "solidity"),
        ("linear", "stylus"),
    ] {
        let sandbox = Sandbox::deployed("");
        let deployed = sandbox.json(&format!("deploy --scheme {scheme} --vm {vm}"));
        assert_eq!(deployed["cached"], vm == "stylus");
        let lookup = |code: i32| {
            sandbox
                .run("--json lookup ALICE@example.com")
                .exits(code)
                .json()
        };
        assert_eq!(
            (&lookup(1)["status"], &lookup(1)["key"]),
            (&json!("absent"), &Value::Null)
        );

        let registered = sandbox.json("register Alice@Example.com --key 1.pem");
        let receipt = sandbox.rpc("eth_getTransactionReceipt", json!([registered["tx"]]));
        assert_eq!(
            receipt["gasUsed"],
            format!("{:#x}", registered["gas_used"].as_u64().unwrap())
        );
        assert_eq!(
            [&lookup(0)["name"], &lookup(0)["status"], &lookup(0)["key"]],
            [
                &json!("alice@example.com"),
                &json!("registered"),
                &hex_key(1)
            ]
        );

        let status = sandbox.json("status");
        assert_eq!(
            [
                &status["scheme"],
                &status["vm"],
                &status["records"],
                &status["contract"]
            ],
            [&json!(scheme), &json!(vm), &json!(1), &deployed["contract"]]
        );
        sandbox.ok("rotate alice@example.com --key 1.pem --new-key 2.pem");
        assert_eq!(lookup(0)["key"], hex_key(2));
        sandbox.ok("revoke alice@example.com --key 2.pem");
        assert_eq!(lookup(1)["status"], "absent");

        let changes = &sandbox.json("history alice@example.com")["changes"];
        assert_eq!(
            field_of_each(changes, "action"),
            json!(["register", "rotate", "revoke"])
        );
        assert_eq!(
            field_of_each(changes, "key"),
            json!([hex_key(1), hex_key(2), null])
        );
        sandbox.run("history bob").exits(1);
    }
}

#[test]
fn lookup_prints_the_key_alone_in_each_format() {
    let sandbox = Sandbox::deployed("");
    let made = sandbox.ok("keygen alice.pem").stdout;
    sandbox.ok("register alice --key alice.pem");
    assert_eq!(sandbox.ok("lookup alice").stdout, made);
    for (format, start) in [
        ("pem", "-----BEGIN PUBLIC KEY-----"),
        ("ssh", "ecdsa-sha2-nistp256 AAAA"),
        ("jwk", "{"),
        ("hex", "04"),
    ] {
        let output = sandbox.ok(&format!("lookup alice --format {format}"));
        assert!(
            output.stdout.starts_with(start) && output.stderr.is_empty(),
            "{output:?}"
        );
    }
    assert_eq!(sandbox.run("lookup bob").exits(1).stdout, "");
}

#[test]
fn a_pinned_holder_survives_a_rotation_but_not_a_new_owner() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem");
    sandbox.ok("rotate alice --key 1.pem --new-key 2.pem");
    assert_eq!(sandbox.json("lookup alice --holder 1")["key"], hex_key(2));
    sandbox.ok("revoke alice --key 2.pem");
    sandbox.ok("register alice --key 3.pem");
    assert_eq!(
        sandbox
            .run("lookup alice --holder 1 --json")
            .exits(1)
            .json()["key"],
        Value::Null
    );
    assert_eq!(sandbox.json("lookup alice --holder 2")["key"], hex_key(3));
}

#[test]
fn a_key_expires_and_a_rotation_renews_it() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem --expires 90d");
    sandbox.pass_time(91 * DAY);
    let expired = sandbox.run("lookup alice --json").exits(1).json();
    assert_eq!(
        (&expired["status"], &expired["key"]),
        (&json!("expired"), &Value::Null)
    );
    sandbox
        .run("register alice --key 2.pem")
        .fails(1, "already registered");
    sandbox.ok("rotate alice --key 1.pem --new-key 2.pem");
    sandbox.pass_time(89 * DAY);
    sandbox.ok("lookup alice");
    sandbox.pass_time(2 * DAY);
    sandbox.run("lookup alice").exits(1);
}

#[test]
fn a_recovery_key_rescues_a_name_and_keeps_it_after_a_revocation() {
    let sandbox = Sandbox::deployed("");
    sandbox.write("vault.pub", sandbox.ok("keygen vault.pem").stdout);
    sandbox.ok("register alice --key 1.pem --recovery vault.pub");
    sandbox.ok("rotate alice --key vault.pem --new-key 2.pem");
    sandbox.ok("revoke alice --key 2.pem");
    sandbox
        .run("register alice --key 3.pem")
        .fails(1, "recovery key");
    sandbox
        .run("register alice --key 3.pem --recovery vault.pub")
        .fails(1, "recovery key");
    sandbox.ok("register alice --key 3.pem --recovery vault.pem");
    sandbox.ok("revoke alice --key vault.pem");
    sandbox.ok("register alice --key 4.pem --released-by vault.pem --recovery 5.pem");
    assert_eq!(sandbox.json("lookup alice")["recovery"], hex_key(5));
}

#[test]
fn holders_request_and_the_registrar_submits() {
    let sandbox = Sandbox::deployed("--registrar 5.pem");
    sandbox
        .run("register alice --key 1.pem")
        .fails(1, "--registrar");
    sandbox.ok("register alice --key 1.pem --registrar 5.pem");
    let sent = sandbox.sent();
    sandbox.ok("request rotate alice --key 1.pem --new-key 2.pem --out alice.json");
    sandbox.ok("request register bob --key 3.pem --out bob.json");
    sandbox.ok("request --out carol.json register carol --key 4.pem");
    sandbox.write(
        "forged.json",
        sandbox.read("carol.json").replace("carol", "mallory"),
    );
    assert_eq!(
        field_of_each(
            &sandbox.json("submit bob.json forged.json --dry-run")["requests"],
            "name"
        ),
        json!(["bob", "mallory"])
    );
    sandbox
        .run("submit bob.json --registrar 4.pem")
        .fails(1, "not this registry's registrar");
    assert_eq!(sandbox.sent(), sent);

    let output = sandbox
        .run("submit alice.json forged.json bob.json carol.json --registrar 5.pem --json")
        .exits(1);
    assert!(
        output.stderr.starts_with("error: left out forged.json")
            && output.stderr.lines().count() == 1,
        "{output:?}"
    );
    assert_eq!(
        (
            output.json()["txs"].as_array().unwrap().len(),
            sandbox.sent()
        ),
        (1, sent + 1)
    );
    assert_eq!(
        ["alice", "bob", "carol"]
            .map(|name| sandbox.json(&format!("lookup {name}"))["key"].clone()),
        [2, 3, 4].map(hex_key)
    );
    sandbox.run("submit alice.json").fails(1, "made already");

    sandbox.ok("request revoke bob --key 3.pem --out bob.json");
    sandbox.write("torn.json", &sandbox.read("bob.json")[..99]);
    assert_eq!(
        sandbox
            .run("submit torn.json bob.json --json")
            .exits(2)
            .json()["submitted"],
        1
    );

    sandbox.ok("hand-over --registrar 5.pem --new-registrar 1.pem");
    assert_eq!(sandbox.json("status")["registrar"], hex_key(1));
    sandbox.run("revoke carol --key 5.pem").exits(1);
    sandbox.ok("revoke carol --key 1.pem");
}

#[test]
fn a_proof_is_checked_against_the_chain_or_offline_against_a_root() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem");
    let root = sandbox
        .ok("prove alice --out alice.proof")
        .stdout
        .trim()
        .to_owned();
    assert_eq!(sandbox.json("prove bob --out bob.proof")["root"], root);
    assert_eq!(sandbox.json("status")["root"], root);
    let offline = |arguments: &str| {
        sandbox.run(&format!(
            "verify-proof {arguments} --root {root} --rpc-url ftp://none --json"
        ))
    };
    assert_eq!(offline("alice.proof").exits(0).json()["key"], hex_key(1));
    assert_eq!(offline("bob.proof").exits(1).json()["status"], "absent");
    offline("alice.proof --name bob").fails(1, "not bob");
    sandbox.write(
        "forged.proof",
        sandbox.read("bob.proof").replace("bob", "alice"),
    );
    offline("forged.proof").fails(1, "does not fit");
    sandbox.write(
        "newer.proof",
        sandbox
            .read("alice.proof")
            .replace("\"version\": 1", "\"version\": 2"),
    );
    offline("newer.proof").fails(2, "upgrade");

    assert_eq!(sandbox.json("verify-proof alice.proof")["key"], hex_key(1));
    sandbox.ok("revoke alice --key 1.pem");
    sandbox
        .run("verify-proof alice.proof")
        .fails(1, "out of date");
}

#[test]
fn verify_accepts_the_present_key_s_signature_alone() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem");
    sandbox.write("release", "contents");
    sandbox.write("other", "contents!");
    sandbox.ok("sign release --key 1.pem --out release.sig");
    let valid = |file: &str, code: i32| {
        sandbox
            .run(&format!(
                "verify {file} --name alice --signature release.sig --json"
            ))
            .exits(code)
            .json()["valid"]
            .clone()
    };
    assert_eq!([valid("release", 0), valid("other", 1)], [true, false]);
    sandbox.ok("revoke alice --key 1.pem");
    assert_eq!(valid("release", 1), false);
    sandbox
        .run("verify missing --name alice --signature release.sig")
        .fails(2, "missing");
}

#[test]
fn watch_prints_each_new_change_to_its_names() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem");
    let mut watch = Running::spawn(
        sandbox
            .command("watch alice bob --json")
            .stderr(Stdio::piped()),
    );
    let mut notes = BufReader::new(watch.child.stderr.take().unwrap()).lines();
    assert!(notes.next().unwrap().unwrap().contains("watching"));
    for (command, name, action) in [
        ("register bob --key 2.pem", "bob", "register"),
        ("revoke alice --key 1.pem", "alice", "revoke"),
    ] {
        sandbox.ok(&format!("register not-{name} --key 3.pem"));
        sandbox.ok(command);
        let change: Value = serde_json::from_str(&watch.line()).unwrap();
        assert_eq!([&change["name"], &change["action"]], [name, action]);
    }
}

#[test]
fn commands_warn_in_the_program_s_last_30_days_and_keepalive_mends_it() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem");
    assert!(sandbox.ok("keepalive").stdout.contains("nothing to do"));
    sandbox.pass_time(334 * DAY);
    assert_eq!(sandbox.ok("lookup alice").stderr, "");
    sandbox.pass_time(2 * DAY);
    assert!(
        sandbox
            .ok("lookup alice")
            .stderr
            .contains("expires in 28 days; run `stylus-pki keepalive`")
    );

    sandbox.pass_time(30 * DAY);
    assert_eq!(sandbox.json("status")["active"], false);
    assert_eq!(sandbox.json("lookup alice")["key"], hex_key(1));
    let refused = sandbox.run("revoke alice --key 1.pem").exits(3).stderr;
    assert!(
        refused
            .lines()
            .last()
            .is_some_and(|error| error.contains("expired") && error.contains("keepalive")),
        "{refused}"
    );
    let renewed = sandbox.json("keepalive");
    assert_eq!(
        [
            &renewed["active"],
            &renewed["cached"],
            &renewed["days_left"]
        ],
        [&json!(true), &json!(true), &json!(364)]
    );
    assert_eq!(sandbox.ok("revoke alice --key 1.pem").stderr, "");
}

#[test]
fn options_go_before_or_after_the_command_or_in_the_environment() {
    let sandbox = Sandbox::deployed("");
    let first = sandbox.json("status")["contract"]
        .as_str()
        .unwrap()
        .to_owned();
    sandbox.ok("register alice --key 1.pem");
    sandbox.ok("deploy");
    sandbox.run("lookup alice").exits(1);
    let url = &sandbox.url;
    crate::harness::Output::of(
        sandbox
            .command(&format!(
                "--endpoint {url} --contract {first} lookup alice --data-dir other"
            ))
            .env_remove("ETH_RPC_URL"),
    )
    .exits(0);
    crate::harness::Output::of(
        sandbox
            .command("lookup alice")
            .env("STYLUS_PKI_CONTRACT", first.to_lowercase()),
    )
    .exits(0);
    assert!(sandbox.path("other").is_dir());
}

#[test]
fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            Sandbox::new()
                .ok(&format!("completions {shell}"))
                .stdout
                .contains("verify-proof")
        );
    }
}
