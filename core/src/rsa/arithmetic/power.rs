//! Products of powers on one chain of squarings, with a sliding window for each base.

use alloc::vec;

use super::{LIMBS, Montgomery, Number, ONE, Residue};
use crate::Word;
use crate::rsa::word::{BITS, bit};

/// Four bits and five tie on an exponent of 255 bits, and four win on one of 128.
const WINDOW: usize = 4;

/// One base's part in the chain.
#[derive(Clone)]
struct Windows {
    /// The base to the powers 1, 3, 5 and so on, as far as the digits need.
    odd_powers: [Residue; 1 << (WINDOW - 1)],
    /// The exponent is the sum of `digits[i] * 2^i`. A digit is odd or zero.
    digits: [u8; BITS],
}

impl Montgomery {
    /// The product of each base to its big-endian exponent.
    #[inline(never)]
    pub fn product_of_powers(&mut self, terms: &[(&Number, &Word)]) -> Residue {
        let blank = Windows {
            odd_powers: [const { Residue([0; LIMBS]) }; _],
            digits: [0; BITS],
        };
        let mut tables = vec![blank; terms.len()];
        for (windows, (base, exponent)) in tables.iter_mut().zip(terms) {
            self.prepare(windows, base, exponent);
        }
        // Until the first digit the product is 1, and needs no squaring.
        let mut product: Option<Residue> = None;
        for position in (0..BITS).rev() {
            if let Some(product) = &mut product {
                self.square(product);
            }
            for windows in tables
                .iter()
                .filter(|windows| windows.digits[position] != 0)
            {
                let power = &windows.odd_powers[usize::from(windows.digits[position] / 2)];
                match &mut product {
                    Some(product) => self.multiply(product, power),
                    None => product = Some(power.clone()),
                }
            }
        }
        product.unwrap_or_else(|| self.residue(&ONE))
    }

    fn prepare(&mut self, windows: &mut Windows, base: &Number, exponent: &Word) {
        let (mut start, mut largest) = (None, 0);
        for position in (0..BITS).filter(|position| bit(exponent, *position)) {
            let low = start
                .filter(|low| position < low + WINDOW)
                .unwrap_or(position);
            windows.digits[low] |= 1 << (position - low);
            (start, largest) = (Some(low), windows.digits[low].max(largest));
        }
        let mut power = self.residue(base);
        let mut square = power.clone();
        for (index, entry) in windows
            .odd_powers
            .iter_mut()
            .enumerate()
            .take(usize::from(largest / 2) + 1)
        {
            if index == 1 {
                self.square(&mut square);
            }
            if index > 0 {
                self.multiply(&mut power, &square);
            }
            entry.clone_from(&power);
        }
    }
}
