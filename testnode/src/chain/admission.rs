//! The checks that a signed transaction must pass to be mined, with Nitro's words for each refusal.

use alloy::{
    consensus::{Transaction, TxEnvelope, transaction::SignerRecoverable},
    eips::{Decodable2718, Typed2718},
    primitives::{Address, B256, U256, keccak256},
};
use revm::{
    context::{TxEnv, result::InvalidTransaction},
    context_interface::either::Either,
};

use crate::{
    Error,
    vm::{BASE_FEE, NotRun, Setting, TRANSACTION_GAS_CAP},
};

const MAX_TRANSACTION_BYTES: usize = 85_000;
const LEAST_GAS: u64 = 21_000;
const ETHER: u128 = 1_000_000_000_000_000_000;

/// Why a transaction is not mined.
#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    #[error("cannot decode the transaction: {0}")]
    Undecodable(String),
    #[error("transaction type not supported")]
    Blobs,
    #[error("tx fee ({0:.2} ether) exceeds the configured cap (1.00 ether)")]
    FeeOverCap(f64),
    #[error("oversized data")]
    Oversized,
    #[error("intrinsic gas too low")]
    IntrinsicGas,
    #[error("invalid chain id for signer: have {have} want {want}")]
    OtherChain { have: u64, want: u64 },
    #[error("invalid transaction v, r, s values")]
    BadSignature,
    #[error(
        "max fee per gas less than block base fee: address {sender}, maxFeePerGas: {price} baseFee: {BASE_FEE}"
    )]
    BelowBaseFee { sender: Address, price: u128 },
    #[error(
        "max priority fee per gas higher than max fee per gas: address {sender}, maxPriorityFeePerGas: {tip}, maxFeePerGas: {price}"
    )]
    TipOverPrice {
        sender: Address,
        tip: u128,
        price: u128,
    },
    #[error("nonce too {}: address {sender}, tx: {tx} state: {state}", if tx < state { "low" } else { "high" })]
    Nonce {
        sender: Address,
        tx: u64,
        state: u64,
    },
    #[error("insufficient funds for gas * price + value: address {sender} have {have} want {want}")]
    Funds {
        sender: Address,
        have: U256,
        want: U256,
    },
    #[error("sender not an eoa: address {0}")]
    SenderHasCode(Address),
    #[error("max initcode size exceeded")]
    InitCodeTooLarge,
    #[error(transparent)]
    NotRun(NotRun),
    #[error(transparent)]
    Storage(#[from] Error),
}

impl From<NotRun> for Rejection {
    fn from(error: NotRun) -> Self {
        use InvalidTransaction::{CallGasCostMoreThanGasLimit, CreateInitCodeSizeLimit};
        match error {
            NotRun::Invalid(CallGasCostMoreThanGasLimit { .. }) => Self::IntrinsicGas,
            NotRun::Invalid(CreateInitCodeSizeLimit) => Self::InitCodeTooLarge,
            other => Self::NotRun(other),
        }
    }
}

/// Decodes and checks a transaction. Returns its hash, and what to execute.
pub fn admit(raw: &[u8], setting: &Setting) -> Result<(B256, TxEnv), Rejection> {
    let signed = TxEnvelope::decode_2718_exact(raw);
    let signed = signed.map_err(|error| Rejection::Undecodable(error.to_string()))?;
    check_form(&signed, raw.len(), setting.chain_id)?;
    let sender = signed.recover_signer();
    let sender = sender.map_err(|_| Rejection::BadSignature)?;
    let mut tx = to_environment(&signed, sender);
    check_price(&tx)?;

    let account = setting.view.account(sender);
    if tx.nonce != account.nonce {
        let (tx, state) = (tx.nonce, account.nonce);
        return Err(Rejection::Nonce { sender, tx, state });
    }
    check_funds(&tx, account.balance)?;
    if (account.code).is_some_and(|code| !code.is_empty() && !code.is_eip7702()) {
        return Err(Rejection::SenderHasCode(sender));
    }
    // Nitro accepts a higher limit, and holds the excess back.
    tx.gas_limit = tx.gas_limit.min(TRANSACTION_GAS_CAP);
    Ok((keccak256(raw), tx))
}

fn check_form(signed: &TxEnvelope, bytes: usize, chain_id: u64) -> Result<(), Rejection> {
    let fee = (signed.max_fee_per_gas()).saturating_mul(signed.gas_limit().into());
    let other_chain = signed.chain_id().filter(|id| *id != chain_id);
    if fee > ETHER {
        Err(Rejection::FeeOverCap(fee as f64 / ETHER as f64))
    } else if signed.is_eip4844() {
        Err(Rejection::Blobs)
    } else if signed.gas_limit() < LEAST_GAS {
        Err(Rejection::IntrinsicGas)
    } else if let Some(have) = other_chain {
        let want = chain_id;
        Err(Rejection::OtherChain { have, want })
    } else if bytes > MAX_TRANSACTION_BYTES {
        Err(Rejection::Oversized)
    } else {
        Ok(())
    }
}

pub fn check_price(tx: &TxEnv) -> Result<(), Rejection> {
    let (sender, price) = (tx.caller, tx.gas_price);
    if price < BASE_FEE.into() {
        return Err(Rejection::BelowBaseFee { sender, price });
    }
    match tx.gas_priority_fee {
        Some(tip) if tip > price => Err(Rejection::TipOverPrice { sender, tip, price }),
        _ => Ok(()),
    }
}

pub fn check_funds(tx: &TxEnv, have: U256) -> Result<(), Rejection> {
    let fee = U256::from(tx.gas_price) * U256::from(tx.gas_limit);
    let (sender, want) = (tx.caller, fee.saturating_add(tx.value));
    if have < want {
        return Err(Rejection::Funds { sender, have, want });
    }
    Ok(())
}

fn to_environment(signed: &TxEnvelope, sender: Address) -> TxEnv {
    let authorizations = signed.authorization_list().unwrap_or_default();
    TxEnv {
        tx_type: signed.ty(),
        caller: sender,
        gas_limit: signed.gas_limit(),
        gas_price: signed.max_fee_per_gas(),
        gas_priority_fee: signed.max_priority_fee_per_gas(),
        kind: signed.kind(),
        value: signed.value(),
        data: signed.input().clone(),
        nonce: signed.nonce(),
        access_list: signed.access_list().cloned().unwrap_or_default(),
        authorization_list: authorizations.iter().cloned().map(Either::Left).collect(),
        ..TxEnv::default()
    }
}
