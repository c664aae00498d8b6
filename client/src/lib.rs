//! Crate root.

mod host;
mod input;
pub mod keys;
pub mod name;
