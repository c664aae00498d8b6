//! Rewrites a module so that it pays ink and counts its stack as it runs.
//!
//! Both meters are signed globals that are debited first and tested afterwards. After a trap,
//! their signs tell running out from any other fault.

use wasm_encoder::{
    BlockType, CodeSection, ConstExpr, Encode, ExportKind, ExportSection, GlobalType,
    InstructionSink, RawSection, SectionId, ValType,
};
use wasmparser::{ExternalKind, FunctionBody, Operator};

use super::{
    ENTRY_POINT, MEMORY, Refusal, body,
    module::Module,
    opcodes::{BULK_BYTE_INK, RUN_INK, describe, ends_run},
};

/// The exported global with the ink that is left. Below zero, it ran out.
pub const INK: &str = "ink";
/// The exported global with the stack words that are left. At zero or below, they ran out.
pub const STACK: &str = "stack";

/// The exported globals in which a profiled build counts a function's ink and calls.
pub fn counter_names(body: usize) -> [String; 2] {
    [format!("ink {body}"), format!("calls {body}")]
}

/// The metered form of a module that has passed activation.
pub fn instrument(module: &Module, profiled: bool) -> Result<Vec<u8>, Refusal> {
    let mut added = vec![INK.to_owned(), STACK.to_owned(), "operand".to_owned()];
    if profiled {
        added.extend((0..module.bodies.len()).flat_map(counter_names));
    }
    let mut output = wasm_encoder::Module::new();
    for &(id, data) in &module.sections {
        // Nitro's development chain accepts a start function, and never runs it.
        let dropped = [SectionId::Custom, SectionId::Global, SectionId::Start];
        if id == SectionId::Export as u8 {
            // The globals come right before the exports, which no program is without.
            output.section(&RawSection {
                id: SectionId::Global as u8,
                data: &globals(module, added.len() as u32),
            });
            output.section(&exports(module, &added)?);
        } else if id == SectionId::Code as u8 {
            output.section(&code(module, profiled)?);
        } else if dropped.iter().all(|section| *section as u8 != id) {
            output.section(&RawSection { id, data });
        }
    }
    Ok(output.finish())
}

fn globals(module: &Module, added: u32) -> Vec<u8> {
    let counter = GlobalType {
        val_type: ValType::I64,
        mutable: true,
        shared: false,
    };
    let mut section = Vec::new();
    (module.global_count + added).encode(&mut section);
    section.extend(module.global_bytes);
    for _ in 0..added {
        counter.encode(&mut section);
        ConstExpr::i64_const(0).encode(&mut section);
    }
    section
}

fn exports(module: &Module, added_globals: &[String]) -> Result<ExportSection, Refusal> {
    let entry = module.export(ENTRY_POINT, ExternalKind::Func);
    let entry = entry.ok_or(Refusal::NoEntryPoint)?;
    let mut section = ExportSection::new();
    section.export(ENTRY_POINT, ExportKind::Func, entry);
    section.export(MEMORY, ExportKind::Memory, 0);
    for (name, index) in added_globals.iter().zip(module.global_count..) {
        section.export(name, ExportKind::Global, index);
    }
    Ok(section)
}

fn code(module: &Module, profiled: bool) -> Result<CodeSection, Refusal> {
    let growth_hook = module.growth_hook()?;
    let first = module.global_count;
    let mut section = CodeSection::new();
    for (function, index) in module.bodies.iter().zip(0..) {
        let size = body::measure(function, module, growth_hook.is_some())?;
        let meter = Meter {
            ink: first,
            stack: first + 1,
            operand: first + 2,
            counters: profiled.then_some([first + 3 + 2 * index, first + 4 + 2 * index]),
            growth_hook,
            frame_words: size.frame_words as i64,
        };
        section.raw(&meter.rewrite(function, module)?);
    }
    Ok(section)
}

/// Meters one function. The `u32`s are indices of globals, or of a function.
struct Meter {
    ink: u32,
    stack: u32,
    /// Holds an operand that is needed twice.
    operand: u32,
    counters: Option<[u32; 2]>,
    growth_hook: Option<u32>,
    frame_words: i64,
}

impl Meter {
    fn rewrite(&self, function: &FunctionBody, module: &Module) -> Result<Vec<u8>, Refusal> {
        let mut reader = function.get_operators_reader()?;
        let locals = function.range().start..reader.original_position();
        let mut output = module.wasm[locals].to_vec();
        self.enter(&mut InstructionSink::new(&mut output));

        let (mut run, mut run_ink) = (Vec::new(), RUN_INK);
        while !reader.eof() {
            let (operator, start) = reader.read_with_offset()?;
            self.precede(&operator, reader.eof(), &mut InstructionSink::new(&mut run));
            run.extend(&module.wasm[start..reader.original_position()]);
            run_ink = run_ink.saturating_add(describe(&operator, module)?.ink);
            if ends_run(&operator) {
                let ink = i64::try_from(run_ink).unwrap_or(i64::MAX);
                self.charge(&mut InstructionSink::new(&mut output), |code| {
                    code.i64_const(ink);
                });
                output.append(&mut run);
                run_ink = RUN_INK;
            }
        }
        Ok(output)
    }

    fn enter(&self, code: &mut InstructionSink) {
        add(code, self.stack, -self.frame_words);
        trap_below(code, self.stack, 1);
        if let Some([_, calls]) = self.counters {
            add(code, calls, 1);
        }
    }

    /// Writes what must run just before an instruction.
    fn precede(&self, operator: &Operator, is_last: bool, code: &mut InstructionSink) {
        match (operator, self.growth_hook) {
            (Operator::MemoryCopy { .. } | Operator::MemoryFill { .. }, _) => {
                code.i64_extend_i32_u().global_set(self.operand);
                self.charge(code, |code| {
                    code.global_get(self.operand);
                    code.i64_const(BULK_BYTE_INK as i64).i64_mul();
                });
                code.global_get(self.operand).i32_wrap_i64();
            }
            (Operator::MemoryGrow { .. }, Some(hook)) => {
                code.i64_extend_i32_u().global_set(self.operand);
                code.global_get(self.operand).i32_wrap_i64().call(hook);
                code.global_get(self.operand).i32_wrap_i64();
            }
            // A branch out of the function skips this, and leaks its frame. It does on Nitro too.
            _ if is_last || matches!(operator, Operator::Return) => {
                add(code, self.stack, self.frame_words);
            }
            _ => {}
        }
    }

    fn charge(&self, code: &mut InstructionSink, push_amount: impl Fn(&mut InstructionSink)) {
        push_amount(code.global_get(self.ink));
        code.i64_sub().global_set(self.ink);
        trap_below(code, self.ink, 0);
        if let Some([ink, _]) = self.counters {
            push_amount(code.global_get(ink));
            code.i64_add().global_set(ink);
        }
    }
}

fn add(code: &mut InstructionSink, global: u32, amount: i64) {
    code.global_get(global).i64_const(amount);
    code.i64_add().global_set(global);
}

fn trap_below(code: &mut InstructionSink, global: u32, least: i64) {
    code.global_get(global).i64_const(least).i64_lt_s();
    code.if_(BlockType::Empty).unreachable().end();
}
