//! The RSA scheme as `docs/rsa.md` has it, on big integers. It shares no code with the verifier.

use num_bigint::BigUint;
use stylus_pki_core::{Id, Keccak, PublicKey, Root, Word};

use super::transition::Transition;
use crate::support::Toy;

pub fn big(bytes: &[u8]) -> BigUint {
    BigUint::from_bytes_be(bytes)
}

pub fn padded<const N: usize>(number: &BigUint) -> [u8; N] {
    let digits = number.to_bytes_be();
    std::array::from_fn(|at| {
        (at + digits.len())
            .checked_sub(N)
            .map_or(0, |at| digits[at])
    })
}

/// The lesser of `base^exponent` and its negation.
pub fn power(base: &BigUint, exponent: &BigUint, modulus: &BigUint) -> [u8; 384] {
    let value = base.modpow(exponent, modulus);
    padded(&(modulus - &value).min(value))
}

fn hash(parts: &[&[u8]]) -> Word {
    Toy.keccak256(&parts.concat())
}

fn derive(purpose: u8, seed: &Word, index: u16) -> Word {
    hash(&[&[purpose], seed, &index.to_be_bytes()])
}

/// Fermat's test, which no hash fools.
fn is_prime(n: &BigUint) -> bool {
    big(&[2]).modpow(&(n - 1u8), n) == big(&[1])
}

/// Everything is made anew from the history, with each element as a power of g.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Model {
    pub k: u8,
    pub history: Vec<Transition>,
}

impl Model {
    /// Its factors are no secret, and nothing here uses them.
    fn modulus() -> BigUint {
        ((big(&[1]) << 256u32) - 189u8).pow(12)
    }

    fn parameters(&self) -> Vec<u8> {
        [&[self.k][..], &padded::<384>(&Self::modulus())].concat()
    }

    fn seed(&self) -> Word {
        hash(&[&[2], &self.parameters()])
    }

    fn base(&self) -> BigUint {
        let mut root: Vec<_> = (0..12).flat_map(|j| derive(3, &self.seed(), j)).collect();
        root[0] &= 0x7f;
        big(&root).pow(2) % Self::modulus()
    }

    fn element(&self, exponent: &BigUint) -> [u8; 384] {
        power(&self.base(), exponent, &Self::modulus())
    }

    fn inverse_element(&self, exponent: &BigUint) -> [u8; 384] {
        let modulus = Self::modulus();
        power(&self.base().modinv(&modulus).unwrap(), exponent, &modulus)
    }

    /// Map's prime for a string, and the packed hints that lead to it.
    fn map(&self, tag: u8, id: &Id, number: u64, key: &[u8]) -> (BigUint, Vec<u8>) {
        let (k, seed, one) = (u64::from(self.k), self.seed(), big(&[1]));
        let column = |j: u64| ((big(&seed) >> j) % (&one << k)) << 128u8;
        let digest = hash(&[&[4], &seed, &[tag], &id.0, &number.to_be_bytes(), key]);
        let mut candidate = (big(&digest) % (&one << (3 * k))) | (&one << (3 * k - 1)) | &one;
        for (j, bit) in (0..).zip((0..128).chain(128 + k..3 * k)) {
            if candidate.bit(bit) {
                candidate ^= column(j);
            }
        }
        let mut hints: Vec<[u8; 4]> = Vec::new();
        loop {
            let factor = (3..40u32).find(|factor| &candidate % factor == BigUint::ZERO);
            if factor.is_none() && is_prime(&candidate) {
                let count = (hints.len() as u16).to_be_bytes();
                return (candidate, [&count, hints.as_flattened()].concat());
            }
            hints.push(factor.unwrap_or(0).to_be_bytes());
            let j = u64::from(hints.len().trailing_zeros()) + 1;
            candidate ^= &one << j | column(j);
        }
    }

    fn change(&self, id: &Id, number: u64) -> (BigUint, Vec<u8>) {
        self.map(b'c', id, number, &[])
    }

