//! The compact scheme against a plain map, with its rules and packing written out again.

use std::collections::BTreeMap;

use arbitrary::{Result, Unstructured};
use stylus_pki_core::compact::registry::Context;
use stylus_pki_core::compact::{self, Registrar};
use stylus_pki_core::{
    Action, Authority, Change, Id, Keccak, PublicKey, Record, Root, Signature, Signatures, Word,
    sha256,
};

use super::damage::damaged;
use crate::reference::trie::Model;
use crate::support::{DOMAIN, OFF_CURVE, Toy, key, sign};

const NOW: u64 = 2;

/// An id is its own position here, so that the input can put a branch at any depth.
struct Transparent;

impl Keccak for Transparent {
    fn keccak256(&self, bytes: &[u8]) -> Word {
        bytes.try_into().unwrap_or_else(|_| Toy.keccak256(bytes))
    }
}

impl Signatures for Transparent {
    fn verify(&self, key: &PublicKey, digest: &Word, signature: &Signature) -> bool {
        Toy.verify(key, digest, signature)
    }

    fn is_on_curve(&self, key: &PublicKey) -> bool {
        Toy.is_on_curve(key)
    }
}

fn some_key(input: &mut Unstructured) -> Result<PublicKey> {
    input.int_in_range(0..=15).map(key)
}

fn maybe_key(input: &mut Unstructured) -> Result<Option<PublicKey>> {
    Ok(Some(some_key(input)?).filter(|_| input.arbitrary() == Ok(true)))
}

fn maybe_expiry(input: &mut Unstructured) -> Result<Option<u64>> {
    let choices = [None, None, Some(NOW), Some(NOW + 1), Some(u64::MAX)];
    input.choose(&choices).copied()
}

fn key_bytes(key: Option<PublicKey>) -> Vec<u8> {
    key.into_iter().flat_map(|key| key.0).collect()
}

/// The bits that say which of the three fields there are, and those fields.
fn terms(
    key: Option<PublicKey>,
    expires: Option<u64>,
    recovery: Option<PublicKey>,
) -> (u8, Vec<u8>) {
    let expiry = expires.into_iter().flat_map(u64::to_be_bytes).collect();
    let fields = [key_bytes(key), expiry, key_bytes(recovery)];
    let flags = (0..3).map(|bit| u8::from(!fields[bit].is_empty()) << bit);
    (flags.sum(), fields.concat())
}

fn packed(record: &Record) -> Vec<u8> {
    let (flags, terms) = terms(record.key, record.expires, record.recovery);
    let counters = [record.nonce, record.holder, record.epoch].map(u64::to_be_bytes);
    [&[0x80 | flags], counters.as_flattened(), &terms].concat()
}

#[derive(Clone, Default)]
struct Registry {
    records: BTreeMap<Id, Record>,
    registrar: Option<Registrar>,
}

impl Registry {
    /// The registry that the input describes, and one that lacks its last record.
    fn described(input: &mut Unstructured) -> Result<[Self; 2]> {
        let hand_overs = input.int_in_range(0..=1)?;
        let mut registry = Self {
            registrar: maybe_key(input)?.map(|key| Registrar { key, hand_overs }),
            ..Self::default()
        };
        let mut earlier = registry.clone();
        for _ in 0..input.int_in_range(0..=12)? {
            let [nonce, holder, epoch] = input.arbitrary::<[u8; 3]>()?.map(u64::from);
            let record = Record {
                key: maybe_key(input)?,
                nonce,
                holder,
                epoch,
                expires: maybe_expiry(input)?,
                recovery: maybe_key(input)?,
            };
            earlier = registry.clone();
            registry.records.insert(registry.some_id(input)?, record);
        }
        Ok([registry, earlier])
    }

    /// An id that has a record, or is one bit away from one.
    fn some_id(&self, input: &mut Unstructured) -> Result<Id> {
        let ids: Vec<_> = self.records.keys().copied().chain([Id([0; 32])]).collect();
        let mut id = *input.choose(&ids)?;
        if let Some(bit) = input.arbitrary::<Option<u8>>()? {
            id.0[usize::from(bit / 8)] ^= 0x80 >> (bit % 8);
        }
        Ok(id)
    }

    /// Changes in order of position. Most have the action that fits the name.
    fn some_changes(&self, input: &mut Unstructured) -> Result<Vec<Change>> {
        let mut changes = BTreeMap::new();
        for _ in 0..input.int_in_range(1..=5)? {
            let id = self.some_id(input)?;
            let action = match (
                self.record(&id).key.is_some() == input.ratio(15, 16)?,
                input.arbitrary::<bool>()?,
            ) {
                (false, _) => Action::Register,
                (true, false) => Action::Rotate,
                (true, true) => Action::Revoke,
            };
            let mut change = Change::plain(id, action, None);
            change.by = Authority::from_code(input.int_in_range(0..=7)?).unwrap_or(change.by);
            if action != Action::Revoke {
                change.key = Some(some_key(input)?);
                change.expires = maybe_expiry(input)?;
                change.recovery = maybe_key(input)?;
            }
            changes.insert(id, change);
        }
        Ok(changes.into_values().collect())
    }

    fn record(&self, id: &Id) -> Record {
        self.records.get(id).copied().unwrap_or_default()
    }

    fn trie(&self) -> Model {
        let leaf = |(id, record): (&Id, &Record)| (id.0, Toy.keccak256(&packed(record)));
        Model(self.records.iter().map(leaf).collect())
    }

    fn packed_registrar(&self) -> Vec<u8> {
        self.registrar
            .map_or(vec![0], |Registrar { key, hand_overs }| {
                [&[1][..], &key.0, &hand_overs.to_be_bytes()].concat()
            })
    }

