//! Ink, stack and memory, and the profile that shows where ink goes.

use serde_json::{Value, json};

use crate::{harness::*, programs::*};

/// The ink that the entry point's own instructions take.
fn own_ink(body: &str) -> u64 {
    let dev = Dev::new();
    parse(&dev.profile(dev.install(&program(body)), &[])["functions"][0]["ink"])
}

#[test]
fn charges_bulk_memory_by_the_byte() {
    for operation in ["memory.fill", "memory.copy"] {
        let ink = |bytes| {
            own_ink(&format!(
                "({operation} (i32.const 0) (i32.const 0) (i32.const {bytes}))"
            ))
        };
        assert_eq!(ink(0) - own_ink(""), 3 + 950);
        assert_eq!(ink(1000) - ink(0), 100_000);
    }
}

#[test]
fn takes_all_gas_for_a_float_only_when_it_is_reached() {
    let dev = Dev::new();
    let floats = dev.install(&program(
        "(if (local.get $length) (then (drop (f32.const 1))))",
    ));
    assert!(dev.attempt(floats, &[]).0);
    assert_eq!(dev.attempt(floats, &[1]), (false, GAS_LIMIT));
}

#[test]
fn runs_out_of_stack_at_22000_words() {
    // Each frame is 4 words, its locals, and the 2 operands of its deepest moment.
    let (entry_words, descent_words) = (4 + 1 + 2, 4 + 3 + 2);
    let deepest: u32 = (22_000 - 1 - entry_words) / descent_words;
    let descend = "(func $descend (param i32) (local i64 i64 i64)
        (if (local.tee 0 (i32.sub (local.get 0) (i32.const 1))) (then (call $descend (local.get 0)))))";
    let dev = Dev::new();
    let body = "(call $descend (i32.load (i32.const 0))) (call $descend (i32.load (i32.const 0)))";
    let recursive = dev.install(&module("1 1", descend, body));
    assert!(dev.attempt(recursive, &deepest.to_le_bytes()).0);
    let too_deep = (deepest + 1).to_le_bytes();
    assert_eq!(dev.attempt(recursive, &too_deep), (false, GAS_LIMIT));
    assert_eq!(
        dev.call_error(recursive, &too_deep),
        "max call depth exceeded"
    );
}

#[test]
fn leaks_the_frame_of_a_function_that_branches_out() {
    let dev = Dev::new();
    for (exit, survives) in [("return", true), ("br 0", false)] {
        let wasm = module(
            "1 1",
            &format!("(func $leave {exit})"),
            &repeat(4000, "(call $leave)"),
        );
        assert_eq!(dev.attempt(dev.install(&wasm), &[]).0, survives);
    }
}

#[test]
fn prices_pages_across_nested_calls() {
    let dev = Dev::new();
    let callee = dev.install(&module("20 20", "", ""));
    let entry_gas = dev.view(ARB_WASM, &method("programInitGas(address)", callee));
    let call = "(drop (call $static_call_contract
        (i32.const 0) (i32.const 0) (i32.const 0) (i64.const -1) (i32.const 32)))";
    let gas_in_calls = |times| {
        let caller = dev.install(&module("10 10", "", &repeat(times, call)));
        dev.host_ink(caller, callee.as_slice(), "static_call_contract") / 10_000
    };
    let (once, twice) = (gas_in_calls(1), gas_in_calls(2));
    // The callee's code rounds up to 3 gas, and the host call takes 11.6. Both calls pay for
    // 20 pages and the full price of entry. Only the first raises the peak, from 10 to 30.
    assert_eq!(once, 2600 + entry_gas + 20_000 + (57 - 3) + 3 + 11);
    assert_eq!(twice - once, 100 + entry_gas + 20_000 + 3 + 12);
}

#[test]
fn charges_for_growth_that_the_maximum_forbids() {
    let dev = Dev::new();
    let hook = "(func (call $pay_for_memory_grow (i32.const 0)))";
    let body = format!(
        "(i32.store (i32.const 0) (memory.grow (i32.const 5))) {}",
        output(0, 4)
    );
    let capped = dev.install(&module("1 2", hook, &body));
    assert_eq!(dev.call(capped, &[])[..], [0xff; 4]);
    assert_eq!(
        dev.host_ink(capped, &[], "pay_for_memory_grow"),
        (4000 + 1) * 10_000
    );
}

#[test]
fn charges_at_least_the_evm_price_of_the_output() {
    let dev = Dev::new();
    let (bytes, words) = (128 << 10, 4096);
    let talker = dev.install(&module("2 2", "", &output(0, bytes)));
    assert_eq!(
        dev.gas(talker, &[]),
        21_000 + 3 * words + words * words / 512
    );
}

#[test]
fn holds_a_transaction_to_32_million_gas() {
    let dev = Dev::new();
    let mut tx = dev.draft(dev.install(&program("(loop (br 0))")), &[]);
    tx.gas_limit = 40_000_000;
    assert_eq!(number(&dev.mine(tx)["gasUsed"]), 32_000_000);
}

#[test]
fn profiles_all_ink_by_name_without_changing_gas() {
    let dev = Dev::new();
    let fields = format!(
        "(func $dear {}) (func) (func $unused)",
        "(drop (i64.popcnt (i64.const 1)))"
    );
    let body = format!("{} (call 3) {}", repeat(100, "(call $dear)"), output(0, 2));
    let subject = dev.install(&module("1 1", &fields, &body));
    let profile = dev.profile(subject, &[0, 0]);
    let lines = |kind: &str| parse::<Vec<Value>>(&profile[kind]);
    let names = |kind| Value::from_iter(lines(kind).iter().map(|line| line["name"].clone()));

    assert_eq!(
        names("functions"),
        json!(["user_entrypoint", "dear", "func[3]"])
    );
    assert_eq!(names("hostCalls"), json!(["write_result", "read_args"]));
    let dear =
        json!({"program": subject, "name": "dear", "calls": 100, "ink": 100 * (2450 + 6011)});
    assert_eq!(profile["functions"][1], dear);
    assert_eq!(
        (&profile["output"], &profile["error"]),
        (&json!("0x0000"), &Value::Null)
    );

    let all = [lines("functions"), lines("hostCalls")].concat();
    let ink: u64 = all.iter().map(|line| parse::<u64>(&line["ink"])).sum();
    let entry_gas = dev.view(ARB_WASM, &method("programInitGas(address)", subject));
    let gas = dev.gas(subject, &[0, 0]);
    assert_eq!(gas, 21_008 + entry_gas + ink.div_ceil(10_000));
    assert_eq!(profile["gasUsed"], gas);
}

#[test]
fn profiles_a_call_that_runs_out_of_gas() {
    let dev = Dev::new();
    let mut call = request(dev.install(&program("(loop (br 0))")), &[]);
    call["gas"] = json!("0x20000");
    let profile = dev.rpc("stylus_profileCall", json!([call]));
    assert_eq!(profile["error"], "out of gas");
    assert!(parse::<u64>(&profile["functions"][0]["ink"]) > 1_000_000_000);
}