    fn outcome(&self, id: &Id, number: u64, key: Option<PublicKey>) -> (BigUint, Vec<u8>) {
        match key {
            Some(key) => self.map(b'a', id, number, &key.0),
            None => self.map(b'd', id, number, &[]),
        }
    }

    /// The name's key, and how many changes it has had.
    pub fn standing(&self, id: &Id) -> (Option<PublicKey>, u64) {
        let changes = self.history.iter().filter(|change| change.id == *id);
        changes.fold((None, 0), |(_, count), change| (change.new, count + 1))
    }

    pub fn after(&self, change: &Transition) -> Self {
        let history = [&self.history[..], &[*change]].concat();
        Self { k: self.k, history }
    }

    /// The logarithms of c1 and c2.
    fn products(&self) -> [BigUint; 2] {
        let mut products = [big(&[1]), big(&[1])];
        for (at, Transition { id, new, .. }) in self.history.iter().enumerate() {
            let number = self.history[..=at].iter().filter(|it| it.id == *id).count() as u64;
            products[0] *= self.outcome(id, number, *new).0;
            products[1] *= self.change(id, number).0;
        }
        products
    }

    fn state(&self) -> Vec<u8> {
        let [c1, c2] = self.products().map(|product| self.element(&product));
        [&[1][..], &self.parameters(), &c1, &c2].concat()
    }

    /// Everything valid that bears on an allowed `change`.
    pub fn evidence(&self, change: &Transition) -> Evidence {
        let (id, [c1, c2], state) = (&change.id, self.products(), self.state());
        let (key, n) = self.standing(id);
        let (x, x_hints) = self.change(id, n + 1);
        let (y, y_hints) = self.outcome(id, n + 1, change.new);
        let minus_a = &x - c2.modinv(&x).unwrap();
        let d = self.inverse_element(&((&minus_a * &c2 + 1u8) / &x));
        let mut standing = [&state[..], &n.to_be_bytes(), &padded::<32>(&minus_a), &d].concat();
        let (mut z, mut z_hints) = Default::default();
        if n > 0 {
            (z, z_hints) = self.outcome(id, n, key);
            standing.extend(self.element(&(&c1 / &z)));
        }
        let direct = [&standing[..], &x_hints, &y_hints, &z_hints].concat();

        let next = self.after(change).state();
        let committed = [&direct[..], &next[386..]].concat();
        let primes = [&x, &y, &z].map(padded::<32>);
        let transcript = hash(&[&[5], &hash(&[&committed]), primes.as_flattened()]);
        let [rho1, rho2, rho3] = [0, 1, 2].map(|j| big(&derive(6, &transcript, j)[16..]));
        let candidate =
            |counter| big(&derive(7, &transcript, counter)) | big(&[1]) << 255u8 | big(&[1]);
        let counter = (0..u16::MAX)
            .find(|counter| is_prime(&candidate(*counter)))
            .unwrap();
        let ell = candidate(counter);
        // Each of the equation's exponents was reduced, and Q makes up for the multiples of ℓ that it gained.
        let negated = |value: &BigUint| (&ell - value % &ell) % &ell;
        let of_c1 = &rho1 * &y + if n > 0 { rho3.clone() } else { BigUint::ZERO };
        let of_c2 = &rho2 * &x - &minus_a;
        let mut sum = (&rho1 * &y + negated(&of_c1)) * &c1 + (negated(&of_c2) + &of_c2) * &c2;
        if n > 0 {
            sum += &rho3 * &z % &ell * (&c1 / &z);
        }
        let quotient = self.inverse_element(&(sum / &ell));

        let header = key.map_or(vec![0], |key| [&[1][..], &key.0].concat());
        Evidence {
            roots: [state, next].map(|state| Root(hash(&[&state]))),
            proof: [header, standing].concat(),
            witnesses: [
                direct,
                [&committed[..], &counter.to_be_bytes(), &quotient].concat(),
            ],
        }
    }
}

#[derive(Clone)]
pub struct Evidence {
    /// Before and after the change.
    pub roots: [Root; 2],
    /// Of the name's key before the change.
    pub proof: Vec<u8>,
    /// Without a proof of exponentiation, and with one.
    pub witnesses: [Vec<u8>; 2],
}
