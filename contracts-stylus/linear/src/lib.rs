//! The linear registry. Its ABI is `ILinearRegistry.sol`.

#![cfg(target_arch = "wasm32")]

use stylus_pki_contract::{
    CONSTRUCTOR, Calldata, Machine, log_change, number_word, revert, selector,
};
use stylus_pki_core::linear::{CODE, Entry, slots};
use stylus_pki_core::{Id, Word};
use stylus_sdk::ArbResult;
use stylus_sdk::host::VM;
use stylus_sdk::prelude::*;

const RETRIEVE_STATE: u32 = selector("retrieveState(bytes32)");
const CHANGES: [u32; 3] = [
    selector("register(bytes32,(bytes32,bytes32),(bytes32,bytes32))"),
    selector(
        "rotate(bytes32,(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32))",
    ),
    selector("revoke(bytes32,(bytes32,bytes32),(bytes32,bytes32))"),
];

#[entrypoint]
fn route(input: Vec<u8>, _: VM) -> ArbResult {
    let mut call = Calldata::new(&input)?;
    match call.selector {
        CONSTRUCTOR => Machine.initialise(CODE)?,
        RETRIEVE_STATE => {
            let entry = load(&slots(&Machine, &Id(*call.fixed()?)));
            let [prefix, nonce, holder] =
                [entry.prefix.into(), entry.nonce, entry.holder].map(number_word);
            return Ok([entry.x, prefix, nonce, holder].as_flattened().into());
        }
        _ => {
            let request = call.request(CHANGES)?;
            let slots = slots(&Machine, &request.change.id);
            let next = load(&slots)
                .apply(&Machine, &Machine.domain(), &request)
                .map_err(revert)?;
            for (slot, word) in slots.iter().zip(&next.to_words()) {
                Machine.store(slot, word);
            }
            log_change(&Machine, &request.change);
        }
    }
    Ok(Vec::new())
}

fn load(slots: &[Word; 2]) -> Entry {
    Entry::from_words(&slots.map(|slot| Machine.load(&slot)))
}
