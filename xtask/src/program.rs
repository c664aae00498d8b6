//! Turns WASM as Rust links it into the code that Nitro activates.

use std::io::Write;

use anyhow::{Result, ensure};
use wasm_encoder::Module;
use wasm_encoder::reencode::{Error, Reencode};
use wasmparser::{CustomSectionReader, Parser};

/// Marks code as a Stylus program, compressed with no dictionary.
const PREFIX: [u8; 4] = [0xef, 0xf0, 0x00, 0x00];
const MAX_CODE_BYTES: usize = 24 * 1024;
const MAX_WASM_BYTES: usize = 128 * 1024;

/// Encoding anew drops the linker's padded indices, which activation refuses.
struct Canonical {
    keep_names: bool,
}

impl Reencode for Canonical {
    type Error = std::convert::Infallible;

    fn parse_custom_section(
        &mut self,
        module: &mut Module,
        section: CustomSectionReader,
    ) -> Result<(), Error> {
        if self.keep_names && section.name() == "name" {
            module.section(&self.custom_section(section)?);
        }
        Ok(())
    }
}

fn encode(wasm: &[u8], keep_names: bool) -> Result<Vec<u8>> {
    let mut module = Module::new();
    Canonical { keep_names }.parse_core_module(&mut module, Parser::new(0), wasm)?;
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
