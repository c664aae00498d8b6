//! Hashing and signature checks off the chain.

use p256::ecdsa::signature::hazmat::PrehashVerifier;
use p256::ecdsa::{self, VerifyingKey};
use stylus_pki_core::{Keccak, PublicKey, Signature, Signatures, Word};

/// What a contract gets from host calls and precompiles, from crates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Native;

fn verifying_key(key: &PublicKey) -> Option<VerifyingKey> {
    VerifyingKey::from_sec1_bytes(&[&[0x04], &key.0[..]].concat()).ok()
}

impl Keccak for Native {
    fn keccak256(&self, bytes: &[u8]) -> Word {
        alloy::primitives::keccak256(bytes).0
    }
}

impl Signatures for Native {
    fn verify(&self, key: &PublicKey, digest: &Word, signature: &Signature) -> bool {
        verifying_key(key)
            .zip(ecdsa::Signature::from_slice(&signature.0).ok())
            .is_some_and(|(key, signature)| key.verify_prehash(digest, &signature).is_ok())
    }

    fn is_on_curve(&self, key: &PublicKey) -> bool {
        verifying_key(key).is_some()
    }
}
