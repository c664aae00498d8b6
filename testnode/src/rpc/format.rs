//! Blocks, transactions, receipts and logs in JSON, with the fields that Nitro gives them.

use alloy::{
    consensus::{EMPTY_OMMER_ROOT_HASH, EMPTY_ROOT_HASH, Transaction, TxEnvelope},
    eips::{Decodable2718, Typed2718},
    primitives::{B64, B256, Bloom, b256, logs_bloom},
};
use serde_json::{Value, json};

use super::{Reply, RpcError, quantity, reply};
use crate::{
    chain::{Chain, Mined},
    vm::{BASE_FEE, BLOCK_GAS_LIMIT, SEQUENCER},
};

/// Nitro packs its counters in here. All are zero but the ArbOS version, 51.
const MIX_HASH: B256 = b256!("0x0000000000000000000000000000000000000000000000330000000000000000");
/// About what a header takes in RLP.
const HEADER_BYTES: u64 = 550;

fn decode(mined: &Mined) -> Result<TxEnvelope, RpcError> {
    TxEnvelope::decode_2718_exact(&mined.raw).map_err(RpcError::refused)
}

pub fn block(chain: &Chain, number: u64, mined: Option<&Mined>, full: bool) -> Reply {
    let block = chain.ledger.block(number);
    let parent = number.checked_sub(1).map(|it| chain.ledger.block(it).hash);
    let transactions = match mined {
        None => vec![],
        Some(mined) if full => vec![transaction(chain, number, mined)?],
        Some(mined) => vec![json!(mined.hash)],
    };
    // There are no tries. Each root is a value that changes when the real one would.
    let contents_root = mined.map_or(EMPTY_ROOT_HASH, |mined| mined.hash);
    Ok(json!({
        "baseFeePerGas": quantity(BASE_FEE),
        "difficulty": "0x1",
        "extraData": B256::ZERO,
        "gasLimit": quantity(BLOCK_GAS_LIMIT),
        "gasUsed": quantity(mined.map_or(0, |mined| mined.gas_used)),
        "hash": block.hash,
        "l1BlockNumber": "0x0",
        "logsBloom": mined.map_or(Bloom::ZERO, |mined| logs_bloom(&mined.logs)),
        "miner": SEQUENCER,
        "mixHash": MIX_HASH,
        "nonce": B64::with_last_byte(1),
        "number": quantity(number),
        "parentHash": parent.unwrap_or_default(),
        "receiptsRoot": contents_root,
        "sendCount": "0x0",
        "sendRoot": B256::ZERO,
        "sha3Uncles": EMPTY_OMMER_ROOT_HASH,
        "size": quantity(HEADER_BYTES + mined.map_or(0, |mined| mined.raw.len() as u64)),
        "stateRoot": block.hash,
        "timestamp": quantity(block.timestamp),
        "transactions": transactions,
        "transactionsRoot": contents_root,
        "uncles": [],
    }))
}

pub fn transaction(chain: &Chain, number: u64, mined: &Mined) -> Reply {
    let signed = decode(mined)?;
    let mut json = reply(&signed)?;
    json["blockHash"] = json!(chain.ledger.block(number).hash);
    json["blockNumber"] = json!(quantity(number));
    json["transactionIndex"] = json!("0x0");
    json["from"] = json!(mined.sender);
    if signed.is_dynamic_fee() {
        json["gasPrice"] = json!(quantity(BASE_FEE));
    }
    Ok(json)
}

pub fn receipt(chain: &Chain, number: u64, mined: &Mined) -> Reply {
    let signed = decode(mined)?;
    let logs = (0..mined.logs.len()).map(|index| log(chain, number, mined, index));
    let mut receipt = json!({
        "blockHash": chain.ledger.block(number).hash,
        "blockNumber": quantity(number),
        "contractAddress": signed.is_create().then(|| mined.sender.create(signed.nonce())),
        "cumulativeGasUsed": quantity(mined.gas_used),
        "effectiveGasPrice": quantity(BASE_FEE),
        "from": mined.sender,
        "gasUsed": quantity(mined.gas_used),
        "gasUsedForL1": "0x0",
        "l1BlockNumber": "0x0",
        "logs": null,
        "logsBloom": logs_bloom(&mined.logs),
        "status": quantity(mined.success.into()),
        "timeboosted": false,
        "to": signed.to(),
        "transactionHash": mined.hash,
        "transactionIndex": "0x0",
        "type": quantity(signed.ty().into()),
    });
    // Moved in, where the macro would copy.
    receipt["logs"] = logs.collect();
    Ok(receipt)
}

pub fn log(chain: &Chain, number: u64, mined: &Mined, index: usize) -> Value {
    let (block, log) = (chain.ledger.block(number), &mined.logs[index]);
    json!({
        "address": log.address,
        "topics": log.topics(),
        "data": log.data.data,
        "blockNumber": quantity(number),
        "transactionHash": mined.hash,
        "transactionIndex": "0x0",
        "blockHash": block.hash,
        "blockTimestamp": quantity(block.timestamp),
        "logIndex": quantity(index as u64),
        "removed": false,
    })
}
