//! The size of a function, in stack words and in instructions.
//!
//! Nitro takes both after adding its own metering code. Ours is different code, so what Nitro's
//! would add appears here as constants.

use wasmparser::{BlockType, FunctionBody, Operator};

use super::{
    Refusal,
    module::Module,
    opcodes::{arity, describe, ends_run},
    refusal::at_most,
};

const INSTRUCTIONS_PER_FUNCTION: u64 = 17;
const INSTRUCTIONS_PER_RUN: u64 = 12;
const INSTRUCTIONS_PER_BULK_OPERATION: u64 = 17;
const INSTRUCTIONS_PER_RETURN: u64 = 4;
const INSTRUCTIONS_PER_PAID_GROWTH: u64 = 4;
const OPERANDS_TO_CHARGE_A_RUN: u64 = 2;
const OPERANDS_TO_CHARGE_FOR_BYTES: u64 = 4;
const WORDS_PER_FRAME: u64 = 4;

/// A function's size, as Nitro counts it.
pub struct BodySize {
    /// What a call takes from the program's stack allowance.
    pub frame_words: u64,
    pub instructions: u64,
}

/// Measures a function, and refuses one that is too large or has an unsupported instruction.
pub fn measure(body: &FunctionBody, module: &Module, grows: bool) -> Result<BodySize, Refusal> {
    let mut locals = 0;
    for group in body.get_locals_reader()? {
        locals += u64::from(group?.0);
    }
    at_most(348, locals, "locals in a function")?;

    let mut stack = OperandStack::default();
    let mut instructions = INSTRUCTIONS_PER_FUNCTION;
    let mut starts_run = true;
    for operator in body.get_operators_reader()? {
        let operator = operator?;
        if starts_run {
            instructions += INSTRUCTIONS_PER_RUN;
            stack.shift(OPERANDS_TO_CHARGE_A_RUN, OPERANDS_TO_CHARGE_A_RUN);
        }
        starts_run = ends_run(&operator);
        instructions += 1;
        match operator {
            Operator::Return => instructions += INSTRUCTIONS_PER_RETURN,
            Operator::MemoryGrow { .. } if grows => instructions += INSTRUCTIONS_PER_PAID_GROWTH,
            Operator::MemoryCopy { .. } | Operator::MemoryFill { .. } => {
                instructions += INSTRUCTIONS_PER_BULK_OPERATION;
                // The length is set aside while it is paid for.
                stack.shift(0, 1);
                stack.shift(
                    OPERANDS_TO_CHARGE_FOR_BYTES,
                    OPERANDS_TO_CHARGE_FOR_BYTES - 1,
                );
            }
            _ => {}
        }
        stack.step(&operator, module)?;
    }
    at_most(4096, stack.peak, "operands on a function's stack")?;
    at_most(65_536, instructions, "metered instructions in a function")?;
    Ok(BodySize {
        frame_words: stack.peak + locals + WORDS_PER_FRAME,
        instructions,
    })
}

/// An upper bound on the operand stack, in which a block holds room for its results throughout.
#[derive(Default)]
struct OperandStack {
    height: u64,
    peak: u64,
    open_blocks: Vec<u64>,
}

impl OperandStack {
    fn shift(&mut self, pushes: u64, pops: u64) {
        self.peak = self.peak.max(self.height + pushes);
        self.height = (self.height + pushes).saturating_sub(pops);
    }

    fn step(&mut self, operator: &Operator, module: &Module) -> Result<(), Refusal> {
        let opcode = describe(operator, module)?;
        self.shift(opcode.pushes, opcode.pops);
        match operator {
            Operator::Block { blockty } | Operator::Loop { blockty } | Operator::If { blockty } => {
                let (inputs, outputs) = match blockty {
                    BlockType::Empty => (0, 0),
                    BlockType::Type(_) => (0, 1),
                    BlockType::FuncType(index) => arity(module.signature(*index)?),
                };
                self.shift(outputs, inputs);
                self.open_blocks.push(self.height);
            }
            Operator::Else => self.height = self.open_blocks.last().copied().unwrap_or(0),
            Operator::End => self.height = self.open_blocks.pop().unwrap_or(0),
            _ => {}
        }
        Ok(())
    }
}
