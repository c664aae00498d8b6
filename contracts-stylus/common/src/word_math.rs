//! Arithmetic on words in place, for the primality test's long chains of products.

#![allow(unsafe_code, reason = "host calls take pointers")]

use stylus_pki_core::Word;
use stylus_pki_core::rsa::WordMath;

use crate::Machine;

#[link(wasm_import_module = "vm_hooks")]
unsafe extern "C" {
    fn math_add_mod(value: *mut u8, addend: *const u8, modulus: *const u8);
    fn math_mul_mod(value: *mut u8, multiplier: *const u8, modulus: *const u8);
}

// SAFETY: each pointer is to a live word. The host reads every operand before it writes the result.
impl WordMath for Machine {
    fn add_assign_mod(&self, value: &mut Word, addend: &Word, modulus: &Word) {
        unsafe { math_add_mod(value.as_mut_ptr(), addend.as_ptr(), modulus.as_ptr()) }
    }

    fn mul_assign_mod(&self, value: &mut Word, factor: &Word, modulus: &Word) {
        unsafe { math_mul_mod(value.as_mut_ptr(), factor.as_ptr(), modulus.as_ptr()) }
    }

    fn square_assign_mod(&self, value: &mut Word, modulus: &Word) {
        let value = value.as_mut_ptr();
        unsafe { math_mul_mod(value, value, modulus.as_ptr()) }
    }
}
