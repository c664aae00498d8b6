//! The tuned arithmetic against a big-integer library.

use alloc::vec::Vec;

use num_bigint::BigUint;
use proptest::prelude::*;

use super::*;
use crate::rsa::tests::{big, bytes};

/// Runs of zeros and ones, which carry furthest, among random bytes.
fn number<const N: usize>() -> impl Strategy<Value = [u8; N]> {
    let random = proptest::collection::vec(any::<u8>(), N);
    (random, 0..=N, 0..=N, prop_oneof![Just(0), Just(0xff)]).prop_map(
        |(mut bytes, from, to, fill)| {
            bytes[from.min(to)..from.max(to)].fill(fill);
            bytes.try_into().unwrap()
        },
    )
}

fn modulus() -> impl Strategy<Value = Number> {
    number().prop_map(|mut n: Number| {
        n[0] |= 0x80;
        n[BYTES - 1] |= 1;
        n
    })
}

fn extreme_moduli() -> [BigUint; 3] {
    let top = BigUint::from(1u8) << 3071u32;
    [&top + 1u8, &top * 2u8 - 1u8, &top + (&top >> 33u32) - 1u8]
}

fn from_limbs(limbs: &Limbs) -> BigUint {
    limbs
        .iter()
        .rev()
        .fold(BigUint::ZERO, |sum, limb| (sum << LIMB_BITS) + limb)
}

#[test]
fn multiplies_extreme_operands() {
    for n in extreme_moduli() {
        let mut math = Montgomery::new(&bytes(&n));
        let operands = [
            BigUint::ZERO,
            1u8.into(),
            &n >> 1,
            &n - 1u8,
            n.clone(),
            big(&[0xff; BYTES]),
        ];
        for (a, b) in operands
            .iter()
            .flat_map(|a| operands.iter().map(move |b| (a, b)))
        {
            let (mut product, by) = (math.residue(&bytes(a)), math.residue(&bytes(b)));
            math.multiply(&mut product, &by);
            assert_eq!(big(&math.value(&product)), a * b % &n);
        }
    }
}

#[test]
fn the_fullest_limbs_overflow_no_column_and_stay_below_twice_the_modulus() {
    let n = big(&[0xff; BYTES]);
    let mut math = Montgomery::new(&bytes(&n));
    let mut fullest = Residue([LIMB_MASK as u32; LIMBS]);
    fullest.0[LIMBS - 1] = (1 << 21) - 2;
    let expected = from_limbs(&fullest.0).pow(2) % &n;
    let (mut product, mut square) = (fullest.clone(), fullest.clone());
    math.multiply(&mut product, &fullest);
    math.square(&mut square);
    for result in [product, square].map(|result| from_limbs(&result.0)) {
        assert!(result < &n * 2u8);
        assert_eq!((result << 3080u32) % &n, expected);
    }
}

#[test]
fn raises_to_extreme_exponents() {
    for n in extreme_moduli() {
        let (mut math, base) = (Montgomery::new(&bytes(&n)), &n - 3u8);
        let top = BigUint::from(1u8) << 255u32;
        for exponent in [
            BigUint::ZERO,
            1u8.into(),
            2u8.into(),
            15u8.into(),
            17u8.into(),
            &top * 2u8 - 1u8,
            top,
        ] {
            let power = math.product_of_powers(&[(&bytes(&base), &bytes(&exponent))]);
            assert_eq!(big(&math.value(&power)), base.modpow(&exponent, &n));
        }
    }
}

proptest! {
    #![proptest_config(crate::rsa::tests::seeded(256))]

    #[test]
    fn multiplies_and_squares(n in modulus(), a in number(), b in number()) {
        let mut math = Montgomery::new(&n);
        let (mut x, y) = (math.residue(&a), math.residue(&b));
        math.square(&mut x);
        math.multiply(&mut x, &y);
        let expected = big(&a).pow(2) * big(&b) % big(&n);
        prop_assert_eq!(big(&math.magnitude(&x)), (big(&n) - &expected).min(expected.clone()));
        prop_assert_eq!(big(&math.value(&x)), expected);
    }
}

proptest! {
    #![proptest_config(crate::rsa::tests::seeded(32))]

    #[test]
    fn shares_squarings_among_powers(n in modulus(), terms in proptest::collection::vec((number(), number()), 0..8)) {
        let mut math = Montgomery::new(&n);
        let borrowed: Vec<_> = terms.iter().map(|(base, exponent)| (base, exponent)).collect();
        let product = math.product_of_powers(&borrowed);
        let powers = terms.iter().map(|(base, exponent)| big(base).modpow(&big(exponent), &big(&n)));
        prop_assert_eq!(big(&math.value(&product)), powers.product::<BigUint>() % big(&n));
    }
}
