//! Compiles `contracts-solidity` with a pinned solc from npm.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value, json};

use crate::npm::SOLC;
use crate::{Artifacts, create_file, files_under, run};

const SOURCES: &str = "contracts-solidity/src";
/// The embedded chain's own contracts, which the client does not carry.
const DEVNODE: &str = "contracts-solidity/src/devnode/";

/// The creation code of every contract that can be deployed.
pub fn build(root: &Path) -> Result<Artifacts> {
    let output = compile(root, &input(root)?)?;
    let problems = output["errors"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|error| error["formattedMessage"].as_str());
    let problems: String = problems.collect();
    ensure!(
        problems.is_empty(),
        "solc has errors or warnings:\n{problems}"
    );

    let mut artifacts = Artifacts::new();
    for (source, contracts) in output["contracts"]
        .as_object()
        .context("solc gave no contracts")?
    {
        let text = fs::read_to_string(root.join(source))?;
        for (name, contract) in contracts.as_object().into_iter().flatten() {
            let code = hex::decode(
                contract["evm"]["bytecode"]["object"]
                    .as_str()
                    .unwrap_or_default(),
            )?;
            if !code.is_empty() && !text.contains(&format!("library {name} ")) {
                let path = if source.starts_with(DEVNODE) {
                    format!("testnode/contracts/{name}.bin")
                } else {
                    format!("client/contracts/{name}.evm.bin")
                };
                artifacts.insert(path, code);
            }
        }
    }
    Ok(artifacts)
}

/// solc's standard JSON, with the settings of `foundry.toml`.
fn input(root: &Path) -> Result<Vec<u8>> {
    let mut sources = Map::new();
    for path in files_under(root, SOURCES)?
        .into_iter()
        .filter(|path| path.ends_with(".sol"))
    {
        let content = fs::read_to_string(root.join(&path))?;
        sources.insert(path, json!({ "content": content }));
    }
    Ok(serde_json::to_vec(&json!({
        "language": "Solidity",
        "sources": sources,
        "settings": {
            "evmVersion": "osaka",
            "viaIR": true,
            "optimizer": { "enabled": true, "runs": 1_000_000 },
            "metadata": { "appendCBOR": false, "bytecodeHash": "none" },
            "outputSelection": { "*": { "*": ["evm.bytecode.object"] } },
        },
    }))?)
}

/// solc's answer to `input`. The last one is kept, as solc under Node.js is slow.
fn compile(root: &Path, input: &[u8]) -> Result<Value> {
    let home = SOLC.home(root);
    let (input_path, output_path) = (home.join("input.json"), home.join("output.json"));
    if !output_path.exists() || fs::read(&input_path).ok().as_deref() != Some(input) {
        fs::remove_file(&output_path).ok();
        create_file(&input_path, input)?;
        // solc exits without flushing, which cuts its output short in a pipe but not in a file.
        let printed_path = home.join("printed");
        let mut solc = SOLC.command(root)?;
        solc.arg("--standard-json").stdin(File::open(&input_path)?);
        run(solc.stdout(File::create(&printed_path)?))?;
        let printed = fs::read_to_string(printed_path)?;
        // A notice may come before the JSON.
        let json = printed
            .find('{')
            .map(|start| &printed[start..])
            .context("solc printed no JSON")?;
        create_file(&output_path, json.as_bytes())?;
    }
    Ok(serde_json::from_slice(&fs::read(output_path)?)?)
}
