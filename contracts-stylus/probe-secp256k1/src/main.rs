//! Tells `cargo stylus` the constructor's signature.

fn main() {
    stylus_pki_probe_secp256k1::print_from_args();
}
