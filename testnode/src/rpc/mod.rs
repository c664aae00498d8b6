//! Ethereum JSON-RPC: the envelope, and the table of methods.

mod blocks;
mod calls;
mod control;
mod error;
mod format;
mod logs;
mod params;
mod state;

use alloy::primitives::U64;
use parking_lot::RwLock;
use serde::{Serialize, de::IgnoredAny};
use serde_json::{Value, json};

use self::{error::RpcError, params::Params};
use crate::{chain::Chain, vm::BASE_FEE};

const CLIENT_VERSION: &str = concat!("stylus-pki-testnode/v", env!("CARGO_PKG_VERSION"));

// Geth's limits.
const MAX_BATCH: usize = 1_000;
const MAX_BATCH_REPLY_BYTES: usize = 25_000_000;

type Reply = Result<Value, RpcError>;

fn reply(result: impl Serialize) -> Reply {
    serde_json::to_value(result).map_err(RpcError::refused)
}

fn quantity(number: u64) -> U64 {
    U64::from(number)
}

pub fn handle(chain: &RwLock<Chain>, body: &[u8]) -> Vec<u8> {
    match parse(body) {
        Err(error) => encode(respond(Value::Null, Err(error))),
        Ok(Value::Array(batch)) if !batch.is_empty() => answer_batch(chain, batch),
        Ok(request) => answer(request, |method, params| dispatch(chain, method, params))
            .map(encode)
            .unwrap_or_default(),
    }
}

fn encode(json: Value) -> Vec<u8> {
    serde_json::to_vec(&json).expect("a JSON value can be written")
}

/// Once the reply is too large, the remaining requests are refused and not run.
fn answer_batch(chain: &RwLock<Chain>, batch: Vec<Value>) -> Vec<u8> {
    let mut reply = Vec::new();
    for request in batch {
        let run = |method: &str, params| match reply.len() {
            ..=MAX_BATCH_REPLY_BYTES => dispatch(chain, method, params),
            _ => Err(RpcError::ResponseTooLarge),
        };
        if let Some(response) = answer(request, run) {
            reply.push(if reply.is_empty() { b'[' } else { b',' });
            reply.extend(encode(response));
        }
    }
    reply.extend((!reply.is_empty()).then_some(b']'));
    reply
}

fn parse(body: &[u8]) -> Result<Value, RpcError> {
    // Counting takes no memory.
    if serde_json::from_slice::<Vec<IgnoredAny>>(body).is_ok_and(|batch| batch.len() > MAX_BATCH) {
        return Err(RpcError::BatchTooLarge);
    }
    serde_json::from_slice(body).or(Err(RpcError::Parse))
}

/// Runs one request. A notification, which has no id, gets no response.
fn answer(mut request: Value, run: impl FnOnce(&str, Params) -> Reply) -> Option<Value> {
    let mut take = |field| request.get_mut(field).map(Value::take);
    let (id, method, params) = (take("id"), take("method"), take("params"));
    let Some(Value::String(method)) = method else {
        return Some(respond(id.into(), Err(RpcError::InvalidRequest)));
    };
    let reply = Params::new(params).and_then(|params| run(&method, params));
    Some(respond(id?, reply))
}

fn respond(id: Value, reply: Reply) -> Value {
    let mut response = json!({"jsonrpc": "2.0", "id": id});
    match reply {
        Ok(result) => response["result"] = result,
        Err(error) => response["error"] = error.to_json(),
    }
    response
}

fn dispatch(chain: &RwLock<Chain>, method: &str, params: Params) -> Reply {
    let read = |handler: fn(&Chain, &Params) -> Reply| handler(&chain.read(), &params);
    let write = |handler: fn(&mut Chain, &Params) -> Reply| handler(&mut chain.write(), &params);
    match method {
        "web3_clientVersion" => reply(CLIENT_VERSION),
        "net_version" => reply(chain.read().config.chain_id.to_string()),
        "eth_chainId" => reply(quantity(chain.read().config.chain_id)),
        "eth_syncing" => reply(false),
        "eth_accounts" => reply([(); 0]),
        "eth_gasPrice" => reply(quantity(BASE_FEE)),
        "eth_maxPriorityFeePerGas" => reply(quantity(0)),
        "eth_feeHistory" => read(blocks::fee_history),

        "eth_blockNumber" => reply(quantity(chain.read().ledger.head())),
        "eth_getBlockByNumber" | "eth_getBlockByHash" => read(blocks::block),
        "eth_getBlockReceipts" => read(blocks::receipts),
        "eth_getBlockTransactionCountByNumber" | "eth_getBlockTransactionCountByHash" => {
            read(blocks::transaction_count)
        }
        "eth_getTransactionByHash" => read(blocks::transaction),
        "eth_getRawTransactionByHash" => read(blocks::raw_transaction),
        "eth_getTransactionReceipt" => read(blocks::receipt),
        "eth_getLogs" => read(logs::matching),

        "eth_getBalance" => read(state::balance),
        "eth_getTransactionCount" => read(state::nonce),
        "eth_getCode" => read(state::code),
        "eth_getStorageAt" => read(state::storage),
        "eth_call" => read(calls::call),
        "eth_estimateGas" => read(calls::estimate),
        "stylus_profileCall" => read(calls::profile),
        "eth_sendRawTransaction" => write(|chain, params| reply(chain.submit(params.get(0)?)?)),

        "evm_snapshot" => reply(quantity(chain.write().snapshot())),
        "evm_revert" => write(|chain, params| reply(chain.revert(params.number(0)?)?)),
        "evm_increaseTime" => write(control::increase_time),
        "evm_setNextBlockTimestamp" => write(control::set_next_timestamp),
        "evm_mine" => write(control::mine_one),
        "anvil_mine" => write(control::mine_many),
        "anvil_setBalance" => write(control::set_balance),
        "anvil_setNonce" => write(control::set_nonce),
        "anvil_setCode" => write(control::set_code),
        "anvil_setStorageAt" => write(control::set_storage),
        _ => Err(RpcError::UnknownMethod(method.to_owned())),
    }
}
