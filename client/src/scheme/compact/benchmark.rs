//! The prover, as `benches/prover.rs` drives it.

use stylus_pki_core::{Action, Change, Id, PublicKey, sha256};

use super::Compact;
use crate::error::Result;
use crate::event::Event;
use crate::ledger::Ledger;
use crate::store::Tables;

/// A compact registry in memory, whose names are numbered from 0.
pub struct BenchmarkProver(Ledger);

fn change(number: u64, action: Action) -> Change {
    Change::plain(
        Id(sha256(&number.to_be_bytes())),
        action,
        Some(PublicKey([1; 64])),
    )
}

impl BenchmarkProver {
    /// One with the first `records` names registered.
    pub fn with_records(records: u64) -> Result<Self> {
        let mut ledger = Ledger::open(&Compact, &[], &Tables::default())?;
        for number in 0..records {
            ledger.apply(&Event::Changed(change(number, Action::Register)))?;
        }
        ledger.seal()?;
        Ok(Self(ledger))
    }

    /// The witness for `action` on a name, if the name allows it.
    pub fn witness(&self, number: u64, action: Action) -> Result<Option<Vec<u8>>> {
        Ok(self.0.witness(&[change(number, action)])?)
    }
}
