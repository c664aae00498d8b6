//! The scenario suite: each runs on every scheme and on both machines.

use alloy::primitives::{U256, keccak256};
use p256::ecdsa;
use parking_lot::Mutex;
use stylus_pki_core::{Change, Domain, Error, PublicKey, Request, Signature};

use super::harness::{Net, key, name};
use super::twins::{Twins, outcome, prepare, sign_anyway, valid_call};
use crate::chain::send::{SendError, Transaction};
use crate::registry::signed::SignedRequest;
use crate::scheme::ALL;
use crate::{ErrorKind, Operation, Refusal, Registry, Status};

fn register(text: &str, seed: u64) -> Operation {
    Operation::register(name(text), &key(seed))
}

fn rotate(text: &str, old: u64, new: u64) -> Operation {
    Operation::rotate(name(text), &key(old), &key(new))
}

fn revoke(text: &str, seed: u64) -> Operation {
    Operation::revoke(name(text), &key(seed))
}

/// The call for a valid `operation`, after `tamper` has had its way with the request.
async fn tampered(
    registry: &Registry,
    operation: &Operation,
    tamper: impl Fn(SignedRequest) -> Request,
) -> Vec<u8> {
    let (signed, witness) = prepare(registry, operation).await;
    let request = tamper(signed);
    // A forger would bring the witness for what the request now says.
    let witness = registry
        .source
        .witness(vec![request.change])
        .await
        .unwrap()
        .unwrap_or(witness);
    registry.contract.scheme.calldata(&[request], &witness)
}

#[tokio::test]
async fn a_name_lives_through_register_rotate_revoke_and_a_new_holder() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        assert_eq!(twins.lookup(&name("alice")).await.status, Status::Absent);
        twins
            .apply_all(&[register("bob", 8), register("carol", 9)])
            .await;
        for (operation, seed, holder) in [
            (register("Alice", 1), 1, 1),
            (rotate("alice", 1, 2), 2, 1),
            (revoke("ALICE", 2), 0, 0),
            (register("alice", 3), 3, 2),
        ] {
            twins.apply(&operation).await.unwrap();
            let binding = twins.lookup(&name("alice")).await;
            assert_eq!(binding.key, (seed != 0).then(|| key(seed).public()));
            assert_eq!(
                binding.holder,
                Some(holder).filter(|_| seed != 0 && scheme.traits().holder_numbers)
            );
        }
        assert_eq!(twins.lookup(&name("bob")).await.key, Some(key(8).public()));

        // The events alone bring a newcomer to the same answers.
        let newcomer = net.open(twins.registries[0].contract.address).await;
        assert_eq!(
            newcomer.lookup(&name("alice")).await.unwrap(),
            twins.lookup(&name("alice")).await
        );
        assert_eq!(newcomer.source.size().await.unwrap(), 3);
        assert_eq!(
            newcomer
                .source
                .histories(&[name("alice").id()])
                .await
                .unwrap()[0]
                .len(),
            4
        );
    }
}

#[tokio::test]
async fn retrieve_state_gives_what_storage_holds() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        twins
            .apply_all(&[
                register("alice", 1),
                register("bob", 2),
                rotate("alice", 1, 3),
            ])
            .await;
        let (id, contract) = (name("alice").id(), &twins.registries[0].contract);
        let call = match scheme.traits().constant_state {
            true => keccak256("retrieveState()")[..4].to_vec(),
            false => [&keccak256("retrieveState(bytes32)")[..4], &id.0].concat(),
        };
        let retrieved = twins.call(async |_| call.clone()).await.unwrap();
        let stored = contract
            .state(&id, &net.chain.head().await.unwrap().reference())
            .await
            .unwrap();
        assert!(retrieved.chunks(32).any(|word| word == stored.words[0]));
    }
}

#[tokio::test]
async fn the_client_sends_nothing_for_a_taken_name_a_free_one_or_a_wrong_key() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        twins.apply(&register("alice", 1)).await.unwrap();
        let sent = net.sent().await;
        assert_eq!(
            twins.apply(&register("alice", 2)).await,
            Err(Refusal::Taken(name("alice")))
        );
        assert_eq!(
            twins.apply(&rotate("alice", 2, 3)).await,
            Err(Refusal::WrongKey(name("alice")))
        );
        assert_eq!(
            twins.apply(&revoke("alice", 2)).await,
            Err(Refusal::WrongKey(name("alice")))
        );
        assert_eq!(
            twins.apply(&revoke("bob", 1)).await,
            Err(Refusal::NotRegistered(name("bob")))
        );
        assert_eq!(net.sent().await, sent);
    }
}

