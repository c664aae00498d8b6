//! Ways to damage valid bytes, and a seeded stand-in for the fuzzer.

use std::ops::Range;

use arbitrary::{Result, Unstructured};

/// Panics if it does not hold, and otherwise says whether the code under test accepted the input.
pub type Property = fn(&mut Unstructured) -> Result<bool>;

/// `valid` after up to three edits, which may take parts from `donor`: valid bytes for something else.
pub fn damaged(input: &mut Unstructured, valid: &[u8], donor: &[u8]) -> Result<Vec<u8>> {
    let mut bytes = valid.to_vec();
    for _ in 0..input.int_in_range(0..=3)? {
        let (part, other) = (part_of(input, &bytes)?, part_of(input, donor)?);
        let first = part.start..bytes.len().min(part.start + 1);
        let (replaced, with) = match input.int_in_range(0..=7)? {
            0 => {
                let flipped = bytes.get(part.start).unwrap_or(&0) ^ input.arbitrary::<u8>()?;
                (first, vec![flipped])
            }
            1 => (first, vec![input.arbitrary()?]),
            2 => (part.start..bytes.len(), Vec::new()),
            3 => (part.clone(), vec![*input.choose(&[0, 0xff])?; part.len()]),
            4 => (part, input.arbitrary::<&[u8]>()?.to_vec()),
            5 => (part, donor[other].to_vec()),
            6 => (part.clone(), donor.get(part).unwrap_or_default().to_vec()),
            _ => (part.start..bytes.len(), donor[other.start..].to_vec()),
        };
        bytes.splice(replaced, with);
    }
    Ok(bytes)
}

/// Mostly as long as some field is.
fn part_of(input: &mut Unstructured, bytes: &[u8]) -> Result<Range<usize>> {
    let start = usize::from(input.arbitrary::<u16>()?) % (bytes.len() + 1);
    let any = usize::from(input.arbitrary::<u8>()?);
    let length = *input.choose(&[0, 1, 4, 8, 32, 33, 64, 384, any])?;
    Ok(start..bytes.len().min(start + length))
}

/// Runs `property` on the same random inputs each time. Some must be accepted, and some refused.
#[cfg(test)]
pub fn run_seeded(cases: usize, property: Property) {
    use proptest::prelude::Rng;
    use proptest::test_runner::{RngAlgorithm, TestRng};

    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut bytes = [0; 1024];
    let verdicts = (0..cases).filter_map(|_| {
        random.fill_bytes(&mut bytes);
        property(&mut Unstructured::new(&bytes)).ok()
    });
    let (accepted, refused): (Vec<_>, Vec<_>) = verdicts.partition(|accepted| *accepted);
    let counts = (accepted.len(), refused.len());
    assert!(counts.0.min(counts.1) > cases / 50, "{counts:?}");
}
