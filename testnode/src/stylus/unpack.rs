//! A program's deployed form: three magic bytes, a dictionary number, and WASM under Brotli.

use brotli::{BrotliDecompressStream, BrotliResult, BrotliState, enc::StandardAlloc};

const MAGIC: [u8; 3] = [0xef, 0xf0, 0x00];
pub const MAX_WASM_BYTES: usize = 128 * 1024;

/// Why deployed code yields no WASM.
#[derive(Debug, thiserror::Error)]
pub enum UnpackError {
    #[error("the code is not a Stylus program")]
    NotAProgram,
    #[error("the embedded chain lacks Nitro's Brotli dictionary 1: compress with no dictionary")]
    NitroDictionary,
    #[error("there is no Brotli dictionary {0}")]
    UnknownDictionary(u8),
    #[error("the program is over {MAX_WASM_BYTES} bytes once decompressed")]
    TooLarge,
    #[error("the program is not valid Brotli")]
    Corrupt,
}

/// Whether deployed code runs as WASM and not on the EVM.
pub fn is_program(code: &[u8]) -> bool {
    code.len() > MAGIC.len() && code.starts_with(&MAGIC)
}

/// The WASM inside deployed code.
pub fn unpack(code: &[u8]) -> Result<Vec<u8>, UnpackError> {
    match code.strip_prefix(&MAGIC) {
        Some([0, compressed @ ..]) => decompress(compressed),
        Some([1, ..]) => Err(UnpackError::NitroDictionary),
        Some([other, ..]) => Err(UnpackError::UnknownDictionary(*other)),
        _ => Err(UnpackError::NotAProgram),
    }
}

fn decompress(compressed: &[u8]) -> Result<Vec<u8>, UnpackError> {
    // The strict decoder refuses large windows, which also bounds its memory to 16 MiB.
    let alloc = StandardAlloc::default();
    let mut decoder = BrotliState::new_strict(alloc, alloc, alloc);
    let mut wasm = vec![0; MAX_WASM_BYTES];
    let (mut unread, mut room, mut written) = (compressed.len(), wasm.len(), 0);
    let result = BrotliDecompressStream(
        &mut unread,
        &mut 0,
        compressed,
        &mut room,
        &mut written,
        &mut wasm,
        &mut 0,
        &mut decoder,
    );
    wasm.truncate(written);
    match result {
        BrotliResult::ResultSuccess => Ok(wasm),
        BrotliResult::NeedsMoreOutput => Err(UnpackError::TooLarge),
        _ => Err(UnpackError::Corrupt),
    }
}
