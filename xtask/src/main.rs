//! `cargo xtask contracts [--check]`: builds every contract, for both machines.

mod manifest;
mod npm;
mod program;
mod solidity;
mod stylus;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use manifest::Manifest;

/// Built code, by its path in the repository.
type Artifacts = BTreeMap<String, Vec<u8>>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let check = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["contracts"] => false,
        ["contracts", "--check"] => true,
        _ => bail!("usage: cargo xtask contracts [--check]"),
    };

    let root = repository();
    let toolchain = stylus::Toolchain::find(&root)?;
    let mut artifacts = solidity::build(&root)?;
    artifacts.extend(stylus::build(&root, &toolchain)?);
    let built = Manifest::describe(&root, toolchain.version, &artifacts)?;
    if check {
        built.compare_with_committed(&root)
    } else {
        write(&root, &built, &artifacts)
    }
}

fn write(root: &Path, manifest: &Manifest, artifacts: &Artifacts) -> Result<()> {
    for gone in Manifest::read(root)
        .iter()
        .flat_map(|old| old.artifacts.keys())
        .filter(|path| !artifacts.contains_key(*path))
    {
        fs::remove_file(root.join(gone)).ok();
    }
    for (path, code) in artifacts {
        // An untouched file does not make cargo rebuild the crate that includes it.
        if fs::read(root.join(path)).ok().as_ref() != Some(code) {
            create_file(&root.join(path), code)?;
            println!("{path}: {} bytes", code.len());
        }
    }
    manifest.write(root)
}

fn repository() -> PathBuf {
    // Cargo sets this when it runs us too, which stays right if the checkout has moved since the build.
    let xtask = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    PathBuf::from(xtask).with_file_name("")
}

fn create_file(path: &Path, contents: &[u8]) -> Result<()> {
    path.parent().map(fs::create_dir_all).transpose()?;
    fs::write(path, contents).with_context(|| format!("cannot write {}", path.display()))
}

/// The files at or below `path`, relative to `root`, sorted, with forward slashes.
fn files_under(root: &Path, path: &str) -> Result<Vec<String>> {
    if root.join(path).is_file() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(root.join(path)).with_context(|| format!("cannot list {path}"))? {
        let name = entry?.file_name();
        if name != "target" {
            files.extend(files_under(root, &format!("{path}/{}", name.display()))?);
        }
    }
    files.sort();
    Ok(files)
}

/// Runs a tool to its end, and gives what it printed.
fn run(command: &mut Command) -> Result<String> {
    let tool = command.get_program().display().to_string();
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot run {tool}: is it installed?"))?;
    ensure!(output.status.success(), "{tool} failed");
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}
