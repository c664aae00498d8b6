//! The fuzzers' properties, on seeded input.

#[path = "../../../fuzz/src/damage.rs"]
mod damage;
#[path = "../../../fuzz/src/files.rs"]
mod files;

use damage::run_seeded;

#[test]
fn a_proof_file_shows_only_what_is_true() {
    run_seeded(500, files::proof);
}

#[test]
fn a_request_file_asks_only_for_what_was_signed() {
    run_seeded(1000, files::request);
}
