//! What must hold of any input to the parsers and verifiers.
//!
//! Each property reads a state from its input, makes something valid for that state, and damages it,
//! so that the fuzzer need not find a hash's preimage. The ordinary tests include these modules too,
//! and run each property on seeded input.

use std::alloc::System;

use arbitrary::Unstructured;
use cap::Cap;

#[cfg(feature = "testnode")]
pub mod activation;
pub mod compact;
mod damage;
#[cfg(feature = "client")]
pub mod files;
pub mod hash_tree;
pub mod rsa;
mod transition;

#[cfg(feature = "testnode")]
#[allow(dead_code)]
#[path = "../../testnode/tests/node/programs.rs"]
mod programs;
#[allow(dead_code)]
#[path = "../../core/tests/reference/mod.rs"]
mod reference;
#[allow(dead_code)]
#[path = "../../core/tests/verifiers/support.rs"]
mod support;

/// Aborts past 64 MiB. libFuzzer's own limit sees single allocations only under a sanitiser.
#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, 64 << 20);

/// Runs the one of `properties` that the first byte chooses.
pub fn run(bytes: &[u8], properties: &[damage::Property]) {
    let mut input = Unstructured::new(bytes);
    if let Ok(property) = input.choose(properties) {
        // An error says only that the input ran out.
        property(&mut input).ok();
    }
}
