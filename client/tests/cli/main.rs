//! The real command, run as users run it.

mod bad_input;
mod commands;
mod docs;
mod harness;
mod import;
mod node;
