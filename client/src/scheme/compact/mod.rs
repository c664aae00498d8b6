//! The compact scheme.

pub(crate) mod benchmark;
mod prover;

use alloy::sol_types::{SolCall, SolValue};
use stylus_pki_core::compact::{self, packing};
use stylus_pki_core::{Error, Id, Request, Root, Word};

use super::{Prover, Scheme, Standing, State, Traits, slot};
use crate::abi::{ICompactRegistry, Pair};
use crate::deploy::Deployment;
use crate::error::Result;
use crate::host::Native;
use crate::store::{StoreError, Tables};

pub(crate) struct Compact;

impl Scheme for Compact {
    fn traits(&self) -> &'static Traits {
        &Traits {
            name: "compact",
            code: compact::CODE,
            stylus_program: include_bytes!("../../../contracts/compact.stylus.bin"),
            solidity_creation_code: include_bytes!("../../../contracts/CompactRegistry.evm.bin"),
            deploy_options: &["--registrar"],
            constant_state: true,
            terms: true,
            holder_numbers: true,
            nonce_by_name: true,
            largest_batch: 256,
        }
    }

    fn constructor_arguments(&self, deployment: &Deployment) -> Result<Vec<u8>> {
        Ok(Pair::key(deployment.registrar).abi_encode())
    }

    fn state_slots(&self, _id: &Id) -> Vec<Word> {
        vec![slot(1)]
    }

    fn root(&self, state: &State, _id: &Id) -> Root {
        Root(state.words[0])
    }

    fn verify(&self, state: &State, id: &Id, proof: &[u8]) -> Result<Standing, Error> {
        let proved = compact::verify(&Native, &self.root(state, id), id, proof)?;
        Ok(Standing {
            record: proved.record,
            registrar: proved.registrar,
        })
    }

    fn calldata(&self, requests: &[Request], witness: &[u8]) -> Vec<u8> {
        ICompactRegistry::submitCall {
            batch: packing::pack_batch(requests, witness).into(),
        }
        .abi_encode()
    }

    fn prover(&self, _parameters: &[Word], tables: &Tables) -> Result<Box<dyn Prover>, StoreError> {
        Ok(Box::new(prover::TrieProver::open(tables)))
    }
}
