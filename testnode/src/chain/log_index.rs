//! Finds the blocks that may hold matching logs, from 32 bytes of memory a log.

use std::{array, ops::RangeInclusive};

use alloy::{primitives::Log, rpc::types::Filter};

/// A log's address and four topics.
const FIELDS: usize = 5;

#[derive(Clone, Default)]
pub struct LogIndex(Vec<Entry>);

#[derive(Clone)]
struct Entry {
    block: u64,
    fingerprints: [u32; FIELDS],
}

fn fingerprint(field: impl AsRef<[u8]>) -> u32 {
    crc32fast::hash(field.as_ref())
}

impl LogIndex {
    pub fn add(&mut self, block: u64, logs: &[Log]) {
        self.0.extend(logs.iter().map(|log| Entry {
            block,
            fingerprints: array::from_fn(|field| match field {
                0 => fingerprint(log.address),
                _ => log.topics().get(field - 1).map_or(0, fingerprint),
            }),
        }));
    }

    pub fn rewind(&mut self, head: u64) {
        self.0
            .truncate(self.0.partition_point(|it| it.block <= head));
    }

    /// The blocks with a log that matches, in order, and now and then one without.
    pub fn candidates(&self, blocks: RangeInclusive<u64>, filter: &Filter) -> Vec<u64> {
        let wanted: [Vec<u32>; FIELDS] = array::from_fn(|field| {
            let mut any_of: Vec<_> = match field {
                0 => filter.address.iter().map(fingerprint).collect(),
                _ => filter.topics[field - 1].iter().map(fingerprint).collect(),
            };
            any_of.sort_unstable();
            any_of
        });
        let matches = |entry: &&Entry| {
            let mut fields = wanted.iter().zip(&entry.fingerprints);
            fields.all(|(any_of, it)| any_of.is_empty() || any_of.binary_search(it).is_ok())
        };
        let start = self.0.partition_point(|it| it.block < *blocks.start());
        let end = self.0.partition_point(|it| it.block <= *blocks.end());
        let found = self.0[start..end].iter().filter(matches);
        let mut blocks: Vec<_> = found.map(|entry| entry.block).collect();
        blocks.dedup();
        blocks
    }
}
