//! One call to a program, from the price of entry to the gas that is handed back.

use std::mem;

use alloy::primitives::Bytes;
use revm::interpreter::{
    CallInputs, InstructionResult, InterpreterResult, SharedMemory, num_words,
};
use wasmtime::{Global, Instance, Store, Trap, Val, format_err};

use super::{
    ENTRY_POINT, MEMORY,
    compiler::{Compiled, NATIVE_STACK_BYTES, compiled},
    host::{Frame, Stop},
    instrument::{INK, STACK, counter_names},
};
use crate::{
    arbos::{Param, Program, render_error},
    vm::{self, Context},
};

/// Native stack for a program, and for the host calls that it makes from its deepest frame.
const STACK_NEEDED: usize = NATIVE_STACK_BYTES + (512 << 10);

/// Runs the program that `call` names. `memory` is for the EVM frames that it opens.
pub fn run(
    context: &mut Context,
    call: &CallInputs,
    depth: usize,
    memory: SharedMemory,
) -> InterpreterResult {
    let program = match Program::load(context, call.known_bytecode.0).if_active(context) {
        Ok(program) => program,
        Err(error) => {
            context.chain.explain(depth, render_error(&error));
            return halt(InstructionResult::NotActivated, call);
        }
    };
    let before = context.chain.pages;
    let (free_pages, page_gas) = (Param::FreePages.get(context), Param::PageGas.get(context));
    let page_cost = before.gas_for(program.pages, free_pages, page_gas);
    let entry_gas = page_cost.saturating_add(program.entry_gas(context, program.cached));
    let Some(gas) = call.gas_limit.checked_sub(entry_gas) else {
        return halt(InstructionResult::OutOfGas, call);
    };

    context.chain.pages = before.plus(program.pages);
    let result = stacker::maybe_grow(STACK_NEEDED, 4 * STACK_NEEDED, || {
        instantiate_and_run(context, call, depth, memory, gas)
    });
    context.chain.pages.open = before.open;
    result.unwrap_or_else(|error| {
        context.chain.fault = Some(format!("{error:#}"));
        halt(InstructionResult::NotActivated, call)
    })
}

/// An error here is a fault of this machine, and never the program's.
fn instantiate_and_run(
    context: &mut Context,
    call: &CallInputs,
    depth: usize,
    memory: SharedMemory,
    gas: u64,
) -> wasmtime::Result<InterpreterResult> {
    let (code_hash, code) = &call.known_bytecode;
    let profiled = context.chain.profile.is_some();
    let program = compiled(*code_hash, code.original_byte_slice(), profiled)?;

    // A store cannot borrow, so it owns the whole context while the program runs.
    let owned = mem::replace(context, vm::blank(context.journaled_state.database.clone()));
    let frame = Frame::new(owned, call, depth, memory, gas);
    let mut store = Store::new(program.instance.module().engine(), frame);
    let ending = enter(&mut store, &program);
    let mut frame = store.into_data();
    let result = ending.map(|ending| settle(&mut frame, ending));
    *context = frame.context;
    result
}

enum Ending {
    Returned { status: u32 },
    Failed(String),
    OutOfInk,
    OutOfStack,
}

fn enter(store: &mut Store<Frame>, program: &Compiled) -> wasmtime::Result<Ending> {
    let instance = program.instance.instantiate(&mut *store)?;
    let entry = instance.get_typed_func::<u32, u32>(&mut *store, ENTRY_POINT)?;
    let (ink, stack) = (
        global(store, instance, INK)?,
        global(store, instance, STACK)?,
    );
    let memory = instance.get_memory(&mut *store, MEMORY);
    let frame = store.data_mut();
    frame.exports = memory.map(|memory| (memory, ink));
    let (ink_given, input_length) = (frame.ink, frame.call.input.len() as u32);
    let stack_words = Param::MaxStackDepth.get(&mut frame.context);
    ink.set(&mut *store, Val::I64(ink_given))?;
    stack.set(&mut *store, Val::I64(stack_words as i64))?;

    let outcome = entry.call(&mut *store, input_length);

    store.data_mut().ink = ink.get(&mut *store).unwrap_i64();
    record_profile(store, instance, program)?;
    let error = match outcome {
        Ok(status) => return Ok(Ending::Returned { status }),
        Err(error) => error,
    };
    let overflowed = error.downcast_ref() == Some(&Trap::StackOverflow);
    if overflowed || stack.get(&mut *store).unwrap_i64() <= 0 {
        return Ok(Ending::OutOfStack);
    }
    Ok(match error.downcast_ref() {
        _ if store.data().ink < 0 => Ending::OutOfInk,
        Some(Stop::OutOfInk) => Ending::OutOfInk,
        Some(&Stop::Exit(status)) => Ending::Returned { status },
        _ => Ending::Failed(error.to_string()),
    })
}

fn global(store: &mut Store<Frame>, instance: Instance, name: &str) -> wasmtime::Result<Global> {
    let global = instance.get_global(store, name);
    global.ok_or_else(|| format_err!("the metered module lacks the global `{name}`"))
}

fn record_profile(
    store: &mut Store<Frame>,
    instance: Instance,
    program: &Compiled,
) -> wasmtime::Result<()> {
    for (body, name) in program.function_names.iter().enumerate() {
        let mut used = [0; 2];
        for (count, counter) in used.iter_mut().zip(counter_names(body)) {
            let counter = global(store, instance, &counter)?;
            *count = counter.get(&mut *store).unwrap_i64() as u64;
        }
        let frame = store.data_mut();
        if let Some(profile) = &mut frame.context.chain.profile {
            profile.add_function(frame.call.bytecode_address, body, name, used);
        }
    }
    Ok(())
}

fn settle(frame: &mut Frame, ending: Ending) -> InterpreterResult {
    let (result, output) = match ending {
        Ending::Returned { status: 0 } => (InstructionResult::Return, mem::take(&mut frame.output)),
        Ending::Returned { .. } => (InstructionResult::Revert, mem::take(&mut frame.output)),
        Ending::Failed(reason) => {
            tracing::debug!(program = %frame.call.bytecode_address, "program failed: {reason}");
            (InstructionResult::Revert, Bytes::new())
        }
        Ending::OutOfInk => return halt(InstructionResult::OutOfGas, &frame.call),
        Ending::OutOfStack => {
            let reason = "max call depth exceeded";
            frame.context.chain.explain(frame.depth, reason);
            return halt(InstructionResult::StackOverflow, &frame.call);
        }
    };
    // The whole call costs at least what the EVM would charge for the memory to hold its output.
    let words = num_words(output.len()) as u64;
    let least_cost = 3 * words + words * words / 512;
    let Some(most_left) = frame.call.gas_limit.checked_sub(least_cost) else {
        return halt(InstructionResult::OutOfGas, &frame.call);
    };
    let gas_left = frame.gas_left().min(most_left);
    let mut result = vm::frame_result(result, output, frame.call.gas_limit, gas_left);
    result.gas.record_refund(frame.refund);
    result
}

fn halt(reason: InstructionResult, call: &CallInputs) -> InterpreterResult {
    vm::frame_result(reason, Bytes::new(), call.gas_limit, 0)
}
