//! `import`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::json;

use crate::harness::{Running, Sandbox, hex_key};

#[test]
fn every_bad_row_is_reported_by_line_and_nothing_is_sent() {
    let sandbox = Sandbox::deployed("");
    sandbox.write("junk.pem", "junk");
    sandbox.write(
        "fleet.csv",
        "name,key\ngood,1.pem\nbad key,2.pem\nunreadable,junk.pem\nGOOD,3.pem\n\nlost,9.pem\n",
    );
    let sent = sandbox.sent();
    let errors = sandbox.run("import fleet.csv").exits(2).stderr;
    let lines: Vec<_> = errors
        .lines()
        .filter_map(|line| line.strip_prefix("error: line ")?.split(':').next())
        .collect();
    assert_eq!(lines, ["3", "4", "5", "7"], "{errors}");

    sandbox.write(
        "fleet.csv",
        "name,key,expires\ngood,1.pem,\nlate,2.pem,2001-01-01\n",
    );
    assert!(
        sandbox
            .run("import fleet.csv")
            .exits(2)
            .stderr
            .starts_with("error: line 3: ")
    );
    assert_eq!(sandbox.sent(), sent);
}

#[test]
fn a_name_that_somebody_else_holds_stops_the_whole_file() {
    let sandbox = Sandbox::deployed("");
    sandbox.ok("register taken --key 5.pem");
    sandbox.write("fleet.csv", "name,key\nfree,1.pem\ntaken,2.pem\n");
    assert!(
        sandbox
            .run("import fleet.csv")
            .exits(1)
            .stderr
            .starts_with("error: line 3: taken is already registered")
    );
    sandbox.run("lookup free").exits(1);
}

#[test]
fn a_second_run_sends_nothing_and_brings_no_revoked_key_back() {
    for scheme in ["compact", "hash-tree", "linear"] {
        let sandbox = Sandbox::deployed(&format!("--scheme {scheme}"));
        sandbox.write("fleet.csv", "name,key\na,1.pem\nb,2.pem\nc,3.pem\n");
        assert_eq!(sandbox.json("import fleet.csv")["registered"], 3);
        sandbox.ok("revoke a --key 1.pem");
        sandbox.ok("rotate b --key 2.pem --new-key 4.pem");
        let sent = sandbox.sent();
        let again = sandbox.json("import fleet.csv");
        assert_eq!(
            [
                &again["registered"],
                &again["skipped"],
                &json!(sandbox.sent() - sent)
            ],
            [0, 3, 0]
        );
        sandbox.run("lookup a").exits(1);
    }
}

#[test]
fn a_spreadsheet_s_file_is_read_with_its_terms_and_a_name_stays_text_in_the_report() {
    let sandbox = Sandbox::deployed("--registrar 5.pem");
    let table = "\u{feff}Fleet 2027\r\n\r\nRoom;KEY;Name;Expires\r\n1;1.pem;Zoë;\r\n;;;\r\n2;2.pem;'=1+1;never\r\n";
    sandbox.write(
        "fleet.csv",
        table
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    sandbox.run("import fleet.csv").fails(1, "--registrar");
    sandbox
        .ok("import fleet.csv --registrar 5.pem --recovery 4.pem --expires 1y --report done.csv");
    let (zoe, formula) = (sandbox.json("lookup zoë"), sandbox.json("lookup =1+1"));
    assert_eq!(
        [&zoe["key"], &zoe["recovery"], &formula["key"]],
        [&hex_key(1), &hex_key(4), &hex_key(2)]
    );
    assert!(zoe["expires"].is_u64() && formula["expires"].is_null());
    assert!(
        sandbox.read("done.csv").contains("\n6,'=1+1,registered,0x"),
        "{}",
        sandbox.read("done.csv")
    );
}

#[test]
fn an_import_that_is_killed_goes_on_with_no_row_lost_or_sent_twice() {
    const ROWS: usize = 1_500;
    let sandbox = Sandbox::deployed("");
    sandbox.write(
        "fleet.csv",
        (0..ROWS).fold("name,key\n".to_owned(), |table, row| {
            format!("{table}device-{row},{}.pem\n", row % 5 + 1)
        }),
    );
    for _ in 0..2 {
        let sent = sandbox.sent();
        let mut import = Running::spawn(sandbox.command("import fleet.csv").stderr(Stdio::null()));
        while sandbox.sent() == sent && import.child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
    let last = sandbox.json("import fleet.csv");
    let (registered, skipped) = (
        last["registered"].as_u64().unwrap(),
        last["skipped"].as_u64().unwrap(),
    );
    assert!(skipped > 0 && registered + skipped == ROWS as u64, "{last}");
    let contract = &sandbox.json("status")["contract"];
    let logs = sandbox.rpc(
        "eth_getLogs",
        json!([{ "address": contract, "fromBlock": "0x0" }]),
    );
    assert_eq!(logs.as_array().unwrap().len(), ROWS);
}

#[test]
fn a_column_that_looks_like_a_missing_one_is_not_passed_over_in_silence() {
    let sandbox = Sandbox::deployed("");
    sandbox.write("fleet.csv", "name,key,Valid to,Recovery key path,Room\none,1.pem,2090-01-01,5.pem,7\ntwo,2.pem,,5.pem,8\n");
    let notes = sandbox.ok("import fleet.csv").stderr;
    let warnings: Vec<_> = notes
        .lines()
        .filter(|line| line.starts_with("warning"))
        .collect();
    assert_eq!(
        warnings,
        ["warning: the column \"Valid to\" is not read; if it should be, call it expires"]
    );
    assert_eq!(sandbox.json("lookup two")["recovery"], hex_key(5));
}
