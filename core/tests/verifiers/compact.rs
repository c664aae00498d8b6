use std::collections::BTreeMap;

use stylus_pki_core::compact::packing::{pack_batch, pack_record, pack_registrar, record_digest};
use stylus_pki_core::compact::registry::{Context, HandOver, initial_root};
use stylus_pki_core::compact::trie::{Node, Position};
use stylus_pki_core::compact::{self, Registrar};
use stylus_pki_core::{
    Action, Authority, Change, Domain, Error, Id, PublicKey, Record, Request, Root, message,
};

use crate::reference::trie::Model;
use crate::support::{DOMAIN, OFF_CURVE, Toy, corruptions, id, key, sign, signed};

const NOW: u64 = 1_000;
const CONTEXT: Context<Toy> = Context {
    host: &Toy,
    domain: DOMAIN,
    now: NOW,
};
const REGISTRAR: PublicKey = PublicKey([0xee; 64]);
const RECOVERY: PublicKey = PublicKey([0xdd; 64]);

/// A plain map, from which every root and witness is made anew.
#[derive(Clone, Default)]
struct Registry {
    records: BTreeMap<Id, Record>,
    registrar: Option<Registrar>,
}

fn position(id: &Id) -> [u8; 32] {
    Position::of(&Toy, id).0
}

fn register(name: u8, new: u8) -> Change {
    Change::plain(id(name), Action::Register, Some(key(new)))
}

fn rotate(name: u8, new: u8, by: Authority) -> Change {
    Change {
        by,
        ..Change::plain(id(name), Action::Rotate, Some(key(new)))
    }
}

fn revoke(name: u8, by: Authority) -> Change {
    Change {
        by,
        ..Change::plain(id(name), Action::Revoke, None)
    }
}

impl Registry {
    fn with_registrar() -> Self {
        Self {
            registrar: Some(Registrar {
                key: REGISTRAR,
                hand_overs: 0,
            }),
            ..Self::default()
        }
    }

    fn model(&self) -> Model {
        Model(
            self.records
                .iter()
                .map(|(id, record)| (position(id), record_digest(&Toy, record)))
                .collect(),
        )
    }

    fn root(&self) -> Root {
        compact::root(
            &Toy,
            self.model().root(&Toy).map(Node).as_ref(),
            self.registrar.as_ref(),
        )
    }

    fn record(&self, id: &Id) -> Record {
        self.records.get(id).copied().unwrap_or_default()
    }

    fn witness(&self, ids: &[Id]) -> Vec<u8> {
        let mut witness = pack_registrar(self.registrar.as_ref()).bytes().to_vec();
        ids.iter()
            .for_each(|id| witness.extend(pack_record(self.records.get(id)).bytes()));
        [
            witness,
            self.model()
                .witness(&Toy, &ids.iter().map(position).collect::<Vec<_>>()),
        ]
        .concat()
    }

    /// Signed by whichever key the change's authority names, if there is one.
    fn sign(&self, change: Change) -> Request {
        let (record, registrar) = (
            self.record(&change.id),
            self.registrar.map(|registrar| registrar.key),
        );
        let signer = [record.key, record.recovery, registrar][change.by as usize];
        signed(
            change,
            record.nonce_for(change.by),
            signer,
            registrar.filter(|_| change.action == Action::Register),
        )
    }

    fn batch(&self, requests: &[Request]) -> Vec<u8> {
        let mut requests = requests.to_vec();
        requests.sort_by_key(|request| position(&request.change.id));
        pack_batch(
            &requests,
            &self.witness(
                &requests
                    .iter()
                    .map(|request| request.change.id)
                    .collect::<Vec<_>>(),
            ),
        )
    }

    fn submit(&mut self, requests: &[Request]) -> Result<(), Error> {
        let mut logged = Vec::new();
        let root = CONTEXT.submit(&self.root(), &self.batch(requests), |change| {
            logged.push(*change)
        })?;
        assert!(
            logged.len() == requests.len()
                && requests
                    .iter()
                    .all(|request| logged.contains(&request.change))
        );
        for change in logged {
            self.records
                .insert(change.id, self.record(&change.id).after(&change));
        }
        assert_eq!(root, self.root());
        Ok(())
    }

