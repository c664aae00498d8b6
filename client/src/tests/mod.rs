//! Tests that span modules, on a real chain.

mod checks;
mod compact;
mod corruption;
mod deployment;
pub(crate) mod harness;
mod histories;
mod provers;
#[path = "../../../core/tests/reference/mod.rs"]
#[allow(dead_code, reason = "core's own tests use the rest")]
mod reference;
mod scenarios;
mod twins;
mod views;
