//! The state directory: restarts, kills, damage, and older releases.

use std::{
    env, fs,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::Stdio,
};

use alloy::primitives::{B256, U256};
use serde_json::json;
use stylus_pki_testnode::{Config, Error, Node};
use tempfile::{TempDir, tempdir};

use crate::{harness::*, programs::*};

fn open(directory: &Path) -> Result<Dev, Error> {
    let mut config = Config::default();
    config.state_dir = Some(directory.to_owned());
    Node::open(config).map(Dev)
}

fn journal(directory: &TempDir) -> PathBuf {
    directory.path().join("chain.journal")
}

/// A directory with a chain of two transfers. Also returns the journal's length after each block.
fn two_transfers() -> (TempDir, [usize; 3]) {
    let directory = tempdir().unwrap();
    let dev = open(directory.path()).unwrap();
    let lengths = [false, true, true].map(|transfer| {
        if transfer {
            dev.pay(STRANGER, &[], 1);
        }
        fs::read(journal(&directory)).unwrap().len()
    });
    (directory, lengths)
}

#[test]
fn carries_on_after_a_restart() {
    let directory = tempdir().unwrap();
    let nested = directory.path().join("new/state");
    let dev = open(&nested).unwrap();
    let subject = dev.install(&recorder());
    let receipt = dev.send(subject, &entry(1, 2));
    let snapshot = dev.rpc("evm_snapshot", json!([]));
    dev.send(subject, &entry(1, 3));
    dev.rpc("evm_revert", json!([snapshot]));
    dev.rpc("evm_increaseTime", json!([DAY]));
    let time = number(&dev.latest("timestamp"));
    drop(dev);

    let dev = open(&nested).unwrap();
    assert_eq!(
        dev.rpc("eth_getBlockReceipts", json!(["latest"])),
        json!([receipt])
    );
    assert_eq!(
        dev.slot(subject, B256::with_last_byte(1)),
        B256::with_last_byte(2)
    );
    dev.send(subject, &entry(1, 4));
    assert!(number(&dev.latest("timestamp")) >= time + DAY);
}

#[test]
fn drops_a_record_that_is_cut_short_anywhere() {
    let (directory, [genesis, first, second]) = two_transfers();
    let whole = fs::read(journal(&directory)).unwrap();
    for length in (0..50).chain(genesis - 2..=second) {
        fs::write(journal(&directory), &whole[..length]).unwrap();
        let kept = u64::from(length >= first) + u64::from(length >= second);
        open(directory.path()).unwrap().pay(STRANGER, &[], 1);
        let dev = open(directory.path()).unwrap();
        assert_eq!(
            (dev.head(), dev.balance(STRANGER)),
            (kept + 1, U256::from(kept + 1))
        );
    }
}

#[test]
fn reports_any_changed_byte_and_leaves_the_file_alone() {
    let (directory, [genesis, first, second]) = two_transfers();
    let whole = fs::read(journal(&directory)).unwrap();
    for place in (0..28).chain(genesis..second) {
        let mut damaged = whole.clone();
        damaged[place] ^= 0x40;
        fs::write(journal(&directory), &damaged).unwrap();
        let expected = match place {
            0..16 => "damaged at byte 0;".to_owned(),
            16..20 => "format version".to_owned(),
            20..28 => "holds chain".to_owned(),
            _ => format!(
                "damaged at byte {};",
                if place < first { genesis } else { first }
            ),
        };
        assert_says(open(directory.path()).err().unwrap(), &expected);
        assert_eq!(fs::read(journal(&directory)).unwrap(), damaged);
    }
}

#[test]
fn says_when_the_directory_cannot_be_used() {
    let (directory, _) = two_transfers();
    assert!(matches!(
        open(&journal(&directory)),
        Err(Error::Storage { .. })
    ));
}

#[test]
fn shuts_out_a_second_process_and_loses_nothing_to_a_kill() {
    const DIRECTORY: &str = "TESTNODE_WRITER_DIRECTORY";
    if let Some(directory) = env::var_os(DIRECTORY) {
        let dev = open(directory.as_ref()).unwrap();
        loop {
            dev.pay(STRANGER, &[1; 20_000], 1);
            println!("\nmined");
        }
    }
    let directory = tempdir().unwrap();
    let mut confirmed = 0;
    for blocks in [1, 7, 20] {
        let mut command = this_test_again();
        command
            .env(DIRECTORY, directory.path())
            .stdout(Stdio::piped());
        let mut writer = command.spawn().unwrap();
        let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines();
        let mined = lines
            .by_ref()
            .filter(|line| line.as_ref().unwrap() == "mined");
        confirmed += mined.take(blocks).count() as u64;
        let second = open(directory.path());
        writer.kill().unwrap();
        writer.wait().unwrap();
        assert!(matches!(second, Err(Error::InUse { .. })));

        let dev = open(directory.path()).unwrap();
        assert!(dev.head() >= confirmed);
        assert_eq!(dev.balance(STRANGER), U256::from(dev.head()));
        confirmed = dev.head();
    }
}

/// The fixture was written by format version 1, and is never written again.
#[test]
fn opens_a_chain_of_format_1() {
    let directory = tempdir().unwrap();
    fs::write(
        journal(&directory),
        include_bytes!("../data/format-1.journal"),
    )
    .unwrap();
    let dev = open(directory.path()).unwrap();
    let subject = DEV.create(0);
    assert_eq!(
        (dev.head(), dev.latest("hash")),
        (
            8,
            json!("0xf5c27cf0037b3af25e2229fb8bb03eea53cd455e1df9b76e76a1cf96abd0d838")
        )
    );
    assert_eq!(
        dev.slot(subject, B256::with_last_byte(1)),
        B256::with_last_byte(2)
    );
    assert_eq!(dev.balance(STRANGER), U256::from(5));
    let logs = dev.rpc(
        "eth_getLogs",
        json!([{"fromBlock": "0x0", "address": subject}]),
    );
    assert_eq!(logs[0]["blockNumber"], "0x5");
    assert_eq!(dev.view(ARB_WASM, &method("keepaliveDays()", ())), 20);
    assert_eq!(
        dev.view(ARB_OWNER_PUBLIC, &method("isChainOwner(address)", DEV)),
        1
    );
    // A call at the head has the head's time, so the program has not expired.
    assert_eq!(dev.profile(subject, &entry(1, 3))["gasUsed"], 27_671);
}
