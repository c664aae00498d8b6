//! The other commands' results, JSON and exit codes, and the options that all share.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::harness::{DAY, Running, Sandbox, hex_key};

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
