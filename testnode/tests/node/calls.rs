//! Calls and creations that cross between programs and the EVM.

use alloy::{
    hex,
    primitives::{Address, B256, U256, keccak256},
};
use serde_json::json;

use crate::{harness::*, programs::*};

/// A call's own ink, with no input.
const CALL_INK: u64 = 83_193 + 2 * 16_381;

#[test]
fn sends_value_at_the_price_of_a_transfer() {
    let dev = Dev::new();
    let payer = dev.install(&forwarder("call_contract", 3));
    let payee = STRANGER.as_slice();
    assert_eq!(dev.call(payer, payee)[..], [2], "it has no funds yet");
    dev.rpc("anvil_setBalance", json!([payer, "0x10"]));
    let gas = || (dev.host_ink(payer, payee, "call_contract") - CALL_INK) / 10_000;
    assert_eq!(gas(), 2600 + 9000 + 25_000);
    dev.send(payer, payee);
    assert_eq!(
        [dev.balance(payer), dev.balance(STRANGER)],
        [13, 3].map(U256::from)
    );
    assert_eq!(gas(), 2600 + 9000);
}

#[test]
fn tells_a_program_when_it_is_reentered() {
    let dev = Dev::new();
    // With input, it calls itself without any, and returns both answers.
    let body = |kind| {
        format!(
            "(if (local.get $length) (then (call $contract_address (i32.const 0))
                (drop (call ${kind} (i32.const 0) (i32.const 0) (i32.const 0) (i64.const -1) (i32.const 32)))
                (drop (call $read_return_data (i32.const 65) (i32.const 0) (i32.const 1)))))
            (i32.store8 (i32.const 64) (call $msg_reentrant)) {}",
            output(64, 2)
        )
    };
    for (kind, inner) in [("static_call_contract", 1), ("delegate_call_contract", 0)] {
        assert_eq!(
            dev.call(dev.install(&program(&body(kind))), &[1])[..],
            [0, inner]
        );
    }
}

#[test]
fn passes_a_callee_s_refund_up() {
    let dev = Dev::new();
    let caller = dev.install(&forwarder("call_contract", 0));
    let callee = dev.install(&recorder());
    let set = |value| dev.gas(caller, &[callee.as_slice(), &entry(1, value)].concat());
    set(1);
    let (changed, cleared) = (set(2), set(0));
    assert_eq!(
        changed - cleared,
        4800 + 12,
        "the refund, and a zero in the input"
    );
}

#[test]
fn delegates_into_the_caller_s_storage() {
    let dev = Dev::new();
    let proxy = dev.install(&forwarder("delegate_call_contract", 0));
    let logic = dev.install(&recorder());
    let receipt = dev.send(proxy, &[logic.as_slice(), &entry(1, 2)].concat());
    let [key, value] = [1, 2].map(B256::with_last_byte);
    assert_eq!(
        [dev.slot(proxy, key), dev.slot(logic, key)],
        [value, B256::ZERO]
    );
    assert_eq!(receipt["logs"][0]["address"], json!(proxy));
}

#[test]
fn reverts_a_selfdestruct_on_a_program_s_behalf() {
    let dev = Dev::new();
    // PUSH20 STRANGER, SELFDESTRUCT
    let destroyer = dev.deploy(&[&[0x73], STRANGER.as_slice(), &[0xff]].concat());
    let proxy = dev.install(&forwarder("delegate_call_contract", 0));
    let caller = dev.install(&forwarder("call_contract", 0));
    for account in [destroyer, proxy] {
        dev.rpc("anvil_setBalance", json!([account, "0x10"]));
    }
    let balances = || [proxy, destroyer, STRANGER].map(|account| dev.balance(account).to::<u64>());
    let input = destroyer.as_slice();

    assert_eq!(dev.call(proxy, input)[..], [2]);
    assert_eq!(
        dev.host_ink(proxy, input, "delegate_call_contract"),
        CALL_INK + (2600 + 3 + 5000 + 2600 + 25_000) * 10_000
    );
    dev.send(proxy, input);
    assert_eq!(balances(), [16, 16, 0]);

    dev.send(caller, input);
    assert_eq!(balances(), [16, 0, 16], "an EVM account may destroy itself");
}

/// Creates a contract from its input, and returns the address and any revert data.
fn creator(kind: &str, salt: &str) -> Vec<u8> {
    program(&format!(
        "(call ${kind} (i32.const 0) (local.get $length) (i32.const 4096) {salt}
            (i32.const 8192) (i32.const 5000))
        (call $write_result (i32.const 8192) (i32.add (i32.const 20)
            (call $read_return_data (i32.const 8212) (i32.const 0) (i32.load (i32.const 5000)))))"
    ))
}

#[test]
fn creates_contracts() {
    let dev = Dev::new();
    let first = dev.install(&creator("create1", ""));
    let second = dev.install(&creator("create2", "(i32.const 4096)"));
    let code = creation_code(&[0]);
    let created = second.create2(B256::ZERO, keccak256(&code));
    assert_eq!(dev.call(first, &code)[..], first.create(1)[..]);
    assert_eq!(dev.call(second, &code)[..], created[..]);
    // The creation code runs for 22 gas, and its one byte costs 200.
    assert_eq!(
        dev.host_ink(first, &code, "create1"),
        CALL_INK + 32_222 * 10_000
    );
    assert_eq!(
        dev.host_ink(second, &code, "create2"),
        CALL_INK + 5040 + 32_228 * 10_000
    );

    dev.send(second, &code);
    assert_eq!(dev.rpc("eth_getCode", json!([created])), "0x00");
    assert_eq!(
        dev.call(second, &code)[..],
        Address::ZERO[..],
        "a collision"
    );
    // PUSH1 9, PUSH0, MSTORE8, PUSH1 1, PUSH0, REVERT
    let reverting = hex!("60095f5360015ffd");
    assert_eq!(
        dev.call(first, &reverting),
        [&Address::ZERO[..], &[9]].concat()
    );
}

#[test]
fn nests_as_deep_as_gas_allows() {
    let dev = Dev::new();
    // Calls itself with all its gas: four PUSH0, ADDRESS, GAS, STATICCALL.
    let evm = dev.deploy(&hex!("5f5f5f5f305afa"));
    assert!(dev.call(evm, &[]).is_empty());

    let descend = "(func $descend (param i32)
        (if (local.get 0) (then (call $descend (i32.sub (local.get 0) (i32.const 1))) return))
        (call $contract_address (i32.const 0))
        (drop (call $static_call_contract (i32.const 0) (i32.const 0) (i32.const 0) (i64.const -1) (i32.const 32))))";
    let deep = dev.install(&module("1 1", descend, "(call $descend (i32.const 2000))"));
    let calls: u64 = parse(&dev.profile(deep, &[])["functions"][1]["calls"]);
    assert!((80..=128).contains(&calls), "{calls} levels");
}
