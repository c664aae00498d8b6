//! The RSA registry. Its ABI is `IRsaRegistry.sol`.

#![cfg_attr(not(feature = "export-abi"), no_std)]

extern crate alloc;

use alloc::vec;
use alloc::vec::Vec;

use stylus_pki_contract::{
    Calldata, Machine, WITNESSED, log_change, number_word, revert, selector,
};
use stylus_pki_core::Root;
use stylus_pki_core::rsa::{self, BYTES, CODE, Parameters, STATE_WORDS};
use stylus_sdk::ArbResult;
use stylus_sdk::alloy_primitives::B256;
use stylus_sdk::prelude::*;

const RETRIEVE_STATE: u32 = selector("retrieveState()");

#[storage]
#[entrypoint]
pub struct RsaRegistry;

#[public]
impl RsaRegistry {
    #[constructor]
    fn constructor(&mut self, k: u8, modulus: [B256; 12]) -> Result<(), Vec<u8>> {
        let mut state = [number_word(k.into()); STATE_WORDS];
        let [root, _, words @ ..] = &mut state;
        *words = modulus.map(|word| word.0);
        let modulus = &words.as_flattened().as_chunks::<BYTES>().0[0];
        *root = rsa::empty_root(&Machine, Parameters { k, modulus })
            .map_err(revert)?
            .0;
        Machine.store_header(CODE);
        Machine.store_state(&state);
        Ok(())
    }

    #[fallback]
    fn route(&mut self, input: &[u8]) -> ArbResult {
        let mut call = Calldata::new(input)?;
        if call.selector == RETRIEVE_STATE {
            return Ok(Machine.load_state::<STATE_WORDS>().as_flattened().into());
        }
        let request = call.request(WITNESSED)?;
        let [root] = Machine.load_state().map(Root);
        let next = rsa::apply(&Machine, &Machine.domain(), &root, &request, call.bytes()?)
            .map_err(revert)?;
        Machine.store_state(&[next.0]);
        log_change(&Machine, &request.change);
        Ok(Vec::new())
    }
}
