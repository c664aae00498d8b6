//! Valid calls, corrupted in every way. The twins refuse alike, or the call keeps exactly its signed effect.

use serde_json::json;

use super::harness::{Net, key, name};
use super::twins::{Effect, Twins, effect, outcome, valid_call};
use crate::chain::send::Transaction;
use crate::scheme::ALL;
use crate::{Operation, Registry};

/// Of the corruptions of one call, as many are tried as fit in about this much gas. That is all, in cheap schemes.
const GAS_BUDGET: u64 = 600_000_000;

/// Each byte changed, each length cut to, some bytes added, and each word or tail taken from `other`.
fn corruptions(valid: &[u8], other: &[u8]) -> Vec<Vec<u8>> {
    let changed = (0..valid.len()).map(|at| {
        [
            &valid[..at],
            &[valid[at] ^ (1 << (at % 8))],
            &valid[at + 1..],
        ]
        .concat()
    });
    let cut = (0..valid.len()).map(|length| valid[..length].to_vec());
    let extended = [1, 32, 64].map(|extra| [valid, &vec![0xff; extra]].concat());
    let words = (4..valid.len().min(other.len()) - 31).step_by(32);
    let swapped = words.flat_map(|at| {
        [
            [&valid[..at], &other[at..at + 32], &valid[at + 32..]].concat(),
            [&valid[..at], &other[at..]].concat(),
        ]
    });
    changed.chain(cut).chain(extended).chain(swapped).collect()
}

/// Sends a call, notes what it did, and undoes it.
async fn try_out(net: &Net, registry: &Registry, calldata: &[u8]) -> (Effect, u64) {
    let snapshot = net.rpc("evm_snapshot", json!([])).await;
    let receipt = net
        .chain
        .send(
            &net.payer,
            &Transaction::call(registry.contract.address, calldata.to_vec()),
        )
        .await
        .unwrap();
    let effect = effect(registry, receipt.transaction_hash).await;
    net.rpc("evm_revert", json!([snapshot])).await;
    (effect, receipt.gas_used)
}

/// Corrupts the call that `valid` makes, with parts of the one that `other` makes.
pub async fn corrupt_in_every_way(
    twins: &Twins<'_>,
    valid: impl AsyncFn(&Registry) -> Vec<u8>,
    other: impl AsyncFn(&Registry) -> Vec<u8>,
) {
    let (_, gas) = try_out(
        twins.net,
        &twins.registries[1],
        &valid(&twins.registries[1]).await,
    )
    .await;
    let outcomes = twins.alike(async |registry| {
        let (valid, other) = (valid(registry).await, other(registry).await);
        let signed_effects = [
            try_out(twins.net, registry, &valid).await.0,
            try_out(twins.net, registry, &other).await.0,
        ];
        let corruptions = corruptions(&valid, &other);
        // Odd, so that a sample does not fall on one place in each word.
        let stride = (corruptions.len() as u64 * gas / GAS_BUDGET) as usize | 1;
        let mut outcomes = Vec::new();
        for corrupt in corruptions.iter().step_by(stride) {
            outcomes.push(outcome(registry, corrupt).await);
            if outcomes.last().unwrap().is_ok() {
                assert!(
                    signed_effects.contains(&try_out(twins.net, registry, corrupt).await.0),
                    "{}",
                    hex::encode(corrupt)
                );
            }
        }
        outcomes
    });
    assert!(outcomes.await.iter().any(Result::is_err));
}

#[tokio::test]
async fn a_corrupt_change_is_refused_or_keeps_its_signed_effect() {
    let net = Net::in_process().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        let register = |seed: u64| Operation::register(name(&format!("name-{seed}")), &key(seed));
        let rotate = |seed: u64| {
            Operation::rotate(name(&format!("name-{seed}")), &key(seed), &key(seed + 10))
        };
        let revoke = |seed: u64| Operation::revoke(name(&format!("name-{seed}")), &key(seed));
        twins.apply_all(&[1, 2, 3, 4, 5].map(register)).await;
        for [one, another] in [[6, 7].map(register), [1, 2].map(rotate), [3, 4].map(revoke)] {
            corrupt_in_every_way(
                &twins,
                async |registry| valid_call(registry, &one).await,
                async |registry| valid_call(registry, &another).await,
            )
            .await;
        }
    }
}
