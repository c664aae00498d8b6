//! Tells `cargo stylus` the constructor's signature, or where the interface is.

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("constructor") => println!("constructor(uint8 k, bytes32[12] modulus)"),
        _ => println!("// The interface is contracts-solidity/src/rsa/IRsaRegistry.sol."),
    }
}
