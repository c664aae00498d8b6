//! Packed batches, and request files.

#![no_main]

use stylus_pki_fuzz::{compact, files, run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| run(bytes, &[compact::batch, files::request]));
