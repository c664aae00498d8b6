//! What the client must know of a scheme. Commands, directory and report know schemes only through this.

pub(crate) mod compact;
pub(crate) mod hash_tree;
pub(crate) mod linear;
pub(crate) mod rsa;

use alloy::primitives::{Keccak256, U256};
use alloy::sol_types::SolCall;
use stylus_pki_core::compact::Registrar;
use stylus_pki_core::{Action, Authority, Change, Id, Record, Request, Root, Word};

use crate::abi::{IWitnessedRegistry, Pair};
use crate::deploy::{Deployment, Vm};
use crate::error::{Result, classify};
use crate::ledger::Records;
use crate::name::printable;
use crate::store::{AnyTable, StoreError, Tables};

/// Every scheme. The first is the default.
pub(crate) static ALL: &[&dyn Scheme] = &[
    &compact::Compact,
    &hash_tree::HashTree,
    &linear::Linear,
    &rsa::Rsa,
];

/// The id to ask with where the answer is the same for every name, as a constant state is.
pub(crate) const ANY_NAME: Id = Id([0; 32]);

#[derive(Debug, thiserror::Error)]
#[error("there is no scheme `{}`; choose one of {}", printable(.0), names().join(", "))]
pub(crate) struct UnknownScheme(String);

#[derive(Debug, thiserror::Error)]
#[error("the {scheme} scheme does not offer {feature}; leave it out, or use another scheme")]
pub(crate) struct Unsupported {
    pub scheme: &'static str,
    pub feature: &'static str,
}
classify!(Usage: UnknownScheme, Unsupported);

pub(crate) fn names() -> Vec<&'static str> {
    ALL.iter().map(|scheme| scheme.traits().name).collect()
}

pub(crate) fn named(name: &str) -> Result<&'static dyn Scheme, UnknownScheme> {
    ALL.iter()
        .copied()
        .find(|scheme| scheme.traits().name == name)
        .ok_or_else(|| UnknownScheme(name.to_owned()))
}

pub(crate) fn with_code(code: u8) -> Option<&'static dyn Scheme> {
    ALL.iter()
        .copied()
        .find(|scheme| scheme.traits().code == code)
}

pub(crate) fn slot(number: u64) -> Word {
    U256::from(number).to_be_bytes()
}

/// The fixed facts of a scheme.
pub(crate) struct Traits {
    pub name: &'static str,
    /// Its number in a registry's header.
    pub code: u8,
    pub stylus_program: &'static [u8],
    pub solidity_creation_code: &'static [u8],
    /// The options of `deploy` that only some schemes take.
    pub deploy_options: &'static [&'static str],
    /// Whether one state covers every name. If not, each name has its own slots.
    pub constant_state: bool,
    /// Whether it has expiry and recovery keys.
    pub terms: bool,
    /// Whether a proof shows the holder number.
    pub holder_numbers: bool,
    /// Whether a proof shows how many changes the name has had, and requests cover that count.
    pub nonce_by_name: bool,
    /// The most requests that one transaction should carry.
    pub largest_batch: usize,
}

impl Traits {
    pub fn code_for(&self, vm: Vm) -> &'static [u8] {
        match vm {
            Vm::Stylus => self.stylus_program,
            Vm::Solidity => self.solidity_creation_code,
        }
    }
}

/// The storage that a proof is checked against.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    /// The words of [`Scheme::parameter_slots`].
    pub parameters: Vec<Word>,
    /// The words of [`Scheme::state_slots`].
    pub words: Vec<Word>,
}

/// What a proof shows. Fields of the record that the scheme does not commit to are left at zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Standing {
    pub record: Record,
    pub registrar: Option<Registrar>,
}

pub(crate) trait Scheme: Sync {
    fn traits(&self) -> &'static Traits;

    /// The constructor's ABI-encoded arguments. This may take long.
    fn constructor_arguments(&self, _deployment: &Deployment) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// The form of a prover's `witness` that costs least on `vm`. Directories serve one form for both.
    fn cheapest_witness(&self, witness: Vec<u8>, _vm: Vm) -> Vec<u8> {
        witness
    }

