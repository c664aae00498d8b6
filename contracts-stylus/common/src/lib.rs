//! What the Stylus contracts share: the machine, arguments read in place, events and errors.
//!
//! The ABI is that of the Solidity interfaces in `contracts-solidity/src`. Contracts take the SDK's
//! bytes-in, bytes-out entry point, because its router copies every argument and brings a decoder that
//! is paid for on each entry.

#![no_std]

extern crate alloc;

mod abi;
mod calldata;
mod machine;
mod word_math;

pub use abi::{log_change, number_word, revert, selector, topic};
pub use calldata::{CONSTRUCTOR, Calldata, Malformed, WITNESSED};
pub use machine::Machine;
