//! Tells `cargo stylus` the constructor's signature, or where the interface is.

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("constructor") => println!("constructor()"),
        _ => {
            println!("// The interface is contracts-solidity/src/hash-tree/IHashTreeRegistry.sol.")
        }
    }
}
