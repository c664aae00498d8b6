//! Tells `cargo stylus` the constructor's signature.

fn main() {
    stylus_pki_linear::print_from_args();
}
