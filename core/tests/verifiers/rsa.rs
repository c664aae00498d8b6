//! Whole RSA changes and lookups, with witnesses made from `docs/rsa.md` by one who knows the group's order.

use num_bigint::BigUint;
use stylus_pki_core::rsa::{self, BYTES, Hints, Map, Parameters, Transcript, WordMath};
use stylus_pki_core::{Action, Change, Error, Keccak, PublicKey, Request, Root, Word};

use crate::support::{DOMAIN, Toy, id, key, signed};

const K: u8 = 65;
const NONCE_AT: usize = 2 + 3 * BYTES;

fn big(bytes: &[u8]) -> BigUint {
    BigUint::from_bytes_be(bytes)
}

fn bytes<const N: usize>(number: &BigUint) -> [u8; N] {
    let (mut padded, digits) = ([0; N], number.to_bytes_be());
    padded[N - digits.len()..].copy_from_slice(&digits);
    padded
}

fn derive(purpose: u8, seed: &Word, index: u16) -> Word {
    Toy.keccak256(&[&[purpose][..], seed, &index.to_be_bytes()].concat())
}

/// One name's registry. Each element is kept as its logarithm to the base g.
#[derive(Clone)]
struct Model {
    modulus: BigUint,
    order: BigUint,
    base: BigUint,
    map: Map,
    /// The name's key after each change.
    history: Vec<Option<PublicKey>>,
}

impl Model {
    fn after(history: &[Option<PublicKey>]) -> Self {
        let prime = (BigUint::from(1u8) << 256u32) - 189u8;
        let modulus = prime.pow(12);
        let seed = Toy.keccak256(&[&[2, K][..], &bytes::<BYTES>(&modulus)].concat());
        let mut root: Vec<u8> = (0..12).flat_map(|index| derive(3, &seed, index)).collect();
        root[0] &= 0x7f;
        Self {
            order: prime.pow(11) * (prime - 1u8),
            base: big(&root).pow(2) % &modulus,
            map: Map::new(K, seed).unwrap(),
            modulus,
            history: history.to_vec(),
        }
    }

    fn nonce(&self) -> u64 {
        self.history.len() as u64
    }

    fn key(&self) -> Option<PublicKey> {
        self.history.last().copied().flatten()
    }

    fn element(&self, logarithm: &BigUint) -> Vec<u8> {
        let value = self.base.modpow(logarithm, &self.modulus);
        bytes::<BYTES>(&(&self.modulus - &value).min(value)).into()
    }

    fn inverse_element(&self, logarithm: &BigUint) -> Vec<u8> {
        self.element(&(&self.order - logarithm))
    }

    fn prime(&self, tag: &[u8], number: u64, key: &[u8]) -> BigUint {
        let string = [tag, &id(1).0, &number.to_be_bytes(), key].concat();
        big(&self.map.prime(&Toy, &string, Hints::default()).unwrap().0)
    }

    fn outcome(&self, number: u64, key: Option<PublicKey>) -> BigUint {
        match key {
            Some(key) => self.prime(b"a", number, &key.0),
            None => self.prime(b"d", number, &[]),
        }
    }

    /// c1 and c2.
    fn values(&self) -> [BigUint; 2] {
        let changes = || (1..).zip(&self.history);
        [
            changes().map(|(at, key)| self.outcome(at, *key)).product(),
            changes().map(|(at, _)| self.prime(b"c", at, &[])).product(),
        ]
    }

    fn state(&self) -> Vec<u8> {
        let values = self.values().map(|value| self.element(&value)).concat();
        [&[1, K][..], &bytes::<BYTES>(&self.modulus), &values].concat()
    }

    fn root(&self) -> Root {
        Root(Toy.keccak256(&self.state()))
    }

    /// x, `-a`, and the logarithm of `1 / d`.
    fn absence(&self) -> [BigUint; 3] {
        let ([_, changes], x) = (self.values(), self.prime(b"c", self.nonce() + 1, &[]));
        let minus_a = &x - changes.modinv(&x).unwrap();
        let minus_d = (&minus_a * changes + 1u8) / &x;
        [x, minus_a, minus_d]
    }

    /// z, and the logarithm of w. Both are zero before the first change.
    fn membership(&self) -> [BigUint; 2] {
        if self.history.is_empty() {
            return Default::default();
        }
        let z = self.outcome(self.nonce(), self.key());
        let w = &self.values()[0] / &z;
        [z, w]
    }

