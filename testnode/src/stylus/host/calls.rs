//! Host calls that open another frame: calls and creations.

use alloy::primitives::{Address, Bytes, U256};
use revm::{
    context::CreateScheme,
    handler::FrameResult,
    interpreter::{
        CallInput, CallInputs, CallScheme, CallValue, CreateInputs, FrameInput, InstructionResult,
        interpreter_action::FrameInit, num_words,
    },
};

use super::{Frame, Host, Outcome, Stop, window, write_ink};
use crate::vm;

const TRANSFER_GAS: u64 = 9000;
const NEW_ACCOUNT_GAS: u64 = 25_000;
const STIPEND_GAS: u64 = 2300;
const CREATE_GAS: u64 = 32_000;
const HASH_WORD_GAS: u64 = 6;

const SUCCEEDED: u32 = 0;
/// What a program is told of any call that did not succeed, a revert included.
const FAILED: u32 = 2;

impl Host<'_> {
    pub fn call_contract(
        &mut self,
        callee: u32,
        data: u32,
        length: u32,
        value: u32,
        gas: u64,
        returned: u32,
    ) -> Outcome<u32> {
        let input = self.take_bytes(data, length)?;
        let (callee, value) = (self.read_address(callee)?, self.read_word(value)?);
        let status = self
            .frame
            .call(CallScheme::Call, callee, input, value, gas)?;
        self.write_return_length(returned).map(|()| status)
    }

    pub fn delegate_call_contract(
        &mut self,
        callee: u32,
        data: u32,
        length: u32,
        gas: u64,
        returned: u32,
    ) -> Outcome<u32> {
        let input = self.take_bytes(data, length)?;
        self.call_without_value(CallScheme::DelegateCall, callee, input, gas, returned)
    }

    pub fn static_call_contract(
        &mut self,
        callee: u32,
        data: u32,
        length: u32,
        gas: u64,
        returned: u32,
    ) -> Outcome<u32> {
        let input = self.take_bytes(data, length)?;
        self.call_without_value(CallScheme::StaticCall, callee, input, gas, returned)
    }

    fn call_without_value(
        &mut self,
        scheme: CallScheme,
        callee: u32,
        input: Bytes,
        gas: u64,
        returned: u32,
    ) -> Outcome<u32> {
        let callee = self.read_address(callee)?;
        let status = self.frame.call(scheme, callee, input, U256::ZERO, gas)?;
        self.write_return_length(returned).map(|()| status)
    }

    pub fn create1(
        &mut self,
        code: u32,
        length: u32,
        value: u32,
        created: u32,
        returned: u32,
    ) -> Outcome {
        let (code, value) = (self.take_bytes(code, length)?, self.read_word(value)?);
        let address = self.frame.create(CreateScheme::Create, code, value)?;
        self.write_return_length(returned)?;
        self.write(created, address)
    }

    pub fn create2(
        &mut self,
        code: u32,
        length: u32,
        value: u32,
        salt: u32,
        created: u32,
        returned: u32,
    ) -> Outcome {
        let (code, value) = (self.take_bytes(code, length)?, self.read_word(value)?);
        let salt = self.read_word(salt)?;
        let address = (self.frame).create(CreateScheme::Create2 { salt }, code, value)?;
        self.write_return_length(returned)?;
        self.write(created, address)
    }

    pub fn read_return_data(&mut self, to: u32, offset: u32, size: u32) -> Outcome<u32> {
        let data = self.frame.return_data.clone();
        let part = window(&data, offset, size);
        self.frame.pay_ink(write_ink(part.len()))?;
        if !part.is_empty() {
            self.write(to, part)?;
        }
        Ok(part.len() as u32)
    }

    pub fn return_data_size(&mut self) -> Outcome<u32> {
        Ok(self.frame.return_data.len() as u32)
    }

    fn write_return_length(&mut self, to: u32) -> Outcome {
        self.write(to, (self.frame.return_data.len() as u32).to_le_bytes())
    }
}

