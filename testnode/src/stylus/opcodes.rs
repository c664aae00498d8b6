//! What each instruction costs, and what the stack rule believes it does to the operand stack.

use wasmparser::{FuncType, Operator};

use super::{Refusal, module::Module};

/// Paid on top of its instructions by each run that is charged at once.
pub const RUN_INK: u64 = 2450;
/// For each byte of `memory.copy` and `memory.fill`.
pub const BULK_BYTE_INK: u64 = 100;
/// The price of an instruction that activates but can never be paid for.
const UNAFFORDABLE: u64 = u64::MAX;

/// An instruction's price, and its effect on the stack: first the pushes, then the pops.
pub struct Opcode {
    pub ink: u64,
    pub pushes: u64,
    pub pops: u64,
}

/// Whether the instruction is the last of a run whose ink is paid in advance.
pub fn ends_run(operator: &Operator) -> bool {
    use Operator::*;
    matches!(
        operator,
        Loop { .. }
            | If { .. }
            | Else
            | End
            | Br { .. }
            | BrIf { .. }
            | BrTable { .. }
            | Return
            | Call { .. }
            | CallIndirect { .. }
    )
}

/// Looks an instruction up, and refuses one that Stylus lacks.
#[rustfmt::skip]
pub fn describe(operator: &Operator, module: &Module) -> Result<Opcode, Refusal> {
    use Operator::*;
    let (ink, pushes, pops) = match operator {
        Nop | Unreachable | Return | Block { .. } | Loop { .. } | Else | End => (1, 0, 0),
        Br { .. } => (765, 0, 0),
        BrIf { .. } | If { .. } => (765, 0, 1),
        BrTable { targets } => (2400 + 325 * u64::from(targets.len()), 0, 1),
        Call { function_index } => {
            let (inputs, outputs) = arity(module.signature_of(*function_index)?);
            (3800, outputs, inputs)
        }
        CallIndirect { type_index, .. } => {
            let (inputs, outputs) = arity(module.signature(*type_index)?);
            (13_610 + 650 * inputs, outputs, inputs + 1)
        }

        I32Const { .. } | I64Const { .. } => (1, 1, 0),
        Drop => (9, 0, 1),
        Select => (1250, 0, 2),
        LocalGet { .. } => (75, 1, 0),
        LocalTee { .. } => (75, 0, 0),
        LocalSet { .. } => (210, 0, 1),
        GlobalGet { .. } => (225, 1, 0),
        GlobalSet { .. } => (575, 0, 1),

        I32Load { .. } | I32Load8S { .. } | I32Load8U { .. } | I32Load16S { .. }
        | I32Load16U { .. } => (670, 0, 0),
        I64Load { .. } | I64Load8S { .. } | I64Load8U { .. } | I64Load16S { .. }
        | I64Load16U { .. } | I64Load32S { .. } | I64Load32U { .. } => (680, 0, 0),
        I32Store { .. } | I32Store8 { .. } | I32Store16 { .. } => (825, 0, 2),
        I64Store { .. } | I64Store8 { .. } | I64Store16 { .. } | I64Store32 { .. } => (950, 0, 2),
        MemorySize { .. } => (3000, 1, 0),
        MemoryGrow { .. } => (8050, 0, 0),
        MemoryCopy { .. } | MemoryFill { .. } => (950, 0, 3),

        I32Add | I32Sub | I32And | I32Or | I32Xor | I32Shl | I32ShrS | I32ShrU | I32Rotl
        | I32Rotr => (70, 0, 1),
        I64Add | I64Sub | I64And | I64Or | I64Xor | I64Shl | I64ShrS | I64ShrU | I64Rotl
        | I64Rotr => (100, 0, 1),
        I32Mul | I64Mul => (160, 0, 1),
        I32DivS | I32DivU | I32RemS | I32RemU => (1120, 0, 1),
        I64DivS | I64DivU | I64RemS | I64RemU => (1270, 0, 1),
        I32Eq | I32Ne | I32LtS | I32LtU | I32GtS | I32GtU | I32LeS | I32LeU | I32GeS
        | I32GeU => (170, 0, 1),
        I64Eq | I64Ne | I64LtS | I64LtU | I64GtS | I64GtU | I64LeS | I64LeU | I64GeS
        | I64GeU => (225, 0, 1),
        I32Eqz => (170, 0, 0),
        I64Eqz => (225, 0, 0),
        I32Clz | I32Ctz | I64Clz | I64Ctz => (210, 0, 0),
        I32Popcnt => (2650, 0, 0),
        I64Popcnt => (6000, 0, 0),
        I32WrapI64 | I64ExtendI32S | I64ExtendI32U | I32Extend8S | I32Extend16S | I64Extend8S
        | I64Extend16S | I64Extend32S => (100, 0, 0),

        // Moving a float's bits about passes activation. Arithmetic on them does not.
        F32Const { .. } | F64Const { .. } => (UNAFFORDABLE, 1, 0),
        F32Store { .. } | F64Store { .. } => (UNAFFORDABLE, 0, 2),
        F32Load { .. } | F64Load { .. } | I32ReinterpretF32 | I64ReinterpretF64
        | F32ReinterpretI32 | F64ReinterpretI64 => (UNAFFORDABLE, 0, 0),

        other => return Err(Refusal::Instruction(mnemonic(other))),
    };
    Ok(Opcode { ink, pushes, pops })
}

/// The numbers of inputs and outputs.
pub fn arity(signature: &FuncType) -> (u64, u64) {
    let (inputs, outputs) = (signature.params(), signature.results());
    (inputs.len() as u64, outputs.len() as u64)
}

fn mnemonic(operator: &Operator) -> String {
    let text = format!("{operator:?}");
    text.split(' ').next().unwrap_or_default().to_owned()
}
