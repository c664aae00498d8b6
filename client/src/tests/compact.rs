//! What the compact scheme adds, as its contracts enforce it.

use alloy::sol_types::SolCall;
use stylus_pki_core::compact::packing::pack_batch;
use stylus_pki_core::compact::trie::Position;
use stylus_pki_core::{Action, Authority, Change, Error, PublicKey, Request};

use super::corruption::corrupt_in_every_way;
use super::harness::{Net, key, name};
use super::twins::{Twins, sign_anyway};
use crate::abi::{ICompactRegistry, Pair};
use crate::chain::clock;
use crate::host::Native;
use crate::keys::PrivateKey;
use crate::registry::signed::SignedRequest;
use crate::registry::submission::{Step, Submission};
use crate::{Operation, Refusal, Registry, Status};

const RECOVERY: u64 = 90;
const REGISTRAR: u64 = 91;
const THIEF: u64 = 66;
const DAY: u64 = 86_400;

fn register(text: &str, seed: u64) -> Operation {
    Operation::register(name(text), &key(seed))
}

fn change(action: Action, by: Authority, new: Option<u64>) -> Change {
    Change {
        by,
        ..Change::plain(
            name("alice").id(),
            action,
            new.map(|seed| key(seed).public()),
        )
    }
}

fn submit(requests: &[Request], witness: &[u8]) -> Vec<u8> {
    ICompactRegistry::submitCall {
        batch: pack_batch(requests, witness).into(),
    }
    .abi_encode()
}

/// A call that the client would not make: `change` with a true witness, signed by these seeds' keys.
async fn forced(registry: &Registry, change: Change, seeds: [Option<u64>; 3]) -> Vec<u8> {
    let (observed, proof) = registry.source.prove(change.id).await.unwrap();
    let keys = seeds.map(|seed| seed.map(key));
    let nonce = observed.standing.record.nonce_for(change.by);
    submit(
        &[sign_anyway(
            &registry.contract.domain(),
            change,
            nonce,
            keys.each_ref().map(Option::as_ref),
        )],
        &proof,
    )
}

/// The requests for `operations`, in a batch's order, and their witness.
async fn batch(registry: &Registry, operations: &[Operation]) -> (Vec<Request>, Vec<u8>) {
    let mut requests: Vec<Request> = sign_all(registry, operations)
        .await
        .iter()
        .map(|signed| signed.request)
        .collect();
    requests.sort_by_key(|request| Position::of(&Native, &request.change.id));
    let witness = registry
        .source
        .witness(requests.iter().map(|request| request.change).collect())
        .await;
    (requests, witness.unwrap().unwrap())
}

pub async fn batch_call(registry: &Registry, operations: &[Operation]) -> Vec<u8> {
    let (requests, witness) = batch(registry, operations).await;
    submit(&requests, &witness)
}

async fn sign_all(registry: &Registry, operations: &[Operation]) -> Vec<SignedRequest> {
    let observed = registry
        .source
        .observe(
            &operations
                .iter()
                .map(|operation| operation.name.id())
                .collect::<Vec<_>>(),
        )
        .await
        .unwrap();
    let sign = |(operation, observed): (&Operation, _)| {
        operation
            .sign(
                registry.contract.scheme,
                &registry.contract.domain(),
                observed,
            )
            .unwrap()
    };
    operations.iter().zip(&observed).map(sign).collect()
}

/// The size of each batch that landed, and each refusal.
async fn land(
    net: &Net,
    registry: &Registry,
    requests: &[SignedRequest],
) -> (Vec<usize>, Vec<(usize, Refusal)>) {
    let (mut submission, mut batches, mut refusals) =
        (Submission::new(registry, requests), Vec::new(), Vec::new());
    while let Some(step) = submission.next(&net.payer).await.unwrap() {
        match step {
            Step::Landed(indices, _) => batches.push(indices.len()),
            Step::Refused(refused) => refusals.extend(refused),
            Step::Wasted(_) => panic!("there is no rival"),
        }
    }
    refusals.sort_by_key(|(index, _)| *index);
    (batches, refusals)
}

