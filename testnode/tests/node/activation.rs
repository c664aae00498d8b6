//! What activation accepts and refuses, on each side of each limit.

use alloy::primitives::{Bytes, U256};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use serde_json::json;
use stylus_pki_testnode::fuzz_activation;

use crate::{harness::*, programs::*};

/// Tries an activation as `cargo stylus check` does. Returns the message if it is refused.
fn refusal_of_code(code: &[u8]) -> Option<String> {
    let mut call = request(ARB_WASM, &activation(STRANGER));
    call["value"] = json!(U256::from(ETHER));
    let overrides = json!({STRANGER.to_string(): {"code": Bytes::copy_from_slice(code)}});
    let response = Dev::new().ask("eth_call", json!([call, "latest", overrides]));
    parse(&response["error"]["message"])
}

#[track_caller]
fn assert_refused(wasm: &[u8], reason: &str) {
    assert_says(refusal_of_code(&pack(wasm)).expect("accepted"), reason);
}

#[track_caller]
fn assert_limit(limit: usize, reason: &str, build: impl Fn(usize) -> Vec<u8>) {
    assert_eq!(refusal_of_code(&pack(&build(limit))), None);
    assert_refused(&build(limit + 1), reason);
}

fn with(fields: &str) -> Vec<u8> {
    module("1 1", fields, "")
}

