//! The embedded chain, tested through its public interface.

mod harness;
mod trace;
