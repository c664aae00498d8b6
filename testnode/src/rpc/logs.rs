//! `eth_getLogs`.

use std::ops::RangeInclusive;

use alloy::rpc::types::{Filter, FilterBlockOption};

use super::{Params, Reply, RpcError, format, params::block_number};
use crate::chain::Chain;

pub fn matching(chain: &Chain, params: &Params) -> Reply {
    let filter: Filter = params.get(0)?;
    let mut found = Vec::new();
    for number in chain
        .ledger
        .logs
        .candidates(range(chain, &filter)?, &filter)
    {
        let Some(mined) = chain.transaction_in(number)? else {
            continue;
        };
        for (index, log) in mined.logs.iter().enumerate() {
            if filter.matches(log) {
                found.push(format::log(chain, number, &mined, index));
            }
        }
    }
    Ok(found.into())
}

fn range(chain: &Chain, filter: &Filter) -> Result<RangeInclusive<u64>, RpcError> {
    match filter.block_option {
        FilterBlockOption::AtBlockHash(hash) => {
            let number = chain.ledger.number_of(hash);
            let number = number.ok_or_else(|| RpcError::refused("unknown block"))?;
            Ok(number..=number)
        }
        FilterBlockOption::Range {
            from_block,
            to_block,
        } => {
            let first = block_number(chain, from_block.unwrap_or_default())?;
            let last = block_number(chain, to_block.unwrap_or_default())?;
            if first > last || last > chain.ledger.head() {
                return Err(RpcError::refused("invalid block range params"));
            }
            Ok(first..=last)
        }
    }
}
