//! The compact registry, against a plain map.

mod batches;
mod holders;
mod registrar;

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
