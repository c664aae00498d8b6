//! Tells `cargo stylus` the constructor's signature.

fn main() {
    stylus_pki_probe_hash_tree::print_from_args();
}
