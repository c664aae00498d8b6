//! A real Nitro development node, in Docker.

mod docker;
mod prepare;
mod remote;

pub use docker::{NitroNode, start};
pub use prepare::prepare;
