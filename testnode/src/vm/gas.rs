//! EVM prices that Stylus and the precompiles charge too.

pub const WARM_ACCESS: u64 = 100;
pub const COLD_SLOT: u64 = 2100;
pub const COLD_ACCOUNT: u64 = 2600;

pub fn log_gas(topics: usize, data_bytes: usize) -> u64 {
    375 * (1 + topics as u64) + 8 * data_bytes as u64
}
