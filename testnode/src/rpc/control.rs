//! Anvil's methods, with which tests move time, mine blocks and edit the state.

use alloy::primitives::{Address, U256};
use revm::state::AccountInfo;

use super::{Params, Reply, RpcError, reply};
use crate::chain::{Chain, Changes, Clock, bytecode};

/// Each block takes about a hundred bytes of memory for good.
const MAX_BLOCKS: u64 = 20_000_000;

/// Refuses a time that no next block can have.
fn check_time(chain: &Chain, timestamp: u64) -> Result<u64, RpcError> {
    let head = chain.ledger.block(chain.ledger.head()).timestamp;
    if !(head..=Clock::LATEST).contains(&timestamp) {
        return Err(RpcError::refused(format_args!(
            "the timestamp {timestamp} is not between the latest block's, {head}, and {}",
            Clock::LATEST
        )));
    }
    Ok(timestamp)
}

pub fn increase_time(chain: &mut Chain, params: &Params) -> Reply {
    let seconds = params.number(0)?;
    check_time(chain, chain.next_timestamp().saturating_add(seconds))?;
    chain.amend(Changes::default(), chain.clock.advanced(seconds))?;
    reply(chain.clock.offset())
}

pub fn set_next_timestamp(chain: &mut Chain, params: &Params) -> Reply {
    let timestamp = check_time(chain, params.number(0)?)?;
    reply(chain.amend(Changes::default(), chain.clock.pinned_to(timestamp))?)
}

pub fn mine_one(chain: &mut Chain, params: &Params) -> Reply {
    let timestamp = params.optional_number(0)?;
    let timestamp = check_time(chain, timestamp.unwrap_or(chain.next_timestamp()))?;
    chain.mine(1, timestamp, 0)?;
    reply("0x0")
}

pub fn mine_many(chain: &mut Chain, params: &Params) -> Reply {
    let count = params.optional_number(0)?.unwrap_or(1);
    let interval = params.optional_number(1)?.unwrap_or(0);
    if count > MAX_BLOCKS.saturating_sub(chain.ledger.head()) {
        let reason = format!("it mines at most up to block {MAX_BLOCKS}");
        return Err(RpcError::InvalidParam(0, reason));
    }
    let now = chain.next_timestamp();
    check_time(chain, now.saturating_add(count.saturating_mul(interval)))?;
    if count > 0 {
        chain.mine(count, now + interval, interval)?;
    }
    reply(())
}

pub fn set_balance(chain: &mut Chain, params: &Params) -> Reply {
    let balance = params.get(1)?;
    edit(chain, params.get(0)?, |it| it.with_balance(balance))
}

pub fn set_nonce(chain: &mut Chain, params: &Params) -> Reply {
    let nonce = params.number(1)?;
    edit(chain, params.get(0)?, |it| it.with_nonce(nonce))
}

pub fn set_code(chain: &mut Chain, params: &Params) -> Reply {
    let code = bytecode(params.get(1)?);
    edit(chain, params.get(0)?, |it| it.with_code(code))
}

pub fn set_storage(chain: &mut Chain, params: &Params) -> Reply {
    let mut changes = Changes::default();
    changes.set_slot(params.get(0)?, params.get(1)?, params.get::<U256>(2)?);
    chain.amend(changes, chain.clock)?;
    reply(true)
}

fn edit(
    chain: &mut Chain,
    address: Address,
    change: impl FnOnce(AccountInfo) -> AccountInfo,
) -> Reply {
    let before = chain.ledger.state.account(address, chain.ledger.version);
    let mut changes = Changes::default();
    changes.set_account(address, &before, &change(before.clone()));
    reply(chain.amend(changes, chain.clock)?)
}