#[tokio::test]
async fn a_thief_with_the_main_key_cannot_lock_the_recovery_key_out() {
    let net = Net::any().await;
    let twins = Twins::compact(&net, None).await;
    twins
        .apply(&register("alice", 1).recovery(key(RECOVERY).public()))
        .await
        .unwrap();

    let replace_recovery = Change {
        recovery: Some(key(THIEF).public()),
        ..change(Action::Rotate, Authority::Holder, Some(THIEF))
    };
    assert_eq!(
        twins
            .refusal(async |registry| forced(
                registry,
                replace_recovery,
                [Some(1), Some(THIEF), None]
            )
            .await)
            .await,
        Error::Unauthorised
    );
    let pose_as_recovery = change(Action::Rotate, Authority::Recovery, Some(THIEF));
    assert_eq!(
        twins
            .refusal(async |registry| forced(
                registry,
                pose_as_recovery,
                [Some(1), Some(THIEF), None]
            )
            .await)
            .await,
        Error::InvalidSignature
    );

    // The thief's rotation does not outdate a request that the recovery key has already signed.
    let steal = Operation::rotate(name("alice"), &key(1), &key(THIEF));
    for registry in &twins.registries {
        let rescue = [registry
            .sign(&Operation::rotate(name("alice"), &key(RECOVERY), &key(2)))
            .await
            .unwrap()];
        registry.apply(&steal, &net.payer).await.unwrap();
        assert_eq!(land(&net, registry, &rescue).await, (vec![1], vec![]));
        let (_, proof) = registry.source.prove(name("alice").id()).await.unwrap();
        assert!(
            super::twins::outcome(registry, &submit(&[rescue[0].request], &proof))
                .await
                .is_err()
        );
    }
    let binding = twins.lookup(&name("alice")).await;
    assert_eq!(
        (binding.key, binding.holder),
        (Some(key(2).public()), Some(1))
    );
}

#[tokio::test]
async fn only_the_recovery_key_replaces_itself_or_releases_a_revoked_name() {
    let net = Net::any().await;
    let twins = Twins::compact(&net, None).await;
    let (alice, next) = (name("alice"), key(RECOVERY + 2));
    twins.apply(&register("alice", 1)).await.unwrap();
    let with_none = change(Action::Revoke, Authority::Recovery, None);
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, with_none, [Some(1), None, None]).await)
            .await,
        Error::Unauthorised
    );

    twins
        .apply(&Operation::rotate(alice.clone(), &key(1), &key(1)).recovery(key(RECOVERY).public()))
        .await
        .unwrap();
    let by_holder = Operation::rotate(alice.clone(), &key(1), &key(1)).recovery(next.public());
    assert_eq!(
        twins.apply(&by_holder).await,
        Err(Refusal::RecoveryFixed(alice.clone()))
    );
    twins
        .apply_all(&[
            Operation::rotate(alice.clone(), &key(RECOVERY), &key(1)).recovery(next.public()),
            Operation::revoke(alice.clone(), &key(1)),
        ])
        .await;

    let squat = change(Action::Register, Authority::Holder, Some(THIEF));
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, squat, [None, Some(THIEF), None]).await)
            .await,
        Error::Unauthorised
    );
    assert_eq!(
        twins
            .apply(&register("alice", 3).released_by(&key(RECOVERY)))
            .await,
        Err(Refusal::Reserved(alice.clone()))
    );
    twins
        .apply(&register("alice", 3).released_by(&next))
        .await
        .unwrap();
    let binding = twins.lookup(&alice).await;
    assert_eq!((binding.holder, binding.recovery), (Some(2), None));
}

#[tokio::test]
async fn the_client_keeps_the_key_and_the_recovery_key_apart() {
    let net = Net::any().await;
    let (twins, recovery) = (Twins::compact(&net, None).await, key(RECOVERY));
    let refused = Err(Refusal::KeyIsRecovery(name("alice")));
    assert_eq!(
        twins
            .apply(&register("alice", RECOVERY).recovery(recovery.public()))
            .await,
        refused
    );
    twins
        .apply(&register("alice", 1).recovery(recovery.public()))
        .await
        .unwrap();
    assert_eq!(
        twins
            .apply(&Operation::rotate(name("alice"), &recovery, &recovery))
            .await,
        refused
    );
}

