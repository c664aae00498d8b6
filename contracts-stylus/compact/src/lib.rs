//! The compact registry. Its ABI is `ICompactRegistry.sol`.

#![cfg(target_arch = "wasm32")]

use stylus_pki_contract::{
    CONSTRUCTOR, Calldata, Machine, Malformed, log_change, number_word, revert, selector, topic,
};
use stylus_pki_core::compact::registry::{Context, HandOver, initial_root};
use stylus_pki_core::compact::trie::Node;
use stylus_pki_core::compact::{self, CODE, Registrar};
use stylus_pki_core::reader::Packed;
use stylus_pki_core::{Change, Id, PublicKey, Root, Signature, Signatures};
use stylus_sdk::ArbResult;
use stylus_sdk::host::VM;
use stylus_sdk::prelude::*;

const SUBMIT: u32 = selector("submit(bytes)");
const HAND_OVER: u32 = selector(
    "handOver(bytes32,(bytes32,bytes32),uint64,(bytes32,bytes32),(bytes32,bytes32),(bytes32,bytes32))",
);
const IS_BOUND: u32 = selector("isBound(bytes32,uint64,(bytes32,bytes32),bytes)");
const IS_SIGNED_BY: u32 = selector("isSignedBy(bytes32,uint64,bytes32,(bytes32,bytes32),bytes)");
const RETRIEVE_STATE: u32 = selector("retrieveState()");

const ANY_HOLDER: u64 = 0;

#[entrypoint]
fn route(input: Vec<u8>, _: VM) -> ArbResult {
    let mut call = Calldata::new(&input)?;
    let [root] = Machine.load_state().map(Root);
    match call.selector {
        SUBMIT => store(
            context()
                .submit(&root, call.bytes()?, log_change_and_terms)
                .map_err(revert)?,
        ),
        HAND_OVER => hand_over(&root, &mut call),
        IS_BOUND => {
            let (id, holder, key) = (
                Id(*call.fixed()?),
                call.number()?,
                PublicKey(*call.fixed()?),
            );
            answer(present_key(&root, &id, holder, call.bytes()?)? == Some(key))
        }
        IS_SIGNED_BY => {
            let (id, holder) = (Id(*call.fixed()?), call.number()?);
            let (digest, signature) = (call.fixed()?, Signature(*call.fixed()?));
            let key = present_key(&root, &id, holder, call.bytes()?)?;
            answer(key.is_some_and(|key| Machine.verify(&key, digest, &signature)))
        }
        RETRIEVE_STATE => Ok(root.0.into()),
        CONSTRUCTOR => construct(&PublicKey(*call.fixed()?)),
        _ => Err(Malformed.into()),
    }
}

/// Zeros make an open registry.
fn construct(registrar: &PublicKey) -> ArbResult {
    Machine.initialise(CODE)?;
    let registrar = Some(registrar).filter(|key| key.0.iter().any(|byte| *byte != 0));
    registrar.inspect(|key| log_registrar(key));
    store(initial_root(&Machine, registrar).map_err(revert)?)
}

fn context() -> Context<'static, Machine> {
    Context {
        host: &Machine,
        domain: Machine.domain(),
        now: Machine.now(),
    }
}

fn store(root: Root) -> ArbResult {
    Machine.store_state(&[root.0]);
    Ok(Vec::new())
}

fn answer(yes: bool) -> ArbResult {
    Ok(number_word(yes.into()).into())
}

fn hand_over(root: &Root, call: &mut Calldata) -> ArbResult {
    let request = HandOver {
        trie: Node(*call.fixed()?),
        present: Registrar {
            key: PublicKey(*call.fixed()?),
            hand_overs: call.number()?,
        },
        next: PublicKey(*call.fixed()?),
        signatures: [Signature(*call.fixed()?), Signature(*call.fixed()?)],
    };
    let root = context().hand_over(root, &request).map_err(revert)?;
    log_registrar(&request.next);
    store(root)
}

fn present_key(
    root: &Root,
    id: &Id,
    holder: u64,
    proof: &[u8],
) -> Result<Option<PublicKey>, Vec<u8>> {
    let record = compact::verify(&Machine, root, id, proof)
        .map_err(revert)?
        .record;
    Ok(record
        .valid_key(Machine.now())
        .copied()
        .filter(|_| holder == ANY_HOLDER || holder == record.holder))
}

fn log_change_and_terms(change: &Change) {
    log_change(&Machine, change);
    if change.expires.is_some() || change.recovery.is_some() {
        let mut log = Packed::<160>::default();
        log.push(const { &topic("TermsSet(bytes32,uint64,(bytes32,bytes32))") })
            .push(&change.id.0)
            .push(&number_word(change.expires.unwrap_or(0)))
            .push(&change.recovery.map_or([0; 64], |key| key.0));
        Machine.log(log.bytes(), 2);
    }
}

fn log_registrar(key: &PublicKey) {
    Machine.log(
        Packed::<96>::default()
            .push(const { &topic("RegistrarSet((bytes32,bytes32))") })
            .push(&key.0)
            .bytes(),
        1,
    );
}
