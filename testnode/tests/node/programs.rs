//! Small programs, and the packaging that puts them on a chain.

use alloy::hex;

const SIGNATURES: [(&str, &str); 26] = [
    ("read_args", "(param i32)"),
    ("write_result", "(param i32 i32)"),
    ("exit_early", "(param i32)"),
    ("pay_for_memory_grow", "(param i32)"),
    ("storage_load_bytes32", "(param i32 i32)"),
    ("storage_cache_bytes32", "(param i32 i32)"),
    ("storage_flush_cache", "(param i32)"),
    ("transient_store_bytes32", "(param i32 i32)"),
    ("emit_log", "(param i32 i32 i32)"),
    (
        "call_contract",
        "(param i32 i32 i32 i32 i64 i32) (result i32)",
    ),
    (
        "static_call_contract",
        "(param i32 i32 i32 i64 i32) (result i32)",
    ),
    (
        "delegate_call_contract",
        "(param i32 i32 i32 i64 i32) (result i32)",
    ),
    ("create1", "(param i32 i32 i32 i32 i32)"),
    ("create2", "(param i32 i32 i32 i32 i32 i32)"),
    ("read_return_data", "(param i32 i32 i32) (result i32)"),
    ("account_balance", "(param i32 i32)"),
    ("account_codehash", "(param i32 i32)"),
    ("account_code", "(param i32 i32 i32 i32) (result i32)"),
    ("account_code_size", "(param i32) (result i32)"),
    ("contract_address", "(param i32)"),
    ("msg_reentrant", "(result i32)"),
    ("block_basefee", "(param i32)"),
    ("block_coinbase", "(param i32)"),
    ("block_gas_limit", "(result i64)"),
    ("block_timestamp", "(result i64)"),
    ("tx_gas_price", "(param i32)"),
];

/// A program with one page, whose entry point reads its input to address 0 and runs `body`.
/// It has the input's length in `$length` and a local `$i`, and imports the host calls it names.
pub fn program(body: &str) -> Vec<u8> {
    module("1 1", "", body)
}

/// The same, with other limits for the memory, and more `fields`.
pub fn module(memory: &str, fields: &str, body: &str) -> Vec<u8> {
    let rest = format!(
        r#"{fields} (memory (export "memory") {memory})
        (func (export "user_entrypoint") (param $length i32) (result i32) (local $i i32)
            (call $read_args (i32.const 0)) {body} (i32.const 0))"#
    );
    let imports: String = (SIGNATURES.iter())
        .filter(|(name, _)| rest.contains(&format!("${name}")))
        .map(|(name, types)| format!(r#"(import "vm_hooks" "{name}" (func ${name} {types}))"#))
        .collect();
    wat::parse_str(format!("(module {imports} {rest})")).unwrap()
}

/// Runs `body` for each `$i` from 0 up to `count`.
pub fn repeat(count: u32, body: &str) -> String {
    format!(
        "(local.set $i (i32.const 0)) (loop {body}
            (local.tee $i (i32.add (local.get $i) (i32.const 1)))
            (br_if 0 (i32.lt_u (i32.const {count}))))"
    )
}

/// Returns part of the memory.
pub fn output(start: u32, length: u32) -> String {
    format!("(call $write_result (i32.const {start}) (i32.const {length}))")
}

/// Stores its second word under its first, and logs the second with the first as the topic.
pub fn recorder() -> Vec<u8> {
    program(
        "(call $storage_cache_bytes32 (i32.const 0) (i32.const 32))
        (call $storage_flush_cache (i32.const 0))
        (call $emit_log (i32.const 0) (i32.const 64) (i32.const 1))",
    )
}

/// Input for `recorder`: two words that end in these bytes.
pub fn entry(key: u8, value: u8) -> [u8; 64] {
    let mut input = [0; 64];
    (input[31], input[63]) = (key, value);
    input
}

/// Calls the address that its input starts with, with the rest, and with `wei` if `kind` is
/// `call_contract`. Returns a byte for the status, then the return data.
pub fn forwarder(kind: &str, wei: u8) -> Vec<u8> {
    let value = if kind == "call_contract" {
        "(i32.const 4096)"
    } else {
        ""
    };
    program(&format!(
        "(i32.store8 (i32.const 4127) (i32.const {wei}))
        (i32.store8 (i32.const 8192) (call ${kind} (i32.const 0) (i32.const 20)
            (i32.sub (local.get $length) (i32.const 20)) {value} (i64.const -1) (i32.const 5000)))
        (call $write_result (i32.const 8192) (i32.add (i32.const 1)
            (call $read_return_data (i32.const 8193) (i32.const 0) (i32.const -1))))"
    ))
}

/// The deployed form of WASM.
pub fn pack(wasm: &[u8]) -> Vec<u8> {
    let mut code = hex!("eff00000").to_vec();
    let params = brotli::enc::BrotliEncoderParams {
        quality: 4,
        ..Default::default()
    };
    brotli::BrotliCompress(&mut &*wasm, &mut code, &params).unwrap();
    code
}

/// Creation code that returns `code`.
pub fn creation_code(code: &[u8]) -> Vec<u8> {
    // PUSH2 length, DUP1, PUSH1 10, PUSH0, CODECOPY, PUSH0, RETURN
    let length = (code.len() as u16).to_be_bytes();
    [&[0x61][..], &length, &hex!("80600a5f395ff3"), code].concat()
}
