//! Proof files of each scheme.

#![no_main]

use stylus_pki_fuzz::{files, run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| run(bytes, &[files::proof]));
