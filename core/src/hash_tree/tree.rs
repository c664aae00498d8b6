//! The complete binary tree under the accumulator, and its root before and after a few edits.
//!
//! Nodes are numbered as in a heap: 1 is the root, and p has children 2p and 2p + 1. The count of
//! nodes alone fixes the shape, and it comes from the contract's state, so no witness can unbalance it.

use super::{Element, INNER_PREFIX, LABEL_PREFIX, LEAF_PREFIX};
use crate::reader::{Packed, Reader};
use crate::{Error, Word, sha256};

/// The hash of a pair of neighbouring elements. Every node carries one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub Word);

impl Label {
    /// The label of the pair (low, high).
    pub fn of(low: &Element, high: &Element) -> Self {
        Self(sha256(
            Packed::<65>::default()
                .push(&[LABEL_PREFIX])
                .push(&low.0)
                .push(&high.0)
                .bytes(),
        ))
    }
}

/// The hash of a node. A missing right child counts as zeros.
pub fn node_hash(label: &Label, left: Option<&Word>, right: Option<&Word>) -> Word {
    let mut node = Packed::<97>::default();
    match left {
        None => node.push(&[LEAF_PREFIX]).push(&label.0),
        Some(left) => node
            .push(&[INNER_PREFIX])
            .push(&label.0)
            .push(left)
            .push(right.unwrap_or(&[0; 32])),
    };
    sha256(node.bytes())
}

/// One node's label before and after an update. `None` is a node that does not exist.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub position: u64,
    pub before: Option<Label>,
    pub after: Option<Label>,
}

/// A subtree's hash before and after an update.
#[derive(Clone, Copy)]
pub(super) struct Hashes {
    pub before: Option<Word>,
    pub after: Option<Word>,
}

/// A walk over the paths to some edits, which reads everything beside them from a witness.
pub(super) struct Walk<'a, 'w> {
    /// How many nodes the tree has before the edits.
    pub nodes: u64,
    /// At distinct positions. With no `after` label among them, the walk only reads.
    pub edits: &'a [Edit],
    pub witness: &'a mut Reader<'w>,
}

fn is_within(position: u64, subtree: u64) -> bool {
    position >= subtree
        && position >> (subtree.leading_zeros() - position.leading_zeros()) == subtree
}

impl Walk<'_, '_> {
    /// Reads bottom-up: the children on a path, then the other children's hashes, then the label.
    pub fn subtree(&mut self, position: u64) -> Result<Hashes, Error> {
        let left = self.open(2 * position)?;
        let right = self.open(2 * position + 1)?;
        let left = left.map_or_else(|| self.untouched(2 * position), Ok)?;
        let right = right.map_or_else(|| self.untouched(2 * position + 1), Ok)?;
        let (before, after) = match self.edits.iter().find(|edit| edit.position == position) {
            Some(edit) => (edit.before, edit.after),
            None => {
                let label = Label(*self.witness.array()?);
                (
                    Some(label),
                    self.edits
                        .iter()
                        .any(|edit| edit.after.is_some())
                        .then_some(label),
                )
            }
        };
        Ok(Hashes {
            before: before
                .map(|label| node_hash(&label, left.before.as_ref(), right.before.as_ref())),
            after: after.map(|label| node_hash(&label, left.after.as_ref(), right.after.as_ref())),
        })
    }

    fn open(&mut self, position: u64) -> Result<Option<Hashes>, Error> {
        let on_a_path = self
            .edits
            .iter()
            .any(|edit| is_within(edit.position, position));
        on_a_path.then(|| self.subtree(position)).transpose()
    }

    fn untouched(&mut self, position: u64) -> Result<Hashes, Error> {
        let hash = self.witness.optional(position <= self.nodes)?;
        Ok(Hashes {
            before: hash,
            after: hash,
        })
    }
}
