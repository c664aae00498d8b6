//! The account and the contracts that a prepared development chain has.

use alloy::{
    consensus::{Transaction, TxEnvelope},
    eips::Decodable2718,
    hex,
    primitives::{Address, B256, Bytes, address, b256},
};

/// The private key of the account that Nitro funds on a development chain. Everybody knows it.
pub const DEV_KEY: B256 =
    b256!("0xb6b15c8cb491557369f3c7d2c287b053eb229daa9c22138887752191c9520659");
/// The chain id of Nitro's development chain.
pub const DEV_CHAIN_ID: u64 = 412_346;
pub const DEV_ACCOUNT: Address = address!("0x3f1Eae7D46d88F08fc2F8ed27FCb2AB183EB2d0E");

/// Where `cargo stylus` sends a contract that has a constructor.
pub const STYLUS_DEPLOYER: Address = address!("0xcEcba2F1DC234f70Dd89F2041029807F8D03A990");
pub const STYLUS_DEPLOYER_CODE: Bytes =
    Bytes::from_static(include_bytes!("../contracts/StylusDeployer.bin"));

/// Where the embedded chain has its cache manager. Clients ask ArbWasmCache.
pub const CACHE_MANAGER: Address = address!("0x00000000000000000000000000000000000cAc4e");
pub const CACHE_MANAGER_CODE: Bytes =
    Bytes::from_static(include_bytes!("../contracts/DevCacheManager.bin"));

/// The deterministic deployment proxy, which has this address on every chain.
pub const CREATE2_FACTORY: Address = address!("0x4e59b44847b379578588920ca78fbf26c0b4956c");
/// The account that the factory's transaction recovers to. Nobody has its key.
pub const CREATE2_FACTORY_SENDER: Address = address!("0x3fab184622dc19b6109349b94811493bf2a45362");
/// The one transaction that can put the factory at its address.
pub const CREATE2_FACTORY_TRANSACTION: &[u8] = &hex!(
    "f8a58085174876e800830186a08080b853604580600e600039806000f350fe7fffffffffffffffffffffffff"
    "ffffffffffffffffffffffffffffffffffffffe03601600081602082378035828234f58015156039578182fd"
    "5b8082525050506014600cf31ba0222222222222222222222222222222222222222222222222222222222222"
    "2222a02222222222222222222222222222222222222222222222222222222222222222"
);

/// The factory's creation code.
pub fn create2_factory_code() -> Bytes {
    let transaction = TxEnvelope::decode_2718_exact(CREATE2_FACTORY_TRANSACTION);
    transaction.expect("a valid constant").input().clone()
}
