//! The baseline that stores every record: two words a name.

use crate::error::ensure;
use crate::{Action, Domain, Error, Id, Keccak, PublicKey, Record, Request, Signatures, Word};

/// This scheme in a registry's header.
pub const CODE: u8 = 3;

/// The slot of Solidity's `mapping(bytes32 => Entry)`.
const MAPPING_SLOT: u8 = 1;

/// A name as it is stored. The key is compressed, which saves a word: callers send it whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// The key's x coordinate, or zero.
    pub x: Word,
    /// SEC1's prefix: 2 for an even y and 3 for an odd one, or 0 for no key.
    pub prefix: u8,
    /// Counts changes.
    pub nonce: u64,
    /// Counts registrations.
    pub holder: u64,
}

fn compress(key: Option<&PublicKey>) -> (Word, u8) {
    key.map_or(([0; 32], 0), |key| {
        (*key.coordinates()[0], 2 + key.0[63] % 2)
    })
}

/// The two slots of `id`'s entry.
pub fn slots(host: &impl Keccak, id: &Id) -> [Word; 2] {
    let mut key = [0; 64];
    key[..32].copy_from_slice(&id.0);
    key[63] = MAPPING_SLOT;
    let first = host.keccak256(&key);
    let mut second = first;
    for byte in second.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
    [first, second]
}

impl Entry {
    /// The entry that stands for `record`.
    pub fn of(record: &Record) -> Self {
        let (x, prefix) = compress(record.key.as_ref());
        Self {
            x,
            prefix,
            nonce: record.nonce,
            holder: record.holder,
        }
    }

    /// Reads the two stored words.
    pub fn from_words([x, counters]: &[Word; 2]) -> Self {
        let number = |at: usize| u64::from_be_bytes(core::array::from_fn(|i| counters[at + i]));
        Self {
            x: *x,
            prefix: counters[31],
            nonce: number(23),
            holder: number(15),
        }
    }

    /// The two stored words, packed as Solidity packs the struct.
    pub fn to_words(&self) -> [Word; 2] {
        let mut counters = [0; 32];
        counters[15..23].copy_from_slice(&self.holder.to_be_bytes());
        counters[23..31].copy_from_slice(&self.nonce.to_be_bytes());
        counters[31] = self.prefix;
        [self.x, counters]
    }

    /// The entry after `request`.
    pub fn apply(
        &self,
        host: &impl Signatures,
        domain: &Domain,
        request: &Request,
    ) -> Result<Self, Error> {
        let registers = request.change.action == Action::Register;
        if registers {
            ensure(self.prefix == 0, Error::NameTaken)?;
        } else {
            ensure(self.prefix != 0, Error::NotRegistered)?;
            // The signature check then shows that y is on the curve, where x and a parity fix it.
            ensure(
                compress(request.signer.as_ref()) == (self.x, self.prefix),
                Error::Unauthorised,
            )?;
        }
        request.check_signatures(host, domain, self.nonce, None)?;
        let (x, prefix) = compress(request.change.key.as_ref());
        Ok(Self {
            x,
            prefix,
            nonce: self.nonce + 1,
            holder: self.holder + u64::from(registers),
        })
    }
}
