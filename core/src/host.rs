//! What the verifiers ask of the machine that they run on.

use sha2::block_api::compress256;

use crate::{PublicKey, Signature, Word};

/// Keccak-256: a host call in a contract, a crate in a client.
pub trait Keccak {
    /// Hashes `bytes`.
    fn keccak256(&self, bytes: &[u8]) -> Word;
}

/// secp256r1: a precompile in a contract, a crate in a client.
pub trait Signatures {
    /// SHA-256 of a message. A contract that hashes nothing else is smaller with a precompile.
    fn digest(&self, message: &[u8]) -> Word {
        sha256(message)
    }

    /// Whether `key` is a point on the curve and `signature` is its signature of `digest`.
    fn verify(&self, key: &PublicKey, digest: &Word, signature: &Signature) -> bool;

    /// Whether `key` is a point on the curve, with both coordinates below the field's prime.
    fn is_on_curve(&self, key: &PublicKey) -> bool;
}

/// FIPS 180-4, section 5.3.3.
const INITIAL_STATE: [u32; 8] = [
    0x6a09_e667,
    0xbb67_ae85,
    0x3c6e_f372,
    0xa54f_f53a,
    0x510e_527f,
    0x9b05_688c,
    0x1f83_d9ab,
    0x5be0_cd19,
];

/// SHA-256 of `bytes`.
// Pads in one step around `sha2`'s compression function: its streaming buffer costs code and ink.
#[inline(never)]
pub fn sha256(bytes: &[u8]) -> Word {
    let (blocks, rest) = bytes.as_chunks();
    let mut padding = [[0; 64]; 2];
    let padding = &mut padding[..1 + usize::from(rest.len() >= 56)];
    let tail = padding.as_flattened_mut();
    tail[..rest.len()].copy_from_slice(rest);
    tail[rest.len()] = 0x80;
    let length_at = tail.len() - 8;
    tail[length_at..].copy_from_slice(&(bytes.len() as u64 * 8).to_be_bytes());

    let mut state = INITIAL_STATE;
    compress256(&mut state, blocks);
    compress256(&mut state, padding);

    let mut digest = [0; 32];
    for (bytes, word) in digest.as_chunks_mut().0.iter_mut().zip(state) {
        *bytes = word.to_be_bytes();
    }
    digest
}

#[cfg(test)]
mod tests {
    use sha2::{Digest, Sha256};

    #[test]
    fn pads_like_the_streaming_hasher_at_every_length() {
        let bytes: [u8; 400] = core::array::from_fn(|i| (i * 7) as u8);
        for length in 0..bytes.len() {
            assert_eq!(
                super::sha256(&bytes[..length]),
                Sha256::digest(&bytes[..length]).0
            );
        }
    }
}
