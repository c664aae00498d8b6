//! The compact trie, defined on a sorted list of leaves. It shares no code with the verifier.

use std::collections::BTreeMap;

use stylus_pki_core::{Keccak, Word};

/// Each leaf's record digest, by position.
#[derive(Clone, Debug, Default)]
pub struct Model(pub BTreeMap<Word, Word>);

#[derive(Clone, Copy)]
struct Item {
    position: Word,
    /// None for a leaf that the trie does not have yet.
    digest: Option<Word>,
    is_wanted: bool,
}

fn bit(position: &Word, depth: usize) -> bool {
    position[depth / 8] >> (7 - depth % 8) & 1 == 1
}

/// The first bit in which two or more items differ, their prefix before it, and the two sides.
fn split(items: &[Item]) -> (usize, Word, [&[Item]; 2]) {
    let first = &items[0].position;
    let depth = (0..256)
        .find(|&depth| {
            items
                .iter()
                .any(|item| bit(&item.position, depth) != bit(first, depth))
        })
        .unwrap();
    let mut prefix = [0; 32];
    (0..depth)
        .filter(|&index| bit(first, index))
        .for_each(|index| prefix[index / 8] += 0x80 >> (index % 8));
    (
        depth,
        prefix,
        items
            .split_at(
                items
                    .iter()
                    .filter(|item| !bit(&item.position, depth))
                    .count(),
            )
            .into(),
    )
}

fn hash(host: &impl Keccak, items: &[Item]) -> Word {
    if let [leaf] = items {
        return host.keccak256(&[&[0][..], &leaf.position, &leaf.digest.unwrap()].concat());
    }
    let (depth, prefix, [left, right]) = split(items);
    host.keccak256(
        &[
            &[1, depth as u8][..],
            &prefix,
            &hash(host, left),
            &hash(host, right),
        ]
        .concat(),
    )
}

fn opened(host: &impl Keccak, items: &[Item]) -> Vec<u8> {
    if let [leaf] = items {
        return [&[0][..], &leaf.position, &leaf.digest.unwrap()].concat();
    }
    let (depth, prefix, [left, right]) = split(items);
    [
        &[depth as u8][..],
        &prefix[..depth.div_ceil(8)],
        &hash(host, left),
        &hash(host, right),
    ]
    .concat()
}

/// What comes before this subtree's steps, the steps from the bottom up, and the depth of its top.
fn describe(host: &impl Keccak, items: &[Item]) -> (Vec<u8>, Vec<Vec<u8>>, usize) {
    if items.len() == 1 {
        return (Vec::new(), Vec::new(), 256);
    }
    let (depth, _, [left, right]) = split(items);
    let (ours, theirs) = match [left, right].map(|side| side.iter().any(|item| item.is_wanted)) {
        [true, true] => {
            return (
                [witness(host, left), witness(host, right)].concat(),
                Vec::new(),
                depth,
            );
        }
        [true, false] => (left, right),
        _ => (right, left),
    };
    let (before, mut steps, below) = describe(host, ours);
    steps.push(match ours.iter().any(|item| item.digest.is_some()) {
        true => [&[(below - depth - 1) as u8][..], &hash(host, theirs)].concat(),
        false => opened(host, theirs),
    });
    (before, steps, depth)
}

fn witness(host: &impl Keccak, items: &[Item]) -> Vec<u8> {
    let (before, steps, _) = describe(host, items);
    [before, vec![steps.len() as u8], steps.concat()].concat()
}

impl Model {
    fn items(&self, wanted: &[Word]) -> Vec<Item> {
        let positions: std::collections::BTreeSet<&Word> = self.0.keys().chain(wanted).collect();
        let item = |position: &Word| Item {
            position: *position,
            digest: self.0.get(position).copied(),
            is_wanted: wanted.contains(position),
        };
        positions.into_iter().map(item).collect()
    }

    pub fn root(&self, host: &impl Keccak) -> Option<Word> {
        (!self.0.is_empty()).then(|| hash(host, &self.items(&[])))
    }

    /// The paths to the `wanted` positions, whether or not they have leaves.
    pub fn witness(&self, host: &impl Keccak, wanted: &[Word]) -> Vec<u8> {
        witness(host, &self.items(wanted))
    }
}
