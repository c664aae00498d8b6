//! A request's arguments, and the blocks that they name.

use alloy::{
    eips::{BlockId, BlockNumberOrTag},
    primitives::U64,
};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::RpcError;
use crate::{chain::Chain, vm::Setting};

pub struct Params(Vec<Value>);

impl Params {
    pub fn new(params: Option<Value>) -> Result<Self, RpcError> {
        match params {
            None | Some(Value::Null) => Ok(Self(Vec::new())),
            Some(Value::Array(params)) => Ok(Self(params)),
            Some(_) => Err(RpcError::ParamsNotAnArray),
        }
    }

    pub fn optional<T: DeserializeOwned>(&self, index: usize) -> Result<Option<T>, RpcError> {
        let given = self.0.get(index).filter(|value| !value.is_null());
        let parsed = given.map(T::deserialize).transpose();
        parsed.map_err(|error| RpcError::InvalidParam(index, error.to_string()))
    }

    pub fn get<T: DeserializeOwned>(&self, index: usize) -> Result<T, RpcError> {
        self.optional(index)?.ok_or(RpcError::MissingParam(index))
    }

    /// A number, in JSON or in hex.
    pub fn optional_number(&self, index: usize) -> Result<Option<u64>, RpcError> {
        Ok(self.optional::<U64>(index)?.map(|number| number.to()))
    }

    pub fn number(&self, index: usize) -> Result<u64, RpcError> {
        Ok(self.get::<U64>(index)?.to())
    }

    /// The state and block that an argument names: the latest if it is left out.
    pub fn setting(&self, index: usize, chain: &Chain) -> Result<Setting, RpcError> {
        let id: BlockId = self.optional(index)?.unwrap_or_default();
        if id.is_pending() {
            return Ok(chain.next_setting());
        }
        let number = find_block(chain, id)?.ok_or_else(|| match id {
            BlockId::Hash(_) => RpcError::refused("header for hash not found"),
            BlockId::Number(_) => RpcError::refused("header not found"),
        })?;
        let age = chain.ledger.head() - number;
        if chain.config.state_history.is_some_and(|kept| age > kept) {
            let root = chain.ledger.block(number).hash;
            return Err(RpcError::refused(format_args!(
                "missing trie node {root:x} (path ) state {root} is not available, not found"
            )));
        }
        Ok(chain.setting_at(number))
    }
}

/// The number that a tag stands for. It can be past the head.
pub fn block_number(chain: &Chain, tag: BlockNumberOrTag) -> Result<u64, RpcError> {
    match tag {
        BlockNumberOrTag::Number(number) => Ok(number),
        BlockNumberOrTag::Earliest => Ok(0),
        BlockNumberOrTag::Latest | BlockNumberOrTag::Pending => Ok(chain.ledger.head()),
        // These come from the parent chain, and there is none.
        BlockNumberOrTag::Safe => Err(RpcError::refused("safe block not found")),
        BlockNumberOrTag::Finalized => Err(RpcError::refused("finalized block not found")),
    }
}

/// The number of a block, if it has been mined.
pub fn find_block(chain: &Chain, id: BlockId) -> Result<Option<u64>, RpcError> {
    Ok(match id {
        BlockId::Hash(hash) => chain.ledger.number_of(hash.block_hash),
        BlockId::Number(tag) => Some(block_number(chain, tag)?),
    }
    .filter(|number| *number <= chain.ledger.head()))
}
