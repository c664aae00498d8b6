//! The precompiles that describe and configure the chain.

use alloy::primitives::{Address, U256};
use serde_json::json;

use crate::{harness::*, programs::*};

#[test]
fn describes_the_chain() {
    let dev = Dev::with(|config| config.chain_id = 7);
    dev.rpc("anvil_mine", json!([300]));
    for (to, signature, value) in [
        (ARB_SYS, "arbChainID()", 7),
        (ARB_SYS, "arbBlockNumber()", 300),
        (ARB_SYS, "arbOSVersion()", 106),
        (ARB_WASM, "stylusVersion()", 2),
        (ARB_WASM, "inkPrice()", 10_000),
        (ARB_WASM, "maxStackDepth()", 22_000),
        (ARB_WASM, "minInitGas()", 8832),
        (ARB_WASM, "expiryDays()", 365),
    ] {
        assert_eq!(dev.view(to, &method(signature, ())), value, "{signature}");
    }
    let hash_of = |number: u64| method("arbBlockHash(uint256)", number);
    assert_eq!(
        json!(dev.call(ARB_SYS, &hash_of(299))),
        dev.latest("parentHash")
    );
    for number in [43, 300] {
        let error = dev.call_error(ARB_SYS, &hash_of(number));
        assert_says(error, &format!("InvalidBlockNumber({number}, 300)"));
    }
}

#[test]
fn fails_clearly_on_a_method_that_is_not_there() {
    let dev = Dev::new();
    let unknown = method("withdrawEth(address)", DEV);
    for to in [ARB_SYS, ARB_WASM, ARB_OWNER, Address::with_last_byte(0x6c)] {
        assert_says(dev.call_error(to, &unknown), "has no method 0x25e16063");
        assert!(!dev.attempt(to, &unknown).0);
    }
    assert_eq!(dev.attempt(ARB_SYS, &[]), (false, GAS_LIMIT));
    assert_says(
        dev.call_error(Address::with_last_byte(0xc8), &[]),
        "no NodeInterface",
    );
    let priced = method("setL1PricePerUnit(uint256)", U256::ONE);
    assert_says(dev.call_error(ARB_OWNER, &priced), "no L1 price but zero");
}

#[test]
fn refuses_delegation_and_static_writes() {
    let dev = Dev::new();
    let version = [ARB_WASM.as_slice(), &method("stylusVersion()", ())].concat();
    let owner = [
        &Address::with_last_byte(0xff)[..],
        &method("becomeChainOwner()", ()),
    ]
    .concat();
    for (kind, statuses) in [
        ("call_contract", [0, 0]),
        ("static_call_contract", [0, 2]),
        ("delegate_call_contract", [2, 2]),
    ] {
        let caller = dev.install(&forwarder(kind, 0));
        assert_eq!(
            [&version, &owner].map(|input| dev.call(caller, input)[0]),
            statuses
        );
    }
}

#[test]
fn lets_an_owner_alone_change_prices_for_free() {
    let dev = Dev::new();
    let busy = dev.install(&program(&repeat(10_000, "")));
    let entry_gas = 21_000 + dev.view(ARB_WASM, &method("programInitGas(address)", busy));
    let before = dev.gas(busy, &[]) - entry_gas;
    let halve = method("setInkPrice(uint32)", 20_000u32);
    assert_eq!(dev.gas(ARB_OWNER, &halve), 21_000 + 6 * 16 + 30 * 4);
    assert_eq!(dev.gas(busy, &[]) - entry_gas, before.div_ceil(2));

    let is_owner = method("isChainOwner(address)", DEV);
    assert_eq!(dev.view(ARB_OWNER_PUBLIC, &is_owner), 1);
    dev.send(ARB_OWNER, &method("removeChainOwner(address)", DEV));
    assert_eq!(dev.view(ARB_OWNER_PUBLIC, &is_owner), 0);
    assert_says(dev.call_error(ARB_OWNER, &halve), "unauthorized caller");
}

#[test]
fn can_imitate_a_chain_without_p256() {
    let p256 = Address::left_padding_from(&[1, 0]);
    assert_eq!(Dev::new().gas(p256, &[]), 21_000 + 6900);
    assert_eq!(
        Dev::with(|config| config.p256_precompile = false).gas(p256, &[]),
        21_000
    );
}
