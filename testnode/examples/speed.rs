//! Times the embedded chain itself: `speed [TRANSACTIONS]`.
//!
//! Each transaction has 1 KB of input for a program that stores a word and logs 200 bytes.

use std::{env, error::Error, fs, time::Instant};

use alloy::{
    consensus::{SignableTransaction, TxEip1559, TxEnvelope, crypto::secp256k1::sign_message},
    eips::Encodable2718,
    hex,
    primitives::{Address, B256, Bytes, U256, keccak256},
};
use serde_json::{Value, json};
use stylus_pki_testnode::{Config, DEV_CHAIN_ID, DEV_KEY, Node};

type Fallible<T> = Result<T, Box<dyn Error>>;

const PROGRAM_ADDRESS: Address = Address::repeat_byte(1);
const PROGRAM: &str = r#"(module
    (import "vm_hooks" "read_args" (func $read (param i32)))
    (import "vm_hooks" "storage_cache_bytes32" (func $store (param i32 i32)))
    (import "vm_hooks" "storage_flush_cache" (func $flush (param i32)))
    (import "vm_hooks" "emit_log" (func $log (param i32 i32 i32)))
    (memory (export "memory") 2 2)
    (func (export "user_entrypoint") (param i32) (result i32)
        (call $read (i32.const 0))
        (call $store (i32.const 2048) (i32.const 0))
        (call $flush (i32.const 0))
        (call $log (i32.const 0) (i32.const 200) (i32.const 1))
        (i32.const 0)))"#;

fn rpc(node: &Node, method: &str, params: Value) -> Fallible<Value> {
    let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
    let mut response: Value = serde_json::from_slice(&node.handle(&serde_json::to_vec(&request)?))?;
    match response.get("error") {
        Some(error) => Err(error.to_string().into()),
        None => Ok(response["result"].take()),
    }
}

fn transact(node: &Node, nonce: u64, to: Address, wei: u64, input: Vec<u8>) -> Fallible<()> {
    let tx = TxEip1559 {
        chain_id: DEV_CHAIN_ID,
        nonce,
        gas_limit: 5_000_000,
        max_fee_per_gas: 100_000_000,
        to: to.into(),
        value: U256::from(wei),
        input: input.into(),
        ..TxEip1559::default()
    };
    let signature = sign_message(DEV_KEY, tx.signature_hash())?;
    let raw = Bytes::from(TxEnvelope::from(tx.into_signed(signature)).encoded_2718());
    let hash = rpc(node, "eth_sendRawTransaction", json!([raw]))?;
    let receipt = rpc(node, "eth_getTransactionReceipt", json!([hash]))?;
    if receipt["status"] != "0x1" {
        return Err(receipt.to_string().into());
    }
    Ok(())
}

fn install(node: &Node) -> Fallible<()> {
    let mut code = hex!("eff00000").to_vec();
    let wasm = wat::parse_str(PROGRAM)?;
    brotli::BrotliCompress(&mut &*wasm, &mut code, &Default::default())?;
    rpc(
        node,
        "anvil_setCode",
        json!([PROGRAM_ADDRESS, Bytes::from(code)]),
    )?;
    let selector = keccak256("activateProgram(address)");
    let input = [&selector[..4], &PROGRAM_ADDRESS.into_word()[..]].concat();
    transact(node, 0, Address::with_last_byte(0x71), 1 << 60, input)
}

fn timed<T>(what: &str, times: u32, work: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
    let start = Instant::now();
    let result = work()?;
    println!("{what}: {:.1?}", start.elapsed() / times);
    Ok(result)
}

fn main() -> Fallible<()> {
    let count: u32 = env::args().nth(1).map_or(Ok(100_000), |it| it.parse())?;
    let directory = tempfile::tempdir()?;
    let mut config = Config::default();
    config.state_dir = Some(directory.path().to_owned());
    let word = |index: u32| B256::from(U256::from(index));

    let node = timed("open a new chain", 1, || Ok(Node::open(config.clone())?))?;
    install(&node)?;
    timed("sign, send and get the receipt", count, || {
        let send = |i: u32| transact(&node, i.into(), PROGRAM_ADDRESS, 0, word(i).repeat(32));
        (1..=count).try_for_each(send)
    })?;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(line) = status.lines().find(|line| line.starts_with("VmRSS")) {
        println!("{line}");
    }
    let filter = json!([{"fromBlock": "0x0", "topics": [word(count / 2)]}]);
    timed("find one log", 1, || rpc(&node, "eth_getLogs", filter))?;
    drop(node);
    let node = timed("open it again", 1, || Ok(Node::open(config)?))?;
    let million = json!([1_000_000]);
    timed("mine a million blocks", 1, || {
        rpc(&node, "anvil_mine", million)
    })?;
    Ok(())
}
