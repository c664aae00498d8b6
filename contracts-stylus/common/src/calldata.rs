//! ABI arguments read in place, accepting just what Solidity's decoder accepts.

use alloc::vec::Vec;

use stylus_pki_core::reader::from_big_endian;
use stylus_pki_core::{Action, Change, Id, PublicKey, Request, Signature};

use crate::{Machine, selector};

/// The call by which `cargo stylus` and our client run a constructor.
pub const CONSTRUCTOR: u32 = selector("stylus_constructor()");

/// The calls of `IWitnessedRegistry.sol`: each takes a request, then a witness.
pub const WITNESSED: [u32; 3] = [
    selector("register(bytes32,(bytes32,bytes32),(bytes32,bytes32),bytes)"),
    selector(
        "rotate(bytes32,(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32),bytes)",
    ),
    selector("revoke(bytes32,(bytes32,bytes32),(bytes32,bytes32),bytes)"),
];

/// Calldata that fits no function. It reverts with no data, as in Solidity.
pub struct Malformed;

impl From<Malformed> for Vec<u8> {
    fn from(_: Malformed) -> Self {
        Vec::new()
    }
}

/// A call, and a cursor over the heads of its arguments.
pub struct Calldata<'a> {
    /// The function called.
    pub selector: u32,
    arguments: &'a [u8],
    heads: &'a [u8],
}

fn small_number(word: &[u8; 32]) -> Result<u64, Malformed> {
    let (high, low) = word.split_last_chunk().ok_or(Malformed)?;
    if high.iter().all(|byte| *byte == 0) {
        Ok(from_big_endian(*low))
    } else {
        Err(Malformed)
    }
}

fn split_length(bytes: &[u8]) -> Result<(usize, &[u8]), Malformed> {
    let (word, rest) = bytes.split_first_chunk().ok_or(Malformed)?;
    Ok((small_number(word)?.try_into().map_err(|_| Malformed)?, rest))
}

impl<'a> Calldata<'a> {
    /// Splits off the selector. No function takes ether.
    pub fn new(input: &'a [u8]) -> Result<Self, Malformed> {
        let (selector, arguments) = input
            .split_first_chunk()
            .filter(|_| !Machine.is_paid())
            .ok_or(Malformed)?;
        Ok(Self {
            selector: u32::from_be_bytes(*selector),
            arguments,
            heads: arguments,
        })
    }

    /// The next static argument of `N` bytes.
    pub fn fixed<const N: usize>(&mut self) -> Result<&'a [u8; N], Malformed> {
        let (argument, rest) = self.heads.split_first_chunk().ok_or(Malformed)?;
        self.heads = rest;
        Ok(argument)
    }

    /// The next `uint64`.
    pub fn number(&mut self) -> Result<u64, Malformed> {
        small_number(self.fixed()?)
    }

    /// The next `bytes`.
    pub fn bytes(&mut self) -> Result<&'a [u8], Malformed> {
        let (offset, heads) = split_length(self.heads)?;
        self.heads = heads;
        let (length, tail) = split_length(self.arguments.get(offset..).ok_or(Malformed)?)?;
        tail.get(..length).ok_or(Malformed)
    }

    /// The request in a call to `register`, `rotate` or `revoke`, which have these `selectors`.
    ///
    /// The arguments are the id, the old key, the new key and their signatures, as far as each applies.
    pub fn request(&mut self, selectors: [u32; 3]) -> Result<Request, Malformed> {
        let called = selectors
            .iter()
            .position(|selector| *selector == self.selector)
            .ok_or(Malformed)?;
        let action = [Action::Register, Action::Rotate, Action::Revoke][called];
        let (has_old, has_new) = (action != Action::Register, action != Action::Revoke);
        let id = Id(*self.fixed()?);
        let mut pair = |present: bool| present.then(|| self.fixed::<64>().copied()).transpose();
        Ok(Request {
            signer: pair(has_old)?.map(PublicKey),
            change: Change::plain(id, action, pair(has_new)?.map(PublicKey)),
            signer_signature: pair(has_old)?.map(Signature),
            key_signature: pair(has_new)?.map(Signature),
            registrar_signature: None,
        })
    }
}
