//! Runs call frames. A program waits on the native stack for the frames that it opens, so this
//! recurses where revm would keep a stack of its own.

use std::{convert::Infallible, sync::LazyLock};

use revm::{
    bytecode::opcode::BLOBBASEFEE,
    context::ContextError,
    context_interface::local::OutFrame,
    handler::{EthFrame, FrameResult, ItemOrResult, instructions::EthInstructions},
    interpreter::{
        CallScheme, FrameInput, Instruction, InstructionResult, InterpreterAction,
        InterpreterResult, interpreter::EthInterpreter, interpreter_action::FrameInit,
    },
};

use super::{Context, Precompiles, SPEC, peek};
use crate::stylus;

pub type Instructions = EthInstructions<EthInterpreter, Context>;

pub static INSTRUCTIONS: LazyLock<Instructions> = LazyLock::new(|| {
    let mut instructions = Instructions::new_mainnet_with_spec(SPEC);
    instructions.insert_instruction(BLOBBASEFEE, Instruction::unknown(), 0);
    instructions
});

/// Enough native stack for one EVM frame or precompile.
const STACK_NEEDED: usize = 512 << 10;

/// Runs a call or a creation to its end.
pub fn run_frame(context: &mut Context, init: FrameInit) -> FrameResult {
    let result = stacker::maybe_grow(STACK_NEEDED, 16 * STACK_NEEDED, || open(context, init));
    result.expect("neither the database nor a precompile has a fatal error")
}

type Step<T> = Result<T, ContextError<Infallible>>;

fn open(context: &mut Context, init: FrameInit) -> Step<FrameResult> {
    let mut frame = EthFrame::invalid();
    let mut precompiles = Precompiles::new(context.chain.has_p256, init.depth);
    let slot = OutFrame::new_init(&mut frame);
    if let ItemOrResult::Result(result) =
        EthFrame::init_with_context(slot, context, &mut precompiles, init)?
    {
        return Ok(result);
    }

    let borrows_code = matches!(&frame.input, FrameInput::Call(call)
        if matches!(call.scheme, CallScheme::DelegateCall | CallScheme::CallCode));
    let open_before = context.chain.open_contracts.len();
    if !borrows_code {
        let address = frame.interpreter.input.target_address;
        context.chain.open_contracts.push(address);
    }
    let result = finish(context, &mut frame);
    context.chain.open_contracts.truncate(open_before);
    result
}

fn finish(context: &mut Context, frame: &mut EthFrame) -> Step<FrameResult> {
    loop {
        let action = advance(context, frame);
        match frame.process_next_action::<_, ContextError<_>>(context, action)? {
            ItemOrResult::Result(result) => return Ok(result),
            ItemOrResult::Item(child) => {
                let result = run_frame(context, child);
                frame.return_result::<_, ContextError<_>>(context, result)?;
            }
        }
    }
}

/// Runs a frame until it ends or asks for a child.
fn advance(context: &mut Context, frame: &mut EthFrame) -> InterpreterAction {
    if let FrameInput::Call(call) = &frame.input
        && stylus::is_program(call.known_bytecode.1.original_byte_slice())
    {
        let memory = frame.interpreter.memory.clone();
        return InterpreterAction::Return(stylus::run(context, call, frame.depth, memory));
    }
    let (table, prices) = (INSTRUCTIONS.instruction_table(), INSTRUCTIONS.gas_table());
    let mut action = frame.interpreter.run_plain(table, prices, context);
    if let InterpreterAction::Return(ended) = &mut action {
        ended.result = arbitrum_ending(context, frame, ended);
    }
    action
}

/// How an EVM frame ends under Arbitrum's rules, given how it would under Ethereum's.
fn arbitrum_ending(
    context: &Context,
    frame: &EthFrame,
    ended: &InterpreterResult,
) -> InstructionResult {
    let acts_for_program = || {
        let account = peek(context, frame.interpreter.input.target_address);
        (account.code).is_some_and(|code| stylus::is_program(code.original_byte_slice()))
    };
    let has_banned_prefix = ended.output.starts_with(&[0xef]) && !stylus::is_program(&ended.output);
    match ended.result {
        // Code that a program delegates to pays for the instruction, and cannot carry it out.
        InstructionResult::SelfDestruct if acts_for_program() => InstructionResult::Revert,
        _ if frame.data.is_create() && ended.is_ok() && has_banned_prefix => {
            InstructionResult::CreateContractStartingWithEF
        }
        ending => ending,
    }
}
