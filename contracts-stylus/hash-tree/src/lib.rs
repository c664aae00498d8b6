//! The hash-tree registry. Its ABI is `IHashTreeRegistry.sol`.

#![cfg(target_arch = "wasm32")]

use stylus_pki_contract::{
    CONSTRUCTOR, Calldata, Machine, WITNESSED, log_change, number_word, revert, selector,
};
use stylus_pki_core::hash_tree::{CODE, State};
use stylus_sdk::ArbResult;
use stylus_sdk::host::VM;
use stylus_sdk::prelude::*;

const RETRIEVE_STATE: u32 = selector("retrieveState()");

#[entrypoint]
fn route(input: Vec<u8>, _: VM) -> ArbResult {
    let mut call = Calldata::new(&input)?;
    let state = State::from_words(&Machine.load_state());
    match call.selector {
        CONSTRUCTOR => {
            Machine.initialise(CODE)?;
            Machine.store_state(&State::empty().to_words());
        }
        RETRIEVE_STATE => {
            return Ok([
                state.bindings.0,
                state.names.0,
                number_word(state.size),
                number_word(state.counter),
            ]
            .as_flattened()
            .into());
        }
        _ => {
            let request = call.request(WITNESSED)?;
            let next = state
                .apply(&Machine, &Machine.domain(), &request, call.bytes()?)
                .map_err(revert)?;
            Machine.store_state(&next.to_words());
            log_change(&Machine, &request.change);
        }
    }
    Ok(Vec::new())
}