    fn standing(&self) -> Vec<u8> {
        let [_, minus_a, minus_d] = self.absence();
        let mut standing = self.state();
        standing.extend(self.nonce().to_be_bytes());
        standing.extend(bytes::<32>(&minus_a));
        standing.extend(self.inverse_element(&minus_d));
        if !self.history.is_empty() {
            standing.extend(self.element(&self.membership()[1]));
        }
        standing
    }

    /// The standing, and no hints for each prime.
    fn witness(&self) -> Vec<u8> {
        let counts = if self.history.is_empty() { 4 } else { 6 };
        [self.standing(), vec![0; counts]].concat()
    }

    /// The witness with a proof, whose challenge is prime or is not.
    fn proved_witness(&self, new: Option<PublicKey>, is_prime: bool) -> Vec<u8> {
        let ([c1, c2], [x, minus_a, minus_d]) = (self.values(), self.absence());
        let (y, [z, w]) = (self.outcome(self.nonce() + 1, new), self.membership());
        let (next_c1, next_c2) = (&c1 * &y, &c2 * &x);
        let committed = [
            self.witness(),
            self.element(&next_c1),
            self.element(&next_c2),
        ]
        .concat();
        let primes = [&x, &y, &z].map(bytes::<32>).concat();
        let transcript = Toy.keccak256(&[&[5][..], &Toy.keccak256(&committed), &primes].concat());
        let [first, second, mut third] =
            [0, 1, 2].map(|index| big(&derive(6, &transcript, index)[16..]));
        if self.history.is_empty() {
            third = BigUint::ZERO;
        }
        let candidate = |counter| big(&derive(7, &transcript, counter)) | big(&ends_set());
        let counter = (0..)
            .find(|counter| rsa::is_prime(&Toy, &bytes(&candidate(*counter))) == is_prime)
            .unwrap();
        let challenge = candidate(counter);

        let negated = |number: BigUint| (&challenge - number % &challenge) % &challenge;
        let rest = next_c1 * &first
            + next_c2 * &second
            + w * (&third * z % &challenge)
            + c1 * negated(first * y + third)
            + c2 * negated(second * &x - minus_a)
            + 1u8
            - minus_d * x;
        let quotient = self.inverse_element(&(rest / challenge));
        [committed, counter.to_be_bytes().into(), quotient].concat()
    }

    fn request(&self, new: Option<PublicKey>) -> Request {
        let action = match (self.key(), new) {
            (None, _) => Action::Register,
            (_, None) => Action::Revoke,
            _ => Action::Rotate,
        };
        let change = Change::plain(id(1), action, new);
        signed(change, self.nonce(), self.key(), None)
    }
}

/// Bits 255 and 0.
fn ends_set() -> Word {
    let mut word = [0; 32];
    (word[0], word[31]) = (0x80, 1);
    word
}

fn life() -> [Option<PublicKey>; 4] {
    [Some(key(1)), Some(key(2)), None, Some(key(3))]
}

/// `bytes` with the last byte of each field of a standing and a proof changed, and then cut and extended.
fn spoilt(bytes: &[u8], start: usize) -> impl Iterator<Item = Vec<u8>> {
    let fields = [
        1, 1, BYTES, BYTES, BYTES, 8, 32, BYTES, BYTES, 2, 2, 2, BYTES, BYTES, 2, BYTES,
    ];
    let ends = fields.into_iter().scan(start, |end, length| {
        *end += length;
        (*end <= bytes.len()).then_some(*end)
    });
    ends.map(|end| [&bytes[..end - 1], &[bytes[end - 1] ^ 2], &bytes[end..]].concat())
        .chain([bytes[..bytes.len() - 1].to_vec(), [bytes, &[0]].concat()])
}

#[test]
fn a_new_registry_has_the_base_in_both_accumulators() {
    let model = Model::after(&[]);
    let modulus = &bytes(&model.modulus);
    assert_eq!(
        rsa::empty_root(&Toy, Parameters { k: K, modulus }),
        Ok(model.root())
    );
    assert_eq!(rsa::STATE_WORDS, 14);
}

#[test]
fn both_forms_of_witness_take_a_name_through_its_life() {
    for (done, new) in life().into_iter().enumerate() {
        let (model, next) = (
            Model::after(&life()[..done]),
            Model::after(&life()[..=done]),
        );
        for witness in [model.witness(), model.proved_witness(new, true)] {
            assert_eq!(
                rsa::apply(&Toy, &DOMAIN, &model.root(), &model.request(new), &witness),
                Ok(next.root())
            );
        }
    }
}

