//! A proof of a binding or of its absence, and what it shows.

use std::path::Path;

use alloy::primitives::{Address, B256, Bytes};
use serde::{Deserialize, Serialize};
use stylus_pki_core::{PublicKey, Record, Root, Word};

use super::Refusal;
use crate::document::Document;
use crate::error::Result;
use crate::name::Name;
use crate::scheme::{self, Scheme, State};

/// Whether a name has a key to trust.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It has a valid key.
    Registered,
    /// Its key has expired. The name is still taken.
    Expired,
    /// It was never registered, or is revoked.
    Absent,
}

/// What a verified proof shows of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// The name, normalised.
    pub name: Name,
    /// Whether it has a key to trust.
    pub status: Status,
    /// The key, only if the status is [`Status::Registered`].
    pub key: Option<PublicKey>,
    /// How many times the name has been registered, where the scheme proves that and it has a key.
    pub holder: Option<u64>,
    /// The Unix time from which the key is not valid.
    pub expires: Option<u64>,
    /// The key that outranks `key`.
    pub recovery: Option<PublicKey>,
    /// The state that this was checked against.
    pub root: Root,
}

impl Binding {
    pub(super) fn new(
        scheme: &dyn Scheme,
        name: &Name,
        state: &State,
        record: &Record,
        now: u64,
    ) -> Self {
        let key = record.valid_key(now).copied();
        Self {
            name: name.clone(),
            status: match (key, record.key) {
                (Some(_), _) => Status::Registered,
                (None, Some(_)) => Status::Expired,
                (None, None) => Status::Absent,
            },
            key,
            holder: Some(record.holder)
                .filter(|_| scheme.traits().holder_numbers && record.key.is_some()),
            expires: record.expires,
            recovery: record.recovery,
            root: scheme.root(state, &name.id()),
        }
    }
}

/// A proof that can be saved, and checked offline against a root from a trusted place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof(pub(crate) ProofFile);

/// Nothing in it is believed until it has been checked against a root or a contract.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ProofFile {
    pub name: Name,
    pub scheme: String,
    pub chain_id: u64,
    pub contract: Address,
    pub block: u64,
    pub root: B256,
    pub parameters: Vec<B256>,
    pub state: Vec<B256>,
    pub proof: Bytes,
}

impl Document for ProofFile {
    const FORMAT: &'static str = "stylus-pki-proof";
    const VERSION: u64 = 1;
}

impl Proof {
    /// Reads a file that [`Proof::write`] or `stylus-pki prove` wrote.
    pub fn read(path: &Path) -> Result<Self> {
        ProofFile::read(path).map(Self)
    }

    /// Saves it as JSON.
    pub fn write(&self, path: &Path) -> Result<()> {
        self.0.write(path)
    }

    /// The bytes that a compact registry's views take.
    pub fn bytes(&self) -> &[u8] {
        &self.0.proof
    }

    /// Checks it against `root`, with no network. Expiry is judged at the Unix time `now`.
    pub fn verify(&self, root: &Root, now: u64) -> Result<Binding> {
        let file = &self.0;
        let scheme = scheme::named(&file.scheme)?;
        let words = |words: &[B256]| words.iter().map(|word| word.0).collect::<Vec<Word>>();
        let state = State {
            parameters: words(&file.parameters),
            words: words(&file.state),
        };
        let id = file.name.id();
        let is_pinned = state.parameters.len() == scheme.parameter_slots().len()
            && state.words.len() == scheme.state_slots(&id).len()
            && scheme.root(&state, &id) == *root
            && file.root == root.0;
        let standing = is_pinned
            .then(|| scheme.verify(&state, &id, &file.proof).ok())
            .flatten();
        let record = standing
            .ok_or_else(|| Refusal::BadProof(file.name.clone()))?
            .record;
        Ok(Binding::new(scheme, &file.name, &state, &record, now))
    }
}
