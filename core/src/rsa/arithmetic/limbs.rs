//! Numbers as limbs: to and from bytes, and the few operations that need no multiplication.

use super::{BYTES, LIMB_BITS, LIMB_MASK, LIMBS, Limbs, Number};

/// Seven bytes make two limbs, and the top pair has six.
#[inline(never)]
pub(super) fn from_bytes(bytes: &Number) -> Limbs {
    let mut limbs = [0; LIMBS];
    let mut padded = [0; BYTES + 2];
    padded[2..].copy_from_slice(bytes);
    for (pair, word) in limbs
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(padded.array_windows().rev().step_by(7))
    {
        let word = u64::from_be_bytes(*word);
        *pair = [
            (word & LIMB_MASK) as u32,
            (word >> LIMB_BITS & LIMB_MASK) as u32,
        ];
    }
    limbs
}

/// The number must be below 2^3072.
#[inline(never)]
pub(super) fn to_bytes(limbs: &Limbs) -> Number {
    let mut padded = [0; BYTES + 1];
    for ([low, high], seven) in limbs
        .as_chunks()
        .0
        .iter()
        .zip(padded.as_chunks_mut().0.iter_mut().rev())
    {
        let [_, bytes @ ..] = (u64::from(*high) << LIMB_BITS | u64::from(*low)).to_be_bytes();
        *seven = bytes;
    }
    let [_, bytes @ ..] = padded;
    bytes
}

/// `a - factor * b` modulo 2^3080, for a factor below 2^32: each step is within 2^61 of zero.
#[inline(never)]
pub(super) fn subtract_multiple(a: &Limbs, factor: u32, b: &Limbs) -> Limbs {
    let mut carry = 0;
    core::array::from_fn(|i| {
        carry = (carry >> LIMB_BITS) + i64::from(a[i]) - i64::from(factor) * i64::from(b[i]);
        (carry as u64 & LIMB_MASK) as u32
    })
}

/// Multiplies `a` by 2^28 modulo N. It is below 2N before and after.
#[inline(never)]
pub(super) fn shift_modulo(a: &mut Limbs, n: &Limbs) {
    // The top 34 bits of N, rounded up, give a quotient that is never too large, and too small by
    // less than 1 + 2^-3. The limb that is shifted out cancels, as the result fits without it.
    let top = |x: &Limbs| u64::from(x[LIMBS - 1]) << 14 | u64::from(x[LIMBS - 2]) >> 14;
    let quotient = (top(a) << LIMB_BITS) / (top(n) + 1);
    let mut shifted = [0; LIMBS];
    shifted[1..].copy_from_slice(&a[..LIMBS - 1]);
    *a = subtract_multiple(&shifted, quotient as u32, n);
}