    fn make(&mut self, change: Change) -> Result<(), Error> {
        self.submit(&[self.sign(change)])
    }

    fn after(mut self, changes: &[Change]) -> Self {
        changes
            .iter()
            .for_each(|change| self.make(*change).unwrap());
        self
    }
}

fn recoverable() -> Registry {
    Registry::default().after(&[Change {
        recovery: Some(RECOVERY),
        ..register(1, 1)
    }])
}

#[test]
fn counts_changes_holders_and_epochs_through_a_life() {
    let mut registry = recoverable();
    let life = [
        (rotate(1, 2, Authority::Holder), (2, 1, 1)),
        (rotate(1, 3, Authority::Recovery), (3, 1, 2)),
        (revoke(1, Authority::Holder), (4, 1, 3)),
        (
            Change {
                by: Authority::Recovery,
                ..register(1, 4)
            },
            (5, 2, 4),
        ),
    ];
    for (change, counters) in life {
        registry.make(change).unwrap();
        let record = compact::verify(&Toy, &registry.root(), &id(1), &registry.witness(&[id(1)]))
            .unwrap()
            .record;
        assert_eq!(
            ((record.nonce, record.holder, record.epoch), record.key),
            (counters, change.key)
        );
        // A registration states its recovery key afresh, and all else keeps it.
        assert_eq!(
            record.recovery,
            Some(RECOVERY).filter(|_| change.action != Action::Register)
        );
    }
}

#[test]
fn a_name_is_either_taken_or_not_registered() {
    let mut registry =
        Registry::default().after(&[register(1, 1), register(2, 2), revoke(2, Authority::Holder)]);
    assert_eq!(registry.make(register(1, 5)), Err(Error::NameTaken));
    for name in [2, 3] {
        assert_eq!(
            registry.make(rotate(name, 5, Authority::Holder)),
            Err(Error::NotRegistered)
        );
        assert_eq!(
            registry.make(revoke(name, Authority::Holder)),
            Err(Error::NotRegistered)
        );
    }
    assert_eq!(registry.make(register(2, 5)), Ok(()));
}

#[test]
fn a_thief_with_the_main_key_cannot_lock_the_recovery_key_out() {
    let mut registry = recoverable();
    assert_eq!(
        registry.make(Change {
            recovery: Some(key(6)),
            ..rotate(1, 6, Authority::Holder)
        }),
        Err(Error::Unauthorised)
    );

    // Rotations do not outdate what the recovery key has signed, and it is good just once.
    let rescue = registry.sign(rotate(1, 2, Authority::Recovery));
    registry = registry.after(&[
        rotate(1, 6, Authority::Holder),
        rotate(1, 7, Authority::Holder),
    ]);
    assert_eq!(
        registry
            .clone()
            .after(&[revoke(1, Authority::Holder)])
            .make(register(1, 6)),
        Err(Error::Unauthorised)
    );
    assert_eq!(registry.submit(&[rescue]), Ok(()));
    assert_eq!(registry.submit(&[rescue]), Err(Error::InvalidSignature));
}

#[test]
fn the_holder_sets_a_first_recovery_key_and_only_that_key_the_next() {
    let mut registry = Registry::default().after(&[register(1, 1)]);
    assert_eq!(
        registry.make(rotate(1, 2, Authority::Recovery)),
        Err(Error::Unauthorised)
    );
    registry = registry.after(&[Change {
        recovery: Some(key(8)),
        ..rotate(1, 2, Authority::Holder)
    }]);
    registry = registry.after(&[Change {
        recovery: Some(key(9)),
        ..rotate(1, 2, Authority::Recovery)
    }]);
    assert_eq!(registry.record(&id(1)).recovery, Some(key(9)));
}

