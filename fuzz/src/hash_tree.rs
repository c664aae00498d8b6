//! The hash-tree scheme against a plain map and the paper's accumulator.

use std::collections::BTreeMap;

use arbitrary::{Result, Unstructured};
use stylus_pki_core::hash_tree::{State, binding_element, name_element, proof_header, updates};
use stylus_pki_core::{Id, PublicKey};

use super::damage::damaged;
use super::transition::Transition;
use crate::reference::hash_tree::Model;
use crate::support::{DOMAIN, Toy};

const NAMES: u8 = 24;

#[derive(Clone, Default)]
struct Registry {
    keys: BTreeMap<Id, PublicKey>,
    /// c1 and c2.
    trees: [Model; 2],
    counter: u64,
}

impl Registry {
    /// The registry that the input describes, and the same before its last change.
    fn described(input: &mut Unstructured) -> Result<[Self; 2]> {
        let (mut registry, mut earlier) = (Self::default(), Self::default());
        for _ in 0..input.int_in_range(0..=40)? {
            earlier = registry.clone();
            registry.apply(&registry.some_change(input)?);
        }
        Ok([registry, earlier])
    }

    fn some_change(&self, input: &mut Unstructured) -> Result<Transition> {
        Transition::described(input, NAMES, |id| self.keys.get(id).copied())
    }

    fn state(&self) -> State {
        let [bindings, names] = self.trees.each_ref().map(Model::value);
        State {
            bindings: bindings.root,
            names: names.root,
            size: names.size,
            counter: self.counter,
        }
    }

    fn apply(&mut self, Transition { id, old, new }: &Transition) {
        let (first, second) = updates(id, old.as_ref(), new.as_ref()).unwrap();
        for (tree, update) in self.trees.iter_mut().zip([first].into_iter().chain(second)) {
            tree.apply(&update);
        }
        match new {
            Some(key) => self.keys.insert(*id, *key),
            None => self.keys.remove(id),
        };
        self.counter += 1;
    }

    /// For a change that is not allowed, as much of a witness as there is.
    fn witness(&self, Transition { id, old, new }: &Transition) -> Vec<u8> {
        let (first, second) = updates(id, old.as_ref(), new.as_ref()).unwrap();
        (self.trees.iter().zip([first].into_iter().chain(second)))
            .filter(|(tree, update)| tree.allows(update))
            .flat_map(|(tree, update)| tree.update_witness(&update))
            .collect()
    }

    fn proof(&self, id: &Id) -> Vec<u8> {
        let key = self.keys.get(id);
        let path = match key {
            Some(key) => self.trees[0].member_witness(&binding_element(id, key)),
            None => self.trees[1].non_member_witness(&name_element(id)),
        };
        [proof_header(key).bytes(), &path].concat()
    }
}

/// A name has one proof, and it shows the name's key. No forged size makes the verifier panic.
pub fn proof(input: &mut Unstructured) -> Result<bool> {
    let registries = Registry::described(input)?;
    let registry = &registries[0];
    let [id, other] = [
        registry.some_change(input)?.id,
        registry.some_change(input)?.id,
    ];
    let (valid, donor) = (
        registry.proof(&id),
        input.choose(&registries)?.proof(&other),
    );
    let proof = damaged(input, &valid, &donor)?;

    let mut state = registry.state();
    let proved = state.verify(&id, &proof).ok();
    assert_eq!(
        proved,
        (proof == valid).then(|| registry.keys.get(&id).copied())
    );
    state.size = input.arbitrary()?;
    state.verify(&id, &proof).ok();
    Ok(proved.is_some())
}

/// A change is taken only from the name's present key, with its one witness, and has just its effect.
pub fn change(input: &mut Unstructured) -> Result<bool> {
    let registries = Registry::described(input)?;
    let registry = &registries[0];
    let change = registry.some_change(input)?.perhaps_false(input)?;
    let valid = registry.witness(&change);
    let donor = input
        .choose(&registries)?
        .witness(&registry.some_change(input)?);
    let witness = damaged(input, &valid, &donor)?;

    let is_valid = registry.keys.get(&change.id) == change.old.as_ref() && witness == valid;
    let expected = is_valid.then(|| {
        let mut after = registry.clone();
        after.apply(&change);
        after.state()
    });
    let request = change.signed(registry.counter);
    assert_eq!(
        registry
            .state()
            .apply(&Toy, &DOMAIN, &request, &witness)
            .ok(),
        expected
    );
    Ok(is_valid)
}
