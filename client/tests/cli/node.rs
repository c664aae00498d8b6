//! `node`.

use crate::harness::{Output, Running, Sandbox, hex_key};

#[test]
fn a_chain_with_a_state_folder_survives_a_kill() {
    let sandbox = Sandbox::new();
    sandbox.write_key("1.pem", 1);
    let mut node = Running::spawn(&mut sandbox.command("node --port 0 --state chain"));
    let url = node.line();
    sandbox.ok(&format!("deploy --rpc-url {url}"));
    sandbox.ok(&format!("register alice --key 1.pem --rpc-url {url}"));
    sandbox.run("node --port 0 --state chain").fails(2, "chain");
    drop(node);

    let mut node = Running::spawn(&mut sandbox.command("node --port 0 --state chain"));
    assert_eq!(
        sandbox.json(&format!("lookup alice --rpc-url {}", node.line()))["key"],
        hex_key(1)
    );
}

#[test]
fn a_new_chain_at_the_old_address_is_not_taken_for_the_old() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register alice --key 1.pem");
    let mut node = Running::spawn(&mut sandbox.command("node --port 0"));
    let url = node.line();
    sandbox
        .run(&format!("lookup alice --rpc-url {url}"))
        .fails(2, "stylus-pki deploy");
    sandbox.ok(&format!("deploy --rpc-url {url}"));
    sandbox
        .run(&format!("lookup alice --rpc-url {url}"))
        .exits(1);
    sandbox.ok(&format!("register alice --key 2.pem --rpc-url {url}"));
    assert_eq!(sandbox.json("lookup alice")["key"], hex_key(1));
}

#[test]
fn a_port_in_use_is_named() {
    let sandbox = Sandbox::new();
    let port = sandbox.url.rsplit(':').next().unwrap();
    sandbox.run(&format!("node --port {port}")).fails(2, port);
}

#[test]
fn nitro_without_docker_says_so() {
    let sandbox = Sandbox::new();
    Output::of(
        sandbox
            .command("node --nitro --port 0")
            .env("PATH", sandbox.path("empty")),
    )
    .fails(3, "Docker");
}
