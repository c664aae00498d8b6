//! Snapshots, time and mining.

use alloy::primitives::{B256, U256};
use serde_json::{Value, json};
use stylus_pki_testnode::DEV_KEY;

use crate::{harness::*, programs::*};

#[test]
fn reverts_state_cache_logs_and_time() {
    let dev = Dev::new();
    let subject = dev.install(&recorder());
    dev.send(subject, &entry(1, 1));
    let uncached = dev.gas(subject, &entry(1, 2));
    let (head, time) = (dev.head(), number(&dev.latest("timestamp")));
    let [first, second] = [(); 2].map(|()| dev.rpc("evm_snapshot", json!([])));

    dev.rpc("anvil_setBalance", json!([STRANGER, "0x5"]));
    dev.send(ARB_WASM_CACHE, &method("cacheProgram(address)", subject));
    let lost = dev.send(subject, &entry(2, 9));
    dev.pass_time(400 * DAY);
    assert_eq!(dev.rpc("evm_revert", json!([first])), true);
    for used_up in [first, second] {
        assert_eq!(dev.rpc("evm_revert", json!([used_up])), false);
    }

    assert_eq!((dev.head(), dev.balance(STRANGER)), (head, U256::ZERO));
    assert_eq!(
        dev.rpc(
            "eth_getTransactionReceipt",
            json!([lost["transactionHash"]])
        ),
        Value::Null
    );
    assert_eq!(
        dev.rpc("eth_getBlockByHash", json!([lost["blockHash"], false])),
        Value::Null
    );
    assert_eq!(dev.gas(subject, &entry(1, 3)), uncached);
    dev.rpc("anvil_mine", json!([9]));
    assert_eq!(dev.slot(subject, B256::with_last_byte(2)), B256::ZERO);
    assert_eq!(dev.balance(STRANGER), U256::ZERO);
    assert!(number(&dev.latest("timestamp")) < time + DAY);
    let logs = dev.rpc(
        "eth_getLogs",
        json!([{"fromBlock": "0x0", "address": subject}]),
    );
    assert_eq!(logs.as_array().unwrap().len(), 3);
}

#[test]
fn gives_a_block_mined_again_a_new_hash() {
    let dev = Dev::new();
    let raw = sign(dev.draft(STRANGER, &[]), DEV_KEY);
    let timestamp = number(&dev.latest("timestamp")) + 100;
    let hashes = [(); 2].map(|()| {
        let snapshot = dev.rpc("evm_snapshot", json!([]));
        dev.rpc("evm_setNextBlockTimestamp", json!([timestamp]));
        dev.rpc("eth_sendRawTransaction", json!([raw]));
        assert_eq!(number(&dev.latest("timestamp")), timestamp);
        let hash = dev.latest("hash");
        dev.rpc("evm_revert", json!([snapshot]));
        hash
    });
    assert_ne!(hashes[0], hashes[1]);
}

#[test]
fn mines_many_blocks_at_an_interval_and_goes_on_from_there() {
    let dev = Dev::new();
    let start = number(&dev.latest("timestamp")) + DAY;
    dev.rpc("evm_setNextBlockTimestamp", json!([start]));
    dev.rpc("anvil_mine", json!(["0x186a0", "0xc"]));
    let end = start + 1_200_000;
    assert_eq!(
        (dev.head(), number(&dev.latest("timestamp"))),
        (100_000, end)
    );
    dev.pass_time(DAY);
    assert!(number(&dev.latest("timestamp")) >= end + DAY);
}

#[test]
fn refuses_times_and_counts_that_cannot_be() {
    let dev = Dev::new();
    for (method, params, reason) in [
        ("evm_setNextBlockTimestamp", json!([5]), "is not between"),
        ("evm_mine", json!([u64::MAX]), "is not between"),
        ("evm_increaseTime", json!([u64::MAX]), "is not between"),
        ("anvil_mine", json!([2, u64::MAX]), "is not between"),
        ("anvil_mine", json!([u64::MAX]), "at most"),
        ("anvil_mine", json!([20_000_001]), "at most"),
    ] {
        assert_says(dev.error(method, params), reason);
    }
    dev.rpc("anvil_mine", json!([0]));
    assert_eq!(dev.head(), 0);
}
