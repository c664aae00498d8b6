//! The embedded chain's activation, against wasmtime's compiler.

use arbitrary::{Result, Unstructured};
use stylus_pki_testnode::fuzz_activation;

use super::damage::damaged;
use crate::programs::{module, pack};

/// What the instructions below refer to.
const DECLARATIONS: &str = r#"
    (type $unary (func (param i32) (result i32)))
    (global $narrow (mut i32) (i32.const 1)) (global $wide (mut i64) (i64.const 2))
    (table 2 funcref) (elem (i32.const 0) $same)
    (func $same (type $unary) (local.get 0))
    (func $pair (result i64 i32) (return (i64.const 1) (i32.const 2)))
    (func $grow (call $pay_for_memory_grow (i32.const 0)))"#;

const EXTRAS: [&str; 7] = [
    r#"(data (i32.const 9) "active")"#,
    r#"(data "passive")"#,
    "(elem func $pair)",
    "(func $first) (start $first)",
    r#"(export "counter" (global $narrow))"#,
    "(global f64 (f64.const 1))",
    "(func (param i32) (result i32) (local i64 f32) (block (br_table 0 0 (local.get 0))) unreachable)",
];

// In each, `I` stands for an i32, `L` for an i64, and `S` for a statement. The first has none of them.
const I32: &[&str] = &[
    "(local.get $i)",
    "(i32.const -1)",
    "(global.get $narrow)",
    "(memory.size)",
    "(memory.grow I)",
    "(unreachable)",
    "(i32.div_s I I)",
    "(i32.load8_u offset=7 I)",
    "(i64.lt_u L L)",
    "(i32.reinterpret_f32 (f32.load I))",
    "(local.tee $i I)",
    "(select I I I)",
    "(call $same I)",
    "(call_indirect (type $unary) I I)",
    "(block (result i32) S (br_if 0 I I))",
    "(if (result i32) I (then S I) (else I))",
    "I (loop (type $unary) (br_if 0 I))",
];
const I64: &[&str] = &[
    "(global.get $wide)",
    "(call $block_timestamp)",
    "(call $pair) (drop)",
    "(i64.extend_i32_s I)",
    "(i64.mul L L)",
    "(i64.popcnt L)",
    "(i64.load32_s I)",
    "(block (result i64 i32) L I) (drop)",
];
const STATEMENTS: &[&str] = &[
    "(nop)",
    "S S",
    "S S S",
    "(local.set $i I)",
    "(global.set $wide L)",
    "(i64.store16 I L)",
    "(memory.fill I I I)",
    "(memory.copy I I I)",
    "(call $write_result I I)",
    "(return I)",
    "(block S (br 0) S)",
    "(loop S (br_if 0 I))",
    "(if I (then S))",
    "(block (block S (br_table 0 1 0 I)) S)",
];

fn expand(input: &mut Unstructured, template: &str, depth: u8) -> Result<String> {
    let expanded = |symbol| {
        let choices = match symbol {
            'I' => I32,
            'L' => I64,
            'S' => STATEMENTS,
            _ => return Ok(String::from(symbol)),
        };
        match depth {
            0 => Ok(choices[0].to_owned()),
            _ => {
                let template = input.choose(choices)?;
                expand(input, template, depth - 1)
            }
        }
    };
    template.chars().map(expanded).collect()
}

fn valid_module(input: &mut Unstructured) -> Result<Vec<u8>> {
    let memory = input.choose(&["1", "1 1", "2 65536", "128 128"])?;
    let extras = EXTRAS.into_iter().filter(|_| input.arbitrary() == Ok(true));
    let fields: String = [DECLARATIONS].into_iter().chain(extras).collect();
    Ok(module(memory, &fields, &expand(input, "S", 4)?))
}

/// Whatever activates also compiles once metered, and packing a module does not change the verdict.
pub fn program(input: &mut Unstructured) -> Result<bool> {
    let (valid, donor) = (valid_module(input)?, valid_module(input)?);
    let wasm = damaged(input, &valid, &donor)?;

    // This panics if a module is accepted and does not compile.
    let accepted = fuzz_activation(&wasm);
    assert!(accepted || wasm != valid);
    if wasm.starts_with(b"\0asm") && input.int_in_range(0..=7)? == 7 {
        let code = pack(&wasm);
        let sent = damaged(input, &code, &code)?;
        assert!(fuzz_activation(&sent) == accepted || sent != code);
    }
    Ok(accepted)
}
