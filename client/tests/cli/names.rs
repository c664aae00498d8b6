//! The commands that change a name and look it up.

use alloy::primitives::{Bytes, keccak256};
use serde_json::{Value, json};

use crate::harness::{DAY, Sandbox, field_of_each, hex_key};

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
        let code: Bytes = serde_json::from_value(
            sandbox.rpc("eth_getCode", json!([deployed["contract"], "latest"])),
        )
        .unwrap();
        assert_eq!(status["code_hash"], json!(keccak256(code)));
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
    let changes = &sandbox.json("history alice")["changes"];
    let authorities = field_of_each(changes, "by");
    assert_eq!(authorities[0], "holder");
    assert_eq!(authorities.as_array().unwrap().last().unwrap(), "recovery");

    sandbox.ok("revoke alice --key 4.pem");
    let notes = sandbox
        .ok("register alice --key 1.pem --released-by 5.pem")
        .stderr;
    assert!(notes.contains("will have no recovery key"), "{notes}");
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
