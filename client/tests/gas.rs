//! `stylus-pki gas` as a user runs it, and above all when it may spend.

use std::process::{Command, Output, Stdio};

use serde_json::Value;
use stylus_pki_testnode::{Config, DEV_KEY, Node, Server};

const SMALL: [&str; 7] = [
    "gas",
    "--scheme",
    "linear",
    "--records",
    "10",
    "--samples",
    "1",
];

async fn run(arguments: &[&str], node_in_environment: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_stylus-pki"));
    command
        .args(arguments)
        .env("ETH_RPC_URL", node_in_environment)
        .stdin(Stdio::null());
    tokio::task::spawn_blocking(move || command.output().unwrap())
        .await
        .unwrap()
}

async fn start(chain_id: u64) -> (Node, Server) {
    let mut config = Config::default();
    config.chain_id = chain_id;
    let node = Node::open(config).unwrap();
    let server = node.serve(0).await.unwrap();
    (node, server)
}

fn is_untouched(node: &Node) -> bool {
    let reply = node.handle(br#"{"jsonrpc":"2.0","id":1,"method":"eth_blockNumber"}"#);
    serde_json::from_slice::<Value>(&reply).unwrap()["result"] == "0x0"
}

#[track_caller]
fn assert_ends(output: &Output, code: i32, notes: &[&str]) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(code), "{said}");
    notes
        .iter()
        .for_each(|note| assert!(said.contains(note), "{said}"));
}

#[tokio::test(flavor = "multi_thread")]
async fn measures_a_node_only_when_the_command_line_names_it() {
    let (node, server) = start(stylus_pki_testnode::DEV_CHAIN_ID).await;
    let url = server.url();
    assert_ends(&run(&SMALL, &url).await, 0, &["the embedded chain"]);
    assert!(is_untouched(&node));

    let named = ["--rpc-url", &url, "--json"];
    for arguments in [[&named[..], &SMALL].concat(), [&SMALL[..], &named].concat()] {
        let output = run(&arguments, &url).await;
        assert_ends(&output, 0, &["chain 412346"]);
        assert_eq!(
            serde_json::from_slice::<Value>(&output.stdout).unwrap()["chain_id"],
            412_346
        );
    }
    assert!(!is_untouched(&node));
}

#[tokio::test(flavor = "multi_thread")]
async fn says_what_it_would_spend_on_a_public_chain_and_needs_a_yes() {
    let (node, server) = start(42_161).await;
    let (url, key) = (server.url(), DEV_KEY.to_string());
    let paying = [&SMALL[..], &["--rpc-url", &url, "--private-key", &key]].concat();
    assert_ends(
        &run(&paying[..paying.len() - 2], &url).await,
        2,
        &["somebody must pay"],
    );
    assert_ends(
        &run(&paying, &url).await,
        2,
        &["would spend", "ETH", "--yes"],
    );
    assert!(is_untouched(&node));

    assert_ends(
        &run(&[&paying[..], &["--yes"]].concat(), &url).await,
        0,
        &["would spend"],
    );
    assert!(!is_untouched(&node));
}

#[tokio::test(flavor = "multi_thread")]
async fn refuses_bad_options_before_it_measures() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bad in [
        ["--records", "10,0"],
        ["--samples", "0"],
        ["--l1-price", "NaN"],
        ["--gas-price", "0"],
        ["--scheme", "merkle"],
        ["--rpc-url", ""],
        ["--out", file.path().to_str().unwrap()],
    ] {
        let output = run(&[&["gas"], &bad[..]].concat(), "").await;
        assert_ends(&output, 2, &["error: "]);
        assert!(output.stdout.is_empty());
    }
}
