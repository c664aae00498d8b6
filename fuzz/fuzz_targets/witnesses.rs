//! Proofs and witnesses of each accumulator.

#![no_main]

use stylus_pki_fuzz::{compact, hash_tree, rsa, run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| run(
    bytes,
    &[
        compact::proof,
        hash_tree::proof,
        hash_tree::change,
        rsa::proof,
        rsa::change,
        rsa::power
    ]
));
