//! Turns WASM as Rust links it into the code that Nitro activates.

use std::io::Write;

use anyhow::{Result, ensure};
use wasm_encoder::reencode::{Reencode, RoundtripReencoder};
use wasm_encoder::{Module, RawSection};
use wasmparser::{Parser, Payload};

/// Marks code as a Stylus program, compressed with no dictionary.
const PREFIX: [u8; 4] = [0xef, 0xf0, 0x00, 0x00];
const MAX_CODE_BYTES: usize = 24 * 1024;
const MAX_WASM_BYTES: usize = 128 * 1024;

/// Activation refuses the linker's padded indices, which encoding anew drops, and a DataCount section.
fn encode(wasm: &[u8], keep_names: bool) -> Result<Vec<u8>> {
    let mut canonical = Module::new();
    RoundtripReencoder.parse_core_module(&mut canonical, Parser::new(0), wasm)?;
    let (canonical, mut module) = (canonical.finish(), Module::new());
    for payload in Parser::new(0).parse_all(&canonical) {
        let payload = payload?;
        let is_kept = match &payload {
            Payload::CustomSection(section) => keep_names && section.name() == "name",
            other => !matches!(other, Payload::DataCountSection { .. }),
        };
        if let Some((id, range)) = payload.as_section().filter(|_| is_kept) {
            module.section(&RawSection {
                id,
                data: &canonical[range],
            });
        }
    }
    Ok(module.finish())
}

fn compress(wasm: &[u8]) -> Result<Vec<u8>> {
    let mut compressor = brotli::CompressorWriter::new(PREFIX.to_vec(), 4096, 11, 22);
    compressor.write_all(wasm)?;
    Ok(compressor.into_inner())
}

/// The code to deploy, if it is within Nitro's limits.
pub fn deployable(wasm: &[u8]) -> Result<Vec<u8>> {
    let wasm = encode(wasm, false)?;
    ensure!(
        wasm.len() <= MAX_WASM_BYTES,
        "it has {} bytes of WASM, over {MAX_WASM_BYTES}",
        wasm.len()
    );
    let code = compress(&wasm)?;
    ensure!(
        code.len() <= MAX_CODE_BYTES,
        "it has {} bytes compressed, over {MAX_CODE_BYTES}",
        code.len()
    );
    Ok(code)
}

/// The same code with its functions' names.
pub fn with_names(wasm: &[u8]) -> Result<Vec<u8>> {
    compress(&encode(wasm, true)?)
}
