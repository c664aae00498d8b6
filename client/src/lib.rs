//! Crate root.

mod host;
