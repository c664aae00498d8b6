//! The Baillie-PSW test on numbers of up to 256 bits.
//!
//! It is deterministic, and no composite is known to pass it. The Lucas half is the extra strong
//! test, whose Q of 1 makes it the cheapest: two products a bit.

use super::word::{BITS, Digits, WordMath, bit, negate, small};
use crate::Word;

/// Dividing by p costs about 2 gas, and saves a test of about 1,800 gas once in p times.
const SIEVE: [u16; 172] = first_primes();

/// Only a square has no Lucas parameter. A prime has none below this limit once in 2^170 times.
const PARAMETER_LIMIT: u16 = 1024;

const ZERO: Word = small(0);
const ONE: Word = small(1);
const TWO: Word = small(2);

const fn first_primes<const COUNT: usize>() -> [u16; COUNT] {
    let (mut primes, mut found, mut candidate) = ([2; COUNT], 1, 3);
    while found < COUNT {
        let mut index = 0;
        while index < found && candidate % primes[index] != 0 {
            index += 1;
        }
        if index == found {
            primes[found] = candidate;
            found += 1;
        }
        candidate += 2;
    }
    primes
}

/// Whether the big-endian `n` is prime.
#[inline(never)]
pub fn is_prime(host: &impl WordMath, n: &Word) -> bool {
    match least_small_factor(n) {
        Some(factor) => *n == small(factor),
        None => *n != ONE && passes_baillie_psw(host, n),
    }
}

fn least_small_factor(n: &Word) -> Option<u16> {
    let digits = Digits::<8>::new(n);
    SIEVE
        .iter()
        .copied()
        .find(|prime| digits.remainder((*prime).into()) == 0)
}

/// The test without the sieve, for an odd `n` above 1024.
#[inline(never)]
pub(super) fn passes_baillie_psw(host: &impl WordMath, n: &Word) -> bool {
    is_strong_probable_prime(host, n) && is_lucas_probable_prime(host, n)
}

/// The position of the lowest bit above bit 0 that equals `wanted`.
fn lowest(n: &Word, wanted: bool) -> usize {
    (1..BITS)
        .find(|position| bit(n, *position) == wanted)
        .unwrap_or(BITS)
}

/// Miller-Rabin to base 2: with `n - 1 = d 2^s`, `2^d` is 1 or one of its first s squares is -1.
pub(super) fn is_strong_probable_prime(host: &impl WordMath, n: &Word) -> bool {
    let s = lowest(n, true);
    let mut power = ONE;
    // A byte of d at a time: 2 to the power of a byte is a word, and needs no table.
    for (byte, low) in n
        .iter()
        .zip((0..BITS).step_by(8).rev())
        .skip_while(|(byte, _)| **byte == 0)
    {
        let dropped = s.saturating_sub(low);
        if dropped >= 8 {
            break;
        }
        (dropped..8).for_each(|_| host.square_assign_mod(&mut power, n));
        let (exponent, mut factor) = (usize::from(byte >> dropped), ZERO);
        factor[31 - exponent / 8] = 1 << (exponent % 8);
        host.mul_assign_mod(&mut power, &factor, n);
    }
    let mut minus_one = *n;
    minus_one[31] ^= 1;
    power == ONE
        || reaches(&minus_one, s, power, |power| {
            host.square_assign_mod(power, n)
        })
}

/// Whether `target` is among the first `count` values that `step` takes `value` through.
fn reaches(target: &Word, count: usize, mut value: Word, step: impl Fn(&mut Word)) -> bool {
    (0..count).any(|_| {
        let found = value == *target;
        step(&mut value);
        found
    })
}

/// With `n + 1 = d 2^s`: `V(d)` is 2 or -2 and `U(d)` is 0, or `V(d 2^r)` is 0 for an r below s - 1.
pub(super) fn is_lucas_probable_prime(host: &impl WordMath, n: &Word) -> bool {
    let Some(p) = lucas_parameter(n) else {
        return false;
    };
    let double = |v: &mut Word| {
        host.square_assign_mod(v, n);
        subtract(host, v, 2, n);
    };
    let s = lowest(n, false);
    // V(j) and V(j + 1), where j is the bits of d so far. Those are n's, but for the last.
    let [v, next] = &mut [TWO, small(p)];
    for position in (s..BITS).rev() {
        let (odd, even) = if position == s || bit(n, position) {
            (&mut *v, &mut *next)
        } else {
            (&mut *next, &mut *v)
        };
        host.mul_assign_mod(odd, even, n);
        subtract(host, odd, p, n);
        double(even);
    }
    // U(d) is 0 just when 2 V(d + 1) = P V(d), and V(d) is then 2 or -2.
    let (mut scaled, mut negated) = (*v, *v);
    host.mul_assign_mod(&mut scaled, &small(p), n);
    host.mul_assign_mod(next, &TWO, n);
    negate(host, &mut negated, n);
    ((*v == TWO || negated == TWO) && scaled == *next) || reaches(&ZERO, s - 1, *v, double)
}

/// Subtracts modulo `n`, in the last byte alone unless it must borrow.
fn subtract(host: &impl WordMath, value: &mut Word, amount: u16, n: &Word) {
    if let Some(last) = u16::from(value[31]).checked_sub(amount) {
        value[31] = last as u8;
    } else {
        let mut negated = small(amount);
        negate(host, &mut negated, n);
        host.add_assign_mod(value, &negated, n);
    }
}

/// The least P from 3 for which the Jacobi symbol of `P^2 - 4` is -1, or none for a composite `n`.
fn lucas_parameter(n: &Word) -> Option<u16> {
    let digits = Digits::<8>::new(n);
    for p in 3..PARAMETER_LIMIT {
        let discriminant = u32::from(p) * u32::from(p) - 4;
        // The symbol depends on n only modulo four times the numerator.
        match jacobi(discriminant, digits.remainder(4 * discriminant)) {
            1 => {}
            symbol => return (symbol == -1).then_some(p),
        }
    }
    None
}

pub(super) fn jacobi(mut a: u32, mut odd: u32) -> i32 {
    let mut sign = 1;
    while a != 0 {
        let twos = a.trailing_zeros();
        a >>= twos;
        if (twos % 2 == 1 && matches!(odd % 8, 3 | 5)) != (a % 4 == 3 && odd % 4 == 3) {
            sign = -sign;
        }
        (a, odd) = (odd % a, a);
    }
    if odd == 1 { sign } else { 0 }
}
