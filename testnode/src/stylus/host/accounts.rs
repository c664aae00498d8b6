//! Host calls that look at other accounts.

use alloy::primitives::{Address, Bytes};
use revm::{context::JournalTr, state::AccountInfo};

use super::{Frame, Host, Outcome, window, write_ink};
use crate::vm::{
    self,
    gas::{COLD_ACCOUNT, WARM_ACCESS},
};

/// Charged for fetching code, on top of the access to its account.
const CODE_GAS: u64 = 700;

impl Host<'_> {
    pub fn account_balance(&mut self, address: u32, to: u32) -> Outcome {
        let account = self.paid_account(address)?;
        self.write_word(to, account.balance)
    }

    pub fn account_codehash(&mut self, address: u32, to: u32) -> Outcome {
        let account = self.paid_account(address)?;
        self.write(to, vm::code_hash(&account))
    }

    pub fn account_code(&mut self, address: u32, offset: u32, size: u32, to: u32) -> Outcome<u32> {
        let code = self.paid_code(address)?;
        // All of the code is paid for, however little of it is wanted.
        self.frame.pay_ink(write_ink(code.len()))?;
        let part = window(&code, offset, size);
        self.write(to, part)?;
        Ok(part.len() as u32)
    }

    pub fn account_code_size(&mut self, address: u32) -> Outcome<u32> {
        Ok(self.paid_code(address)?.len() as u32)
    }

    fn paid_account(&mut self, address: u32) -> Outcome<AccountInfo> {
        self.frame.require_gas(COLD_ACCOUNT)?;
        let (account, gas) = self.frame.access(self.read_address(address)?);
        self.frame.pay_gas(gas)?;
        Ok(account)
    }

    /// An account's code. Asking again for the last code that was found is free.
    fn paid_code(&mut self, address: u32) -> Outcome<Bytes> {
        self.frame.require_gas(COLD_ACCOUNT)?;
        let address = self.read_address(address)?;
        if let Some((last, code)) = &self.frame.last_code
            && *last == address
        {
            return Ok(code.clone());
        }
        let (account, gas) = self.frame.access(address);
        self.frame.pay_gas(gas + CODE_GAS)?;
        let code = account.code.unwrap_or_default().original_bytes();
        if !code.is_empty() {
            self.frame.last_code = Some((address, code.clone()));
        }
        Ok(code)
    }
}

impl Frame {
    /// Warms an account, and returns it with the gas that EIP-2929 asks for that.
    pub(super) fn access(&mut self, address: Address) -> (AccountInfo, u64) {
        let Ok(load) = self.context.journaled_state.load_account_with_code(address);
        let gas = if load.is_cold {
            COLD_ACCOUNT
        } else {
            WARM_ACCESS
        };
        (load.data.info.clone(), gas)
    }
}
