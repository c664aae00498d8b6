//! A WASM module, split into the parts that activation and metering look at.

use std::collections::HashMap;

use wasmparser::{
    CustomSectionReader, Data, Element, Export, ExternalKind, FuncType, FunctionBody, KnownCustom,
    MemoryType, Name, Parser, Payload, TypeRef, WasmFeatures,
};

use super::Refusal;

/// The proposals that Stylus validates with. Reference types are not among them, and so neither
/// is the padded `call_indirect` that Rust's linker writes.
pub const FEATURES: WasmFeatures = WasmFeatures::MUTABLE_GLOBAL
    .union(WasmFeatures::SATURATING_FLOAT_TO_INT)
    .union(WasmFeatures::SIGN_EXTENSION)
    .union(WasmFeatures::MULTI_VALUE)
    .union(WasmFeatures::BULK_MEMORY)
    .union(WasmFeatures::FLOATS);

/// An imported function.
pub struct Import<'a> {
    pub module: &'a str,
    pub name: &'a str,
    pub type_index: u32,
}

/// A module that is parsed but not validated: no index in it can be trusted.
#[derive(Default)]
pub struct Module<'a> {
    pub wasm: &'a [u8],
    /// The id and the contents of each section, in order.
    pub sections: Vec<(u8, &'a [u8])>,
    pub types: Vec<FuncType>,
    pub imports: Vec<Import<'a>>,
    /// The type index of each function that has a body.
    pub functions: Vec<u32>,
    pub bodies: Vec<FunctionBody<'a>>,
    /// The initial size of each table.
    pub tables: Vec<u64>,
    pub memories: Vec<MemoryType>,
    pub global_count: u32,
    /// The encoded globals, without their count.
    pub global_bytes: &'a [u8],
    pub exports: Vec<Export<'a>>,
    pub has_start: bool,
    pub elements: Vec<Element<'a>>,
    pub data: Vec<Data<'a>>,
    pub name: &'a str,
    pub function_names: HashMap<u32, &'a str>,
}

impl<'a> Module<'a> {
    pub fn parse(wasm: &'a [u8]) -> Result<Self, Refusal> {
        let mut module = Self {
            wasm,
            ..Self::default()
        };
        let mut parser = Parser::new(0);
        parser.set_features(FEATURES);
        for payload in parser.parse_all(wasm) {
            let payload = payload?;
            if let Some((id, range)) = payload.as_section() {
                let contents = wasm.get(range);
                let contents = contents.ok_or(Refusal::Malformed("a section is cut short"))?;
                module.sections.push((id, contents));
            }
            module.read(payload)?;
        }
        Ok(module)
    }

    fn read(&mut self, payload: Payload<'a>) -> Result<(), Refusal> {
        match payload {
            Payload::TypeSection(types) => self.types = all(types.into_iter_err_on_gc_types())?,
            Payload::ImportSection(imports) => {
                for import in all(imports.into_imports())? {
                    let TypeRef::Func(type_index) = import.ty else {
                        return Err(Refusal::Unsupported("imports other than functions"));
                    };
                    self.imports.push(Import {
                        module: import.module,
                        name: import.name,
                        type_index,
                    });
                }
            }
            Payload::FunctionSection(functions) => self.functions = all(functions)?,
            Payload::TableSection(tables) => {
                self.tables = all(tables)?.iter().map(|table| table.ty.initial).collect();
            }
            Payload::MemorySection(memories) => self.memories = all(memories)?,
            Payload::GlobalSection(globals) => {
                self.global_count = globals.count();
                self.global_bytes = &self.wasm[globals.original_position()..globals.range().end];
            }
            Payload::ExportSection(exports) => self.exports = all(exports)?,
            Payload::StartSection { .. } => self.has_start = true,
            Payload::ElementSection(elements) => self.elements = all(elements)?,
            Payload::DataSection(data) => self.data = all(data)?,
            Payload::CodeSectionEntry(body) => self.bodies.push(body),
            Payload::CustomSection(section) => self.read_names(&section)?,
            Payload::Version { .. } | Payload::CodeSectionStart { .. } | Payload::End(_) => {}
            Payload::DataCountSection { .. } => {
                return Err(Refusal::Unsupported("a DataCount section"));
            }
            _ => return Err(Refusal::Unsupported("one of the module's sections")),
        }
        Ok(())
    }

    fn read_names(&mut self, section: &CustomSectionReader<'a>) -> Result<(), Refusal> {
        let KnownCustom::Name(subsections) = section.as_known() else {
            return Ok(());
        };
        for subsection in subsections {
            match subsection? {
                Name::Module { name, .. } => self.name = name,
                Name::Function(names) => {
                    let names = all(names)?.into_iter();
                    self.function_names
                        .extend(names.map(|naming| (naming.index, naming.name)));
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn signature(&self, type_index: u32) -> Result<&FuncType, Refusal> {
        let signature = self.types.get(type_index as usize);
        signature.ok_or(Refusal::Malformed("a type index is out of bounds"))
    }

    /// The signature of a function, in the index space that imports open.
    pub fn signature_of(&self, function: u32) -> Result<&FuncType, Refusal> {
        let type_index = match (function as usize).checked_sub(self.imports.len()) {
            None => Some(self.imports[function as usize].type_index),
            Some(own) => self.functions.get(own).copied(),
        };
        self.signature(type_index.ok_or(Refusal::Malformed("a function index is out of bounds"))?)
    }

    pub fn export(&self, name: &str, kind: ExternalKind) -> Option<u32> {
        let found = self.exports.iter().find(|export| export.name == name)?;
        (found.kind == kind).then_some(found.index)
    }

    pub fn memory(&self) -> Result<&MemoryType, Refusal> {
        let exported = self.export(super::MEMORY, ExternalKind::Memory);
        match (self.memories.as_slice(), exported) {
            ([memory], Some(0)) => Ok(memory),
            _ => Err(Refusal::NoMemory),
        }
    }

    /// The import that must be called before each `memory.grow`. A fixed memory needs none.
    pub fn growth_hook(&self) -> Result<Option<u32>, Refusal> {
        let memory = self.memory()?;
        if memory.maximum == Some(memory.initial) {
            return Ok(None);
        }
        let mut names = self.imports.iter().map(|it| (it.module, it.name));
        let index = names.position(|name| name == ("vm_hooks", "pay_for_memory_grow"));
        Ok(Some(index.ok_or(Refusal::UnpaidGrowth)? as u32))
    }

    /// A name for each function that has a body: from the name section, an export, or its index.
    pub fn body_names(&self) -> Vec<String> {
        let exported: HashMap<_, _> = (self.exports.iter())
            .filter(|export| export.kind == ExternalKind::Func)
            .map(|export| (export.index, export.name))
            .collect();
        (self.imports.len() as u32..)
            .take(self.bodies.len())
            .map(|index| {
                let name = self.function_names.get(&index).or(exported.get(&index));
                name.map_or_else(|| format!("func[{index}]"), ToString::to_string)
            })
            .collect()
    }
}

/// Collects a section. Its count is untrusted, and collecting into a `Result` reserves nothing.
fn all<T>(items: impl IntoIterator<Item = wasmparser::Result<T>>) -> wasmparser::Result<Vec<T>> {
    items.into_iter().collect()
}
