//! The hash-tree registry. Its ABI is `IHashTreeRegistry.sol`.

#![cfg_attr(not(feature = "export-abi"), no_std)]

extern crate alloc;

use alloc::vec;
use alloc::vec::Vec;

use stylus_pki_contract::{
    Calldata, Machine, WITNESSED, log_change, number_word, revert, selector,
};
use stylus_pki_core::hash_tree::{CODE, State};
use stylus_sdk::ArbResult;
use stylus_sdk::prelude::*;

const RETRIEVE_STATE: u32 = selector("retrieveState()");

#[storage]
#[entrypoint]
pub struct HashTreeRegistry;

#[public]
impl HashTreeRegistry {
    #[constructor]
    fn constructor(&mut self) {
        Machine.store_header(CODE);
        Machine.store_state(&State::empty().to_words());
    }

    #[fallback]
    fn route(&mut self, input: &[u8]) -> ArbResult {
        let mut call = Calldata::new(input)?;
        let state = State::from_words(&Machine.load_state());
        if call.selector == RETRIEVE_STATE {
            return Ok([
                state.bindings.0,
                state.names.0,
                number_word(state.size),
                number_word(state.counter),
            ]
            .as_flattened()
            .into());
        }
        let request = call.request(WITNESSED)?;
        let next = state
            .apply(&Machine, &Machine.domain(), &request, call.bytes()?)
            .map_err(revert)?;
        Machine.store_state(&next.to_words());
        log_change(&Machine, &request.change);
        Ok(Vec::new())
    }
}