impl Frame {
    fn call(
        &mut self,
        scheme: CallScheme,
        callee: Address,
        input: Bytes,
        value: U256,
        gas_wanted: u64,
    ) -> Outcome<u32> {
        self.return_data = Bytes::new();
        let transfers = !value.is_zero();
        if transfers && self.call.is_static {
            return Ok(FAILED);
        }
        let (account, mut base_gas) = self.access(callee);
        if transfers {
            base_gas += TRANSFER_GAS + NEW_ACCOUNT_GAS * u64::from(account.is_empty());
        }
        let Some(spare_gas) = self.gas_left().checked_sub(base_gas) else {
            return self.pay_gas(self.gas_left()).map(|()| FAILED);
        };
        // Unlike the EVM, Stylus rounds the 63/64 down, and bills the caller for a spent stipend.
        let gas_limit = gas_wanted.min(spare_gas * 63 / 64) + STIPEND_GAS * u64::from(transfers);

        let own = &self.call;
        let (caller, target_address, value) = match scheme {
            CallScheme::DelegateCall => {
                let value = CallValue::Apparent(own.call_value());
                (own.caller, own.target_address, value)
            }
            _ => (own.target_address, callee, CallValue::Transfer(value)),
        };
        let call = CallInputs {
            input: CallInput::Bytes(input),
            return_memory_offset: 0..0,
            gas_limit,
            reservoir: 0,
            bytecode_address: callee,
            known_bytecode: vm::code_to_run(&self.context, account),
            target_address,
            caller,
            value,
            scheme,
            is_static: own.is_static || scheme.is_static_call(),
            charged_new_account_state_gas: false,
        };
        let result = self.open(FrameInput::Call(call.into()), base_gas, gas_limit)?;
        let result = result.into_interpreter_result();
        let status = if result.is_ok() { SUCCEEDED } else { FAILED };
        if result.result.is_ok_or_revert() {
            self.return_data = result.output;
        }
        Ok(status)
    }

    /// Returns the new contract's address, or zero. EIP-3860 does not apply to a program.
    fn create(&mut self, scheme: CreateScheme, code: Bytes, value: U256) -> Outcome<Address> {
        self.require_writable()?;
        let hashed_words = match scheme {
            CreateScheme::Create2 { .. } => num_words(code.len()) as u64,
            _ => 0,
        };
        let base_gas = CREATE_GAS + HASH_WORD_GAS * hashed_words;
        let spare_gas = self.gas_left().checked_sub(base_gas);
        let spare_gas = spare_gas.ok_or(Stop::CannotCreate)?;
        let gas_limit = spare_gas - spare_gas / 64;
        let creator = self.call.target_address;
        let create = CreateInputs::new(creator, scheme, value, code, gas_limit, 0);
        let result = self.open(FrameInput::Create(create.into()), base_gas, gas_limit)?;

        let (ending, output) = (result.instruction_result(), result.output());
        let address = output.address().copied().filter(|_| ending.is_ok());
        self.return_data = match ending {
            InstructionResult::Revert => output.into_data(),
            _ => Bytes::new(),
        };
        Ok(address.unwrap_or_default())
    }

    /// Runs a child frame, and pays for what it used.
    fn open(&mut self, input: FrameInput, base_gas: u64, gas_limit: u64) -> Outcome<FrameResult> {
        let child = FrameInit {
            depth: self.depth + 1,
            memory: self.evm_memory.new_child_context(),
            frame_input: input,
        };
        let result = vm::run_frame(&mut self.context, child);
        self.evm_memory.free_child_context();
        let (ending, gas) = (result.instruction_result(), result.gas());
        if ending.is_ok() {
            self.refund += gas.refunded();
        }
        let unused = gas.remaining() * u64::from(ending.is_ok_or_revert());
        self.pay_gas(base_gas + gas_limit - unused)?;
        Ok(result)
    }
}
