//! Ethereum's precompiles and Arbitrum's, behind one provider.

use std::sync::LazyLock;

use alloy::primitives::{Address, map::AddressSet};
use revm::{
    handler::{EthPrecompiles, PrecompileProvider},
    interpreter::{CallInputs, InterpreterResult},
    precompile::u64_to_address,
    primitives::hardfork::SpecId,
};

use super::{Context, SPEC};
use crate::arbos;

const P256_VERIFY: Address = u64_to_address(0x100);

static WITH_P256: LazyLock<AddressSet> = LazyLock::new(|| {
    let mut addresses = EthPrecompiles::new(SPEC).warm_addresses().clone();
    addresses.extend(arbos::PRECOMPILES);
    addresses
});

static WITHOUT_P256: LazyLock<AddressSet> = LazyLock::new(|| {
    let mut addresses = WITH_P256.clone();
    addresses.remove(&P256_VERIFY);
    addresses
});

pub struct Precompiles {
    addresses: &'static AddressSet,
    depth: usize,
}

impl Precompiles {
    /// The precompiles, as called from a frame at `depth`.
    pub fn new(has_p256: bool, depth: usize) -> Self {
        let addresses = if has_p256 { &WITH_P256 } else { &WITHOUT_P256 };
        Self { addresses, depth }
    }
}

impl PrecompileProvider<Context> for Precompiles {
    type Output = InterpreterResult;

    fn set_spec(&mut self, _: SpecId) -> bool {
        false
    }

    fn run(
        &mut self,
        context: &mut Context,
        call: &CallInputs,
    ) -> Result<Option<InterpreterResult>, String> {
        if !self.addresses.contains(&call.bytecode_address) {
            Ok(None)
        } else if arbos::PRECOMPILES.contains(&call.bytecode_address) {
            Ok(Some(arbos::run(context, call, self.depth)))
        } else {
            EthPrecompiles::new(SPEC).run(context, call)
        }
    }

    fn warm_addresses(&self) -> &AddressSet {
        self.addresses
    }
}
