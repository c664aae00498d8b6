//! The RSA scheme.

pub(crate) mod benchmark;
mod modulus;
pub(crate) mod numbers;
mod powers;
pub(crate) mod prepared;
pub(crate) mod probe;
mod prover;
mod rig;
mod setup;
#[cfg(test)]
mod tests;
mod witness;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rand::rngs::SysError;
use stylus_pki_core::rsa::{self, Number, Parameters, STATE_WORDS};
use stylus_pki_core::{Error, Id, Record, Root, Word};

use super::{Prover, Scheme, Standing, State, Traits, slot};
use crate::deploy::{Deployment, Vm};
use crate::error::{Result, classify};
use crate::host::Native;
use crate::store::{StoreError, Tables};
use prover::Accumulators;
pub(crate) use witness::Form;
use witness::Setting;

/// 255-bit primes, for collision resistance near 128 bits. The paper has 65.
pub(crate) const DEFAULT_K: u8 = 85;

#[derive(Debug, thiserror::Error)]
enum SetUpError {
    #[error("--k {0} is not on offer; give 85, or the paper's 65")]
    K(u16),
    #[error(
        "the system gives no random numbers to make a modulus from ({0}); try again, or give --modulus"
    )]
    Randomness(SysError),
}
classify!(Usage: SetUpError, modulus::ModulusError);

pub(crate) struct Rsa;

/// The constructor's arguments, which are also the words that it stores after the root.
fn encode_parameters(parameters: Parameters) -> Vec<u8> {
    [&slot(parameters.k.into())[..], parameters.modulus].concat()
}

fn new_modulus() -> Result<Number, SetUpError> {
    // The search has no memory, so the bar shows the work done against the mean, and may run over.
    let style = ProgressStyle::with_template(
        "finding two safe primes {wide_bar} {pos} candidates, of {len} on average",
    );
    let progress = ProgressBar::new(setup::EXPECTED_TESTS)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear);
    setup::generate_modulus(&progress).map_err(SetUpError::Randomness)
}

impl Scheme for Rsa {
    fn traits(&self) -> &'static Traits {
        &Traits {
            name: "rsa",
            code: rsa::CODE,
            stylus_program: include_bytes!("../../../contracts/rsa.stylus.bin"),
            solidity_creation_code: include_bytes!("../../../contracts/RsaRegistry.evm.bin"),
            deploy_options: &["--k", "--modulus"],
            constant_state: true,
            terms: false,
            holder_numbers: false,
            nonce_by_name: true,
            largest_batch: 1,
        }
    }

    fn constructor_arguments(&self, deployment: &Deployment) -> Result<Vec<u8>> {
        let k = match deployment.k {
            None => DEFAULT_K,
            Some(k @ (65 | 85)) => k as u8,
            Some(k) => return Err(SetUpError::K(k).into()),
        };
        let (modulus, trusted) = match &deployment.modulus {
            Some(path) => (
                modulus::read(path)?,
                "whoever made this modulus to have destroyed them",
            ),
            None => (
                new_modulus()?,
                "you and this machine, where the factors were made and then wiped",
            ),
        };
        tracing::warn!(
            "whoever knows the modulus's factors can forge any binding, so the registry's users trust {trusted}"
        );
        Ok(encode_parameters(Parameters {
            k,
            modulus: &modulus,
        }))
    }

    fn cheapest_witness(&self, mut witness: Vec<u8>, vm: Vm) -> Vec<u8> {
        if !Form::cheapest_on(vm).proof {
            witness.truncate(witness.len().saturating_sub(witness::PROOF_BYTES));
        }
        witness
    }

    /// k and the modulus.
    fn parameter_slots(&self) -> Vec<Word> {
        (2..=STATE_WORDS as u64).map(slot).collect()
    }

    fn state_slots(&self, _id: &Id) -> Vec<Word> {
        vec![slot(1)]
    }

    /// The stored root covers the parameters already.
    fn root(&self, state: &State, _id: &Id) -> Root {
        Root(state.words[0])
    }

    fn verify(&self, state: &State, id: &Id, proof: &[u8]) -> Result<Standing, Error> {
        // Users judge a registry by the modulus that it shows, and a deployer could hash another into the root.
        if encode_parameters(rsa::parameters_of(proof)?) != state.parameters.as_flattened() {
            return Err(Error::InvalidProof);
        }
        let (key, nonce) = rsa::verify(&Native, &self.root(state, id), id, proof)?;
        Ok(Standing {
            record: Record {
                key,
                nonce,
                ..Record::default()
            },
            registrar: None,
        })
    }

    fn prover(&self, parameters: &[Word], tables: &Tables) -> Result<Box<dyn Prover>, StoreError> {
        let (k, modulus) = parameters.split_first().ok_or(StoreError::Damaged)?;
        let modulus = modulus
            .as_flattened()
            .first_chunk()
            .ok_or(StoreError::Damaged)?;
        let setting =
            Setting::new(Parameters { k: k[31], modulus }).or(Err(StoreError::Damaged))?;
        // The longest form, from which `cheapest_witness` can cut the twin's.
        let form = Form::cheapest_on(Vm::Stylus);
        Ok(Box::new(Accumulators::open(setting, form, tables)?))
    }
}
