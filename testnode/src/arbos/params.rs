//! The Stylus parameters that a chain owner can set.

use alloy::primitives::U256;

use super::store::{self, Table};
use crate::vm::Context;

/// The version of Stylus in ArbOS 51.
pub const STYLUS_VERSION: u16 = 2;
/// What a precompile pays to read all the parameters.
pub const PARAMS_GAS: u64 = 100;

#[derive(Clone, Copy)]
pub enum Param {
    InkPrice = 0,
    MaxStackDepth = 1,
    FreePages = 2,
    PageGas = 3,
    PageLimit = 4,
    MinInitGas = 5,
    MinCachedGas = 6,
    InitCostPercent = 7,
    ExpiryDays = 8,
    KeepaliveDays = 9,
    BlockCacheSize = 10,
}

impl Param {
    fn initial(self) -> u64 {
        match self {
            Self::InkPrice => 10_000,
            Self::MaxStackDepth => 22_000,
            Self::FreePages => 2,
            Self::PageGas => 1000,
            Self::PageLimit => 128,
            Self::MinInitGas => 8832,
            Self::MinCachedGas => 352,
            Self::InitCostPercent => 100,
            Self::ExpiryDays => 365,
            Self::KeepaliveDays => 31,
            Self::BlockCacheSize => 32,
        }
    }

    /// A slot holds its value plus one, so that an empty slot means the initial value.
    pub fn get(self, context: &mut Context) -> u64 {
        let stored = store::read(context, Table::Params.entry(self as u64));
        let value = stored.checked_sub(U256::ONE);
        let value = value.map_or(self.initial(), |it| it.saturating_to::<u32>().into());
        // Ink is divided by its price, and state overrides can put anything in a slot.
        value.max(matches!(self, Self::InkPrice).into())
    }

    pub(super) fn set(self, context: &mut Context, value: u64) {
        let slot = Table::Params.entry(self as u64);
        store::write(context, slot, U256::from(value + 1));
    }
}
