//! The fuzzers' properties, on seeded input.

#[path = "../../../fuzz/src/activation.rs"]
mod activation;
#[path = "../../../fuzz/src/damage.rs"]
mod damage;

use damage::run_seeded;

#[test]
fn whatever_activates_also_compiles() {
    run_seeded(400, activation::program);
}
