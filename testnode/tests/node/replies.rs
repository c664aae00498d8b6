//! Provokes each reply that was recorded on Nitro v3.9.8, and compares it word for word.

use std::collections::BTreeMap;

use alloy::{
    consensus::TxEip1559,
    primitives::{B256, U256},
};
use serde_json::{Value, json};
use stylus_pki_testnode::DEV_KEY;

use crate::{harness::*, programs::*};

fn recorded(case: &str) -> Value {
    let lines = include_str!("../data/replies.jsonl").lines();
    let mut records = lines.map(|line| serde_json::from_str::<Value>(line).unwrap());
    records.find(|record| record["case"] == case).unwrap()
}

/// Nitro's reply to a case, and ours.
fn replies(dev: &Dev, case: &str, params: Value) -> (Value, Value) {
    let mut record = recorded(case);
    let mut ours = dev.ask(record["method"].as_str().unwrap(), params);
    let fields = ours.as_object_mut().unwrap();
    fields.retain(|field, _| field == "result" || field == "error");
    (record["reply"].take(), ours)
}

#[track_caller]
fn assert_same(dev: &Dev, case: &str, params: Value) {
    let (nitro, ours) = replies(dev, case, params);
    assert_eq!(ours, nitro, "{case}");
}

#[test]
fn refuses_transactions_in_the_same_words() {
    let dev = Dev::new();
    dev.rpc("anvil_setNonce", json!([DEV, 51]));
    let check = |case, change: fn(&mut TxEip1559)| {
        let mut tx = dev.draft(DEV, &[]);
        change(&mut tx);
        assert_same(&dev, case, json!([sign(tx, DEV_KEY)]));
    };
    check("nonce too low", |tx| tx.nonce = 50);
    check("nonce too high", |tx| tx.nonce = 54);
    check("fee below base fee", |tx| tx.max_fee_per_gas = 1);
    check("gas below intrinsic", |tx| tx.gas_limit = 20_999);
    check("gas below intrinsic", |tx| {
        (tx.gas_limit, tx.input) = (21_000, [1].into());
    });
    check("wrong chain", |tx| tx.chain_id = 1);
    check("fee above the node's cap", |tx| tx.max_fee_per_gas *= 100);
    check("94000 bytes of calldata", |tx| {
        tx.input = vec![1; 94_000].into()
    });
    assert_eq!(dev.head(), 0);

    let raw = sign(dev.draft(DEV, &[]), DEV_KEY);
    dev.rpc("eth_sendRawTransaction", json!([raw]));
    assert_same(&dev, "sent twice", json!([raw]));

    let mut tx = dev.draft(DEV, &[]);
    (tx.nonce, tx.gas_limit) = (0, 100_000);
    assert_same(&dev, "no funds", json!([sign(tx, B256::repeat_byte(7))]));
}

#[test]
fn refuses_queries_in_the_same_words() {
    let dev = Dev::new();
    dev.rpc("anvil_mine", json!([5]));
    let logs = |from, to| json!([{"fromBlock": from, "toBlock": to}]);
    for (case, params) in [
        ("priority fee", json!([])),
        (
            "the safe block, with no parent chain",
            json!(["safe", false]),
        ),
        (
            "the finalized block, with no parent chain",
            json!(["finalized", false]),
        ),
        ("logs past the head", logs("0x9", "latest")),
        ("logs past the head", logs("0x1", "0x9")),
        ("logs with the range reversed", logs("0x3", "0x2")),
        (
            "call at a block past the head",
            json!([request(DEV, &[]), "0x6"]),
        ),
        ("unknown method", json!([])),
    ] {
        assert_same(&dev, case, params);
    }
}

#[test]
fn reports_the_state_of_programs_in_the_same_words() {
    let dev = Dev::new();
    let call = |to, input: &[u8]| json!([request(to, input)]);
    let idle = dev.deploy(&pack(&recorder()));
    assert_same(&dev, "call to a program never activated", call(idle, &[]));
    let version = method("programVersion(address)", idle);
    assert_same(
        &dev,
        "estimate of a call that reverts",
        call(ARB_WASM, &version),
    );

    let hour = number(&dev.latest("timestamp")).next_multiple_of(3600) + 3600;
    dev.rpc("evm_mine", json!([hour]));
    let wasm = program("");
    let expiring = dev.install(&wasm);
    dev.rpc("evm_mine", json!([hour + 2719]));
    let code_hash = alloy::primitives::keccak256(pack(&wasm));
    let keepalive = method("codehashKeepalive(bytes32)", code_hash);
    assert_same(&dev, "keepalive too soon", call(ARB_WASM, &keepalive));

    dev.rpc("evm_mine", json!([hour + 34_562_719]));
    assert_same(&dev, "call to an expired program", call(expiring, &[]));
    let time_left = method("programTimeLeft(address)", expiring);
    assert_same(
        &dev,
        "programTimeLeft of an expired program",
        call(ARB_WASM, &time_left),
    );
}

#[test]
fn describes_a_transfer_with_the_same_fields() {
    let dev = Dev::new();
    dev.rpc("anvil_mine", json!([0x34]));
    let mut tx = dev.draft(DEV, &[]);
    tx.value = U256::ONE;
    let hash = dev.mine(tx)["transactionHash"].take();
    let compare = |case, params, differing: &[&str]| {
        let (nitro, ours) = replies(&dev, case, params);
        let [nitro, ours] = [nitro, ours].map(|reply| {
            let mut fields: BTreeMap<String, Value> = parse(&reply["result"]);
            for field in differing {
                fields.get_mut(*field).unwrap().take();
            }
            fields
        });
        assert_eq!(ours, nitro, "{case}");
    };
    let hashes = ["blockHash", "transactionHash", "transactionIndex"];
    compare("receipt", json!([hash]), &hashes);
    let roots = ["receiptsRoot", "stateRoot", "transactionsRoot"];
    let others = ["hash", "parentHash", "size", "timestamp", "transactions"];
    compare(
        "block",
        json!(["latest", false]),
        &[&roots[..], &others].concat(),
    );
    compare("fee history", json!([2, "latest", [50]]), &["gasUsedRatio"]);
}
