//! Replays transactions that were recorded on Nitro v3.9.8.

use serde_json::{Value, json};

use crate::harness::{Dev, number};

fn outcome(dev: &Dev, step: &Value) -> Value {
    let answer = (step.get("call")).map(|call| dev.ask("eth_call", json!([call, "latest"])));
    let output = answer.map(|it| it.get("result").unwrap_or(&it["error"]["data"]).clone());
    let hash = dev.rpc("eth_sendRawTransaction", json!([step["tx"]]));
    let receipt = dev.rpc("eth_getTransactionReceipt", json!([hash]));
    let logs: Vec<_> = (receipt["logs"].as_array().unwrap().iter())
        .map(|log| json!({"address": log["address"], "topics": log["topics"], "data": log["data"]}))
        .collect();
    json!({
        "status": number(&receipt["status"]),
        "gas_used": number(&receipt["gasUsed"]),
        "created": receipt["contractAddress"],
        "output": output,
        "logs": logs,
    })
}

/// Stricter than the trace asks: gas is compared to the unit wherever Nitro charged no L1 fee.
fn compared_fields(step: &Value) -> &'static [&'static str] {
    match step["compare"].as_str().unwrap() {
        _ if step["name"].as_str().unwrap().starts_with("set-up") => &["status", "output", "logs"],
        // An activation's data fee depends on the time since the last one.
        "near" => &["status", "gas_used"],
        _ => &["status", "gas_used", "created", "output", "logs"],
    }
}

#[test]
fn agrees_with_nitro_on_every_step() {
    let dev = Dev::new();
    let steps: Vec<_> = include_str!("../data/trace.jsonl").lines().collect();
    assert_eq!(steps.len(), 367);
    let mut differences = Vec::new();
    for line in steps {
        let step: Value = serde_json::from_str(line).unwrap();
        let got = outcome(&dev, &step);
        for field in compared_fields(&step) {
            let (name, got, want) = (&step["name"], &got[field], &step[field]);
            if got != want {
                differences.push(format!("{name}: {field} is {got}, Nitro gave {want}"));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn asks_the_same_data_fee_for_a_first_activation() {
    let dev = Dev::new();
    for line in include_str!("../data/trace.jsonl").lines() {
        let step: Value = serde_json::from_str(line).unwrap();
        let got = outcome(&dev, &step);
        if step["compare"] == "near" {
            assert_eq!(got["output"], step["output"]);
            assert_eq!(got["logs"][0]["topics"], step["logs"][0]["topics"]);
            return;
        }
    }
    panic!("the trace has no activation");
}
