//! P-256 keys, read from the files that OpenSSL, OpenSSH and WebCrypto write.

mod curve;
mod der;
pub mod detached;
pub(crate) mod encrypted;
mod error;
mod jwk;
mod parse;
mod passphrase;
mod pem;
mod ssh;
#[cfg(test)]
pub(crate) mod tests;

use std::fmt;
use std::path::Path;

use p256::ecdsa::SigningKey;
use p256::ecdsa::signature::hazmat::PrehashSigner;
use p256::elliptic_curve::Generate;
use pkcs8::{EncodePrivateKey, LineEnding};
use sha2::{Digest, Sha256};
use stylus_pki_core::{PublicKey, Signature};

use crate::input::file;
pub use crate::input::file::FileError;
pub use error::{Foreign, KeyError, Problem};
use parse::Key;
pub(crate) use parse::may_hold_private_key;
pub use passphrase::Passphrase;

/// The most bytes in a key file. A key with its certificate chain fits many times over.
pub const MAX_FILE_BYTES: u64 = 64 << 10;

/// A P-256 private key. It is wiped when dropped.
#[derive(Clone)]
pub struct PrivateKey {
    /// Boxed, so that moving the key leaves no copy of it behind.
    secret: Box<SigningKey>,
    public: PublicKey,
}

impl PrivateKey {
    /// A new key from the operating system's random numbers.
    pub fn generate() -> Self {
        Self::new(SigningKey::generate())
    }

    /// A key that anyone can guess, for tests and repeatable measurements.
    #[doc(hidden)]
    pub fn from_seed(seed: u64) -> Self {
        let mut scalar = Sha256::digest(seed.to_be_bytes());
        loop {
            match SigningKey::from_slice(&scalar) {
                Ok(secret) => return Self::new(secret),
                Err(_) => scalar = Sha256::digest(scalar),
            }
        }
    }

    fn new(secret: SigningKey) -> Self {
        Self {
            public: curve::coordinates(&secret.verifying_key().into()),
            secret: Box::new(secret),
        }
    }

    /// Reads PKCS#8, SEC1, OpenSSH or JWK. Only an encrypted key makes use of `passphrase`.
    pub fn read(path: &Path, passphrase: &Passphrase) -> Result<Self, KeyError> {
        match parse::read(path, passphrase)? {
            Key::Private(key) => Ok(key),
            Key::Public(_) => Err(KeyError::Unusable(path.into(), Problem::PublicOnly)),
        }
    }

    /// Writes PKCS#8 PEM with mode 0600. The file appears whole or not at all, and replaces nothing.
    pub fn write_new(&self, path: &Path) -> Result<(), KeyError> {
        let pem = self.secret.to_pkcs8_pem(LineEnding::LF);
        let pem = pem.expect("every P-256 key has a PKCS#8 form");
        Ok(file::write_new_secret(path, pem.as_bytes())?)
    }

    /// The public half.
    pub fn public(&self) -> PublicKey {
        self.public
    }

    /// ECDSA over SHA-256 of `message`, with the deterministic nonce of RFC 6979.
    pub fn sign(&self, message: &[u8]) -> Signature {
        self.sign_digest(&Sha256::digest(message).into())
    }

    /// As [`sign`](Self::sign), for a message that is already hashed.
    pub fn sign_digest(&self, digest: &[u8; 32]) -> Signature {
        Signature(self.ecdsa(digest).to_bytes().into())
    }

    fn ecdsa(&self, digest: &[u8; 32]) -> p256::ecdsa::Signature {
        let signature = self.secret.sign_prehash(digest);
        signature.expect("a 32-byte digest can always be signed")
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PrivateKey")
            .field("public", &encode(&self.public, KeyFormat::Hex))
            .finish_non_exhaustive()
    }
}

/// Reads a public key (SPKI, an OpenSSH line, JWK or a point in hex), or a private key's public half.
pub fn read_public(path: &Path, passphrase: &Passphrase) -> Result<PublicKey, KeyError> {
    Ok(parse::read(path, passphrase)?.public())
}

/// Reads a point in hex, compressed or not, and checks that it is on the curve.
pub fn parse_hex(text: &str) -> Result<PublicKey, KeyError> {
    let point = parse::hex_bytes(text).and_then(|bytes| curve::point(&bytes).ok());
    point.ok_or(KeyError::NotAPoint)
}

/// A way to write a public key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum KeyFormat {
    /// SubjectPublicKeyInfo in PEM, for OpenSSL
    Pem,
    /// A line for OpenSSH's authorized_keys
    Ssh,
    /// A JSON Web Key
    Jwk,
    /// The uncompressed point, 04...
    Hex,
}

/// Writes a public key, with no newline at the end.
pub fn encode(key: &PublicKey, format: KeyFormat) -> String {
    match format {
        KeyFormat::Pem => pem::encode_public(key),
        KeyFormat::Ssh => ssh::encode_public(key),
        KeyFormat::Jwk => jwk::encode_public(key),
        KeyFormat::Hex => hex::encode(curve::uncompressed(key)),
    }
}
