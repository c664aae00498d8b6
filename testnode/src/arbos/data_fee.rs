//! The fee for the disk space that a compiled program takes. It rises with recent demand.

use alloy::primitives::U256;
use revm::context::JournalTr;

use super::{
    ARB_WASM, FEE_ACCOUNT,
    abi::ArbWasm::{ArbWasmErrors, ProgramInsufficientValue},
    call::{Call, Failure, Outcome, READ_GAS, WRITE_GAS},
    program::now,
    store::{self, Table},
};

/// Demand drains at a tebibyte a year.
const BYTES_PER_SECOND: u64 = (1 << 40) / (365 * 24 * 3600);
const LEAST_WEI_PER_BYTE: u64 = 82_928_201;
/// The demand that multiplies the price by e.
const INERTIA_BYTES: u64 = 21_360_419;
/// One, in the basis points that the price is worked out in.
const ONE: u64 = 10_000;

/// Adds `bytes` to the demand, and returns the fee for them in wei.
pub fn quote(call: &mut Call, bytes: u32) -> Outcome<U256> {
    call.pay(5 * READ_GAS + 2 * WRITE_GAS)?;
    let (slot, now) = (Table::DataFee.entry(0), now(call.context));
    let [demand, updated, ..] = store::read(call.context, slot).into_limbs();
    let drained = BYTES_PER_SECOND.saturating_mul(now.saturating_sub(updated));
    let demand = (demand.saturating_sub(drained) as u32).saturating_add(bytes);
    let state = U256::from_limbs([demand.into(), now, 0, 0]);
    store::write(call.context, slot, state);

    let factor = exp(ONE * u64::from(demand) / INERTIA_BYTES);
    let wei_per_byte = LEAST_WEI_PER_BYTE.saturating_mul(factor) / ONE;
    Ok(U256::from(wei_per_byte.saturating_mul(bytes.into())))
}

/// Twelve terms of the exponential series, by Horner's rule.
fn exp(exponent: u64) -> u64 {
    (1..=12).rev().fold(ONE, |sum, term| {
        ONE + sum.saturating_mul(exponent) / (term * ONE)
    })
}

/// Takes `fee` out of the call's value, and gives the rest back without running the caller's code.
pub fn collect(call: &mut Call, fee: U256) -> Outcome<()> {
    let (have, want) = (call.inputs.call_value(), fee);
    let Some(change) = have.checked_sub(want) else {
        let error = ProgramInsufficientValue { have, want };
        return Err(ArbWasmErrors::ProgramInsufficientValue(error).into());
    };
    call.pay(READ_GAS)?;
    for (payee, amount) in [(FEE_ACCOUNT, fee), (call.inputs.caller, change)] {
        let Ok(error) = (call.context.journaled_state).transfer(ARB_WASM, payee, amount);
        if let Some(error) = error {
            return Err(Failure::Untyped(format!("cannot pay {payee}: {error:?}")));
        }
    }
    Ok(())
}
