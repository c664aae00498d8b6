//! The reasons for which activation turns a module down.

/// Why a module cannot be activated.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("invalid WASM: {0}")]
    Invalid(#[from] wasmparser::BinaryReaderError),
    #[error("invalid WASM: {0}")]
    Malformed(&'static str),
    #[error("Stylus does not support {0}")]
    Unsupported(&'static str),
    #[error("Stylus does not support the instruction {0}")]
    Instruction(String),
    #[error("too many {what}: {count}, where the limit is {limit}")]
    Limit {
        what: &'static str,
        count: u64,
        limit: u64,
    },
    #[error("no host call {0} with that signature")]
    Import(String),
    #[error("{0} is imported twice, with two type numbers")]
    RepeatedImport(String),
    #[error("the export {0} has a reserved name, or the name of an import")]
    ExportName(String),
    #[error("the module must export `user_entrypoint`, a function from i32 to i32")]
    NoEntryPoint,
    #[error("the module must export its one memory as `memory`")]
    NoMemory,
    #[error("a module whose memory can grow must import `vm_hooks.pay_for_memory_grow`")]
    UnpaidGrowth,
    #[error("a {0} segment is out of bounds")]
    SegmentOutOfBounds(&'static str),
}

/// Refuses a count that is over its limit.
pub fn at_most(limit: u64, count: u64, what: &'static str) -> Result<(), Refusal> {
    if count > limit {
        return Err(Refusal::Limit { what, count, limit });
    }
    Ok(())
}
