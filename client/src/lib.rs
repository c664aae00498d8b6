//! A public key infrastructure on Arbitrum: a contract binds names to secp256r1 keys, and anyone can
//! prove or disprove a binding against the contract's state.
//!
//! A [`Registry`] believes only the chain. It rebuilds proofs from the contract's events, or fetches
//! them from a directory, and checks each against the state that it reads from the node itself.
//!
//! ```
//! use stylus_pki::keys::PrivateKey;
//! use stylus_pki::{Chain, Deployment, Operation, Options, Payer, Registry, Status};
//! use stylus_pki_testnode::{Config, Node};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let node = Node::open(Config::default())?.serve(0).await?;
//! let chain = Chain::connect(&node.url()).await?;
//! let payer = Payer::development(&chain)?;
//! let deployed = Deployment::default().deploy(&chain, &payer).await?;
//! let registry = Registry::open(&chain, deployed.contract, &Options::default()).await?;
//!
//! let key = PrivateKey::generate();
//! registry.apply(&Operation::register("alice@example.com".parse()?, &key), &payer).await?;
//!
//! let binding = registry.lookup(&"Alice@Example.com".parse()?).await?;
//! assert_eq!(binding.status, Status::Registered);
//! assert_eq!(binding.key, Some(key.public()));
//! # Ok(())
//! # }
//! ```

mod abi;
mod chain;
mod contract;
mod deploy;
mod directory;
mod document;
mod error;
mod event;
mod gas;
mod host;
mod http;
mod input;
mod ledger;
mod registry;
mod replica;
mod scheme;
mod store;
mod task;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub mod cli;
pub mod keys;
pub mod name;

pub use alloy::primitives::{Address, B256};
pub use stylus_pki_core::{Id, PublicKey, Root};

pub use chain::{Chain, Payer};
pub use deploy::{Deployed, Deployment, Vm};
#[doc(hidden)]
pub use directory::benchmark::benchmark_directory;
pub use error::{Error, ErrorKind, Result};
pub use name::Name;
#[doc(hidden)]
pub use registry::request_file::fuzz_request_file;
pub use registry::{Binding, Operation, Options, Proof, Refusal, Registry, Sent, Status};
#[doc(hidden)]
pub use scheme::compact::benchmark::BenchmarkProver;
#[doc(hidden)]
pub use scheme::rsa::benchmark::benchmark_rsa;
