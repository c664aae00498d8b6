//! Tells `cargo stylus` the constructor's signature.

fn main() {
    stylus_pki_rsa::print_from_args();
}