#[test]
fn holds_each_count_to_its_limit() {
    let times = |field: &'static str| move |count| with(&field.repeat(count));
    assert_limit(128, "memory pages", |n| module(&format!("{n} {n}"), "", ""));
    assert_limit(128, "data segments", times(r#"(data (i32.const 0) "")"#));
    assert_limit(128, "element segments", times("(elem func)"));
    assert_limit(4096 - 1, "functions", times("(func)"));
    let import = r#"(import "vm_hooks" "chainid" (func (result i64)))"#;
    assert_limit(513 - 1, "imports", times(import));
    assert_limit(4096, "table entries", |n| {
        with(&format!("(table {n} funcref)"))
    });
    // Two exports are the program's own, and four the meter's.
    assert_limit(1024 - 6, "exports", |n| {
        with(&String::from_iter(
            (0..n).map(|i| format!(r#"(export "e{i}" (func 1))"#)),
        ))
    });
    assert_limit(512, "bytes in a name", |n| {
        with(&format!(r#"(export "{}" (func 1))"#, "x".repeat(n)))
    });
    // A segment's flags, offset and count take six bytes.
    assert_limit(4096 - 6, "bytes of element segments", |n| {
        with(&format!(
            "(table 4096 funcref) (elem (i32.const 0) {})",
            "1 ".repeat(n)
        ))
    });
}

#[test]
fn holds_each_function_to_its_limits() {
    assert_limit(348, "locals", |n| {
        with(&format!("(func (local {}))", "i64 ".repeat(n)))
    });
    assert_limit(4096, "operands", |n| {
        with(&format!(
            "(func {} {})",
            "i32.const 0 ".repeat(n),
            "drop ".repeat(n)
        ))
    });
    // Nitro adds 17 instructions to a function and 12 to its one run, and `end` counts too.
    assert_limit(65_536 - 30, "instructions", |n| {
        with(&format!("(func {})", "nop ".repeat(n)))
    });
}

#[test]
fn holds_the_decompressed_size_to_128_kib() {
    let padded = |bytes| with(&format!(r#"(@custom "pad" "{}")"#, "x".repeat(bytes)));
    let overhead = padded(100_000).len() - 100_000;
    assert_limit(128 * 1024 - overhead, "once decompressed", padded);
}

#[test]
fn refuses_a_program_whose_entry_would_cost_too_much() {
    let data = format!(r#"(data (i32.const 0) "{}")"#, "x".repeat(90_000));
    assert_refused(&module("2 2", &data, ""), "gas to enter the cached program");
}

#[test]
fn refuses_what_stylus_lacks() {
    for (fields, reason) in [
        ("(func (drop (f32.neg (f32.const 1))))", "F32Neg"),
        ("(func unreachable f64.add drop)", "F64Add"),
        (
            "(table 1 funcref) (func (table.copy (i32.const 0) (i32.const 0) (i32.const 0)))",
            "TableCopy",
        ),
        ("(func (return_call 1))", "ReturnCall"),
        (
            "(global i32 (i32.add (i32.const 1) (i32.const 1)))",
            "invalid WASM",
        ),
        ("(table 1 funcref) (table 1 funcref)", "invalid WASM"),
        ("(func (result i32))", "invalid WASM"),
        ("(memory 1)", "its one memory"),
        (
            r#"(import "vm_hooks" "chainid" (global i32))"#,
            "other than functions",
        ),
        (
            r#"(import "vm_hooks" "chainid" (func (result i32)))"#,
            "vm_hooks.chainid",
        ),
        (
            r#"(import "env" "chainid" (func (result i64)))"#,
            "env.chainid",
        ),
        (r#"(export "stylus_thing" (func 1))"#, "reserved"),
        (r#"(export "a__read_args" (func 1))"#, "name of an import"),
        (
            r#"(data (i32.const 65536) "x")"#,
            "data segment is out of bounds",
        ),
        (
            r#"(data (i32.const -1) "")"#,
            "data segment is out of bounds",
        ),
        (
            "(table 1 funcref) (elem (i32.const 1) 1)",
            "table segment is out of bounds",
        ),
        (
            "(table 1 funcref) (elem (i32.const 0) funcref (ref.func 1))",
            "expressions",
        ),
        (
            r#"(type (func (result i64))) (type (func (result i64)))
            (import "vm_hooks" "chainid" (func (type 0))) (import "vm_hooks" "chainid" (func (type 1)))"#,
            "imported twice",
        ),
    ] {
        assert_refused(&with(fields), reason);
    }
    assert_refused(&module("1", "", ""), "pay_for_memory_grow");
    let wrong_entry =
        r#"(module (memory (export "memory") 0 0) (func (export "user_entrypoint")))"#;
    assert_refused(&wat::parse_str(wrong_entry).unwrap(), "from i32 to i32");
}

#[test]
fn accepts_what_a_development_chain_does() {
    let fields = r#"(import "console" "tee_i32" (func $tee (param i32) (result i32)))
        (func $never unreachable) (start $never) (data "passive")
        (func $pair (result i32 i64) (i32.const 7) (i64.const 8))"#;
    let body = format!(
        "(i32.store8 (i32.const 0) (call $tee (drop (call $pair)))) {}",
        output(0, 1)
    );
    let dev = Dev::new();
    assert_eq!(
        dev.call(dev.install(&module("1 1", fields, &body)), &[])[..],
        [7]
    );
}

#[test]
fn says_why_it_cannot_unpack_code() {
    let packed = pack(&program(""));
    let with_dictionary = |number| [&packed[..3], &[number], &packed[4..]].concat();
    for (code, reason) in [
        (vec![], "ProgramNotWasm"),
        (vec![0x60, 0], "not a Stylus program"),
        (with_dictionary(1), "lacks Nitro's Brotli dictionary"),
        (with_dictionary(2), "no Brotli dictionary 2"),
        (packed[..packed.len() - 4].to_vec(), "not valid Brotli"),
    ] {
        assert_says(refusal_of_code(&code).unwrap(), reason);
    }
}

#[test]
fn lets_only_programs_begin_with_0xef() {
    let dev = Dev::new();
    for code in [&[0xef][..], &[0xef, 0xf0, 0], &[0xef, 0xf0, 1, 0]] {
        let call = json!({"input": Bytes::from(creation_code(code))});
        assert_says(
            dev.error("eth_call", json!([call])),
            "must not begin with 0xef",
        );
    }
}

fn busy_module() -> Vec<u8> {
    let fields = r#"(global (mut i64) (i64.const 1)) (table 2 funcref) (elem (i32.const 0) 1 2)
        (data (i32.const 9) "data") (func $grow (call $pay_for_memory_grow (i32.const 0)))"#;
    let body = "(block (block (br_table 0 1 (local.get $i))) (call_indirect (i32.const 1)))
        (memory.fill (i32.const 0) (memory.grow (i32.const 1)) (i32.const 8))";
    module("1", fields, &repeat(2, body))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    /// `fuzz_activation` panics if a module is accepted and then does not compile.
    #[test]
    fn gives_one_verdict_on_a_damaged_module(edits in vec(any::<(usize, u8)>(), 0..4)) {
        let mut wasm = busy_module();
        for (place, byte) in &edits {
            let place = place % wasm.len();
            wasm[place] = *byte;
        }
        let accepted = fuzz_activation(&wasm);
        prop_assert!(accepted || !edits.is_empty());
        if !accepted {
            prop_assert!(!fuzz_activation(&pack(&wasm)));
        }
    }
}