#[test]
fn refuses_a_key_or_a_recovery_key_off_the_curve() {
    assert_eq!(
        Registry::default().make(register(1, 0)),
        Err(Error::InvalidSignature)
    );
    assert_eq!(
        Registry::default().make(Change {
            recovery: Some(OFF_CURVE),
            ..register(1, 1)
        }),
        Err(Error::InvalidKey)
    );
    assert_eq!(initial_root(&Toy, Some(&OFF_CURVE)), Err(Error::InvalidKey));
    assert_eq!(
        initial_root(&Toy, Some(&REGISTRAR)),
        Ok(Registry::with_registrar().root())
    );
    assert_eq!(initial_root(&Toy, None), Ok(Registry::default().root()));
}

#[test]
fn a_key_is_valid_until_its_expiry() {
    let mut registry = Registry::default();
    assert_eq!(
        registry.make(Change {
            expires: Some(NOW),
            ..register(1, 1)
        }),
        Err(Error::ExpiryPassed)
    );
    registry
        .make(Change {
            expires: Some(NOW + 1),
            ..register(1, 1)
        })
        .unwrap();
    let record = registry.record(&id(1));
    assert_eq!(
        [NOW, NOW + 1, NOW + 2].map(|now| record.valid_key(now).copied()),
        [Some(key(1)), None, None]
    );
    assert_eq!(
        registry
            .after(&[rotate(1, 2, Authority::Holder)])
            .record(&id(1))
            .valid_key(u64::MAX),
        Some(&key(2))
    );
}

#[test]
fn the_registrar_cosigns_and_revokes_but_does_not_rotate() {
    let mut registry = Registry::with_registrar();
    assert_eq!(
        registry.submit(&[signed(register(1, 1), 0, None, None)]),
        Err(Error::MalformedRequest)
    );
    assert_eq!(
        registry.submit(&[signed(register(1, 1), 0, None, Some(key(1)))]),
        Err(Error::InvalidSignature)
    );
    assert_eq!(
        registry.make(Change {
            by: Authority::Registrar,
            ..register(1, 1)
        }),
        Err(Error::Unauthorised)
    );
    registry = registry.after(&[register(1, 1), rotate(1, 2, Authority::Holder)]);
    assert_eq!(
        registry.make(rotate(1, 6, Authority::Registrar)),
        Err(Error::Unauthorised)
    );
    assert_eq!(
        registry
            .after(&[revoke(1, Authority::Registrar), register(1, 6)])
            .record(&id(1))
            .holder,
        2
    );
    assert_eq!(
        recoverable().make(revoke(1, Authority::Registrar)),
        Err(Error::Unauthorised)
    );
}

#[test]
fn under_a_registrar_a_first_recovery_key_needs_its_signature() {
    let mut registry = Registry::with_registrar().after(&[
        register(1, 1),
        Change {
            recovery: Some(RECOVERY),
            ..register(2, 2)
        },
    ]);
    assert_eq!(
        registry.make(Change {
            recovery: Some(key(8)),
            ..rotate(1, 1, Authority::Holder)
        }),
        Err(Error::Unauthorised)
    );
    assert_eq!(
        registry.make(Change {
            recovery: Some(key(8)),
            ..rotate(2, 2, Authority::Recovery)
        }),
        Ok(())
    );
}

#[test]
fn a_witness_cannot_leave_the_registrar_out() {
    let open = Registry::default();
    let batch = open.batch(&[open.sign(register(1, 1))]);
    assert_eq!(
        CONTEXT.submit(&Registry::with_registrar().root(), &batch, |_| ()),
        Err(Error::InvalidProof)
    );
}

