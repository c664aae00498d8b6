//! Host calls for storage, accounts and surroundings, where the trace does not reach.

use alloy::primitives::{B256, U256, keccak256};
use serde_json::json;

use crate::{harness::*, programs::*};

const LOAD: &str = "(call $storage_load_bytes32 (i32.const 0) (i32.const 64))";
const CACHE: &str = "(call $storage_cache_bytes32 (i32.const 0) (i32.const 32))";
const FLUSH: &str = "(call $storage_flush_cache (i32.const 0))";

/// The gas in a host call's ink, beyond `base` ink for each of `calls`.
fn gas_beyond(body: &str, name: &str, calls: u64, base: u64) -> u64 {
    let dev = Dev::new();
    let ink = dev.host_ink(dev.install(&program(body)), &entry(1, 2), name);
    assert_eq!((ink - calls * base) % 10_000, 0);
    (ink - calls * base) / 10_000
}

#[test]
fn charges_more_as_the_storage_cache_is_used_more() {
    let loads = gas_beyond(&repeat(130, LOAD), "storage_load_bytes32", 130, 18_480);
    assert_eq!(loads, 2100 + 5 + 96 * 2 + 2 * 10);
    let writes = gas_beyond(&repeat(70, CACHE), "storage_cache_bytes32", 70, 18_480);
    assert_eq!(writes, 56 * 7 + 6 * 10);
}

#[test]
fn flushes_a_value_once_and_reloads_only_after_a_clear() {
    let twice = [CACHE, FLUSH, CACHE, FLUSH].concat();
    assert_eq!(gas_beyond(&twice, "storage_flush_cache", 2, 68_073), 22_100);
    for (clear, gas) in [(0, 0), (1, 100 + 5)] {
        let body = format!("{CACHE} (call $storage_flush_cache (i32.const {clear})) {LOAD}");
        assert_eq!(gas_beyond(&body, "storage_load_bytes32", 1, 18_480), gas);
    }
}

#[test]
fn fails_every_write_in_a_static_call() {
    let dev = Dev::new();
    let caller = dev.install(&forwarder("static_call_contract", 0));
    for (body, status) in [
        ([LOAD, FLUSH].concat().as_str(), 0),
        (CACHE, 0),
        (&[CACHE, FLUSH].concat(), 2),
        (
            "(call $transient_store_bytes32 (i32.const 0) (i32.const 0))",
            2,
        ),
        (
            "(call $emit_log (i32.const 0) (i32.const 0) (i32.const 0))",
            2,
        ),
        (
            "(call $create1 (i32.const 0) (i32.const 0) (i32.const 0) (i32.const 0) (i32.const 0))",
            2,
        ),
    ] {
        let callee = dev.install(&program(body));
        assert_eq!(dev.call(caller, callee.as_slice())[..], [status], "{body}");
        assert!(dev.gas(caller, callee.as_slice()) < 100_000, "{body}");
    }
}

#[test]
fn exits_early_with_the_output_so_far() {
    let dev = Dev::new();
    let exit = "(call $exit_early (i32.load8_u (i32.const 0))) unreachable";
    let quitter = dev.install(&program(&format!("{} {exit}", output(0, 2))));
    assert_eq!(dev.call(quitter, &[0, 9])[..], [0, 9]);
    let response = dev.ask("eth_call", json!([request(quitter, &[1, 9])]));
    assert_eq!(response["error"]["data"], "0x0109");
}

#[test]
fn reverts_on_a_pointer_out_of_bounds_and_returns_the_gas() {
    let dev = Dev::new();
    for (start, length, fits) in [(65_536, 0, true), (65_537, 0, false), (65_535, 2, false)] {
        let (success, gas) = dev.attempt(dev.install(&program(&output(start, length))), &[]);
        assert_eq!((success, gas < 40_000), (fits, true));
    }
}

#[test]
fn reads_other_accounts() {
    let dev = Dev::new();
    let reader = dev.install(&program(&format!(
        "(call $account_balance (i32.const 0) (i32.const 32))
        (call $account_codehash (i32.const 0) (i32.const 64))
        (i32.store8 (i32.const 96) (call $account_code_size (i32.const 0)))
        (i32.store8 (i32.const 97)
            (call $account_code (i32.const 0) (i32.const 1) (i32.const 9) (i32.const 98))) {}",
        output(32, 68)
    )));
    let expect = |wei: u8, hash: B256, rest: [u8; 4]| {
        [&B256::with_last_byte(wei)[..], &hash[..], &rest].concat()
    };
    let (address, code) = (STRANGER.as_slice(), [0, 7, 8]);
    assert_eq!(dev.call(reader, address), expect(0, B256::ZERO, [0; 4]));
    assert_eq!(
        dev.host_ink(reader, address, "account_code"),
        68_073 + 8_000_000 + 5040
    );
    dev.pay(STRANGER, &[], 5);
    assert_eq!(dev.call(reader, address), expect(5, keccak256([]), [0; 4]));
    dev.rpc("anvil_setCode", json!([STRANGER, "0x000708"]));
    assert_eq!(
        dev.call(reader, address),
        expect(5, keccak256(code), [3, 2, 7, 8])
    );

    for (name, ink) in [
        ("account_balance", 78_153 + 26_000_000),
        ("account_codehash", 78_153 + 1_000_000),
        ("account_code_size", 68_073 + 8_000_000),
        ("account_code", 68_073 + 5040),
    ] {
        assert_eq!(dev.host_ink(reader, address, name), ink, "{name}");
    }
}

#[test]
fn shows_the_block_and_the_price_with_its_tip() {
    let dev = Dev::new();
    let reporter = dev.install(&program(
        "(call $block_basefee (i32.const 0)) (call $tx_gas_price (i32.const 32))
        (call $block_coinbase (i32.const 64))
        (i64.store (i32.const 84) (call $block_gas_limit))
        (i64.store (i32.const 92) (call $block_timestamp))
        (call $emit_log (i32.const 0) (i32.const 100) (i32.const 0))",
    ));
    let mut tx = dev.draft(reporter, &[]);
    tx.max_priority_fee_per_gas = 7;
    let before = dev.balance(DEV);
    let receipt = dev.mine(tx);
    let expected = [
        &B256::from(U256::from(BASE_FEE))[..],
        &B256::from(U256::from(BASE_FEE + 7))[..],
        &parse::<alloy::primitives::Address>(&dev.latest("miner"))[..],
        &(1u64 << 50).to_le_bytes(),
        &number(&dev.latest("timestamp")).to_le_bytes(),
    ];
    assert_eq!(
        receipt["logs"][0]["data"],
        alloy::hex::encode_prefixed(expected.concat())
    );
    assert_eq!(
        before - dev.balance(DEV),
        U256::from(number(&receipt["gasUsed"]) * BASE_FEE)
    );
}
