//! Host calls for hashing and 256-bit arithmetic. A result replaces the first operand.

use alloy::primitives::keccak256;

use super::{Host, Outcome};

impl Host<'_> {
    pub fn native_keccak256(&mut self, data: u32, length: u32, to: u32) -> Outcome {
        let words_past_two = length.div_ceil(32).saturating_sub(2);
        self.frame.pay_ink(21_000 * u64::from(words_past_two))?;
        self.write(to, keccak256(self.read(data, length)?))
    }

    pub fn math_div(&mut self, value: u32, divisor: u32) -> Outcome {
        let quotient = self.read_word(value)?.checked_div(self.read_word(divisor)?);
        self.write_word(value, quotient.unwrap_or_default())
    }

    pub fn math_mod(&mut self, value: u32, modulus: u32) -> Outcome {
        let remainder = self.read_word(value)?.checked_rem(self.read_word(modulus)?);
        self.write_word(value, remainder.unwrap_or_default())
    }

    pub fn math_pow(&mut self, value: u32, exponent: u32) -> Outcome {
        let (base, exponent) = (self.read_word(value)?, self.read_word(exponent)?);
        let bytes = exponent.byte_len() as u64;
        self.frame.pay_ink(3000 + 17_500 * (bytes + 1))?;
        self.write_word(value, base.wrapping_pow(exponent))
    }

    pub fn math_add_mod(&mut self, value: u32, addend: u32, modulus: u32) -> Outcome {
        let (left, right) = (self.read_word(value)?, self.read_word(addend)?);
        self.write_word(value, left.add_mod(right, self.read_word(modulus)?))
    }

    pub fn math_mul_mod(&mut self, value: u32, factor: u32, modulus: u32) -> Outcome {
        let (left, right) = (self.read_word(value)?, self.read_word(factor)?);
        self.write_word(value, left.mul_mod(right, self.read_word(modulus)?))
    }
}