#[tokio::test]
async fn a_rescued_key_gets_the_owner_s_lifetime_and_not_the_thief_s() {
    let net = Net::any().await;
    let registry = &Twins::compact(&net, None).await.registries[0];
    let now = net.chain.head().await.unwrap().now();
    registry
        .apply(
            &register("alice", 1)
                .recovery(key(RECOVERY).public())
                .expires(Some(now + 90 * DAY)),
            &net.payer,
        )
        .await
        .unwrap();
    for expires in [Some(now + 600), None] {
        registry
            .apply(
                &Operation::rotate(name("alice"), &key(1), &key(THIEF)).expires(expires),
                &net.payer,
            )
            .await
            .unwrap();
        registry
            .apply(
                &Operation::rotate(name("alice"), &key(RECOVERY), &key(1)),
                &net.payer,
            )
            .await
            .unwrap();
        assert!(
            registry
                .lookup(&name("alice"))
                .await
                .unwrap()
                .expires
                .unwrap()
                .abs_diff(now + 90 * DAY)
                < DAY
        );
    }
}

#[tokio::test]
async fn the_contracts_refuse_a_taken_name_and_a_tombstone() {
    let net = Net::any().await;
    let twins = Twins::compact(&net, None).await;
    twins.apply(&register("alice", 1)).await.unwrap();
    let again = change(Action::Register, Authority::Holder, Some(1));
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, again, [Some(1), Some(1), None]).await)
            .await,
        Error::NameTaken
    );
    twins
        .apply(&Operation::revoke(name("alice"), &key(1)))
        .await
        .unwrap();
    let seize = change(Action::Rotate, Authority::Holder, Some(THIEF));
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, seize, [None, Some(THIEF), None]).await)
            .await,
        Error::NotRegistered
    );
}

#[tokio::test]
async fn a_recovery_key_must_be_a_point_on_the_curve() {
    let net = Net::any().await;
    let twins = Twins::compact(&net, None).await;
    let mut off_curve = key(RECOVERY).public();
    off_curve.0[63] ^= 2;
    // (0, y) is on the curve, and so is its x plus the field's prime, but for the range check.
    let unreduced = "ffffffff00000001000000000000000000000000ffffffffffffffffffffffff66485c780e2f83d72433bd5d84a06bb6541c2af31dae871728bf856a174f93f4";
    let unreduced = PublicKey(hex::decode(unreduced).unwrap().try_into().unwrap());
    let with = |recovery: PublicKey| Change {
        recovery: Some(recovery),
        ..change(Action::Register, Authority::Holder, Some(1))
    };
    for point in [PublicKey([0; 64]), off_curve, unreduced] {
        assert_eq!(
            twins
                .refusal(
                    async |registry| forced(registry, with(point), [None, Some(1), None]).await
                )
                .await,
            Error::InvalidKey
        );
    }
    let mut reduced = unreduced;
    reduced.0[..32].fill(0);
    twins
        .send(async |registry| forced(registry, with(reduced), [None, Some(1), None]).await)
        .await;
}

#[tokio::test]
async fn an_expired_key_is_not_valid_but_holds_its_name_and_renews_it() {
    let net = Net::embedded().await;
    let twins = Twins::compact(&net, None).await;
    let past = Change {
        expires: Some(clock() - 1),
        ..change(Action::Register, Authority::Holder, Some(1))
    };
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, past, [None, Some(1), None]).await)
            .await,
        Error::ExpiryPassed
    );

    twins
        .apply(&register("alice", 1).expires(Some(clock() + DAY)))
        .await
        .unwrap();
    assert_eq!(
        twins.lookup(&name("alice")).await.status,
        Status::Registered
    );
    net.pass_time(2 * DAY).await;
    let binding = twins.lookup(&name("alice")).await;
    assert_eq!((binding.status, binding.key), (Status::Expired, None));
    assert_eq!(
        twins.apply(&register("alice", THIEF)).await,
        Err(Refusal::Taken(name("alice")))
    );

    for registry in &twins.registries {
        registry
            .apply(
                &Operation::rotate(name("alice"), &key(1), &key(2)),
                &net.payer,
            )
            .await
            .unwrap();
        let binding = registry.lookup(&name("alice")).await.unwrap();
        assert_eq!(binding.key, Some(key(2).public()));
        assert!(
            binding.expires.unwrap().abs_diff(clock() + 3 * DAY) < DAY / 10,
            "renewed for a day"
        );
        registry
            .apply(
                &Operation::rotate(name("alice"), &key(2), &key(2)).expires(None),
                &net.payer,
            )
            .await
            .unwrap();
        assert_eq!(registry.lookup(&name("alice")).await.unwrap().expires, None);
    }
}