#[test]
fn refuses_a_change_with_any_field_spoilt_or_a_composite_challenge() {
    let (model, new) = (Model::after(&life()[..2]), Some(key(4)));
    let (root, request) = (model.root(), model.request(new));
    let (plain, proved) = (model.witness(), model.proved_witness(new, true));
    let forgeries = spoilt(&plain, 0).chain(spoilt(&proved, 0));
    for witness in forgeries.chain([model.proved_witness(new, false)]) {
        assert_eq!(
            rsa::apply(&Toy, &DOMAIN, &root, &request, &witness),
            Err(Error::InvalidProof)
        );
    }
}

#[test]
fn refuses_a_change_signed_for_another_nonce() {
    let model = Model::after(&[]);
    let request = signed(model.request(Some(key(1))).change, 1, None, None);
    assert_eq!(
        rsa::apply(&Toy, &DOMAIN, &model.root(), &request, &model.witness()),
        Err(Error::InvalidSignature)
    );
}

#[test]
fn a_lookup_proves_the_present_key_or_none_and_no_other() {
    for done in 0..=3 {
        let model = Model::after(&life()[..done]);
        let (root, standing) = (model.root(), model.standing());
        for claim in [None, Some(key(1)), Some(key(2))] {
            let proof = [rsa::proof_header(claim.as_ref()).bytes(), &standing].concat();
            let is_true = claim == model.key();
            assert_eq!(
                rsa::verify(&Toy, &root, &id(1), &proof),
                is_true
                    .then_some((claim, model.nonce()))
                    .ok_or(Error::InvalidProof)
            );
        }
    }
}

#[test]
fn refuses_a_lookup_that_is_spoilt_or_stale_or_whose_nonce_would_wrap() {
    let model = Model::after(&life()[..3]);
    let (root, standing) = (model.root(), model.standing());
    let valid = [&[0], &standing[..]].concat();
    let mut wrapping = valid.clone();
    wrapping[1 + NONCE_AT..][..8].fill(0xff);
    let stale = [vec![0], Model::after(&[]).standing()].concat();
    for proof in spoilt(&valid, 1).chain([wrapping, stale, [&[2], &standing[..]].concat()]) {
        assert_eq!(
            rsa::verify(&Toy, &root, &id(1), &proof),
            Err(Error::InvalidProof)
        );
    }
}

#[test]
fn every_candidate_for_the_challenge_is_odd_and_has_256_bits() {
    let prime = rsa::Prime([3; 32]);
    let primes = rsa::Primes {
        change: prime,
        outcome: prime,
        last: None,
    };
    let transcript = Transcript::new(&Toy, b"committed", &primes);
    for counter in 0..32 {
        let candidate = big(&transcript.candidate(&Toy, counter));
        assert!(candidate.bit(255) && candidate.bit(0));
    }
}

#[test]
fn hints_are_a_count_and_four_bytes_each() {
    let mut reader = stylus_pki_core::reader::Reader::witness(&[0, 2, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
    assert_eq!(
        Hints::read(&mut reader).unwrap().0,
        [[1, 2, 3, 4], [5, 6, 7, 8]]
    );
    assert_eq!(reader.rest(), [9]);
}

#[test]
fn the_coefficient_lies_strictly_between_0_and_x_even_where_the_equation_holds() {
    let model = Model::after(&[]);
    let modulus = &bytes(&model.modulus);
    let mut group = rsa::Group::new(&Toy, Parameters { k: K, modulus }).unwrap();
    let (empty, [x, ..]) = (group.base(), model.absence());
    let root = x.modinv(&model.order).unwrap();
    for (minus_a, is_in_range) in [
        (BigUint::ZERO, false),
        (1u8.into(), true),
        (x.clone(), false),
    ] {
        let d = model.inverse_element(&((&minus_a + 1u8) * &root % &model.order));
        let absence = rsa::Absence {
            minus_a: &bytes(&minus_a),
            d: &d.try_into().unwrap(),
        };
        let verdict = group.verify_non_member(&empty, &rsa::Prime(bytes(&x)), absence);
        assert_eq!(verdict.is_ok(), is_in_range);
    }
}

#[test]
fn the_sieve_spares_a_multiple_of_any_prime_below_1024_the_costly_test() {
    struct NoMath;
    impl WordMath for NoMath {
        fn add_assign_mod(&self, _: &mut Word, _: &Word, _: &Word) {
            panic!("the sieve let a multiple through");
        }

        fn mul_assign_mod(&self, value: &mut Word, factor: &Word, modulus: &Word) {
            self.add_assign_mod(value, factor, modulus);
        }
    }
    for factor in 2..1024u32 {
        assert!(!rsa::is_prime(&NoMath, &bytes(&(factor * 1031).into())));
    }
}