#[tokio::test]
async fn the_contracts_refuse_a_taken_name_a_free_one_and_a_stranger() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        twins.apply(&register("alice", 1)).await.unwrap();
        let stranger = key(6);
        let forgeries = [
            (register("bob", 6), "alice", None),
            (rotate("alice", 1, 6), "alice", Some(&stranger)),
            (revoke("alice", 1), "alice", Some(&stranger)),
            (revoke("alice", 1), "bob", Some(&stranger)),
        ];
        for (operation, target, signer) in forgeries {
            for nonce in 0..2 {
                let forge = |SignedRequest {
                                 domain, request, ..
                             }| {
                    let change = Change {
                        id: name(target).id(),
                        ..request.change
                    };
                    sign_anyway(
                        &domain,
                        change,
                        nonce,
                        [signer, change.key.map(|_| &stranger), None],
                    )
                };
                twins
                    .refusal(async |registry| tampered(registry, &operation, forge).await)
                    .await;
            }
        }
    }
}

#[tokio::test]
async fn every_key_in_a_request_must_sign_it() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        twins.apply(&register("alice", 1)).await.unwrap();
        let forged = |signed: &SignedRequest| Some(key(6).sign_digest(&signed.digest()));
        // In a rotation the bad signature comes first, and then after a good one.
        for operation in [rotate("alice", 1, 2), revoke("alice", 1)] {
            let tamper = |signed: SignedRequest| Request {
                signer_signature: forged(&signed),
                ..signed.request
            };
            assert_eq!(
                twins
                    .refusal(async |registry| tampered(registry, &operation, tamper).await)
                    .await,
                Error::InvalidSignature
            );
        }
        for operation in [rotate("alice", 1, 2), register("bob", 2)] {
            let tamper = |signed: SignedRequest| Request {
                key_signature: forged(&signed),
                ..signed.request
            };
            assert_eq!(
                twins
                    .refusal(async |registry| tampered(registry, &operation, tamper).await)
                    .await,
                Error::InvalidSignature
            );
        }
    }
}

#[tokio::test]
async fn a_key_off_the_curve_is_refused() {
    let net = Net::any().await;
    let mut off_curve = key(1).public();
    off_curve.0[63] ^= 2;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        for point in [PublicKey([0; 64]), off_curve] {
            let tamper = |SignedRequest {
                              domain,
                              nonce,
                              request,
                              ..
                          }| {
                sign_anyway(
                    &domain,
                    Change {
                        key: Some(point),
                        ..request.change
                    },
                    nonce,
                    [None, Some(&key(1)), None],
                )
            };
            assert_eq!(
                twins
                    .refusal(
                        async |registry| tampered(registry, &register("alice", 1), tamper).await
                    )
                    .await,
                Error::InvalidSignature
            );
        }
    }
}

#[tokio::test]
async fn a_request_for_another_chain_or_contract_is_refused() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        let elsewhere: [fn(Domain) -> Domain; 2] = [
            |here| Domain {
                chain_id: 42_161,
                ..here
            },
            |here| Domain {
                contract: [7; 20],
                ..here
            },
        ];
        for elsewhere in elsewhere {
            let tamper = |SignedRequest {
                              domain,
                              nonce,
                              request,
                              ..
                          }| {
                sign_anyway(
                    &elsewhere(domain),
                    request.change,
                    nonce,
                    [None, Some(&key(1)), None],
                )
            };
            assert_eq!(
                twins
                    .refusal(
                        async |registry| tampered(registry, &register("alice", 1), tamper).await
                    )
                    .await,
                Error::InvalidSignature
            );
        }
    }
}

#[tokio::test]
async fn a_request_is_not_good_again_when_the_name_is_back_where_it_was() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        twins.apply(&register("alice", 1)).await.unwrap();
        let round_trips = [
            [rotate("alice", 1, 2), rotate("alice", 2, 1)],
            [revoke("alice", 1), register("alice", 1)],
            [register("bob", 2), revoke("bob", 2)],
        ];
        for trip in round_trips {
            let mut first_time = Vec::new();
            for registry in &twins.registries {
                first_time.push(registry.sign(&trip[0]).await.unwrap());
            }
            twins.apply_all(&trip).await;
            let replay = |signed: SignedRequest| {
                first_time
                    .iter()
                    .find(|first| first.domain == signed.domain)
                    .unwrap()
                    .request
            };
            assert_eq!(
                twins
                    .refusal(async |registry| tampered(registry, &trip[0], replay).await)
                    .await,
                Error::InvalidSignature
            );
        }
    }
}

fn with_the_other_s(signature: Signature) -> Signature {
    let (r, s) = ecdsa::Signature::from_slice(&signature.0)
        .unwrap()
        .split_scalars();
    Signature(
        ecdsa::Signature::from_scalars(r, -s)
            .unwrap()
            .to_bytes()
            .into(),
    )
}

#[tokio::test]
async fn either_s_verifies_and_the_change_is_made_once() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        let (operation, originals) = (register("alice", 1), Mutex::new(Vec::new()));
        let flip = |signed: SignedRequest| Request {
            key_signature: signed.request.key_signature.map(with_the_other_s),
            ..signed.request
        };
        twins
            .send(async |registry| {
                let original = valid_call(registry, &operation).await;
                assert!(outcome(registry, &original).await.is_ok());
                originals.lock().insert(0, original);
                tampered(registry, &operation, flip).await
            })
            .await;
        twins
            .refusal(async |_| originals.lock().pop().unwrap())
            .await;
        assert_eq!(
            twins.lookup(&name("alice")).await.key,
            Some(key(1).public())
        );
    }
}

