//! What is kept in memory: the state, and indexes that lead to the records in the journal.

use std::num::NonZeroU64;

use alloy::primitives::{B256, Keccak256, map::B256Map};

use super::{
    log_index::LogIndex,
    record::Record,
    state::{State, Version},
};

#[derive(Clone, Copy)]
pub struct Block {
    pub hash: B256,
    pub timestamp: u64,
    /// The state at the end of the block.
    pub version: Version,
    /// Where the journal has the block's transaction, if there is one.
    pub record: Option<NonZeroU64>,
}

#[derive(Clone, Default)]
pub struct Ledger {
    pub state: State,
    pub logs: LogIndex,
    pub version: Version,
    blocks: Vec<Block>,
    by_hash: B256Map<u64>,
    by_transaction: B256Map<u64>,
}

impl Ledger {
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn head(&self) -> u64 {
        self.blocks.len() as u64 - 1
    }

    /// A block no later than the head.
    pub fn block(&self, number: u64) -> Block {
        self.blocks[number as usize]
    }

    pub fn number_of(&self, block_hash: B256) -> Option<u64> {
        self.by_hash.get(&block_hash).copied()
    }

    pub fn block_with(&self, transaction_hash: B256) -> Option<u64> {
        self.by_transaction.get(&transaction_hash).copied()
    }

    /// Takes in the record that the journal has at `offset`.
    pub fn apply(&mut self, record: &Record, offset: u64) {
        self.version += 1;
        self.state.apply(&record.changes, self.version);
        let (run, mined) = (&record.blocks, record.transaction.as_ref());
        if let Some(mined) = mined {
            let number = self.blocks.len() as u64;
            self.by_transaction.insert(mined.hash, number);
            self.logs.add(number, &mined.logs);
        }
        for index in 0..run.count {
            let timestamp = run.first_timestamp + index * run.interval;
            let mut hasher = Keccak256::new();
            hasher.update(self.blocks.last().map_or(B256::ZERO, |parent| parent.hash));
            hasher.update(mined.map_or(B256::ZERO, |mined| mined.hash));
            hasher.update(timestamp.to_be_bytes());
            hasher.update(run.salt.to_be_bytes());
            let hash = hasher.finalize();
            self.by_hash.insert(hash, self.blocks.len() as u64);
            self.blocks.push(Block {
                hash,
                timestamp,
                version: self.version,
                record: mined.and(NonZeroU64::new(offset)),
            });
        }
        self.amend_head();
    }

    /// Goes back to `version`, when the head was `head`. `undone` are the records since then.
    pub fn rewind(&mut self, head: u64, version: Version, undone: &[Record]) {
        for record in undone {
            self.state.undo(&record.changes, version);
            if let Some(mined) = &record.transaction {
                self.by_transaction.remove(&mined.hash);
            }
        }
        for block in self.blocks.drain(head as usize + 1..) {
            self.by_hash.remove(&block.hash);
        }
        self.logs.rewind(head);
        self.version = version;
        self.amend_head();
    }

    fn amend_head(&mut self) {
        if let Some(head) = self.blocks.last_mut() {
            head.version = self.version;
        }
    }
}
