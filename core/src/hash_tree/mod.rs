//! The paper's hash-tree PKI: c1 accumulates (id, key), and c2 accumulates ids.

mod accumulator;
mod tree;

pub use crate::claim::proof_header;
pub use accumulator::{Accumulator, Element, Update};
pub use tree::{Label, node_hash};

use crate::claim::read_claim;
use crate::reader::{Packed, Reader};
use crate::{Domain, Error, Id, PublicKey, Request, Root, Signatures, Word, sha256};

/// This scheme in a registry's header.
pub const CODE: u8 = 1;

// What each SHA-256 input begins with, so that no hash can pass for another kind.
const LEAF_PREFIX: u8 = 0;
const INNER_PREFIX: u8 = 1;
const LABEL_PREFIX: u8 = 2;
const BINDING_PREFIX: u8 = 3;
const NAME_PREFIX: u8 = 4;

/// What c1 holds for a registered name.
pub fn binding_element(id: &Id, key: &PublicKey) -> Element {
    Element(sha256(
        Packed::<97>::default()
            .push(&[BINDING_PREFIX])
            .push(&id.0)
            .push(&key.0)
            .bytes(),
    ))
}

/// What c2 holds for a registered name.
pub fn name_element(id: &Id) -> Element {
    Element(sha256(
        Packed::<33>::default()
            .push(&[NAME_PREFIX])
            .push(&id.0)
            .bytes(),
    ))
}

/// The updates of c1 and c2 that take `id` from the `old` key to the `new`.
pub fn updates(
    id: &Id,
    old: Option<&PublicKey>,
    new: Option<&PublicKey>,
) -> Result<(Update, Option<Update>), Error> {
    let binding = |key: &PublicKey| binding_element(id, key);
    Ok(match (old.map(binding), new.map(binding)) {
        (None, Some(new)) => (Update::Add(new), Some(Update::Add(name_element(id)))),
        (Some(old), Some(new)) => (Update::Replace { old, new }, None),
        (Some(old), None) => (Update::Delete(old), Some(Update::Delete(name_element(id)))),
        (None, None) => return Err(Error::MalformedRequest),
    })
}

/// The contract's whole state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    /// c1.
    pub bindings: Root,
    /// c2.
    pub names: Root,
    /// How many elements each holds.
    pub size: u64,
    /// Counts all changes. Requests cover it, as nothing is kept of a revoked name.
    pub counter: u64,
}

impl State {
    /// The state of a new registry.
    pub fn empty() -> Self {
        let root = Accumulator::empty().root;
        Self {
            bindings: root,
            names: root,
            size: 0,
            counter: 0,
        }
    }

    /// Reads storage slots 1 to 3.
    pub fn from_words([bindings, names, counters]: &[Word; 3]) -> Self {
        let (numbers, _) = counters.as_chunks();
        Self {
            bindings: Root(*bindings),
            names: Root(*names),
            counter: u64::from_be_bytes(numbers[2]),
            size: u64::from_be_bytes(numbers[3]),
        }
    }

    /// Storage slots 1 to 3.
    pub fn to_words(&self) -> [Word; 3] {
        let mut counters = [0; 32];
        counters[16..24].copy_from_slice(&self.counter.to_be_bytes());
        counters[24..].copy_from_slice(&self.size.to_be_bytes());
        [self.bindings.0, self.names.0, counters]
    }

    fn accumulator(&self, root: Root) -> Accumulator {
        Accumulator {
            root,
            size: self.size,
        }
    }

    /// The state after `request`. The witness is c1's, then c2's unless the request is a rotation.
    ///
    /// An update's witness also proves the membership or non-membership that the paper checks apart.
    pub fn apply(
        &self,
        host: &impl Signatures,
        domain: &Domain,
        request: &Request,
        witness: &[u8],
    ) -> Result<Self, Error> {
        let (of_bindings, of_names) = updates(
            &request.change.id,
            request.signer.as_ref(),
            request.change.key.as_ref(),
        )?;
        let mut witness = Reader::witness(witness);
        let bindings = self
            .accumulator(self.bindings)
            .updated(&of_bindings, &mut witness)?;
        let names = match of_names {
            Some(update) => {
                self.accumulator(self.names)
                    .updated(&update, &mut witness)?
                    .root
            }
            None => self.names,
        };
        witness.finish()?;
        request.check_signatures(host, domain, self.counter, None)?;
        Ok(Self {
            bindings: bindings.root,
            names,
            size: bindings.size,
            counter: self.counter + 1,
        })
    }

    /// The key that `proof` shows `id` to have, or none if it shows the name to be free.
    pub fn verify(&self, id: &Id, proof: &[u8]) -> Result<Option<PublicKey>, Error> {
        let mut proof = Reader::witness(proof);
        let key = read_claim(&mut proof)?;
        match &key {
            Some(key) => self
                .accumulator(self.bindings)
                .verify_member(&binding_element(id, key), proof.rest())?,
            None => self
                .accumulator(self.names)
                .verify_non_member(&name_element(id), proof.rest())?,
        }
        Ok(key)
    }
}
