//! The state at one moment, with a caller's overrides on top.

use std::{convert::Infallible, sync::Arc};

use alloy::{
    primitives::{Address, B256, U256},
    rpc::types::state::StateOverride,
};
use revm::{Database, bytecode::Bytecode, state::AccountInfo};

use crate::chain::{Ledger, Version, bytecode};

#[derive(Clone)]
pub struct View {
    pub ledger: Arc<Ledger>,
    pub version: Version,
    pub overrides: Option<Arc<StateOverride>>,
}

impl View {
    /// An account with its code, which is empty if the account does not exist.
    pub fn account(&self, address: Address) -> AccountInfo {
        let mut account = self.ledger.state.account(address, self.version);
        if let Some(changed) = self.overrides.as_ref().and_then(|all| all.get(&address)) {
            account.balance = changed.balance.unwrap_or(account.balance);
            account.nonce = changed.nonce.unwrap_or(account.nonce);
            if let Some(code) = changed.code.clone().map(bytecode) {
                (account.code_hash, account.code) = (code.hash_slow(), Some(code));
            }
        }
        account
    }

    pub fn slot(&self, address: Address, key: U256) -> U256 {
        if let Some(changed) = self.overrides.as_ref().and_then(|all| all.get(&address)) {
            let slots = changed.state.as_ref().or(changed.state_diff.as_ref());
            match slots.and_then(|slots| slots.get(&B256::from(key))) {
                Some(value) => return (*value).into(),
                None if changed.state.is_some() => return U256::ZERO,
                None => {}
            }
        }
        self.ledger.state.slot(address, key, self.version)
    }
}

impl Database for View {
    type Error = Infallible;

    fn basic(&mut self, address: Address) -> Result<Option<AccountInfo>, Infallible> {
        Ok(Some(self.account(address)).filter(|account| !account.is_empty()))
    }

    fn code_by_hash(&mut self, hash: B256) -> Result<Bytecode, Infallible> {
        Ok(self.ledger.state.code(hash))
    }

    fn storage(&mut self, address: Address, key: U256) -> Result<U256, Infallible> {
        Ok(self.slot(address, key))
    }

    /// `BLOCKHASH` asks about the parent chain, and a development chain has none.
    fn block_hash(&mut self, _: u64) -> Result<B256, Infallible> {
        Ok(B256::ZERO)
    }
}
