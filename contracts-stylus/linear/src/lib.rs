//! The linear registry. Its ABI is `ILinearRegistry.sol`.

#![cfg_attr(not(feature = "export-abi"), no_std)]

extern crate alloc;

use alloc::vec;
use alloc::vec::Vec;

use stylus_pki_contract::{Calldata, Machine, log_change, number_word, revert, selector};
use stylus_pki_core::linear::{CODE, Entry, slots};
use stylus_pki_core::{Id, Word};
use stylus_sdk::ArbResult;
use stylus_sdk::prelude::*;

const RETRIEVE_STATE: u32 = selector("retrieveState(bytes32)");
const CHANGES: [u32; 3] = [
    selector("register(bytes32,(bytes32,bytes32),(bytes32,bytes32))"),
    selector(
        "rotate(bytes32,(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32))",
    ),
    selector("revoke(bytes32,(bytes32,bytes32),(bytes32,bytes32))"),
];

#[storage]
#[entrypoint]
pub struct LinearRegistry;

#[public]
impl LinearRegistry {
    #[constructor]
    fn constructor(&mut self) {
        Machine.store_header(CODE);
    }

    #[fallback]
    fn route(&mut self, input: &[u8]) -> ArbResult {
        let mut call = Calldata::new(input)?;
        if call.selector == RETRIEVE_STATE {
            let Entry {
                x,
                prefix,
                nonce,
                holder,
            } = load(&slots(&Machine, &Id(*call.fixed()?)));
            return Ok([
                x,
                number_word(prefix.into()),
                number_word(nonce),
                number_word(holder),
            ]
            .as_flattened()
            .into());
        }
        let request = call.request(CHANGES)?;
        let slots = slots(&Machine, &request.change.id);
        let next = load(&slots)
            .apply(&Machine, &Machine.domain(), &request)
            .map_err(revert)?;
        for (slot, word) in slots.iter().zip(&next.to_words()) {
            Machine.store(slot, word);
        }
        log_change(&Machine, &request.change);
        Ok(Vec::new())
    }
}

fn load(slots: &[Word; 2]) -> Entry {
    Entry::from_words(&slots.map(|slot| Machine.load(&slot)))
}
