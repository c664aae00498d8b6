//! One step of the chain's history, as it is stored. The RLP of these types is format version 1.

use alloy::primitives::{Address, B256, Bytes, Log, U256};
use alloy_rlp::{RlpDecodable, RlpEncodable};
use revm::state::{AccountInfo, EvmState};

use super::Clock;

/// Changes to the state, then any blocks that are mined. With no blocks, it amends the head.
#[derive(RlpEncodable, RlpDecodable)]
#[rlp(trailing)]
pub struct Record {
    /// The clock after this step.
    pub clock: Clock,
    pub changes: Changes,
    pub blocks: Blocks,
    /// The transaction of the one block in `blocks`.
    pub transaction: Option<Mined>,
}

/// A run of blocks at even intervals.
#[derive(Default, RlpEncodable, RlpDecodable)]
pub struct Blocks {
    pub count: u64,
    pub first_timestamp: u64,
    pub interval: u64,
    /// Goes into their hashes, so that a block mined again after a revert is a different block.
    pub salt: u64,
}

/// A transaction and its receipt.
#[derive(RlpEncodable, RlpDecodable)]
pub struct Mined {
    pub hash: B256,
    pub sender: Address,
    pub raw: Bytes,
    pub success: bool,
    pub gas_used: u64,
    pub logs: Vec<Log>,
}

#[derive(Default, RlpEncodable, RlpDecodable)]
pub struct Changes {
    pub accounts: Vec<AccountChange>,
    pub slots: Vec<SlotChange>,
    pub codes: Vec<Bytes>,
}

#[derive(RlpEncodable, RlpDecodable)]
pub struct AccountChange {
    pub address: Address,
    pub nonce: u64,
    pub balance: U256,
    pub code_hash: B256,
}

#[derive(RlpEncodable, RlpDecodable)]
pub struct SlotChange {
    pub address: Address,
    pub key: U256,
    pub value: U256,
}

impl Changes {
    /// What an execution changed in the accounts that `before` looks up.
    pub fn between(before: impl Fn(Address) -> AccountInfo, after: EvmState) -> Self {
        let mut changes = Self::default();
        for (address, account) in after.into_iter().filter(|(_, it)| it.is_touched()) {
            // Only a contract made in this transaction can destroy itself, so it has no old slots.
            if account.is_selfdestructed() {
                changes.set_account(address, &before(address), &AccountInfo::default());
                continue;
            }
            changes.set_account(address, &before(address), &account.info);
            for (key, slot) in account.changed_storage_slots() {
                changes.set_slot(address, *key, slot.present_value);
            }
        }
        changes
    }

    pub fn set_account(&mut self, address: Address, before: &AccountInfo, after: &AccountInfo) {
        if before.code_hash != after.code_hash {
            self.codes
                .extend(after.code.as_ref().map(|code| code.original_bytes()));
        }
        if before != after {
            self.accounts.push(AccountChange {
                address,
                nonce: after.nonce,
                balance: after.balance,
                code_hash: after.code_hash,
            });
        }
    }

    pub fn set_slot(&mut self, address: Address, key: U256, value: U256) {
        self.slots.push(SlotChange {
            address,
            key,
            value,
        });
    }
}
