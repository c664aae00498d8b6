//! What all of Arbitrum's precompiles share: decoding, gas, events and the ways to fail.

use alloy::{
    hex,
    primitives::{Address, B256, Bytes, Log},
    sol_types::{SolEvent, SolInterface, SolValue},
};
use revm::{
    context::JournalTr,
    interpreter::{CallInputs, num_words},
};

use super::abi::ArbWasm::ArbWasmErrors;
use crate::vm::{
    self, Context,
    gas::{COLD_ACCOUNT, log_gas},
};

/// The price of reading a slot of system state. No slot is ever warm.
pub const READ_GAS: u64 = 800;
/// The price of writing anything but zero to one.
pub const WRITE_GAS: u64 = 20_000;
const COPY_WORD_GAS: u64 = 3;

/// How a precompile fails. The strings are for the RPC error alone: no contract sees them.
pub enum Failure {
    /// Reverts with a Solidity error.
    Typed(Bytes),
    /// Reverts with no data.
    Untyped(String),
    /// Reverts with no data, and takes all the gas.
    Forfeit(String),
    /// Fails as an invalid instruction does.
    Halt(String),
}

impl From<ArbWasmErrors> for Failure {
    fn from(error: ArbWasmErrors) -> Self {
        Self::Typed(error.abi_encode().into())
    }
}

pub type Outcome<T = Bytes> = Result<T, Failure>;

/// What a method may do.
#[derive(PartialEq, PartialOrd)]
pub enum Mutability {
    View,
    Write,
    Payable,
}

/// The methods of one precompile.
pub trait Methods: SolInterface {
    fn mutability(&self) -> Mutability;
}

/// A call to a precompile, while it runs.
pub struct Call<'a> {
    pub context: &'a mut Context,
    pub inputs: &'a CallInputs,
    pub data: Bytes,
    pub gas_left: u64,
}

impl<'a> Call<'a> {
    pub fn new(context: &'a mut Context, inputs: &'a CallInputs) -> Self {
        Self {
            data: inputs.input.bytes(context),
            gas_left: inputs.gas_limit,
            context,
            inputs,
        }
    }

    /// Decodes the call, hands it to `methods`, and charges for its input and output.
    pub fn serve<M: Methods>(&mut self, methods: fn(&mut Self, M) -> Outcome) -> Outcome {
        let method = M::abi_decode(&self.data).map_err(|_| self.no_such_method())?;
        self.check_use(method.mutability())?;
        // Nitro reads its version first.
        self.pay(READ_GAS)?;
        self.pay_for_copy(self.data.len() - 4)?;
        let outcome = methods(self, method);
        if let Ok(output) | Err(Failure::Typed(output)) = &outcome {
            self.pay_for_copy(output.len())?;
        }
        outcome
    }

    fn check_use(&self, mutability: Mutability) -> Outcome<()> {
        let misuse = if self.inputs.target_address != self.inputs.bytecode_address {
            "a precompile cannot act for another contract"
        } else if mutability > Mutability::View && self.inputs.is_static {
            "the method writes, and the call is static"
        } else if mutability < Mutability::Payable && !self.inputs.call_value().is_zero() {
            "the method is not payable"
        } else {
            return Ok(());
        };
        Err(Failure::Forfeit(misuse.into()))
    }

    pub fn no_such_method(&self) -> Failure {
        let selector = hex::encode_prefixed(&self.data[..self.data.len().min(4)]);
        let address = self.inputs.bytecode_address;
        Failure::Forfeit(format!(
            "the embedded chain's precompile {address} has no method {selector} with such arguments"
        ))
    }

    pub fn pay(&mut self, gas: u64) -> Outcome<()> {
        let left = self.gas_left.checked_sub(gas);
        self.gas_left = left.ok_or_else(|| Failure::Forfeit("out of gas".into()))?;
        Ok(())
    }

    fn pay_for_copy(&mut self, bytes: usize) -> Outcome<()> {
        self.pay(COPY_WORD_GAS * num_words(bytes) as u64)
    }

    pub fn code_hash(&mut self, address: Address) -> Outcome<B256> {
        self.pay(COLD_ACCOUNT)?;
        Ok(vm::code_hash(&vm::peek(self.context, address)))
    }

    pub fn emit(&mut self, event: &impl SolEvent) -> Outcome<()> {
        let data = event.encode_log_data();
        self.pay(log_gas(data.topics().len(), data.data.len()))?;
        self.emit_free(event);
        Ok(())
    }

    pub fn emit_free(&mut self, event: &impl SolEvent) {
        self.context.journaled_state.log(Log {
            address: self.inputs.bytecode_address,
            data: event.encode_log_data(),
        });
    }
}

/// A method's result. Every width of integer encodes alike, and so do the fields of a pair.
pub fn returns(value: impl SolValue) -> Outcome {
    Ok(value.abi_encode().into())
}

/// The result of a method that returns nothing.
pub fn nothing((): ()) -> Bytes {
    Bytes::new()
}