    /// The slots that the constructor writes once.
    fn parameter_slots(&self) -> Vec<Word> {
        Vec::new()
    }

    /// The slots that change, as far as they bear on `id`.
    fn state_slots(&self, id: &Id) -> Vec<Word>;

    /// One hash that pins `state`, for checking a proof offline.
    fn root(&self, state: &State, id: &Id) -> Root {
        let mut hasher = Keccak256::new();
        hasher.update(b"stylus-pki/state");
        hasher.update([self.traits().code]);
        for words in [&self.state_slots(id), &state.parameters, &state.words] {
            hasher.update(words.as_flattened());
        }
        Root(hasher.finalize().0)
    }

    /// Checks a proof. It must not panic on any `state` that has as many words as there are slots.
    fn verify(
        &self,
        state: &State,
        id: &Id,
        proof: &[u8],
    ) -> Result<Standing, stylus_pki_core::Error>;

    /// The nonce that a request must cover.
    fn nonce(&self, _state: &State, record: &Record, by: Authority) -> u64 {
        record.nonce_for(by)
    }

    /// The call that makes `requests`: at least one, in the order of their names' positions.
    ///
    /// The default is for `IWitnessedRegistry`.
    fn calldata(&self, requests: &[Request], witness: &[u8]) -> Vec<u8> {
        let Arguments {
            id,
            old_key,
            new_key,
            old_signature,
            new_signature,
        } = Arguments::of(&requests[0]);
        let witness = witness.to_vec().into();
        match requests[0].change.action {
            Action::Register => {
                IWitnessedRegistry::registerCall::new((id, new_key, new_signature, witness))
                    .abi_encode()
            }
            Action::Rotate => IWitnessedRegistry::rotateCall::new((
                id,
                old_key,
                new_key,
                old_signature,
                new_signature,
                witness,
            ))
            .abi_encode(),
            Action::Revoke => {
                IWitnessedRegistry::revokeCall::new((id, old_key, old_signature, witness))
                    .abi_encode()
            }
        }
    }

    /// Opens the prover that `tables` hold, or makes the one of an empty registry.
    fn prover(&self, parameters: &[Word], tables: &Tables) -> Result<Box<dyn Prover>, StoreError>;
}

/// What makes proofs and witnesses. It keeps all that must outlast the process in tables.
pub(crate) trait Prover: Send + Sync {
    /// Takes in a change that `records` has just made to the record `before`.
    fn apply(
        &mut self,
        records: &Records,
        change: &Change,
        before: &Record,
    ) -> Result<(), StoreError>;

    /// Finishes the work that `apply` put off. Only a sealed prover is read or saved.
    fn seal(&mut self, records: &Records) -> Result<(), StoreError>;

    /// What the contract's state slots for `id` must hold.
    fn state(&self, records: &Records, id: &Id) -> Result<Vec<Word>, StoreError>;

    /// A proof of `id`'s key, or that it has none.
    fn prove(&self, records: &Records, id: &Id) -> Result<Vec<u8>, StoreError>;

    /// The witness for one transaction's changes, which `records` allows, in the order of their positions.
    fn witness(&self, records: &Records, changes: &[Change]) -> Result<Vec<u8>, StoreError>;

    fn tables(&self) -> Vec<&dyn AnyTable>;
}

/// One request, as the schemes without batches take it.
struct Arguments {
    id: alloy::primitives::B256,
    old_key: Pair,
    new_key: Pair,
    old_signature: Pair,
    new_signature: Pair,
}

impl Arguments {
    fn of(request: &Request) -> Self {
        Self {
            id: request.change.id.0.into(),
            old_key: Pair::key(request.signer),
            new_key: Pair::key(request.change.key),
            old_signature: Pair::signature(request.signer_signature),
            new_signature: Pair::signature(request.key_signature),
        }
    }
}
