use alloc::vec::Vec;

use super::*;
use crate::rsa::is_prime;
use crate::rsa::prime::{
    is_lucas_probable_prime, is_strong_probable_prime, jacobi, passes_baillie_psw,
};

fn word(number: u128) -> Word {
    bytes(&number.into())
}

fn has_no_factor(n: u128) -> bool {
    n >= 2 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

#[test]
fn agrees_with_trial_division_on_small_numbers() {
    for n in (0..3_000).chain(1_060_000..1_070_000) {
        assert_eq!(is_prime(&Reference, &word(n)), has_no_factor(n), "{n}");
    }
}

#[test]
fn each_half_is_fooled_by_just_its_known_pseudoprimes() {
    let fooling = |test: fn(&Reference, &Word) -> bool| -> Vec<_> {
        (1025..12_000)
            .step_by(2)
            .filter(|n| test(&Reference, &word(*n)) != has_no_factor(*n))
            .collect()
    };
    assert_eq!(
        fooling(is_strong_probable_prime),
        [2047, 3277, 4033, 4681, 8321]
    );
    assert_eq!(fooling(is_lucas_probable_prime), [3239, 5777, 10877]);
}

#[test]
fn a_strong_pseudoprime_to_every_base_up_to_31_is_composite() {
    let n = word(3_825_123_056_546_413_051);
    assert!(is_strong_probable_prime(&Reference, &n));
    assert!(!is_prime(&Reference, &n));
}

#[test]
fn the_jacobi_symbol_of_a_prime_follows_euler_s_criterion() {
    let powers_of_two = (0..20).map(|bits| 1 << bits);
    for a in (0..200).chain(powers_of_two) {
        for prime in [3u32, 5, 7, 13, 1021, 4_186_103] {
            let power = BigUint::from(a).modpow(&(prime / 2).into(), &prime.into());
            let symbol = jacobi(a, prime).rem_euclid(prime as i32) as u32;
            assert_eq!(power, symbol.into(), "({a} / {prime})");
        }
    }
}

#[test]
fn squares_are_composite_though_they_have_no_lucas_parameter() {
    for wieferich in [1093, 3511] {
        let square = word(wieferich * wieferich);
        assert!(is_strong_probable_prime(&Reference, &square));
        assert!(!passes_baillie_psw(&Reference, &square));
    }
}

#[test]
fn judges_numbers_next_to_powers_of_two() {
    let power = |bits: u32| BigUint::from(1u8) << bits;
    for prime in [
        power(127) - 1u8,
        power(255) - 19u8,
        power(256) - 189u8,
        power(189) * 3u8 + 1u8,
        power(16) + 1u8,
    ] {
        assert!(is_prime(&Reference, &bytes(&prime)), "{prime}");
    }
    // The first three are strong pseudoprimes to base 2.
    for composite in [
        power(128) + 1u8,
        power(64) + 1u8,
        power(241) - 1u8,
        power(256) - 1u8,
    ] {
        assert!(!is_prime(&Reference, &bytes(&composite)), "{composite}");
    }
}

#[test]
fn agrees_with_fermat_on_random_words() {
    let mut primes = 0;
    for seed in 0..8_000u32 {
        let n = sha256(&seed.to_be_bytes());
        let expected = is_probably_prime(&big(&n));
        assert_eq!(is_prime(&Reference, &n), expected);
        primes += u32::from(expected);
    }
    assert!(primes > 20);
}
