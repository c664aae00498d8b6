//! A program's life: deployment, the data fee, the cache, keepalive and expiry.

use alloy::{
    primitives::{Address, B256, Bytes, U256, keccak256},
    sol,
    sol_types::{SolCall, SolValue},
};
use serde_json::{Value, json};

use crate::{harness::*, programs::*};

sol!(function deploy(bytes bytecode, bytes initData, uint256 initValue, bytes32 salt) returns (address););

fn log_words(receipt: &Value, log: usize) -> Vec<U256> {
    let data: Bytes = parse(&receipt["logs"][log]["data"]);
    data.chunks(32).map(U256::from_be_slice).collect()
}

fn gas_fee(receipt: &Value) -> U256 {
    U256::from(number(&receipt["gasUsed"]) * BASE_FEE)
}

#[test]
fn keeps_the_data_fee_and_returns_the_rest() {
    let dev = Dev::new();
    let subject = dev.deploy(&pack(&recorder()));
    assert_says(
        dev.call_error(ARB_WASM, &activation(subject)),
        "ProgramInsufficientValue(0, ",
    );
    let before = dev.balance(DEV);
    let receipt = dev.pay(ARB_WASM, &activation(subject), ETHER);
    let fee = log_words(&receipt, 0)[2];
    assert!(!fee.is_zero());
    assert_eq!(before - dev.balance(DEV), fee + gas_fee(&receipt));
    assert_eq!(dev.balance(ARB_WASM), U256::ZERO);
}

#[test]
fn activates_from_a_constructor() {
    let dev = Dev::new();
    let inner = creation_code(&pack(&recorder()));
    let selector = alloy::hex::encode(&activation(DEV)[..4]);
    // Copies `inner` from byte 64 and creates it, then calls ArbWasm with all the value.
    let length = inner.len();
    let assembly = format!(
        "61{length:04x} 80 6040 5f 39 5f 5f f0  6020 52  63{selector} 5f 52  5f 5f 6024 601c 34 6071 5a f1 00"
    );
    let mut code = alloy::hex::decode(assembly.replace(' ', "")).unwrap();
    code.resize(64, 0);
    let receipt = dev.pay(
        alloy::primitives::TxKind::Create,
        &[code, inner].concat(),
        ETHER,
    );
    let factory: Address = parse(&receipt["contractAddress"]);
    assert_eq!(
        dev.balance(factory),
        U256::from(ETHER) - log_words(&receipt, 0)[2]
    );
    dev.send(factory.create(1), &entry(1, 1));
}

#[test]
fn deploys_activates_and_initialises_through_the_stylus_deployer() {
    let dev = Dev::new();
    let mut call = deployCall {
        bytecode: creation_code(&pack(&recorder())).into(),
        initData: entry(1, 2).into(),
        initValue: U256::from(5),
        salt: B256::ZERO,
    };
    let before = dev.balance(DEV);
    let receipt = dev.pay(STYLUS_DEPLOYER, &call.abi_encode(), ETHER);
    let first = Address::from_word(log_words(&receipt, 2)[0].into());
    assert_eq!(
        dev.slot(first, B256::with_last_byte(1)),
        B256::with_last_byte(2)
    );
    let spent = log_words(&receipt, 0)[2] + gas_fee(&receipt) + dev.balance(first);
    assert_eq!(
        (before - dev.balance(DEV), dev.balance(first)),
        (spent, U256::from(5))
    );

    // The code is active by now, so a second copy needs no fee.
    (call.salt, call.initValue) = (B256::repeat_byte(1), U256::ZERO);
    let salt = keccak256([&call.salt[..], &call.initData].concat());
    let second = STYLUS_DEPLOYER.create2_from_code(salt, &call.bytecode);
    assert_eq!(
        dev.call(STYLUS_DEPLOYER, &call.abi_encode()),
        second.abi_encode()
    );

    call.bytecode = creation_code(&pack(&program("unreachable"))).into();
    let mut failing = dev.draft(STYLUS_DEPLOYER, &call.abi_encode());
    failing.value = U256::from(ETHER);
    assert_eq!(dev.mine(failing)["status"], "0x0");
}

#[test]
fn lets_owners_and_managers_alone_change_the_cache() {
    let dev = Dev::new();
    let (subject, code_hash) = (dev.install(&program("")), keccak256(pack(&program(""))));
    let cache = method("cacheProgram(address)", subject);
    let mut call = request(ARB_WASM_CACHE, &cache);
    call["from"] = json!(STRANGER);
    assert_says(
        dev.error("eth_call", json!([call])),
        "only a cache manager or a chain owner",
    );

    let costs = dev.call(ARB_WASM, &method("programInitGas(address)", subject));
    let (cold, warm) = <(u64, u64)>::abi_decode(&costs).unwrap();
    let uncached = dev.gas(subject, &[]);
    let managers = dev.call(ARB_WASM_CACHE, &method("allCacheManagers()", ()));
    let manager = Vec::<Address>::abi_decode(&managers).unwrap()[0];
    assert_eq!(dev.view(manager, &method("getMinBid(address)", subject)), 0);
    let bid = method("placeBid(address)", subject);
    dev.send(manager, &bid);
    assert_eq!(
        dev.view(
            ARB_WASM_CACHE,
            &method("codehashIsCached(bytes32)", code_hash)
        ),
        1
    );
    assert_eq!(uncached - dev.gas(subject, &[]), cold - warm);
    assert!(!dev.attempt(manager, &bid).0, "it is cached already");
    assert_eq!(dev.send(ARB_WASM_CACHE, &cache)["logs"], json!([]));

    let eviction = dev.send(ARB_WASM_CACHE, &method("evictCodehash(bytes32)", code_hash));
    assert_eq!(log_words(&eviction, 0), [U256::ZERO]);
    assert_eq!(dev.gas(subject, &[]), uncached);
    let idle = method("cacheProgram(address)", STRANGER);
    assert_says(
        dev.call_error(ARB_WASM_CACHE, &idle),
        "ProgramNeedsUpgrade(0, 2)",
    );
}

#[test]
fn expires_a_year_after_the_last_keepalive_and_can_be_revived() {
    let dev = Dev::new();
    let (subject, code_hash) = (dev.install(&recorder()), keccak256(pack(&recorder())));
    dev.send(ARB_WASM_CACHE, &method("cacheProgram(address)", subject));
    dev.pass_time(364 * DAY);
    let receipt = dev.pay(
        ARB_WASM,
        &method("codehashKeepalive(bytes32)", code_hash),
        ETHER,
    );
    assert_eq!(receipt["logs"][0]["topics"][1], json!(code_hash));
    assert!(dev.view(ARB_WASM, &method("programTimeLeft(address)", subject)) > 364 * DAY);
    dev.pass_time(364 * DAY);
    dev.send(subject, &entry(1, 2));

    dev.pass_time(2 * DAY);
    assert_eq!(dev.attempt(subject, &entry(1, 3)), (false, GAS_LIMIT));
    assert_eq!(
        dev.slot(subject, B256::with_last_byte(1)),
        B256::with_last_byte(2)
    );
    dev.pay(ARB_WASM, &activation(subject), ETHER);
    dev.send(subject, &entry(1, 3));
    assert_eq!(
        dev.view(
            ARB_WASM_CACHE,
            &method("codehashIsCached(bytes32)", code_hash)
        ),
        1
    );
}
