//! Tells `cargo stylus` the constructor's signature.

fn main() {
    stylus_pki_compact::print_from_args();
}
