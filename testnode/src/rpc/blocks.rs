//! Methods that read blocks, transactions and receipts.

use serde_json::{Value, json};

use super::{
    Params, Reply, RpcError, format,
    params::{block_number, find_block},
    quantity, reply,
};
use crate::{
    chain::{Chain, Mined},
    vm::{BASE_FEE, TRANSACTION_GAS_CAP},
};

const MAX_FEE_HISTORY: u64 = 1024;

/// Describes the block that the first argument names, or answers null.
fn with_block(
    chain: &Chain,
    params: &Params,
    describe: impl FnOnce(u64, Option<Mined>) -> Reply,
) -> Reply {
    match find_block(chain, params.get(0)?)? {
        Some(number) => describe(number, chain.transaction_in(number)?),
        None => Ok(Value::Null),
    }
}

/// Describes the transaction that the first argument names, or answers null.
fn with_transaction(
    chain: &Chain,
    params: &Params,
    describe: fn(&Chain, u64, &Mined) -> Reply,
) -> Reply {
    let Some(number) = chain.ledger.block_with(params.get(0)?) else {
        return Ok(Value::Null);
    };
    let mined = chain.transaction_in(number)?;
    mined.map_or(Ok(Value::Null), |mined| describe(chain, number, &mined))
}

pub fn block(chain: &Chain, params: &Params) -> Reply {
    let full = params.optional(1)?.unwrap_or(false);
    with_block(chain, params, |number, mined| {
        format::block(chain, number, mined.as_ref(), full)
    })
}

pub fn receipts(chain: &Chain, params: &Params) -> Reply {
    with_block(chain, params, |number, mined| {
        let receipts = mined.iter().map(|it| format::receipt(chain, number, it));
        receipts.collect()
    })
}

pub fn transaction_count(chain: &Chain, params: &Params) -> Reply {
    with_block(chain, params, |_, mined| {
        reply(quantity(mined.is_some().into()))
    })
}

pub fn transaction(chain: &Chain, params: &Params) -> Reply {
    with_transaction(chain, params, format::transaction)
}

pub fn raw_transaction(chain: &Chain, params: &Params) -> Reply {
    with_transaction(chain, params, |_, _, mined| reply(&mined.raw))
}

pub fn receipt(chain: &Chain, params: &Params) -> Reply {
    with_transaction(chain, params, format::receipt)
}

pub fn fee_history(chain: &Chain, params: &Params) -> Reply {
    let newest = block_number(chain, params.get(1)?)?.min(chain.ledger.head());
    let count = params.number(0)?.min(MAX_FEE_HISTORY).min(newest + 1);
    let percentiles: Vec<f64> = params.optional(2)?.unwrap_or_default();
    if percentiles.len() > 100 {
        return Err(RpcError::InvalidParam(2, "over 100 percentiles".into()));
    }
    let oldest = newest + 1 - count;
    let mut ratios = Vec::new();
    for number in oldest..=newest {
        let used = chain.transaction_in(number)?.map_or(0, |it| it.gas_used);
        ratios.push(used as f64 / TRANSACTION_GAS_CAP as f64);
    }
    let mut history = json!({
        "oldestBlock": quantity(oldest),
        "baseFeePerGas": vec![quantity(BASE_FEE); ratios.len() + 1],
        "gasUsedRatio": ratios,
    });
    if !percentiles.is_empty() {
        history["reward"] = json!(vec![vec![quantity(0); percentiles.len()]; count as usize]);
    }
    Ok(history)
}
