//! The hash-tree accumulator's four checks, and its hash beside Keccak-256,
//! for measuring. Its ABI is `HashTreeProbe.sol`.

#![cfg(target_arch = "wasm32")]

use stylus_pki_contract::{Calldata, Machine, Malformed, revert, selector};
use stylus_pki_core::hash_tree::{Accumulator, Element, Update};
use stylus_pki_core::{Error, Keccak, Root, Word, sha256};
use stylus_sdk::ArbResult;
use stylus_sdk::host::VM;
use stylus_sdk::prelude::*;

const VERIFY_MEMBER: u32 = selector("verifyMember(bytes32,uint64,bytes32,bytes)");
const VERIFY_NON_MEMBER: u32 = selector("verifyNonMember(bytes32,uint64,bytes32,bytes)");
const CHECK_ADD: u32 = selector("checkAdd(bytes32,uint64,bytes32,bytes,bytes32)");
const CHECK_DELETE: u32 = selector("checkDelete(bytes32,uint64,bytes32,bytes,bytes32)");
const SHA256_CHAIN: u32 = selector("sha256Chain(bytes32,uint64,bytes32)");
const KECCAK256_CHAIN: u32 = selector("keccak256Chain(bytes32,uint64,bytes32)");

#[entrypoint]
fn route(input: Vec<u8>, _: VM) -> ArbResult {
    let mut call = Calldata::new(&input)?;
    match call.selector {
        SHA256_CHAIN => return chain(&mut call, sha256),
        KECCAK256_CHAIN => return chain(&mut call, |bytes| Machine.keccak256(bytes)),
        _ => {}
    }
    let (root, size) = (Root(*call.fixed()?), call.number()?);
    let (before, element, witness) = (
        Accumulator { root, size },
        Element(*call.fixed()?),
        call.bytes()?,
    );
    let verdict = match call.selector {
        VERIFY_MEMBER => before.verify_member(&element, witness),
        VERIFY_NON_MEMBER => before.verify_non_member(&element, witness),
        CHECK_ADD | CHECK_DELETE => {
            let (update, size) = match call.selector {
                CHECK_ADD => (Update::Add(element), size.wrapping_add(1)),
                _ => (Update::Delete(element), size.wrapping_sub(1)),
            };
            before.check_update(
                &Accumulator {
                    root: Root(*call.fixed()?),
                    size,
                },
                &update,
                witness,
            )
        }
        _ => return Err(Malformed.into()),
    };
    verdict.map(|()| Vec::new()).map_err(revert)
}

/// Each link hashes the last digest twice over.
fn chain(call: &mut Calldata, hash: impl Fn(&[u8]) -> Word) -> ArbResult {
    let (first, links) = (*call.fixed()?, call.number()?);
    let last = (0..links).fold(first, |digest, _| hash([digest; 2].as_flattened()));
    (last == *call.fixed()?)
        .then(Vec::new)
        .ok_or_else(|| revert(Error::InvalidProof))
}
