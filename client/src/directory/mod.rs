//! The directory: an untrusted follower of a registry that serves proofs, and may relay signed requests.

pub(crate) mod benchmark;
mod client;
mod relay;
mod server;
#[cfg(test)]
mod tests;
mod wire;

pub(crate) use client::{Bookmark, Directory, DirectoryError, Fault, Patience};
pub(crate) use relay::{Limits, Relay};
pub(crate) use server::{Server, Settings};
pub(crate) use wire::Outcome;
