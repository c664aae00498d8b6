//! Where a call's ink went.

use std::{cmp::Reverse, collections::BTreeMap};

use alloy::primitives::Address;
use serde::Serialize;

/// The ink of one function or host call, in one program.
#[derive(Serialize)]
pub struct Line {
    program: Address,
    name: String,
    calls: u64,
    ink: u64,
}

/// Ink by function and by host call, over all the programs that a call ran.
#[derive(Default)]
pub struct Profile {
    /// Keyed by position, because two functions can have one name.
    functions: BTreeMap<(Address, usize), Line>,
    host_calls: BTreeMap<(Address, &'static str), Line>,
}

impl Profile {
    pub fn add_function(&mut self, program: Address, body: usize, name: &str, used: [u64; 2]) {
        let [ink, calls] = used;
        if calls > 0 {
            let line = self.functions.entry((program, body));
            let line = line.or_insert_with(|| Line::new(program, name));
            line.add(calls, ink);
        }
    }

    pub fn add_host_call(&mut self, program: Address, name: &'static str, ink: u64) {
        let line = self.host_calls.entry((program, name));
        line.or_insert_with(|| Line::new(program, name)).add(1, ink);
    }

    /// The functions that ran, dearest first.
    pub fn functions(&self) -> Vec<&Line> {
        dearest_first(self.functions.values())
    }

    /// The host calls that were made, dearest first.
    pub fn host_calls(&self) -> Vec<&Line> {
        dearest_first(self.host_calls.values())
    }
}

impl Line {
    fn new(program: Address, name: &str) -> Self {
        Self {
            program,
            name: name.to_owned(),
            calls: 0,
            ink: 0,
        }
    }

    fn add(&mut self, calls: u64, ink: u64) {
        self.calls += calls;
        self.ink += ink;
    }
}

fn dearest_first<'a>(lines: impl Iterator<Item = &'a Line>) -> Vec<&'a Line> {
    let mut lines: Vec<_> = lines.collect();
    lines.sort_by_key(|line| Reverse(line.ink));
    lines
}
