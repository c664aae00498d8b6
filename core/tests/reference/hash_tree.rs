//! The accumulator of Camacho et al., step by step as the paper has it. It shares no code with the verifier.

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};
use stylus_pki_core::hash_tree::{Accumulator, Element, Update};
use stylus_pki_core::{Root, Word};

/// The pairs, level by level and from left to right.
#[derive(Clone, Debug)]
pub struct Model(Vec<(Word, Word)>);

impl Default for Model {
    fn default() -> Self {
        Self(vec![([0; 32], [0xff; 32])])
    }
}

fn hash(parts: &[&[u8]]) -> Word {
    Sha256::digest(parts.concat()).into()
}

impl Model {
    pub fn contains(&self, element: &Element) -> bool {
        element.0 != [0; 32] && self.0.iter().any(|(low, _)| *low == element.0)
    }

    /// Whether `update` is one that the set can take.
    pub fn allows(&self, update: &Update) -> bool {
        let is_free = |element: &Element| {
            !self.contains(element) && ![Element::LOWEST, Element::HIGHEST].contains(element)
        };
        match update {
            Update::Add(element) => is_free(element),
            Update::Delete(element) => self.contains(element),
            Update::Replace { old, new } => self.contains(old) && (old == new || is_free(new)),
        }
    }

    pub fn value(&self) -> Accumulator {
        Accumulator {
            root: Root(self.node(1).unwrap()),
            size: self.0.len() as u64 - 1,
        }
    }

    fn find(&self, is_wanted: impl Fn(&Word, &Word) -> bool) -> usize {
        1 + self
            .0
            .iter()
            .position(|(low, high)| is_wanted(low, high))
            .unwrap()
    }

    fn around(&self, element: &Element) -> usize {
        self.find(|low, high| *low < element.0 && element.0 < *high)
    }

    fn holding(&self, element: &Element) -> [usize; 2] {
        [
            self.find(|_, high| *high == element.0),
            self.find(|low, _| *low == element.0),
        ]
    }

    fn label(&self, position: usize) -> Word {
        let (low, high) = &self.0[position - 1];
        hash(&[&[2], low, high])
    }

    fn node(&self, position: usize) -> Option<Word> {
        (position <= self.0.len()).then(|| match self.node(2 * position) {
            None => hash(&[&[0], &self.label(position)]),
            Some(left) => hash(&[
                &[1],
                &self.label(position),
                &left,
                &self.node(2 * position + 1).unwrap_or_default(),
            ]),
        })
    }

    pub fn apply(&mut self, update: &Update) {
        match update {
            Update::Add(element) => {
                let pair = self.split(element);
                self.0.push(pair);
            }
            Update::Delete(element) => {
                let hole = self.merge(element);
                self.0.swap_remove(hole - 1);
            }
            Update::Replace { old, new } => {
                let hole = self.merge(old);
                // An empty pair, which no search finds.
                self.0[hole - 1] = Default::default();
                self.0[hole - 1] = self.split(new);
            }
        }
    }

    fn split(&mut self, element: &Element) -> (Word, Word) {
        let gap = self.around(element);
        (
            element.0,
            std::mem::replace(&mut self.0[gap - 1].1, element.0),
        )
    }

    fn merge(&mut self, element: &Element) -> usize {
        let [below, above] = self.holding(element);
        self.0[below - 1].1 = self.0[above - 1].1;
        above
    }

    /// A witness that opens the pair at `position`, sending the ends asked for.
    pub fn opening(&self, position: usize, low: bool, high: bool) -> Vec<u8> {
        [self.pair(position, low, high), self.beside(&[position])].concat()
    }

    pub fn member_witness(&self, element: &Element) -> Vec<u8> {
        self.opening(self.holding(element)[1], false, true)
    }

    pub fn non_member_witness(&self, element: &Element) -> Vec<u8> {
        self.opening(self.around(element), true, true)
    }

    pub fn update_witness(&self, update: &Update) -> Vec<u8> {
        let last = self.0.len();
        let (old, new) = match update {
            Update::Add(element) => {
                let gap = self.around(element);
                return [self.pair(gap, true, true), self.beside(&[gap, last + 1])].concat();
            }
            Update::Delete(element) => (element, None),
            Update::Replace { old, new } => (old, Some(new)),
        };
        let [below, above] = self.holding(old);
        let third = new.map_or(
            last,
            |new| if new == old { below } else { self.around(new) },
        );
        let of_third = match new {
            _ if third == below || third == above => Vec::new(),
            None => self.label(last).into(),
            Some(_) => self.pair(third, true, true),
        };
        [
            self.pair(below, true, false),
            self.pair(above, false, true),
            of_third,
            self.beside(&[below, above, third]),
        ]
        .concat()
    }

    pub fn pair(&self, position: usize, low: bool, high: bool) -> Vec<u8> {
        let ends = self.0[position - 1];
        [
            &(position as u64).to_be_bytes()[..],
            if low { &ends.0 } else { &[] },
            if high { &ends.1 } else { &[] },
        ]
        .concat()
    }

    /// Everything beside the paths to the `edited` positions.
    pub fn beside(&self, edited: &[usize]) -> Vec<u8> {
        let ancestors = |&position: &usize| {
            std::iter::successors(Some(position), |position| {
                Some(position / 2).filter(|parent| *parent > 0)
            })
        };
        self.beside_paths(1, &edited.iter().flat_map(ancestors).collect(), edited)
    }

    fn beside_paths(&self, position: usize, paths: &BTreeSet<usize>, edited: &[usize]) -> Vec<u8> {
        let (opened, closed): (Vec<usize>, Vec<usize>) = [2 * position, 2 * position + 1]
            .into_iter()
            .partition(|child| paths.contains(child));
        let mut bytes: Vec<u8> = opened
            .into_iter()
            .flat_map(|child| self.beside_paths(child, paths, edited))
            .collect();
        bytes.extend(
            closed
                .into_iter()
                .filter_map(|child| self.node(child))
                .flatten(),
        );
        bytes.extend(
            (!edited.contains(&position))
                .then(|| self.label(position))
                .into_iter()
                .flatten(),
        );
        bytes
    }
}