#[tokio::test]
async fn a_witness_that_is_empty_cut_extended_or_stale_is_an_invalid_proof() {
    let net = Net::any().await;
    for &scheme in ALL.iter().filter(|scheme| scheme.traits().constant_state) {
        let twins = Twins::new(&net, scheme).await;
        twins
            .apply_all(&[
                register("alice", 1),
                register("bob", 2),
                register("carol", 3),
            ])
            .await;
        type Spoiler = fn(&[u8]) -> Vec<u8>;
        let spoilers: [Spoiler; 4] = [
            |_| Vec::new(),
            |witness| witness[..witness.len() - 32].to_vec(),
            |witness| [witness, &[0]].concat(),
            |witness| [witness, &[0; 32]].concat(),
        ];
        for operation in [register("dave", 4), rotate("alice", 1, 5), revoke("bob", 2)] {
            for spoil in spoilers {
                let spoilt = async |registry: &Registry| {
                    let (signed, witness) = prepare(registry, &operation).await;
                    scheme.calldata(&[signed.request], &spoil(&witness))
                };
                assert_eq!(twins.refusal(spoilt).await, Error::InvalidProof);
            }
        }

        let (_, stale) = prepare(&twins.registries[0], &register("dave", 4)).await;
        twins.apply(&register("erin", 5)).await.unwrap();
        let overtaken = async |registry: &Registry| {
            scheme.calldata(
                &[registry.sign(&register("dave", 4)).await.unwrap().request],
                &stale,
            )
        };
        assert_eq!(twins.refusal(overtaken).await, Error::InvalidProof);
    }
}

#[tokio::test]
async fn a_registry_takes_no_ether_no_unknown_call_and_no_second_constructor() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        let constructor = [
            &keccak256("stylus_constructor()")[..4],
            &super::harness::default_arguments(scheme),
        ]
        .concat();
        for calldata in [Vec::new(), vec![1, 2], vec![1, 2, 3, 4], constructor] {
            assert_eq!(
                twins.call(async |_| calldata.clone()).await,
                Err(Default::default())
            );
        }
        for registry in &twins.registries {
            let call = Transaction::call(
                registry.contract.address,
                valid_call(registry, &register("alice", 1)).await,
            );
            let paid = net
                .chain
                .send(
                    &net.payer,
                    &Transaction {
                        value: U256::ONE,
                        ..call
                    },
                )
                .await;
            assert!(
                matches!(paid, Err(SendError::WouldRevert { .. })),
                "{paid:?}"
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn rival_writers_all_land_though_they_share_an_account() {
    let net = Net::any().await;
    for &scheme in ALL {
        for registry in Twins::new(&net, scheme).await.registries {
            let address = registry.contract.address;
            let writer = async |seed: u64, text: String| {
                net.open(address)
                    .await
                    .apply(&register(&text, seed), &net.payer)
                    .await
            };
            let apart = futures::future::join_all(
                (0..4).map(|seed| writer(seed, format!("writer-{seed}"))),
            )
            .await;
            assert!(apart.iter().all(Result::is_ok), "{apart:?}");

            let for_one_name =
                futures::future::join_all((0..3).map(|seed| writer(seed, "wanted".into()))).await;
            let losers: Vec<_> = for_one_name
                .iter()
                .filter_map(|outcome| outcome.as_ref().err().map(crate::Error::kind))
                .collect();
            assert_eq!(losers, [ErrorKind::Refused; 2]);
            assert_eq!(registry.source.size().await.unwrap(), 5);
        }
    }
}

#[tokio::test]
async fn a_proof_holds_offline_under_its_root_and_online_until_the_name_changes() {
    let net = Net::any().await;
    for &scheme in ALL {
        let twins = Twins::new(&net, scheme).await;
        twins.apply(&register("alice", 1)).await.unwrap();
        let [registry, other] = &twins.registries;
        let (present, proof) = registry.prove(&name("alice")).await.unwrap();
        let (absent, proof_of_absence) = registry.prove(&name("bob")).await.unwrap();
        assert_eq!(proof.verify(&present.root, 0).unwrap(), present);
        assert_eq!(
            proof_of_absence.verify(&absent.root, 0).unwrap().status,
            Status::Absent
        );
        assert_eq!(registry.verify(&proof).await.unwrap(), present);
        assert_eq!(
            other.verify(&proof).await.unwrap_err().cause(),
            Some(&Refusal::OtherRegistry(name("alice")))
        );

        for (mut renamed, to, root) in [
            (proof.clone(), "bob", present.root),
            (proof_of_absence, "alice", absent.root),
        ] {
            renamed.0.name = name(to);
            assert_eq!(
                renamed.verify(&root, 0).unwrap_err().cause(),
                Some(&Refusal::BadProof(name(to)))
            );
        }
        twins.apply(&revoke("alice", 1)).await.unwrap();
        assert_eq!(
            registry.verify(&proof).await.unwrap_err().cause(),
            Some(&Refusal::BadProof(name("alice")))
        );
    }
}
