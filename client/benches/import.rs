//! `cargo bench --bench import`: the real command registers 10,000 rows, each with a key file of its own.

use std::error::Error;
use std::fmt::Write;
use std::process::Command;
use std::time::Instant;

use stylus_pki::keys::PrivateKey;
use stylus_pki_testnode::{Config, Node};

const ROWS: u64 = 10_000;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let mut table = "name,key\n".to_owned();
    for row in 0..ROWS {
        PrivateKey::from_seed(row).write_new(&folder.path().join(format!("{row}.pem")))?;
        writeln!(table, "device-{row}.example.com,{row}.pem")?;
    }
    std::fs::write(folder.path().join("devices.csv"), table)?;

    let runtime = tokio::runtime::Runtime::new()?;
    let server = runtime.block_on(Node::open(Config::default())?.serve(0))?;
    for arguments in [&["deploy"][..], &["import", "devices.csv"]] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_stylus-pki"));
        command
            .args(arguments)
            .args(["--rpc-url", &server.url(), "--data-dir", "home"]);
        let start = Instant::now();
        if !command
            .current_dir(folder.path())
            .env_remove("STYLUS_PKI_CONTRACT")
            .status()?
            .success()
        {
            return Err("the command failed".into());
        }
        println!("{}: {:.1?}", arguments[0], start.elapsed());
    }
    Ok(())
}
