//! Compiles programs on first use, and keeps them for every chain in the process.

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock},
};

use alloy::primitives::B256;
use parking_lot::Mutex;
use wasmtime::{Config, Engine, InstancePre, Linker, PoolingAllocationConfig, Result};

use super::{host, instrument::instrument, module::Module, unpack};

/// The native stack that one program may use: several times what Stylus's own limit can fill.
pub const NATIVE_STACK_BYTES: usize = 1 << 20;
/// Programs that can be running at once, nested or side by side.
const INSTANCE_SLOTS: u32 = 1024;
const MAX_KEPT_PROGRAMS: usize = 256;

/// A metered program that is ready to instantiate.
pub struct Compiled {
    pub instance: InstancePre<host::Frame>,
    /// The names of its functions, if it was built for profiling.
    pub function_names: Vec<String>,
}

static LINKER: LazyLock<Result<Linker<host::Frame>>> = LazyLock::new(|| {
    // The pool makes instantiation cheap, but needs address space that some systems deny.
    let engine = Engine::new(&pooled(config())).or_else(|_| Engine::new(&config()))?;
    let mut linker = Linker::new(&engine);
    host::define(&mut linker)?;
    Ok(linker)
});

/// Has its own lock, so that two callers compile a program once and others do not wait.
type Slot = Arc<Mutex<Option<Arc<Compiled>>>>;
static KEPT: LazyLock<Mutex<HashMap<(B256, bool), Slot>>> = LazyLock::new(Mutex::default);

fn config() -> Config {
    let mut config = Config::new();
    config.max_wasm_stack(NATIVE_STACK_BYTES);
    config.wasm_backtrace_max_frames(None);
    config
}

fn pooled(mut config: Config) -> Config {
    let mut pool = PoolingAllocationConfig::new();
    pool.total_core_instances(INSTANCE_SLOTS)
        .total_memories(INSTANCE_SLOTS)
        .total_tables(INSTANCE_SLOTS)
        .table_elements(4096)
        .max_core_instance_size(4 << 20)
        .table_keep_resident(64 << 10)
        .linear_memory_keep_resident(128 << 10);
    config.allocation_strategy(pool);
    config
}

/// The compiled form of an activated program's code.
pub fn compiled(code_hash: B256, code: &[u8], profiled: bool) -> Result<Arc<Compiled>> {
    let slot = {
        let mut kept = KEPT.lock();
        if kept.len() > MAX_KEPT_PROGRAMS {
            kept.clear();
        }
        kept.entry((code_hash, profiled)).or_default().clone()
    };
    let mut slot = slot.lock();
    if let Some(compiled) = &*slot {
        return Ok(compiled.clone());
    }
    let compiled = Arc::new(compile_uncached(&unpack(code)?, profiled)?);
    Ok(slot.insert(compiled).clone())
}

/// Meters and compiles WASM that has passed activation.
pub fn compile_uncached(wasm: &[u8], profiled: bool) -> Result<Compiled> {
    let linker = LINKER.as_ref();
    let linker = linker.map_err(|error| wasmtime::format_err!("no WASM engine: {error}"))?;
    let module = Module::parse(wasm)?;
    let native = wasmtime::Module::new(linker.engine(), instrument(&module, profiled)?)?;
    Ok(Compiled {
        instance: linker.instantiate_pre(&native)?,
        function_names: if profiled {
            module.body_names()
        } else {
            Vec::new()
        },
    })
}