#[tokio::test]
async fn the_registrar_cosigns_and_revokes_but_cannot_change_a_key_unnoticed() {
    let net = Net::any().await;
    let (registrar, alice) = (key(REGISTRAR), name("alice"));
    let twins = Twins::compact(&net, Some(registrar.public())).await;
    assert_eq!(
        twins.apply(&register("alice", 1)).await,
        Err(Refusal::NeedsRegistrar(alice.clone()))
    );
    assert_eq!(
        twins
            .apply(&register("alice", 1).cosigned_by(&key(1)))
            .await,
        Err(Refusal::NotTheRegistrar)
    );
    let first = change(Action::Register, Authority::Holder, Some(1));
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, first, [None, Some(1), None]).await)
            .await,
        Error::MalformedRequest
    );
    assert_eq!(
        twins
            .refusal(async |registry| forced(registry, first, [None, Some(1), Some(1)]).await)
            .await,
        Error::InvalidSignature
    );
    let as_if_open = async |registry: &Registry| {
        submit(
            &[sign_anyway(
                &registry.contract.domain(),
                first,
                0,
                [None, Some(&key(1)), None],
            )],
            &[0, 0, 0],
        )
    };
    assert_eq!(twins.refusal(as_if_open).await, Error::InvalidProof);

    twins
        .apply_all(&[
            register("alice", 1).cosigned_by(&registrar),
            Operation::rotate(alice.clone(), &key(1), &key(2)),
        ])
        .await;
    let keep_for_good = Change {
        recovery: Some(key(THIEF).public()),
        ..change(Action::Rotate, Authority::Holder, Some(2))
    };
    assert_eq!(
        twins
            .refusal(
                async |registry| forced(registry, keep_for_good, [Some(2), Some(2), None]).await
            )
            .await,
        Error::Unauthorised
    );
    let swap = change(Action::Rotate, Authority::Registrar, Some(THIEF));
    assert_eq!(
        twins
            .refusal(
                async |registry| forced(registry, swap, [Some(REGISTRAR), Some(THIEF), None]).await
            )
            .await,
        Error::Unauthorised
    );
    twins
        .apply_all(&[
            Operation::revoke(alice.clone(), &registrar),
            register("alice", THIEF).cosigned_by(&registrar),
        ])
        .await;
    assert_eq!(twins.lookup(&alice).await.holder, Some(2));
}

#[tokio::test]
async fn a_hand_over_needs_both_registrars_and_is_good_once() {
    let net = Net::any().await;
    let (first, second) = (key(REGISTRAR), key(REGISTRAR + 1));
    let twins = Twins::compact(&net, Some(first.public())).await;
    let hand_over = async |registry: &Registry, from: &PrivateKey, to: &PrivateKey| {
        registry.hand_over_call(from, to).await.unwrap()
    };
    for spoilt in 0..2 {
        let forged = async |registry: &Registry| {
            let mut call = hand_over(registry, &first, &second).await;
            *[&mut call.presentSignature, &mut call.nextSignature][spoilt] =
                Pair::signature(Some(key(THIEF).sign(b"")));
            call.abi_encode()
        };
        assert_eq!(twins.refusal(forged).await, Error::InvalidSignature);
    }
    let usurped = async |registry: &Registry| {
        ICompactRegistry::handOverCall {
            present: Pair::key(Some(key(THIEF).public())),
            ..hand_over(registry, &first, &second).await
        }
        .abi_encode()
    };
    assert_eq!(twins.refusal(usurped).await, Error::InvalidProof);

    for registry in &twins.registries {
        let mut replay = hand_over(registry, &first, &second).await;
        registry
            .hand_over(&first, &second, &net.payer)
            .await
            .unwrap();
        let by_the_old = registry
            .apply(&register("alice", 1).cosigned_by(&first), &net.payer)
            .await;
        assert_eq!(
            by_the_old.unwrap_err().cause(),
            Some(&Refusal::NotTheRegistrar)
        );
        registry
            .hand_over(&second, &first, &net.payer)
            .await
            .unwrap();
        replay.handOvers = 2;
        assert!(
            super::twins::outcome(registry, &replay.abi_encode())
                .await
                .is_err()
        );
    }
    twins
        .apply(&register("alice", 1).cosigned_by(&first))
        .await
        .unwrap();
    twins
        .send(async |registry| hand_over(registry, &first, &second).await.abi_encode())
        .await;
    twins
        .apply(&register("bob", 2).cosigned_by(&second))
        .await
        .unwrap();
}

