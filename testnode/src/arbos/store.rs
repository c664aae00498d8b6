//! System state. It is the storage of one account, so reverts, snapshots and history cover it.
//! The layout is part of the stored chain's format.

use alloy::primitives::{Address, B256, U256, address, keccak256};
use revm::context::JournalTr;

use super::call::{Call, Outcome, READ_GAS, WRITE_GAS};
use crate::vm::Context;

/// The account that holds the system state.
pub const ACCOUNT: Address = address!("0xA4B05FffffFffFFFFfFFfffFfffFFfffFfFfFFFf");

/// The tables of the system state.
#[derive(Clone, Copy)]
pub enum Table {
    Params = 0,
    Programs = 1,
    DataFee = 2,
    ChainOwners = 3,
    CacheManagers = 4,
}

impl Table {
    /// The slot of a numbered entry.
    pub fn entry(self, index: u64) -> U256 {
        U256::from_limbs([index, self as u64, 0, 0])
    }

    /// The slot of an entry that is named by a hash.
    pub fn keyed(self, key: B256) -> U256 {
        keccak256([&[self as u8], key.as_slice()].concat()).into()
    }
}

pub fn read(context: &mut Context, slot: U256) -> U256 {
    let journal = &context.journaled_state;
    let account = journal.state.get(&ACCOUNT);
    let written = account.and_then(|account| account.storage.get(&slot));
    written.map_or_else(
        || journal.database.slot(ACCOUNT, slot),
        |it| it.present_value,
    )
}

pub fn write(context: &mut Context, slot: U256, value: U256) {
    let journal = &mut context.journaled_state;
    let Ok(_) = journal.load_account(ACCOUNT);
    let Ok(_) = journal.sstore(ACCOUNT, slot, value);
}

/// A set of accounts with a right. Entry 0 is its size, and the members follow.
#[derive(Clone, Copy)]
pub enum Role {
    ChainOwner,
    CacheManager,
}

impl Role {
    /// The slots and values that make `members` the whole set.
    pub fn slots(self, members: &[Address]) -> Vec<(U256, U256)> {
        let members = members.iter().map(|member| member.into_word().into());
        let values = [U256::from(members.len())].into_iter().chain(members);
        (0..).map(|i| self.table().entry(i)).zip(values).collect()
    }

    fn table(self) -> Table {
        match self {
            Self::ChainOwner => Table::ChainOwners,
            Self::CacheManager => Table::CacheManagers,
        }
    }

    fn load(self, context: &mut Context) -> Vec<Address> {
        let size = read(context, self.table().entry(0));
        // The state can be overridden with anything, so the size is no bound on its own.
        (1..=u64::from(size.saturating_to::<u16>()))
            .map(|index| Address::from_word(read(context, self.table().entry(index)).into()))
            .collect()
    }

    fn save(self, context: &mut Context, members: &[Address]) {
        for (slot, value) in self.slots(members) {
            write(context, slot, value);
        }
    }

    pub(super) fn all(self, call: &mut Call) -> Outcome<Vec<Address>> {
        let members = self.load(call.context);
        call.pay(READ_GAS * (1 + members.len() as u64))?;
        Ok(members)
    }

    pub(super) fn includes(self, call: &mut Call, account: Address) -> Outcome<bool> {
        call.pay(READ_GAS)?;
        Ok(self.load(call.context).contains(&account))
    }

    pub(super) fn grant(self, call: &mut Call, account: Address) -> Outcome<()> {
        if !self.includes(call, account)? {
            call.pay(2 * READ_GAS + 3 * WRITE_GAS)?;
            let mut members = self.load(call.context);
            members.push(account);
            self.save(call.context, &members);
        }
        Ok(())
    }

    /// Returns whether the account had the role. The last member takes its place.
    pub(super) fn revoke(self, context: &mut Context, account: Address) -> bool {
        let mut members = self.load(context);
        let Some(index) = members.iter().position(|member| *member == account) else {
            return false;
        };
        members.swap_remove(index);
        self.save(context, &members);
        true
    }
}