    fn root(&self) -> Root {
        let top = self.trie().root(&Toy).unwrap_or_default();
        Root(Toy.keccak256(&[&[2][..], &top, &self.packed_registrar()].concat()))
    }

    fn witness(&self, ids: &[Id]) -> Vec<u8> {
        let records = ids
            .iter()
            .flat_map(|id| self.records.get(id).map_or(vec![0], packed));
        let positions: Vec<_> = ids.iter().map(|id| id.0).collect();
        let paths = self.trie().witness(&Toy, &positions);
        [self.packed_registrar(), records.collect(), paths].concat()
    }

    /// The authority's key, the new key, and the registrar's on a registration.
    fn signers(&self, change: &Change) -> [Option<PublicKey>; 3] {
        let record = self.record(&change.id);
        let registrar = self.registrar.map(|registrar| registrar.key);
        let authority = [record.key, record.recovery, registrar][change.by as usize];
        let cosigner = registrar.filter(|_| change.action == Action::Register);
        [authority, change.key, cosigner]
    }

    fn allows(&self, change: &Change) -> bool {
        let record = self.record(&change.id);
        let has_authority = match (change.by, change.action) {
            (Authority::Holder, Action::Register) => record.recovery.is_none(),
            (Authority::Holder, _) => {
                change.recovery.is_none() || record.recovery.is_none() && self.registrar.is_none()
            }
            (Authority::Recovery, _) => record.recovery.is_some(),
            (Authority::Registrar, action) => action == Action::Revoke && self.registrar.is_some(),
        };
        has_authority
            && record.key.is_none() == (change.action == Action::Register)
            && change.expires.is_none_or(|expires| expires > NOW)
            && change.recovery != Some(OFF_CURVE)
            && !self.signers(change).contains(&Some(OFF_CURVE))
    }

    fn request(&self, change: &Change) -> Vec<u8> {
        let (record, signers) = (self.record(&change.id), self.signers(change));
        let (flags, terms) = terms(change.key, change.expires, change.recovery);
        let form = change.action as u8 | (change.by as u8) << 2 | flags >> 1 << 4;
        let mut request = [&[form][..], &change.id.0, &terms].concat();
        let nonce = [record.nonce, record.epoch, record.epoch][change.by as usize];
        let message = [
            &b"stylus-pki/v1\0"[..],
            &DOMAIN.chain_id.to_be_bytes(),
            &DOMAIN.contract,
            &request,
            &nonce.to_be_bytes(),
            &key_bytes(signers[0]),
        ];
        let digest = sha256(&message.concat());
        request.extend(
            signers
                .iter()
                .flatten()
                .flat_map(|key| sign(key, &digest).0),
        );
        request
    }

    /// Signed for the registry `signed_for`, which may be an earlier one.
    fn batch(&self, changes: &[Change], signed_for: &Self) -> Vec<u8> {
        let requests: Vec<_> = changes
            .iter()
            .flat_map(|change| signed_for.request(change))
            .collect();
        let ids: Vec<_> = changes.iter().map(|change| change.id).collect();
        let length = (requests.len() as u32).to_be_bytes();
        [&length[..], &requests, &self.witness(&ids)].concat()
    }

    fn apply(&mut self, change: &Change) {
        let record = self.records.entry(change.id).or_default();
        record.nonce += 1;
        record.holder += u64::from(change.action == Action::Register);
        record.epoch +=
            u64::from((change.action, change.by) != (Action::Rotate, Authority::Holder));
        (record.key, record.expires) = (change.key, change.expires);
        if change.action == Action::Register || change.recovery.is_some() {
            record.recovery = change.recovery;
        }
    }
}

/// A name has one proof, and it shows the name's record.
pub fn proof(input: &mut Unstructured) -> Result<bool> {
    let registries = Registry::described(input)?;
    let registry = &registries[0];
    let id = registry.some_id(input)?;
    let valid = registry.witness(&[id]);
    let donor = input
        .choose(&registries)?
        .witness(&[registry.some_id(input)?]);
    let proof = damaged(input, &valid, &donor)?;

    let proved = compact::verify(&Transparent, &registry.root(), &id, &proof).ok();
    assert_eq!(
        proved.map(|proved| (proved.record, proved.registrar)),
        (proof == valid).then(|| (registry.record(&id), registry.registrar))
    );
    Ok(proved.is_some())
}

/// A batch is taken only as the one encoding of allowed changes, and then has just their effect.
pub fn batch(input: &mut Unstructured) -> Result<bool> {
    let registries = Registry::described(input)?;
    let registry = &registries[0];
    let mut changes = registry.some_changes(input)?;
    if input.ratio(3, 4)? {
        changes.retain(|change| registry.allows(change));
    }
    if changes.is_empty() {
        return Err(arbitrary::Error::IncorrectFormat);
    }
    let base = registry.batch(&changes, input.choose(&registries)?);
    let donor = input
        .choose(&registries)?
        .batch(&registry.some_changes(input)?, registry);
    let batch = damaged(input, &base, &donor)?;

    let is_valid = |changes: &[Change]| {
        changes.is_sorted_by(|one, next| one.id < next.id)
            && changes.iter().all(|change| registry.allows(change))
            && batch == registry.batch(changes, registry)
    };
    let context = Context {
        host: &Transparent,
        domain: DOMAIN,
        now: NOW,
    };
    let mut logged = Vec::new();
    let Ok(root) = context.submit(&registry.root(), &batch, |change| logged.push(*change)) else {
        assert!(!is_valid(&changes), "refused {changes:?}");
        return Ok(false);
    };
    assert!(is_valid(&logged), "accepted {logged:?}");
    let mut after = registry.clone();
    logged.iter().for_each(|change| after.apply(change));
    assert_eq!(root, after.root());
    Ok(true)
}
