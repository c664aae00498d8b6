//! Host calls for storage, transient storage and logs.

use std::collections::BTreeMap;

use alloy::primitives::{B256, Bytes, Log, U256};
use revm::context::JournalTr;

use super::{Frame, Host, Outcome, STATE_INK, Stop, read_ink};
use crate::vm::gas::{COLD_SLOT, WARM_ACCESS, log_gas};

/// A write needs more gas than a plain transfer's stipend gives (EIP-2200).
const WRITE_SENTRY_GAS: u64 = 2300;
/// The most that the cache charges for one access.
const MAX_CACHE_GAS: u64 = 10;

/// The slots that one call has read or written. Writes reach the chain only when it flushes, and
/// it does not see what other calls write in the meantime.
#[derive(Default)]
pub struct Cache {
    slots: BTreeMap<U256, Slot>,
    reads: u64,
    writes: u64,
}

struct Slot {
    value: U256,
    /// What the chain held when this call last read or flushed the slot.
    on_chain: Option<U256>,
}

impl Host<'_> {
    pub fn storage_load_bytes32(&mut self, key: u32, to: u32) -> Outcome {
        let trip_gas = STATE_INK / self.frame.ink_price;
        self.frame
            .require_gas(COLD_SLOT + MAX_CACHE_GAS + trip_gas)?;
        let key = self.read_word(key)?;
        let frame = &mut *self.frame;
        frame.storage.reads += 1;
        let mut gas = match frame.storage.reads {
            ..=32 => 0,
            33..=128 => 2,
            _ => MAX_CACHE_GAS,
        };
        let slot = frame.storage.slots.entry(key).or_insert_with(|| {
            let journal = &mut frame.context.journaled_state;
            let Ok(load) = journal.sload(frame.call.target_address, key);
            gas += trip_gas + if load.is_cold { COLD_SLOT } else { WARM_ACCESS };
            Slot {
                value: load.data,
                on_chain: Some(load.data),
            }
        });
        let value = slot.value;
        frame.pay_gas(gas)?;
        self.write_word(to, value)
    }

    pub fn storage_cache_bytes32(&mut self, key: u32, value: u32) -> Outcome {
        self.frame.require_gas(WRITE_SENTRY_GAS + MAX_CACHE_GAS)?;
        let (key, value) = (self.read_word(key)?, self.read_word(value)?);
        let cache = &mut self.frame.storage;
        let on_chain = cache.slots.get(&key).and_then(|slot| slot.on_chain);
        cache.slots.insert(key, Slot { value, on_chain });
        cache.writes += 1;
        let gas = match cache.writes {
            ..=8 => 0,
            9..=64 => 7,
            _ => MAX_CACHE_GAS,
        };
        self.frame.pay_gas(gas)
    }

    pub fn storage_flush_cache(&mut self, clear: u32) -> Outcome {
        self.frame.require_gas(WRITE_SENTRY_GAS)?;
        let mut dirty = Vec::new();
        for (key, slot) in &mut self.frame.storage.slots {
            if slot.on_chain.replace(slot.value) != Some(slot.value) {
                dirty.push((*key, slot.value));
            }
        }
        if clear != 0 {
            self.frame.storage.slots.clear();
        }
        (dirty.into_iter()).try_for_each(|(key, value)| self.frame.store(key, value))
    }

    pub fn transient_load_bytes32(&mut self, key: u32, to: u32) -> Outcome {
        self.frame.pay_gas(WARM_ACCESS)?;
        let (owner, key) = (self.frame.call.target_address, self.read_word(key)?);
        let value = self.frame.context.journaled_state.tload(owner, key);
        self.write_word(to, value)
    }

    pub fn transient_store_bytes32(&mut self, key: u32, value: u32) -> Outcome {
        self.frame.pay_gas(WARM_ACCESS)?;
        let (key, value) = (self.read_word(key)?, self.read_word(value)?);
        self.frame.require_writable()?;
        let owner = self.frame.call.target_address;
        self.frame.context.journaled_state.tstore(owner, key, value);
        Ok(())
    }

    pub fn emit_log(&mut self, data: u32, length: u32, topics: u32) -> Outcome {
        if topics > 4 || length < 32 * topics {
            return Err(Stop::BadTopics);
        }
        let topic_bytes = 32 * topics as usize;
        self.frame.pay_ink(read_ink(length))?;
        self.frame
            .pay_gas(log_gas(topics as usize, length as usize - topic_bytes))?;
        let (topics, data) = self.read(data, length)?.split_at(topic_bytes);
        self.frame.require_writable()?;
        let log = Log::new_unchecked(
            self.frame.call.target_address,
            topics.chunks(32).map(B256::from_slice).collect(),
            Bytes::copy_from_slice(data),
        );
        self.frame.context.journaled_state.log(log);
        Ok(())
    }
}

impl Frame {
    /// Writes a slot, at the price and with the refund of the EVM's `SSTORE`.
    fn store(&mut self, key: U256, value: U256) -> Outcome {
        self.require_writable()?;
        let journal = &mut self.context.journaled_state;
        let Ok(write) = journal.sstore(self.call.target_address, key, value);
        let prices = &self.context.cfg.gas_params;
        self.refund += prices.sstore_refund(true, &write.data);
        let gas = prices.sstore_dynamic_gas(true, &write.data, write.is_cold);
        self.pay_gas(prices.sstore_static_gas() + gas)
    }
}
