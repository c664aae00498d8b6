//! Accounts and storage, with every value that they have had. There is no trie.

use std::hash::Hash;

use alloy::primitives::{Address, B256, Bytes, U256, map::HashMap};
use revm::{bytecode::Bytecode, primitives::KECCAK_EMPTY, state::AccountInfo};

use super::record::Changes;

/// Names a state: the number of records that led to it.
pub type Version = u64;

#[derive(Clone, Default)]
pub struct State {
    funds: Histories<Address, (u64, U256)>,
    /// Kept apart from the nonce and balance, which change far more often.
    code_hashes: Histories<Address, B256>,
    slots: Histories<(Address, U256), U256>,
    codes: HashMap<B256, Bytecode>,
}

impl State {
    pub fn account(&self, address: Address, version: Version) -> AccountInfo {
        let (nonce, balance) = self.funds.get(&address, version).unwrap_or_default();
        let code_hash = self.code_hashes.get(&address, version);
        let code_hash = code_hash.unwrap_or(KECCAK_EMPTY);
        AccountInfo::new(balance, nonce, code_hash, self.code(code_hash))
    }

    pub fn slot(&self, address: Address, key: U256, version: Version) -> U256 {
        self.slots.get(&(address, key), version).unwrap_or_default()
    }

    pub fn code(&self, hash: B256) -> Bytecode {
        self.codes.get(&hash).cloned().unwrap_or_default()
    }

    pub fn apply(&mut self, changes: &Changes, version: Version) {
        for code in changes.codes.iter().cloned().map(bytecode) {
            self.codes.insert(code.hash_slow(), code);
        }
        for it in &changes.accounts {
            self.funds.set(it.address, version, (it.nonce, it.balance));
            self.code_hashes.set(it.address, version, it.code_hash);
        }
        for it in &changes.slots {
            self.slots.set((it.address, it.key), version, it.value);
        }
    }

    /// Takes whatever `changes` touched back to `version`.
    pub fn undo(&mut self, changes: &Changes, version: Version) {
        for it in &changes.accounts {
            self.funds.rewind(&it.address, version);
            self.code_hashes.rewind(&it.address, version);
        }
        for it in &changes.slots {
            self.slots.rewind(&(it.address, it.key), version);
        }
    }
}

/// Code of any content: an EIP-7702 delegation if it is a well-formed one, and plain otherwise.
pub fn bytecode(code: Bytes) -> Bytecode {
    Bytecode::new_raw_checked(code.clone()).unwrap_or_else(|_| Bytecode::new_legacy(code))
}

/// For each key, its values in the order of their versions.
#[derive(Clone)]
struct Histories<K, V>(HashMap<K, Vec<(Version, V)>>);

impl<K, V> Default for Histories<K, V> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<K: Hash + Eq, V: Copy + PartialEq> Histories<K, V> {
    fn get(&self, key: &K, version: Version) -> Option<V> {
        let history = self.0.get(key)?;
        let known = history.partition_point(|(since, _)| *since <= version);
        history[..known].last().map(|(_, value)| *value)
    }

    fn set(&mut self, key: K, version: Version, value: V) {
        // Most slots are written once, and a `Vec` would make room for four values.
        let history = self.0.entry(key).or_insert_with(|| Vec::with_capacity(1));
        if history.last().is_none_or(|(_, last)| *last != value) {
            history.push((version, value));
        }
    }

    fn rewind(&mut self, key: &K, version: Version) {
        if let Some(history) = self.0.get_mut(key) {
            history.truncate(history.partition_point(|(since, _)| *since <= version));
            if history.is_empty() {
                self.0.remove(key);
            }
        }
    }
}
