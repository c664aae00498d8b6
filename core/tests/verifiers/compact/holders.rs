//! A name's life, its expiry and its recovery key.

use super::*;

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
