//! Programs given to the embedded chain's activation.

#![no_main]

use stylus_pki_fuzz::{activation, run};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| run(bytes, &[activation::program]));
