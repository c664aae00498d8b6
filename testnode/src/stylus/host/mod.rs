//! The calls that a program makes to the chain. The order of charges and checks in each decides
//! how much gas a failing program gets back, so it follows Nitro's.

mod accounts;
mod calls;
mod environment;
mod math;
mod storage;
mod table;

use alloy::primitives::{Address, Bytes, U256};
use revm::interpreter::{CallInput, CallInputs, SharedMemory};
use wasmtime::{Caller, Global, Memory, Val, format_err};

pub use table::{define, provides};

use crate::{arbos::Param, vm::Context};

/// The ink for a trip from the program to the chain's state.
const STATE_INK: u64 = 59_673;

/// Why a host call does not return to the program.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("the program exited with status {0}")]
    Exit(u32),
    #[error("out of ink")]
    OutOfInk,
    #[error("a host call was given a pointer out of bounds")]
    OutOfBounds,
    #[error("a write in a static call")]
    WriteProtected,
    #[error("a log's topics do not fit")]
    BadTopics,
    #[error("too little gas to create a contract")]
    CannotCreate,
}

type Outcome<T = ()> = Result<T, Stop>;

/// The state of one running program.
pub struct Frame {
    pub context: Context,
    pub call: CallInputs,
    pub depth: usize,
    /// The program's memory and its ink global, once it is instantiated.
    pub exports: Option<(Memory, Global)>,
    /// A copy of the ink global, which is current during a host call and after the run.
    pub ink: i64,
    pub output: Bytes,
    pub refund: i64,
    input: Bytes,
    ink_price: u64,
    evm_memory: SharedMemory,
    return_data: Bytes,
    storage: storage::Cache,
    last_code: Option<(Address, Bytes)>,
}

impl Frame {
    pub fn new(
        mut context: Context,
        call: &CallInputs,
        depth: usize,
        evm_memory: SharedMemory,
        gas: u64,
    ) -> Self {
        let ink_price = Param::InkPrice.get(&mut context);
        let input = call.input.bytes(&context);
        Self {
            context,
            call: CallInputs {
                input: CallInput::Bytes(input.clone()),
                ..call.clone()
            },
            depth,
            exports: None,
            // Gas is capped below 2^26, and the price below 2^32.
            ink: (gas * ink_price) as i64,
            output: Bytes::new(),
            refund: 0,
            input,
            ink_price,
            evm_memory,
            return_data: Bytes::new(),
            storage: storage::Cache::default(),
            last_code: None,
        }
    }

    pub fn gas_left(&self) -> u64 {
        self.ink as u64 / self.ink_price
    }

    fn pay_ink(&mut self, ink: u64) -> Outcome {
        let left = (self.ink as u64).checked_sub(ink);
        self.ink = left.ok_or(Stop::OutOfInk)? as i64;
        Ok(())
    }

    fn pay_gas(&mut self, gas: u64) -> Outcome {
        self.pay_ink(gas.saturating_mul(self.ink_price))
    }

    /// Stops a program that has less than `gas`, without charging it.
    fn require_gas(&self, gas: u64) -> Outcome {
        (self.gas_left() >= gas).then_some(()).ok_or(Stop::OutOfInk)
    }

    fn require_writable(&self) -> Outcome {
        (!self.call.is_static)
            .then_some(())
            .ok_or(Stop::WriteProtected)
    }
}

/// The ink to copy bytes out of the program's memory.
fn read_ink(length: u32) -> u64 {
    16_381 + 55 * u64::from(length.saturating_sub(32))
}

/// The ink to copy bytes into the program's memory.
fn write_ink(length: usize) -> u64 {
    5040 + 30 * length.saturating_sub(32) as u64
}

/// A program and its memory, for the length of one host call.
struct Host<'a> {
    frame: &'a mut Frame,
    memory: &'a mut [u8],
}

impl Host<'_> {
    fn read(&self, pointer: u32, length: u32) -> Outcome<&[u8]> {
        let rest = self.memory.get(pointer as usize..);
        let bytes = rest.and_then(|rest| rest.get(..length as usize));
        bytes.ok_or(Stop::OutOfBounds)
    }

    /// Reads bytes that leave the program for the chain, and pays for both copies.
    fn take_bytes(&mut self, pointer: u32, length: u32) -> Outcome<Bytes> {
        self.frame.pay_ink(2 * read_ink(length))?;
        self.read(pointer, length).map(Bytes::copy_from_slice)
    }

    fn read_word(&self, pointer: u32) -> Outcome<U256> {
        self.read(pointer, 32).map(U256::from_be_slice)
    }

    fn read_address(&self, pointer: u32) -> Outcome<Address> {
        self.read(pointer, 20).map(Address::from_slice)
    }

    fn write(&mut self, pointer: u32, bytes: impl AsRef<[u8]>) -> Outcome {
        let bytes = bytes.as_ref();
        let rest = self.memory.get_mut(pointer as usize..);
        let place = rest.and_then(|rest| rest.get_mut(..bytes.len()));
        place.ok_or(Stop::OutOfBounds)?.copy_from_slice(bytes);
        Ok(())
    }

    fn write_word(&mut self, pointer: u32, word: U256) -> Outcome {
        self.write(pointer, word.to_be_bytes::<32>())
    }
}

/// The part of `bytes` that an offset and a size name, cut off at the end.
fn window(bytes: &[u8], offset: u32, size: u32) -> &[u8] {
    let rest = bytes.get(offset as usize..).unwrap_or_default();
    &rest[..rest.len().min(size as usize)]
}

/// Runs a host call: takes the meter over from the program, charges, and hands it back.
fn serve<T>(
    mut caller: Caller<Frame>,
    name: &'static str,
    base_ink: u64,
    body: impl FnOnce(&mut Host) -> Outcome<T>,
) -> wasmtime::Result<T> {
    let exports = caller.data().exports;
    let (memory, meter) = exports.ok_or_else(|| format_err!("a host call before the entry"))?;
    let before = meter.get(&mut caller).unwrap_i64();
    let (memory, frame) = memory.data_and_store_mut(&mut caller);
    frame.ink = before;
    let paid = frame.pay_ink(base_ink);
    let outcome = paid.and_then(|()| body(&mut Host { frame, memory }));
    let after = frame.ink;
    if let Some(profile) = &mut frame.context.chain.profile {
        profile.add_host_call(frame.call.bytecode_address, name, (before - after) as u64);
    }
    meter.set(&mut caller, Val::I64(after))?;
    Ok(outcome?)
}
