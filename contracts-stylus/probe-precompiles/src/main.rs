//! Tells `cargo stylus` the constructor's signature.

fn main() {
    stylus_pki_probe_precompiles::print_from_args();
}
