//! JSON-RPC: the envelope, the past, logs, overrides and estimates.

use alloy::{
    hex,
    primitives::{Address, B256},
    rpc::types::{Block, Transaction, TransactionReceipt},
};
use serde_json::{Value, json};

use crate::{harness::*, programs::*};

#[test]
fn answers_batches_and_bad_requests() {
    let dev = Dev::new();
    let ask = |body: &str| serde_json::from_slice::<Value>(&dev.0.handle(body.as_bytes())).unwrap();
    for (body, code) in [
        ("{", -32700),
        ("[]", -32600),
        ("7", -32600),
        (r#"{"id":1,"method":"eth_getCode"}"#, -32602),
        (r#"{"id":1,"method":"eth_getCode","params":{}}"#, -32602),
        (
            r#"{"id":1,"method":"eth_getCode","params":["0x1"]}"#,
            -32602,
        ),
        (
            r#"{"id":1,"method":"eth_sendRawTransaction","params":["0x02"]}"#,
            -32000,
        ),
        (
            r#"{"id":1,"method":"eth_sendRawTransaction","params":["0x"]}"#,
            -32000,
        ),
    ] {
        assert_eq!(ask(body)["error"]["code"], code, "{body}");
    }
    let batch = ask(r#"[{"method":"evm_mine"},{"id":"a","method":"eth_blockNumber"},3]"#);
    assert_eq!(
        batch[0],
        json!({"jsonrpc": "2.0", "id": "a", "result": "0x1"})
    );
    assert_eq!(batch[1]["error"]["code"], -32600);
    assert!(dev.0.handle(br#"{"method":"evm_mine"}"#).is_empty());
}

#[test]
fn gives_objects_that_alloy_reads() {
    let dev = Dev::new();
    let receipt = dev.send(dev.install(&recorder()), &entry(1, 2));
    let receipt: TransactionReceipt = parse(&receipt);
    let (hash, block_hash) = (receipt.transaction_hash, receipt.block_hash);
    let tx: Transaction = parse(&dev.rpc("eth_getTransactionByHash", json!([hash])));
    let block: Block = parse(&dev.rpc("eth_getBlockByHash", json!([block_hash, true])));
    assert_eq!((tx.inner.signer(), *tx.inner.tx_hash()), (DEV, hash));
    assert_eq!(block.header.logs_bloom, *receipt.inner.logs_bloom());
    assert_eq!(block.into_transactions_vec(), [tx]);
    assert_eq!(
        dev.rpc("eth_getTransactionReceipt", json!([B256::ZERO])),
        Value::Null
    );
    assert_eq!(
        dev.rpc("eth_getBlockByNumber", json!(["0x9", false])),
        Value::Null
    );
}

/// Returns slot 0: PUSH0, SLOAD, PUSH0, MSTORE, PUSH1 32, PUSH0, RETURN.
const READER: &str = "0x5f545f5260205ff3";

#[test]
fn reads_the_past_by_number_and_by_hash() {
    let dev = Dev::new();
    let subject = dev.install(&recorder());
    let receipts = [1, 2, 3].map(|value| dev.pay(subject, &entry(0, value), 1));
    let as_reader = json!({subject.to_string(): {"code": READER}});
    for (receipt, value) in receipts.iter().zip(1..) {
        let (hash, word) = (&receipt["blockHash"], json!(B256::with_last_byte(value)));
        for block in [&receipt["blockNumber"], hash, &json!({"blockHash": hash})] {
            assert_eq!(
                dev.rpc("eth_getStorageAt", json!([subject, "0x0", block])),
                word
            );
            assert_eq!(
                number(&dev.rpc("eth_getBalance", json!([subject, block]))),
                value as u64
            );
            assert_eq!(
                dev.rpc("eth_call", json!([{"to": subject}, block, as_reader])),
                word
            );
        }
    }
    assert_eq!(dev.rpc("eth_getCode", json!([subject, "earliest"])), "0x");
    assert_says(
        dev.error("eth_call", json!([{"to": subject}, "0x1"])),
        "ProgramNotActivated",
    );
    let unknown = json!([subject, {"blockHash": B256::ZERO}]);
    assert_eq!(
        dev.error("eth_getCode", unknown),
        "header for hash not found"
    );
}

#[test]
fn can_imitate_a_node_without_old_state() {
    let dev = Dev::with(|config| config.state_history = Some(2));
    dev.send(dev.install(&recorder()), &entry(1, 1));
    dev.rpc("anvil_mine", json!([7]));
    assert_eq!(
        dev.rpc("eth_getTransactionCount", json!([DEV, "0x8"])),
        "0x3"
    );
    assert_says(
        dev.error("eth_getBalance", json!([DEV, "0x7"])),
        "missing trie node",
    );
    let logs = dev.rpc("eth_getLogs", json!([{"fromBlock": "0x3"}]));
    assert_eq!(logs[0]["blockNumber"], "0x3");
}

#[test]
fn overrides_storage_whole_or_in_part_and_keeps_nothing() {
    let dev = Dev::new();
    let [zero, one, two] = [0, 1, 2].map(B256::with_last_byte);
    dev.rpc("anvil_setCode", json!([STRANGER, READER]));
    dev.rpc("anvil_setStorageAt", json!([STRANGER, "0x0", one]));
    for (kind, key, read) in [
        ("stateDiff", zero, two),
        ("stateDiff", one, one),
        ("state", one, zero),
    ] {
        let overrides = json!({STRANGER.to_string(): {kind: {key.to_string(): two}}});
        assert_eq!(
            dev.rpc("eth_call", json!([{"to": STRANGER}, "latest", overrides])),
            json!(read)
        );
    }
    assert_eq!(dev.slot(STRANGER, zero), one);
}

#[test]
fn filters_logs_by_range_address_and_topic() {
    let dev = Dev::new();
    let (first, second) = (dev.install(&recorder()), dev.deploy(&pack(&recorder())));
    for (to, key, value) in [(first, 1, 1), (second, 1, 2), (first, 2, 3), (first, 3, 4)] {
        dev.send(to, &entry(key, value));
    }
    let values = |filter: Value| -> Vec<u64> {
        let logs: Vec<Value> = parse(&dev.rpc("eth_getLogs", json!([filter])));
        logs.iter().map(|log| number(&log["data"])).collect()
    };
    let [one, three] = [1, 3].map(B256::with_last_byte);
    assert_eq!(values(json!({})), [4]);
    assert_eq!(
        values(json!({"fromBlock": "0x5", "toBlock": "0x6"})),
        [2, 3]
    );
    assert_eq!(
        values(json!({"fromBlock": "earliest", "address": first})),
        [1, 3, 4]
    );
    assert_eq!(values(json!({"fromBlock": "0x0", "topics": [one]})), [1, 2]);
    let either =
        json!({"fromBlock": "0x0", "address": [first, STRANGER], "topics": [[one, three]]});
    assert_eq!(values(either), [1, 4]);
    assert!(values(json!({"fromBlock": "0x0", "topics": [null, one]})).is_empty());
    assert_eq!(values(json!({"blockHash": dev.latest("parentHash")})), [3]);
}

#[test]
fn estimates_gas_that_is_enough_and_little_more() {
    let dev = Dev::new();
    let estimate = |to, input: &[u8]| {
        let gas = number(&dev.rpc("eth_estimateGas", json!([request(to, input), "pending"])));
        let mut tx = dev.draft(to, input);
        tx.gas_limit = gas;
        let receipt = dev.mine(tx);
        assert_eq!(receipt["status"], "0x1");
        (gas, number(&receipt["gasUsed"]))
    };
    assert_eq!(estimate(STRANGER, &[]), (21_000, 21_000));
    let subject = dev.install(&recorder());
    for value in [1, 1, 2] {
        let (estimated, used) = estimate(subject, &entry(1, value));
        assert!(estimated < used + 4000, "{estimated} for {used}");
    }
    // Fails unless it has a million gas in hand: PUSH3, GAS, GT, PUSH1 10, JUMPI, INVALID, JUMPDEST.
    let greedy = dev.deploy(&hex!("620f42405a11600a57fe5b"));
    assert!((1_021_000..1_040_000).contains(&estimate(greedy, &[]).0));

    let endless = request(dev.install(&program("(loop (br 0))")), &[]);
    let error = dev.error("eth_estimateGas", json!([endless]));
    assert_eq!(error, "gas required exceeds allowance (32000000)");
    let poor = json!({"from": Address::repeat_byte(9), "to": DEV, "value": "0x1"});
    assert_says(
        dev.error("eth_estimateGas", json!([poor])),
        "insufficient funds",
    );
}

#[test]
fn refuses_a_batch_past_the_limit_whole() {
    let dev = Dev::new();
    let ask = |length: usize| {
        let batch = json!(vec![json!({"id": 1, "method": "evm_mine"}); length]);
        serde_json::from_slice::<Value>(&dev.0.handle(batch.to_string().as_bytes())).unwrap()
    };
    let head = dev.rpc("eth_blockNumber", json!([]));
    assert_eq!(ask(1_001)["error"]["code"], -32600);
    assert_eq!(dev.rpc("eth_blockNumber", json!([])), head);
    assert_eq!(ask(1_000).as_array().unwrap().len(), 1_000);
}

#[test]
fn stops_running_a_batch_whose_reply_has_grown_too_large() {
    // Returns 4,000,000 bytes, which are twice as many in hex.
    let (to, code) = (Address::repeat_byte(7).to_string(), "0x623d09005ff3");
    let parameters = json!([{ "to": to }, "latest", { &to: { "code": code } }]);
    let batch = json!(vec![
        json!({"id": 1, "method": "eth_call", "params": parameters});
        100
    ]);
    let reply = Dev::new().0.handle(batch.to_string().as_bytes());
    let responses: Vec<Value> = serde_json::from_slice(&reply).unwrap();
    assert!(responses[3]["result"].is_string());
    assert!(
        responses[4..]
            .iter()
            .all(|it| it["error"]["code"] == -32003)
    );
    assert_eq!(responses.len(), 100);
}

#[tokio::test]
async fn takes_nothing_that_a_web_page_could_post_unasked() {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    let server = Dev::new().0.serve(0).await.unwrap();
    for (headers, status) in [
        ("Origin: null\r\nContent-Type: text/plain", " 415 "),
        ("Origin: null\r\nContent-Type: application/json", " 200 "),
        ("Content-Type: text/plain", " 200 "),
    ] {
        let address = server.url().replace("http://", "");
        let mut stream = tokio::net::TcpStream::connect(address).await.unwrap();
        let request = format!("POST / HTTP/1.0\r\n{headers}\r\nContent-Length: 2\r\n\r\n[]");
        stream.write_all(request.as_bytes()).await.unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).await.unwrap();
        assert!(reply.contains(status), "{reply}");
    }
}
