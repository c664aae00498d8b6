//! The fixed-size values that every scheme shares.

/// One word of contract storage, or a digest.
pub type Word = [u8; 32];

/// The SHA-256 hash of a normalised name. Contracts see nothing else of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub [u8; 32]);

/// A commitment to a whole set of records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Root(pub [u8; 32]);

/// A secp256r1 point: x then y, big-endian. It is not known to be on the curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PublicKey(pub [u8; 64]);

/// An ECDSA signature: r then s, big-endian. A high s is as good as a low one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature(pub [u8; 64]);

impl PublicKey {
    /// The x and y coordinates.
    pub fn coordinates(&self) -> [&Word; 2] {
        let (words, _) = self.0.as_chunks();
        [&words[0], &words[1]]
    }
}
