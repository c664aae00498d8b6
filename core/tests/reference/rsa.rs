//! The RSA scheme as `docs/rsa.md` has it, on big integers. It shares no code with the verifier.

use num_bigint::BigUint;
use stylus_pki_core::{Id, Keccak, PublicKey, Root, Word};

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

/// Fermat's test, which no hash fools.
fn is_prime(n: &BigUint) -> bool {
    big(&[2]).modpow(&(n - 1u8), n) == big(&[1])
}

/// Everything is made anew from the history, with each element as a power of g.
pub struct Model<'a, H> {
    pub host: &'a H,
    pub k: u8,
    /// Each change's name, and the key that it left.
    pub history: Vec<(Id, Option<PublicKey>)>,
}

/// The twelfth power of this is the modulus, so that a test can take roots. The model takes none.
pub fn factor() -> BigUint {
    (big(&[1]) << 256u32) - 189u8
}

pub fn modulus() -> BigUint {
    factor().pow(12)
}

impl<H: Keccak> Model<'_, H> {
    fn hash(&self, parts: &[&[u8]]) -> Word {
        self.host.keccak256(&parts.concat())
    }

    fn derive(&self, purpose: u8, seed: &Word, index: u16) -> Word {
        self.hash(&[&[purpose], seed, &index.to_be_bytes()])
    }

    fn parameters(&self) -> Vec<u8> {
        [&[self.k][..], &padded::<384>(&modulus())].concat()
    }

    fn seed(&self) -> Word {
        self.hash(&[&[2], &self.parameters()])
    }

    fn base(&self) -> BigUint {
        let mut root: Vec<_> = (0..12)
            .flat_map(|j| self.derive(3, &self.seed(), j))
            .collect();
        root[0] &= 0x7f;
        big(&root).pow(2) % modulus()
    }

    fn element(&self, exponent: &BigUint) -> [u8; 384] {
        power(&self.base(), exponent, &modulus())
    }

    pub fn inverse_element(&self, exponent: &BigUint) -> [u8; 384] {
        power(
            &self.base().modinv(&modulus()).unwrap(),
            exponent,
            &modulus(),
        )
    }

    /// Map's prime for a string, and the packed hints that lead to it.
    fn map(&self, tag: u8, id: &Id, number: u64, key: &[u8]) -> (BigUint, Vec<u8>) {
        let (k, seed, one) = (u64::from(self.k), self.seed(), big(&[1]));
        let column = |j: u64| ((big(&seed) >> j) % (&one << k)) << 128u8;
        let digest = self.hash(&[&[4], &seed, &[tag], &id.0, &number.to_be_bytes(), key]);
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

    pub fn change(&self, id: &Id, number: u64) -> (BigUint, Vec<u8>) {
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
        let changes = self.history.iter().filter(|(changed, _)| changed == id);
        changes.fold((None, 0), |(_, count), (_, key)| (*key, count + 1))
    }

    pub fn after(&self, id: &Id, key: Option<PublicKey>) -> Self {
        let history = [&self.history[..], &[(*id, key)]].concat();
        Self { history, ..*self }
    }

    /// The logarithms of c1 and c2.
    fn products(&self) -> [BigUint; 2] {
        let mut products = [big(&[1]), big(&[1])];
        for (at, (id, new)) in self.history.iter().enumerate() {
            let number = self.history[..=at].iter().filter(|it| it.0 == *id).count() as u64;
            products[0] *= self.outcome(id, number, *new).0;
            products[1] *= self.change(id, number).0;
        }
        products
    }

    fn state(&self) -> Vec<u8> {
        let [c1, c2] = self.products().map(|product| self.element(&product));
        [&[1][..], &self.parameters(), &c1, &c2].concat()
    }

    /// Everything that bears on the change which gives `id` the `new` key.
    pub fn evidence(&self, id: &Id, new: Option<PublicKey>, is_hinted: bool) -> Evidence {
        let ([c1, c2], state, (key, n)) = (self.products(), self.state(), self.standing(id));
        let sent = |(prime, hints)| (prime, if is_hinted { hints } else { vec![0; 2] });
        let (x, x_hints) = sent(self.change(id, n + 1));
        let (y, y_hints) = sent(self.outcome(id, n + 1, new));
        let minus_a = &x - c2.modinv(&x).unwrap();
        let d = self.inverse_element(&((&minus_a * &c2 + 1u8) / &x));
        let mut standing = [&state[..], &n.to_be_bytes(), &padded::<32>(&minus_a), &d].concat();
        let (mut z, mut z_hints) = Default::default();
        if n > 0 {
            (z, z_hints) = sent(self.outcome(id, n, key));
            standing.extend(self.element(&(&c1 / &z)));
        }
        let direct = [&standing[..], &x_hints, &y_hints, &z_hints].concat();

        let next = self.after(id, new).state();
        let committed = [&direct[..], &next[386..]].concat();
        let primes = [&x, &y, &z].map(padded::<32>);
        let transcript = self.hash(&[&[5], &self.hash(&[&committed]), primes.as_flattened()]);
        let [rho1, rho2, rho3] = [0, 1, 2].map(|j| big(&self.derive(6, &transcript, j)[16..]));
        let candidate =
            |counter| big(&self.derive(7, &transcript, counter)) | big(&[1]) << 255u8 | big(&[1]);
        let [proved, with_composite_challenge] = [true, false].map(|wants_prime| {
            let fits = |counter: &u16| is_prime(&candidate(*counter)) == wants_prime;
            let counter = (0..u16::MAX).find(fits).unwrap();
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
            [&committed[..], &counter.to_be_bytes(), &quotient].concat()
        });

        let header = key.map_or(vec![0], |key| [&[1][..], &key.0].concat());
        Evidence {
            roots: [state, next].map(|state| Root(self.hash(&[&state]))),
            proof: [header, standing].concat(),
            witnesses: [direct, proved],
            with_composite_challenge,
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
    /// A witness whose equation holds, and which must be refused.
    pub with_composite_challenge: Vec<u8>,
}
