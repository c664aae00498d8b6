//! Block 0: a development chain that has been prepared, with no nonce used.

use alloy::primitives::{Address, Bytes, TxKind, U256, uint};
use revm::{bytecode::opcode::INVALID, context::TxEnv, state::AccountInfo};

use super::{Changes, bytecode};
use crate::{
    arbos::{self, Role},
    devnode::{self, CACHE_MANAGER, CREATE2_FACTORY, DEV_ACCOUNT, STYLUS_DEPLOYER},
    vm::{Setting, TRANSACTION_GAS_CAP},
};

/// A million ether.
const DEV_BALANCE: U256 = uint!(1_000_000_000_000_000_000_000_000_U256);

/// The first state. `empty` is a chain with nothing on it, to run constructors in.
pub fn changes(empty: &Setting) -> Changes {
    let mut changes = Changes::default();
    let nobody = AccountInfo::default();
    let mut add = |address, account| changes.set_account(address, &nobody, &account);
    let contract = |code, nonce| nobody.clone().with_code(bytecode(code)).with_nonce(nonce);

    add(DEV_ACCOUNT, AccountInfo::from_balance(DEV_BALANCE));
    add(arbos::ACCOUNT, nobody.clone().with_nonce(1));
    for precompile in arbos::PRECOMPILES {
        // Solidity will not call an address that has no code.
        add(precompile, contract(Bytes::from_static(&[INVALID]), 0));
    }
    for (address, creation_code) in [
        (CREATE2_FACTORY, devnode::create2_factory_code()),
        (STYLUS_DEPLOYER, devnode::STYLUS_DEPLOYER_CODE),
        (CACHE_MANAGER, devnode::CACHE_MANAGER_CODE),
    ] {
        add(address, contract(construct(empty, creation_code), 1));
    }

    let owners = Role::ChainOwner.slots(&[DEV_ACCOUNT]);
    let managers = Role::CacheManager.slots(&[CACHE_MANAGER]);
    for (key, value) in owners.into_iter().chain(managers) {
        changes.set_slot(arbos::ACCOUNT, key, value);
    }
    changes
}

/// The code that a constructor returns. None of these keeps any state.
fn construct(empty: &Setting, creation_code: Bytes) -> Bytes {
    let tx = TxEnv {
        caller: Address::ZERO,
        kind: TxKind::Create,
        data: creation_code,
        gas_limit: TRANSACTION_GAS_CAP,
        ..TxEnv::default()
    };
    let result = empty.execute(tx, false).ok().map(|it| it.result);
    let code = result
        .filter(|it| it.is_success())
        .and_then(|it| it.into_output());
    code.expect("the built-in contracts deploy")
}
