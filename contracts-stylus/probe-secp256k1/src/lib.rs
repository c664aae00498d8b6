//! One secp256k1 verification by the `k256` crate, for measuring. Its ABI is `Secp256k1Probe.sol`.

#![cfg(target_arch = "wasm32")]

use k256::EncodedPoint;
use k256::ecdsa::signature::hazmat::PrehashVerifier;
use k256::ecdsa::{Signature, VerifyingKey};
use stylus_pki_contract::{Calldata, Malformed, revert, selector};
use stylus_pki_core::Error;
use stylus_sdk::ArbResult;
use stylus_sdk::host::VM;
use stylus_sdk::prelude::*;

const VERIFY: u32 = selector("verify(bytes32,uint256,uint256,uint256,uint256)");

#[entrypoint]
fn route(input: Vec<u8>, _: VM) -> ArbResult {
    let mut call = Calldata::new(&input)?;
    if call.selector != VERIFY {
        return Err(Malformed.into());
    }
    let (digest, signature) = (call.fixed::<32>()?, call.fixed::<64>()?);
    let key = EncodedPoint::from_untagged_bytes(call.fixed::<64>()?.into());
    // The crate refuses a high s, which the twin and ecrecover accept.
    Signature::from_slice(signature)
        .and_then(|signature| {
            VerifyingKey::from_encoded_point(&key)?
                .verify_prehash(digest, &signature.normalize_s().unwrap_or(signature))
        })
        .map(|()| Vec::new())
        .map_err(|_| revert(Error::InvalidSignature))
}
