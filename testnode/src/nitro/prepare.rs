//! Turns a bare `--dev` node into one that is ready for Stylus development.

use alloy::primitives::{TxKind, U256};

use super::remote::Remote;
use crate::{
    Error,
    arbos::{
        ARB_DEBUG, ARB_OWNER, ARB_WASM_CACHE,
        abi::{ArbDebug, ArbOwner, ArbWasmCache},
    },
    devnode::{
        CACHE_MANAGER_CODE, CREATE2_FACTORY, CREATE2_FACTORY_SENDER, CREATE2_FACTORY_TRANSACTION,
        STYLUS_DEPLOYER, STYLUS_DEPLOYER_CODE,
    },
};

/// What the factory's transaction offers: 100,000 gas at 100 gwei.
const FACTORY_FEE: u64 = 10_000_000_000_000_000;

/// Prepares the development node at `url`, as Offchain Labs' nitro-devnode does: makes the
/// development account a chain owner, sets the L1 price to zero, and adds the CREATE2 factory, a
/// cache manager and a StylusDeployer. A contract that is there already is left alone.
pub async fn prepare(url: &str) -> Result<(), Error> {
    let node = Remote::new(url)?;
    node.invoke(ARB_DEBUG, ArbDebug::becomeChainOwnerCall)
        .await?;
    // The factory's transaction has a fixed gas limit, with no room for an L1 fee.
    let free = ArbOwner::setL1PricePerUnitCall { price: U256::ZERO };
    node.invoke(ARB_OWNER, free).await?;
    add_create2_factory(&node).await?;
    add_cache_manager(&node).await?;
    add_stylus_deployer(&node).await
}

async fn add_create2_factory(node: &Remote) -> Result<(), Error> {
    if !node.has_code(CREATE2_FACTORY).await? {
        let (sender, fee) = (CREATE2_FACTORY_SENDER.into(), U256::from(FACTORY_FEE));
        node.send(sender, fee, Default::default()).await?;
        node.publish(CREATE2_FACTORY_TRANSACTION).await?;
    }
    Ok(())
}

async fn add_cache_manager(node: &Remote) -> Result<(), Error> {
    let managers = node.view(ARB_WASM_CACHE, ArbWasmCache::allCacheManagersCall);
    if !managers.await?.is_empty() {
        return Ok(());
    }
    let receipt = node.send(TxKind::Create, U256::ZERO, CACHE_MANAGER_CODE);
    let manager = receipt.await?.contract_address;
    let manager = manager.ok_or_else(|| node.failure("the cache manager has no address"))?;
    let appoint = ArbOwner::addWasmCacheManagerCall { manager };
    node.invoke(ARB_OWNER, appoint).await
}

/// Only Offchain Labs' own bytes reach that address by CREATE2, so ours are written there.
async fn add_stylus_deployer(node: &Remote) -> Result<(), Error> {
    if node.has_code(STYLUS_DEPLOYER).await? {
        return Ok(());
    }
    let overwrite = ArbDebug::overwriteContractCodeCall {
        target: STYLUS_DEPLOYER,
        code: node.simulate(TxKind::Create, STYLUS_DEPLOYER_CODE).await?,
    };
    node.invoke(ARB_DEBUG, overwrite).await
}
