//! The HTTP server, and `nitro` with the embedded chain standing in for Nitro.

use std::time::Duration;

use alloy::{
    primitives::{Address, address},
    sol_types::SolValue,
};
use serde_json::json;
use stylus_pki_testnode::{Error, nitro};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::{sleep, timeout},
};

use crate::{harness::*, programs::*};

const CREATE2_FACTORY: Address = address!("0x4e59b44847b379578588920ca78fbf26c0b4956c");

fn managers(dev: &Dev) -> Vec<Address> {
    let output = dev.call(ARB_WASM_CACHE, &method("allCacheManagers()", ()));
    Vec::abi_decode(&output).unwrap()
}

/// A chain without anything that `prepare` adds.
fn bare_chain() -> Dev {
    let dev = Dev::new();
    dev.send(
        ARB_OWNER,
        &method("removeWasmCacheManager(address)", managers(&dev)[0]),
    );
    dev.send(ARB_OWNER, &method("removeChainOwner(address)", DEV));
    for contract in [CREATE2_FACTORY, STYLUS_DEPLOYER] {
        dev.rpc("anvil_setCode", json!([contract, "0x"]));
        dev.rpc("anvil_setNonce", json!([contract, 0]));
    }
    dev
}

fn assert_prepared(dev: &Dev) {
    assert_eq!(
        dev.view(ARB_OWNER_PUBLIC, &method("isChainOwner(address)", DEV)),
        1
    );
    for contract in [CREATE2_FACTORY, STYLUS_DEPLOYER] {
        let code = |dev: &Dev| dev.rpc("eth_getCode", json!([contract]));
        assert_eq!(code(dev), code(&Dev::new()));
    }
    let [manager] = managers(dev)[..] else {
        panic!("not one cache manager");
    };
    dev.send(
        manager,
        &method("placeBid(address)", dev.install(&recorder())),
    );
}

#[tokio::test]
async fn prepares_a_bare_chain_and_can_do_so_twice() {
    let dev = bare_chain();
    let server = dev.0.serve(0).await.unwrap();
    nitro::prepare(&server.url()).await.unwrap();
    nitro::prepare(&server.url()).await.unwrap();
    assert_prepared(&dev);
}

async fn post(address: String, body: &str) -> std::io::Result<String> {
    let length = body.len();
    let head = format!("POST / HTTP/1.0\r\nContent-Length: {length}\r\n\r\n");
    let mut stream = TcpStream::connect(address).await?;
    stream.write_all((head + body).as_bytes()).await?;
    let mut response = String::new();
    stream.read_to_string(&mut response).await.map(|_| response)
}

#[tokio::test]
async fn serves_requests_side_by_side_until_dropped() {
    let dev = Dev::new();
    let server = dev.0.serve(0).await.unwrap();
    let port: u16 = server
        .url()
        .strip_prefix("http://127.0.0.1:")
        .unwrap()
        .parse()
        .unwrap();
    let mine = || {
        post(
            format!("127.0.0.1:{port}"),
            r#"{"id":1,"method":"evm_mine"}"#,
        )
    };
    for request in Vec::from_iter((0..50).map(|_| tokio::spawn(mine()))) {
        assert_says(request.await.unwrap().unwrap(), r#""result":"0x0""#);
    }
    assert!(matches!(dev.0.serve(port).await, Err(Error::Listen { .. })));

    assert_eq!(dev.head(), 50);

    drop(server);
    let freed = async {
        while dev.0.serve(port).await.is_err() {
            sleep(Duration::from_millis(10)).await;
        }
    };
    timeout(Duration::from_secs(20), freed).await.unwrap();
}

#[tokio::test]
async fn says_why_a_node_cannot_be_prepared() {
    let dev = Dev::new();
    dev.rpc("anvil_setBalance", json!([DEV, "0x0"]));
    let server = dev.0.serve(0).await.unwrap();
    assert_says(
        nitro::prepare(&server.url()).await.unwrap_err(),
        "insufficient funds",
    );
    let no_rpc = format!("{}/elsewhere", server.url());
    assert_says(
        nitro::prepare(&no_rpc).await.unwrap_err(),
        "an unreadable answer",
    );
}

#[cfg(unix)]
mod docker {
    use std::{env, fs, os::unix::fs::PermissionsExt, path::PathBuf};

    use super::*;

    const LOG: &str = "TESTNODE_DOCKER_LOG";

    /// Runs the test again with only a fake `docker` on the path, which logs its arguments and
    /// then follows `cases`. Returns the log's path in that second run, and nothing in the first.
    fn with_fake_docker(cases: Option<&str>) -> Option<PathBuf> {
        if let Some(log) = env::var_os(LOG) {
            return Some(log.into());
        }
        let directory = tempfile::tempdir().unwrap();
        if let Some(cases) = cases {
            let path = directory.path().join("docker");
            let script = format!("#!/bin/sh\necho \"$@\" >> \"${LOG}\"\ncase $1 in {cases} esac\n");
            fs::write(&path, script).unwrap();
            fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
        }
        let mut command = this_test_again();
        command
            .env("PATH", directory.path())
            .env(LOG, directory.path().join("log"));
        let output = command.output().unwrap();
        assert_says(
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()),
            "1 passed",
        );
        None
    }

    async fn start_error() -> String {
        nitro::start(0).await.unwrap_err().to_string()
    }

    #[tokio::test]
    async fn says_when_it_is_not_installed() {
        if with_fake_docker(None).is_some() {
            assert_says(start_error().await, "install Docker");
        }
    }

    #[tokio::test]
    async fn says_when_it_has_no_engine() {
        if with_fake_docker(Some("*) echo no daemon >&2; exit 1;;")).is_some() {
            assert_says(start_error().await, "not reachable (no daemon)");
        }
    }

    #[tokio::test]
    async fn says_why_the_container_stopped_and_removes_it() {
        let cases = "inspect) echo false;; logs) echo bad flag >&2;;";
        if let Some(log) = with_fake_docker(Some(cases)) {
            assert_says(start_error().await, "it exited: bad flag");
            assert_says(fs::read_to_string(log).unwrap(), "rm --force");
        }
    }

    #[tokio::test]
    async fn starts_on_loopback_prepares_and_stops() {
        let Some(log) = with_fake_docker(Some("inspect) echo true;;")) else {
            return;
        };
        let read_log = || fs::read_to_string(&log).unwrap_or_default();
        let dev = bare_chain();
        let container = async {
            loop {
                if let Some((_, rest)) = read_log().split_once("--publish 127.0.0.1:") {
                    let port = rest.split_once(":8547 ").unwrap().0.parse().unwrap();
                    return dev.0.serve(port).await.unwrap();
                }
                sleep(Duration::from_millis(10)).await;
            }
        };
        let (node, server) = tokio::join!(nitro::start(0), container);
        let node = node.unwrap();
        assert_eq!(node.url(), server.url());
        assert_prepared(&dev);
        assert_says(read_log(), "offchainlabs/nitro-node:v3.9.8-4624977 --dev");
        assert!(!read_log().contains("rm --force"));

        drop(node);
        let log = read_log();
        let name = log
            .split_once("--name ")
            .unwrap()
            .1
            .split(' ')
            .next()
            .unwrap();
        assert!(log.ends_with(&format!("rm --force --volumes {name}\n")));
    }
}