#[test]
fn a_hand_over_needs_both_registrars_and_is_good_once() {
    let mut registry = Registry::with_registrar().after(&[register(1, 1)]);
    let (stored, trie, present) = (
        registry.root(),
        Node(registry.model().root(&Toy).unwrap()),
        registry.registrar.unwrap(),
    );
    let digest =
        stylus_pki_core::sha256(message::hand_over(&DOMAIN, 0, &REGISTRAR, &key(9)).bytes());
    let request = |signers: [PublicKey; 2]| HandOver {
        trie,
        present,
        next: key(9),
        signatures: signers.map(|key| sign(&key, &digest)),
    };
    assert_eq!(
        CONTEXT.hand_over(&stored, &request([key(9), key(9)])),
        Err(Error::InvalidSignature)
    );
    assert_eq!(
        CONTEXT.hand_over(&stored, &request([REGISTRAR, REGISTRAR])),
        Err(Error::InvalidSignature)
    );

    let request = request([REGISTRAR, key(9)]);
    registry.registrar = Some(Registrar {
        key: key(9),
        hand_overs: 1,
    });
    assert_eq!(CONTEXT.hand_over(&stored, &request), Ok(registry.root()));
    assert_eq!(
        CONTEXT.hand_over(&registry.root(), &request),
        Err(Error::InvalidProof)
    );

    let back = Registrar {
        hand_overs: 2,
        ..present
    };
    registry.registrar = Some(back);
    assert_eq!(
        CONTEXT.hand_over(
            &registry.root(),
            &HandOver {
                present: back,
                ..request
            }
        ),
        Err(Error::InvalidSignature)
    );
}

#[test]
fn a_request_is_good_on_one_registry_and_once() {
    let mut registry = Registry::default().after(&[register(1, 1)]);
    let there = registry.sign(rotate(1, 2, Authority::Holder));
    for domain in [
        Domain {
            chain_id: 1,
            ..DOMAIN
        },
        Domain {
            contract: [1; 20],
            ..DOMAIN
        },
    ] {
        assert_eq!(
            Context { domain, ..CONTEXT }.submit(
                &registry.root(),
                &registry.batch(&[there]),
                |_| ()
            ),
            Err(Error::InvalidSignature)
        );
    }
    registry.make(register(2, 2)).unwrap();
    registry.submit(&[there]).unwrap();
    assert_eq!(
        registry
            .after(&[rotate(1, 1, Authority::Holder)])
            .submit(&[there]),
        Err(Error::InvalidSignature)
    );
}

#[test]
fn refuses_a_batch_that_is_empty_unsorted_or_has_a_name_twice() {
    let registry = Registry::default();
    let mut requests = [register(1, 1), register(2, 2)].map(|change| registry.sign(change));
    requests.sort_by_key(|request| position(&request.change.id));
    let [low, high] = requests;
    for requests in [&[][..], &[high, low], &[low, low]] {
        let batch = pack_batch(
            requests,
            &registry.witness(&[low.change.id, high.change.id]),
        );
        assert_eq!(
            CONTEXT.submit(&registry.root(), &batch, |_| ()),
            Err(Error::MalformedRequest)
        );
    }
}

fn busy() -> Registry {
    let terms = Change {
        expires: Some(NOW + 5),
        recovery: Some(RECOVERY),
        ..register(1, 1)
    };
    Registry::with_registrar().after(&[
        terms,
        register(2, 2),
        register(3, 3),
        register(4, 4),
        revoke(4, Authority::Holder),
    ])
}

#[test]
fn rejects_every_corruption_of_a_mixed_batch() {
    let registry = busy();
    let renewal = Change {
        expires: Some(NOW + 9),
        recovery: Some(key(8)),
        ..rotate(1, 5, Authority::Recovery)
    };
    let requests = [
        renewal,
        revoke(2, Authority::Registrar),
        register(4, 6),
        register(7, 7),
    ]
    .map(|change| registry.sign(change));
    registry.clone().submit(&requests).unwrap();
    let root = registry.root();
    for corrupt in corruptions(&registry.batch(&requests)) {
        assert!(CONTEXT.submit(&root, &corrupt, |_| ()).is_err());
    }
}

#[test]
fn a_corrupt_proof_is_invalid_and_never_an_absence() {
    let registry = busy();
    let root = registry.root();
    for id in (1..8).map(id) {
        let proof = registry.witness(&[id]);
        let proved = compact::verify(&Toy, &root, &id, &proof).unwrap();
        assert_eq!(
            (proved.record, proved.registrar),
            (registry.record(&id), registry.registrar)
        );
        for corrupt in corruptions(&proof) {
            assert_eq!(
                compact::verify(&Toy, &root, &id, &corrupt),
                Err(Error::InvalidProof)
            );
        }
    }
}