#[tokio::test]
async fn a_batch_is_refused_whole_if_it_is_empty_unsorted_or_has_one_bad_signature() {
    let net = Net::any().await;
    let twins = Twins::compact(&net, None).await;
    type Spoiler = fn(Request, Request) -> Vec<Request>;
    let spoilers: [(Spoiler, Error); 4] = [
        (|_, _| vec![], Error::MalformedRequest),
        (|low, high| vec![high, low], Error::MalformedRequest),
        (|low, _| vec![low, low], Error::MalformedRequest),
        // The precompile answers a bad signature with nothing, and leaves the good one's answer in place.
        (
            |low, high| {
                vec![
                    low,
                    Request {
                        key_signature: low.key_signature,
                        ..high
                    },
                ]
            },
            Error::InvalidSignature,
        ),
    ];
    for (spoil, error) in spoilers {
        let spoilt = async |registry: &Registry| {
            let (requests, witness) =
                batch(registry, &[register("alice", 1), register("bob", 2)]).await;
            submit(&spoil(requests[0], requests[1]), &witness)
        };
        assert_eq!(twins.refusal(spoilt).await, error);
    }
}

#[tokio::test]
async fn a_corrupt_mixed_batch_or_hand_over_is_refused_or_keeps_its_signed_effect() {
    let net = Net::in_process().await;
    let registrar = key(REGISTRAR);
    let twins = Twins::compact(&net, Some(registrar.public())).await;
    let expires = Some(clock() + DAY);
    let with_terms = |text: &str, seed: u64| {
        register(text, seed)
            .cosigned_by(&registrar)
            .expires(expires)
            .recovery(key(RECOVERY).public())
    };
    twins
        .apply_all(&[
            with_terms("alice", 1),
            register("bob", 2).cosigned_by(&registrar),
            with_terms("carol", 3),
        ])
        .await;
    let rescue = Operation::rotate(name("alice"), &key(RECOVERY), &key(4)).expires(expires);
    let mixed = [
        rescue,
        Operation::revoke(name("bob"), &registrar),
        with_terms("dave", 5),
    ];
    corrupt_in_every_way(
        &twins,
        async |registry| batch_call(registry, &mixed).await,
        async |registry| batch_call(registry, &mixed[1..]).await,
    )
    .await;

    let hand_over = async |registry: &Registry, to: u64| {
        registry
            .hand_over_call(&registrar, &key(to))
            .await
            .unwrap()
            .abi_encode()
    };
    corrupt_in_every_way(
        &twins,
        async |registry| hand_over(registry, 6).await,
        async |registry| hand_over(registry, 7).await,
    )
    .await;
}

#[tokio::test]
async fn a_bad_request_is_named_and_left_out_and_the_rest_land() {
    let net = Net::any().await;
    for registry in Twins::compact(&net, None).await.registries {
        let operations = [
            register("alice", 1),
            register("bob", 2),
            register("carol", 3),
            register("alice", 4),
            register("dave", 5),
            register("erin", 6),
        ];
        let mut requests = sign_all(&registry, &operations).await;
        requests[1].request.key_signature = requests[0].request.key_signature;
        requests[4].domain.chain_id = 1;
        // A request stays good while others write.
        registry
            .apply(&register("zoe", 9), &net.payer)
            .await
            .unwrap();

        let refusals = vec![
            (1, Refusal::Invalid(name("bob"), Error::InvalidSignature)),
            (3, Refusal::Taken(name("alice"))),
            (4, Refusal::OtherRegistry(name("dave"))),
        ];
        assert_eq!(land(&net, &registry, &requests).await, (vec![3], refusals));
        assert_eq!(
            registry.lookup(&name("alice")).await.unwrap().key,
            Some(key(1).public())
        );
    }
}

#[tokio::test]
async fn batches_split_themselves_to_fit_a_transaction() {
    let net = Net::any().await;
    let registrar = key(REGISTRAR);
    let (holder, recovery) = (key(1), key(RECOVERY).public());
    let largest = |number: usize| {
        Operation::register(name(&format!("device-{number}")), &holder)
            .cosigned_by(&registrar)
            .recovery(recovery)
            .expires(Some(u64::MAX))
    };
    for registry in Twins::compact(&net, Some(registrar.public()))
        .await
        .registries
    {
        let requests = sign_all(&registry, &(0..520).map(largest).collect::<Vec<_>>()).await;
        let (batches, refusals) = land(&net, &registry, &requests).await;
        assert!(refusals.is_empty() && batches[1] < 256, "{batches:?}");
        assert_eq!(registry.source.size().await.unwrap(), 520);
    }
}
