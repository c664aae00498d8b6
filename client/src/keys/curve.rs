//! Points and scalars of P-256.

use p256::ecdsa::SigningKey;
use p256::elliptic_curve::sec1::ToSec1Point;
use stylus_pki_core::PublicKey;
use zeroize::Zeroizing;

use super::error::damaged;
use super::{PrivateKey, Problem};

/// Reads a SEC1 point (compressed, uncompressed or hybrid) that is on the curve and not at infinity.
pub(super) fn point(bytes: &[u8]) -> Result<PublicKey, Problem> {
    match bytes {
        [2..=4, ..] => p256::PublicKey::from_sec1_bytes(bytes)
            .map(|key| coordinates(&key))
            .map_err(|_| Problem::OffCurve),
        [tag @ (6 | 7), .., last] if tag & 1 == last & 1 => point(&[&[4], &bytes[1..]].concat()),
        _ => Err(Problem::OffCurve),
    }
}

pub(super) fn coordinates(key: &p256::PublicKey) -> PublicKey {
    let mut coordinates = [0; 64];
    coordinates.copy_from_slice(&key.to_sec1_point(false).as_bytes()[1..]);
    PublicKey(coordinates)
}

pub(super) fn uncompressed(key: &PublicKey) -> Vec<u8> {
    [&[4], &key.0[..]].concat()
}

/// Makes a key from its scalar, and checks each point that the file gave as its public key.
pub(super) fn private_key<'a>(
    scalar: &[u8],
    claimed: impl IntoIterator<Item = &'a [u8]>,
) -> Result<PrivateKey, Problem> {
    // Some tools drop leading zeros, and others add one as a sign.
    let scalar = match scalar {
        [0, rest @ ..] if rest.len() == 32 => rest,
        _ => scalar,
    };
    let mut padded = Zeroizing::new([0; 32]);
    let start = padded
        .len()
        .checked_sub(scalar.len())
        .ok_or(Problem::Damaged)?;
    padded[start..].copy_from_slice(scalar);
    let key = PrivateKey::new(SigningKey::from_slice(&padded[..]).map_err(damaged)?);
    if claimed
        .into_iter()
        .any(|bytes| point(bytes).ok() != Some(key.public()))
    {
        return Err(Problem::Mismatch);
    }
    Ok(key)
}
