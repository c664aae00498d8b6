//! What can go wrong in starting a chain.

use std::{io, path::PathBuf};

/// Why a chain could not be opened, served or prepared. Each message says what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message documents it")]
pub enum Error {
    #[error(
        "cannot use {path} for the chain's state: {source}; check its permissions and free space"
    )]
    Storage { path: PathBuf, source: io::Error },
    #[error("{path} is in use by another node; stop that node, or use another state directory")]
    InUse { path: PathBuf },
    #[error(
        "{path} is damaged at byte {offset}; restore it, cut it off there to keep the blocks before, or use another state directory"
    )]
    Damaged { path: PathBuf, offset: u64 },
    #[error(
        "{path} has format version {version}, which this release cannot read; upgrade, or use another state directory"
    )]
    UnknownFormat { path: PathBuf, version: u32 },
    #[error("{path} holds chain {stored}; use that chain id, or another state directory")]
    OtherChain { path: PathBuf, stored: u64 },
    #[error("cannot listen on 127.0.0.1:{port}: {source}; choose another port")]
    Listen { port: u16, source: io::Error },
    #[error(
        "cannot run `docker`: {0}; install Docker, or use the embedded chain, which needs none"
    )]
    NoDocker(io::Error),
    #[error("Docker's engine is not reachable ({0}); start Docker, or use the embedded chain")]
    NoDockerEngine(String),
    #[error("Nitro did not start in Docker ({0}); fix that, or use the embedded chain")]
    NitroDidNotStart(String),
    #[error(
        "cannot prepare the node at {url}: {reason}; check that it is Nitro running with --dev"
    )]
    Prepare { url: String, reason: String },
}
