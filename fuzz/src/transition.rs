//! A change of one name's key: all that the paper's schemes know of.

use arbitrary::{Result, Unstructured};
use stylus_pki_core::{Change, Id, PublicKey, Request};

use crate::support::{id, key, signed};

/// At least one of the keys is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transition {
    pub id: Id,
    pub old: Option<PublicKey>,
    pub new: Option<PublicKey>,
}

fn maybe_key(input: &mut Unstructured, is_required: bool) -> Result<Option<PublicKey>> {
    let number = input.int_in_range(u8::from(is_required)..=2)?;
    Ok((number > 0).then(|| key(number)))
}

impl Transition {
    /// An allowed change to one of so many `names`.
    pub fn described(
        input: &mut Unstructured,
        names: u8,
        key_of: impl Fn(&Id) -> Option<PublicKey>,
    ) -> Result<Self> {
        let id = id(input.int_in_range(1..=names)?);
        let old = key_of(&id);
        let new = maybe_key(input, old.is_none())?;
        Ok(Self { id, old, new })
    }

    /// At times claims another old key.
    pub fn perhaps_false(mut self, input: &mut Unstructured) -> Result<Self> {
        if input.int_in_range(0..=3)? == 3 {
            self.old = maybe_key(input, self.new.is_none())?;
        }
        Ok(self)
    }

    pub fn signed(&self, nonce: u64) -> Request {
        signed(
            Change::between(self.id, self.old, self.new),
            nonce,
            self.old,
            None,
        )
    }
}
