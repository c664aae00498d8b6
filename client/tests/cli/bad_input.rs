//! Bad input gets one line and the right exit code. Nothing is sent, and nothing is lost.

use std::net::TcpListener;

use stylus_pki_testnode::{Config, DEV_KEY};

use crate::harness::{DEV_ACCOUNT, Output, Sandbox};

/// A loopback port on which nothing listens.
pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

#[test]
fn each_mistake_gets_one_line_and_sends_nothing() {
    let sandbox = Sandbox::deployed("");
    sandbox.write("alice.pub", sandbox.ok("keygen alice.pem").stdout);
    sandbox.write("notes.txt", "not a key");
    sandbox.ok("register alice --key alice.pem");
    let sent = sandbox.sent();
    for (arguments, code, words) in [
        (
            "register ALICE --key 1.pem",
            1,
            "alice is already registered",
        ),
        ("rotate alice --key 1.pem --new-key 2.pem", 1, "present key"),
        ("revoke alice --key 1.pem", 1, "present key"),
        ("revoke bob --key 1.pem", 1, "bob is not registered"),
        ("register bob --key 1.pem --registrar 2.pem", 1, "registrar"),
        ("register bob --key missing.pem", 2, "missing.pem"),
        ("register bob --key notes.txt", 2, "notes.txt"),
        ("register bob --key alice.pub", 2, "public key"),
        (
            "register bob --key 1.pem --recovery notes.txt",
            2,
            "notes.txt",
        ),
        ("register bob --key 1.pem --expires 2001-01-01", 2, "2001"),
        ("register bob --key 1.pem --expires soon", 2, "soon"),
        ("register ali\u{200b}ce --key 1.pem", 2, "U+200B"),
        ("lookup \u{430}lice", 2, "CYRILLIC"),
        ("lookup alice --contract 0x12", 2, "--contract"),
        (
            &format!("lookup alice --contract {DEV_ACCOUNT}"),
            2,
            "no stylus-pki registry",
        ),
        (
            &format!(
                "lookup alice --contract {}",
                DEV_ACCOUNT.replace("1Eae", "1eae")
            ),
            2,
            "checksum",
        ),
        ("lookup alice --data-dir elsewhere", 2, "stylus-pki deploy"),
        ("lookup alice --rpc-url ftp://node", 2, "--rpc-url"),
        ("request register bob --key 1.pem", 2, "--out"),
        ("verify-proof notes.txt", 2, "not a stylus-pki-proof file"),
        (
            "deploy --scheme linear --registrar 1.pem",
            2,
            "does not offer --registrar",
        ),
        ("deploy --k 65", 2, "does not offer --k"),
        (
            "register bob --key 1.pem --private-key 12",
            2,
            "--private-key",
        ),
        (
            &format!("register bob --key 1.pem --private-key {}", "11".repeat(32)),
            2,
            "cannot pay",
        ),
    ] {
        println!("{arguments}");
        sandbox.run(arguments).fails(code, words);
    }
    assert_eq!(sandbox.sent(), sent);
}

#[test]
fn a_scheme_says_what_it_does_not_offer() {
    let sandbox = Sandbox::deployed("--scheme hash-tree");
    sandbox
        .run("register alice --key 1.pem --expires 90d")
        .fails(2, "does not offer --expires");
    sandbox
        .run("register alice --key 1.pem --recovery 2.pem")
        .fails(2, "does not offer --recovery");
    sandbox.ok("register alice --key 1.pem");
    sandbox
        .run("lookup alice --holder 1")
        .fails(2, "does not offer --holder");
}

#[test]
fn no_command_writes_over_a_key_or_its_own_input() {
    let sandbox = Sandbox::deployed("");
    sandbox.write("release", "contents");
    let key = sandbox.read("1.pem");
    for arguments in [
        "keygen 1.pem",
        "prove alice --out 1.pem",
        "request register alice --key 1.pem --out 1.pem",
        "sign release --key 1.pem --out 1.pem",
        "sign release --key 1.pem --out ./release",
    ] {
        sandbox.run(arguments).fails(2, "already exists");
    }
    assert_eq!(
        [sandbox.read("1.pem"), sandbox.read("release")],
        [&key, "contents"]
    );
}

#[test]
fn a_node_that_is_down_is_never_a_no_and_its_api_key_is_never_shown() {
    let sandbox = Sandbox::deployed("");
    let url = format!(
        "http://user:SECRET-1@127.0.0.1:{}/v2/SECRET-2?key=SECRET-3",
        free_port()
    );
    for arguments in [
        "lookup alice",
        "register alice --key 1.pem",
        "deploy",
        "status",
    ] {
        let output = sandbox.run(&format!("{arguments} --rpc-url {url}"));
        assert!(!output.stderr.contains("SECRET"), "{output:?}");
        output.fails(3, "stylus-pki node");
    }
    assert!(
        !Output::of(sandbox.command("lookup --help").env("ETH_RPC_URL", url))
            .exits(0)
            .stdout
            .contains("SECRET")
    );
}

#[test]
fn on_another_chain_somebody_must_pay_but_a_request_is_free() {
    let mut config = Config::default();
    config.chain_id = 421_614;
    let sandbox = Sandbox::configured(config);
    sandbox.run("deploy").fails(2, "--private-key");
    sandbox.write("payer.txt", format!("{DEV_KEY}\n"));
    sandbox.ok("deploy --private-key-path payer.txt");
    sandbox.ok("keygen alice.pem");
    sandbox
        .run("register alice --key alice.pem")
        .fails(2, "--private-key");
    sandbox.ok("request register alice --key alice.pem --out alice.json");
    sandbox
        .run(&format!(
            "submit alice.json --private-key {DEV_KEY} --private-key-path payer.txt"
        ))
        .fails(2, "more than one payer");
    sandbox.ok(&format!("submit alice.json --private-key {DEV_KEY}"));
}

#[test]
fn a_data_directory_that_cannot_be_made_loses_neither_the_address_nor_a_lookup() {
    let sandbox = Sandbox::deployed("");
    let deployed = sandbox.ok("deploy --data-dir 1.pem/home");
    let contract = deployed.stdout.trim();
    assert!(
        deployed.stderr.contains(&format!("--contract {contract}")),
        "{deployed:?}"
    );
    sandbox.ok(&format!(
        "register alice --key 1.pem --data-dir 1.pem/home --contract {contract}"
    ));
    assert!(
        sandbox
            .ok(&format!(
                "lookup alice --data-dir 1.pem/home --contract {contract}"
            ))
            .stderr
            .starts_with("warning: ")
    );
}
