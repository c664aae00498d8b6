//! One signature check by precompile, for measuring. Its ABI is `PrecompileProbe.sol`.

#![cfg(target_arch = "wasm32")]

use stylus_pki_contract::{Calldata, Machine, Malformed, revert, selector};
use stylus_pki_core::{Error, PublicKey, Signature, Signatures};
use stylus_sdk::ArbResult;
use stylus_sdk::alloy_primitives::hex;
use stylus_sdk::host::VM;
use stylus_sdk::prelude::*;

const VERIFY: u32 = selector("verify(bytes32,uint256,uint256,uint256,uint256)");
const VERIFY_BY_RECOVERY: u32 =
    selector("verifyByRecovery(bytes32,uint256,uint256,uint256,bytes32)");
const ECRECOVER: [u8; 20] = hex!("0000000000000000000000000000000000000001");

#[entrypoint]
fn route(input: Vec<u8>, _: VM) -> ArbResult {
    let mut call = Calldata::new(&input)?;
    let is_valid = match call.selector {
        VERIFY => {
            let (digest, signature) = (call.fixed()?, Signature(*call.fixed()?));
            Machine.verify(&PublicKey(*call.fixed()?), digest, &signature)
        }
        VERIFY_BY_RECOVERY => {
            Machine.call(&ECRECOVER, call.fixed::<128>()?) == Some(*call.fixed()?)
        }
        _ => return Err(Malformed.into()),
    };
    is_valid
        .then(Vec::new)
        .ok_or_else(|| revert(Error::InvalidSignature))
}
