//! Tells a key file's format from its content.

use std::cell::Cell;
use std::path::Path;

use base64ct::{Base64Unpadded, Encoding};
use stylus_pki_core::PublicKey;
use zeroize::Zeroizing;

use super::error::damaged;
use super::{FileError, Foreign, KeyError, MAX_FILE_BYTES, Passphrase, PrivateKey, Problem};
use super::{curve, der, jwk, pem, ssh};
use crate::input::file;
use crate::input::unicode;

pub(super) type Secret = Zeroizing<Vec<u8>>;

pub(super) enum Key {
    Private(PrivateKey),
    Public(PublicKey),
}

impl Key {
    pub fn public(&self) -> PublicKey {
        match self {
            Self::Private(key) => key.public(),
            Self::Public(key) => *key,
        }
    }
}

/// Encrypted blocks can be repeated and nested, and each may cost seconds.
const MOST_DECRYPTIONS: u8 = 4;

/// What it takes to open a key, should it turn out to be encrypted.
#[derive(Clone, Copy)]
pub(super) struct Lock<'a> {
    path: &'a Path,
    passphrase: &'a Passphrase,
    decryptions: &'a Cell<u8>,
}

impl Lock<'_> {
    pub fn open<T>(self, open: impl FnMut(&[u8]) -> Option<T>) -> Result<T, Problem> {
        if self.decryptions.replace(self.decryptions.get() + 1) >= MOST_DECRYPTIONS {
            return Err(Problem::TooCostly);
        }
        self.passphrase.unlock(self.path, open)
    }
}

pub(super) fn read(path: &Path, passphrase: &Passphrase) -> Result<Key, KeyError> {
    let bytes = file::read_secret(path, MAX_FILE_BYTES)?;
    any_format(&bytes, path, passphrase).map_err(|problem| KeyError::Unusable(path.into(), problem))
}

/// Whether replacing this file could lose a private key, even one that cannot be used here.
pub(crate) fn may_hold_private_key(path: &Path) -> bool {
    /// 1.2.840.10045, under which elliptic curves and their keys are named.
    const X9_62: [u8; 5] = [0x2a, 0x86, 0x48, 0xce, 0x3d];
    let bytes = match file::read_secret(path, 16 * MAX_FILE_BYTES) {
        Ok(bytes) => bytes,
        Err(error) => return !matches!(error, FileError::TooLarge(..)),
    };
    let text = Zeroizing::new(unicode::decode(&bytes).text);
    let is_broken_der = || bytes.starts_with(&[0x30]) && bytes.windows(5).any(|part| part == X9_62);
    text.contains("PRIVATE KEY")
        || match any_format(&bytes, path, &Passphrase::None) {
            Ok(key) => matches!(key, Key::Private(_)),
            Err(
                Problem::Locked
                | Problem::Foreign(_)
                | Problem::Mismatch
                | Problem::UnknownCipher
                | Problem::TooCostly,
            ) => true,
            Err(_) => text.contains("\"kty\":") || is_broken_der(),
        }
}

pub(super) fn any_format(
    bytes: &[u8],
    path: &Path,
    passphrase: &Passphrase,
) -> Result<Key, Problem> {
    let lock = Lock {
        path,
        passphrase,
        decryptions: &Cell::new(0),
    };
    if der::is_sequence(bytes) {
        return der::parse(bytes, lock);
    }
    // Keys are ASCII, so it does no harm if the text around one is in some code page.
    let text = Zeroizing::new(unicode::decode(bytes).text);
    let whole = text.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a'));
    let text = whole.trim_start();
    if text.is_empty() {
        Err(Problem::Empty)
    } else if text.contains(pem::BEGIN) {
        pem::parse(text, lock)
    } else if text.starts_with('{') || text.contains("\"kty\"") {
        jwk::parse(whole)
    } else if text.starts_with("PuTTY-User-Key-File") {
        Err(Foreign::Putty.into())
    } else if text.starts_with("---- BEGIN SSH2 PUBLIC KEY") {
        Err(Foreign::Ssh2.into())
    } else if text.starts_with("eyJ") && text.split('.').count() == 5 {
        Err(Foreign::Jwe.into())
    } else if let Some(bytes) = hex_bytes(text) {
        match bytes.len() {
            32 => Err(Foreign::Account.into()),
            33 | 65 => curve::point(&bytes).map(Key::Public),
            _ if der::is_sequence(&bytes) => der::parse(&bytes, lock),
            _ => Err(Problem::Unrecognised),
        }
    } else if let Some(bytes) = base64(text).ok().filter(|bytes| der::is_sequence(bytes)) {
        der::parse(&bytes, lock)
    } else {
        only_key(text.split(['\r', '\n']).filter_map(ssh::parse_public_line))
    }
}

/// The one key among a file's entries. It may come twice, or as both its halves.
pub(super) fn only_key(
    entries: impl Iterator<Item = Result<Key, Problem>>,
) -> Result<Key, Problem> {
    let mut found: Option<Key> = None;
    for entry in entries {
        let key = entry?;
        match &found {
            Some(first) if first.public() != key.public() => return Err(Problem::SeveralKeys),
            Some(Key::Private(_)) => {}
            _ => found = Some(key),
        }
    }
    found.ok_or(Problem::Unrecognised)
}

/// Hex with or without `0x`, in one piece or with the colons and lines that OpenSSL prints.
pub(super) fn hex_bytes(text: &str) -> Option<Secret> {
    let text = text.trim();
    let text = text
        .strip_prefix("0x")
        .or(text.strip_prefix("0X"))
        .unwrap_or(text);
    let digits = without(text, |c| c == ':' || c.is_whitespace());
    let mut bytes = Zeroizing::new(vec![0; digits.len() / 2]);
    hex::decode_to_slice(digits.as_bytes(), &mut bytes).ok()?;
    Some(bytes)
}

/// Base64, however it is wrapped, indented or padded.
pub(super) fn base64(text: &str) -> Result<Secret, Problem> {
    let digits = without(text, char::is_whitespace);
    decode_base64::<Base64Unpadded>(&digits)
}

pub(super) fn decode_base64<Alphabet: Encoding>(digits: &str) -> Result<Secret, Problem> {
    let mut bytes = Zeroizing::new(vec![0; digits.len()]);
    let length = Alphabet::decode(digits.trim_end_matches('='), &mut bytes)
        .map_err(damaged)?
        .len();
    bytes.truncate(length);
    Ok(bytes)
}

fn without(text: &str, unwanted: impl Fn(char) -> bool) -> Zeroizing<String> {
    let mut rest = Zeroizing::new(String::with_capacity(text.len()));
    rest.extend(text.split(unwanted));
    rest
}
