//! The bytes that `docs/formats.md` promises.

use stylus_pki_core::compact::packing::{pack_record, pack_registrar};
use stylus_pki_core::compact::trie::Node;
use stylus_pki_core::compact::{self, Registrar};
use stylus_pki_core::hash_tree::{State, binding_element, name_element};
use stylus_pki_core::header::Header;
use stylus_pki_core::linear::Entry;
use stylus_pki_core::message::{self, read_change};
use stylus_pki_core::reader::Reader;
use stylus_pki_core::{Action, Authority, Change, Error, Keccak, PublicKey, Record, Root, sha256};

use crate::support::{DOMAIN, Toy, id, key};

fn message(fields: &[&[u8]]) -> Vec<u8> {
    [
        b"stylus-pki/v1\0",
        &412_346u64.to_be_bytes()[..],
        &[0xc0; 20],
        &fields.concat(),
    ]
    .concat()
}

fn number(number: u64) -> [u8; 8] {
    number.to_be_bytes()
}

#[test]
fn a_message_is_the_domain_the_change_the_nonce_and_the_signer() {
    let register = Change::plain(id(1), Action::Register, Some(key(2)));
    assert_eq!(
        message::change(&DOMAIN, &register, 7, None).bytes(),
        message(&[&[0x01], &[1; 32], &[2; 64], &number(7)])
    );
    let revoke = Change {
        by: Authority::Registrar,
        ..Change::plain(id(1), Action::Revoke, None)
    };
    assert_eq!(
        message::change(&DOMAIN, &revoke, 7, Some(&key(3))).bytes(),
        message(&[&[0x0b], &[1; 32], &number(7), &[3; 64]])
    );
    let longest = Change {
        action: Action::Rotate,
        by: Authority::Recovery,
        expires: Some(9),
        recovery: Some(key(4)),
        ..register
    };
    assert_eq!(
        message::change(&DOMAIN, &longest, 7, Some(&key(3))).bytes(),
        message(&[
            &[0x36],
            &[1; 32],
            &[2; 64],
            &number(9),
            &[4; 64],
            &number(7),
            &[3; 64]
        ])
    );
    assert_eq!(
        message::hand_over(&DOMAIN, 7, &key(3), &key(4)).bytes(),
        message(&[&[0x08], &[4; 64], &number(7), &[3; 64]])
    );
}

#[test]
fn only_a_meaningful_form_is_read() {
    for form in 0..=255u8 {
        let (action, by, terms) = (form % 4, form / 4 % 4, form / 16);
        let is_meaningful = action != 0 && by != 3 && terms < if action == 3 { 1 } else { 4 };
        let read = read_change(&mut Reader::requests(&[form; 200]));
        assert_eq!(
            read.err(),
            (!is_meaningful).then_some(Error::MalformedRequest),
            "{form:#x}"
        );
    }
}

#[test]
fn a_record_is_its_flags_its_counters_and_what_it_has() {
    assert_eq!(pack_record(None).bytes(), [0]);
    let tombstone = Record {
        nonce: 3,
        holder: 1,
        epoch: 2,
        ..Record::default()
    };
    let counters = [number(3), number(1), number(2)].concat();
    assert_eq!(
        pack_record(Some(&tombstone)).bytes(),
        [&[0x80][..], &counters].concat()
    );
    let full = Record {
        key: Some(key(5)),
        expires: Some(9),
        recovery: Some(key(6)),
        ..tombstone
    };
    assert_eq!(
        pack_record(Some(&full)).bytes(),
        [&[0x87][..], &counters, &[5; 64], &number(9), &[6; 64]].concat()
    );
}

#[test]
fn the_compact_root_covers_the_trie_and_the_registrar() {
    let registrar = Registrar {
        key: key(5),
        hand_overs: 4,
    };
    let packed = [&[1][..], &[5; 64], &number(4)].concat();
    assert_eq!(pack_registrar(Some(&registrar)).bytes(), packed);
    assert_eq!(
        compact::root(&Toy, Some(&Node([7; 32])), Some(&registrar)).0,
        Toy.keccak256(&[&[2][..], &[7; 32], &packed].concat())
    );
    assert_eq!(
        compact::root(&Toy, None, None).0,
        Toy.keccak256(&[&[2][..], &[0; 33]].concat())
    );
}

#[test]
fn the_hash_tree_s_elements_have_their_own_prefixes() {
    assert_eq!(
        binding_element(&id(1), &key(2)).0,
        sha256(&[&[3][..], &[1; 32], &[2; 64]].concat())
    );
    assert_eq!(
        name_element(&id(1)).0,
        sha256(&[&[4][..], &[1; 32]].concat())
    );
}

#[test]
fn storage_is_packed_as_solidity_packs_it() {
    let header = Header {
        version: 1,
        scheme: 4,
        deployed_at: 9,
    };
    assert_eq!(
        header.to_word()[..],
        [b"SPKI", &[1, 4][..], &[0; 18], &number(9)].concat()
    );
    assert_eq!(Header::from_word(&header.to_word()), Some(header));
    assert_eq!(Header::from_word(&[0; 32]), None);

    let state = State {
        bindings: Root([1; 32]),
        names: Root([2; 32]),
        size: 3,
        counter: 4,
    };
    assert_eq!(
        state.to_words().concat(),
        [&[1; 32][..], &[2; 32], &[0; 16], &number(4), &number(3)].concat()
    );
    let entry = Entry {
        x: [1; 32],
        prefix: 3,
        nonce: 4,
        holder: 5,
    };
    assert_eq!(
        entry.to_words().concat(),
        [&[1; 32][..], &[0; 15], &number(5), &number(4), &[3]].concat()
    );
}

#[test]
fn a_key_is_x_then_y() {
    assert_eq!(
        PublicKey(std::array::from_fn(|at| at as u8 / 32)).coordinates(),
        [&[0; 32], &[1; 32]]
    );
}
