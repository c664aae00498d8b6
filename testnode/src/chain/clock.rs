//! The chain's time: the system's, as tests have moved it.

use std::time::{SystemTime, UNIX_EPOCH};

use alloy_rlp::{RlpDecodable, RlpEncodable};

#[derive(Clone, Copy, Default, RlpEncodable, RlpDecodable)]
pub struct Clock {
    /// Seconds ahead of the system, in two's complement.
    offset: u64,
    /// The exact time of the next block, or zero.
    pinned: u64,
}

impl Clock {
    /// Far enough for any test, and far from overflowing a sum of timestamps.
    pub const LATEST: u64 = 1 << 48;

    pub fn next_timestamp(self, parent: u64) -> u64 {
        match self.pinned {
            0 => system_time().wrapping_add(self.offset).max(parent),
            pinned => pinned,
        }
    }

    pub fn offset(self) -> i64 {
        self.offset.cast_signed()
    }

    pub fn advanced(self, seconds: u64) -> Self {
        Self {
            offset: self.offset.wrapping_add(seconds),
            pinned: if self.pinned == 0 {
                0
            } else {
                self.pinned + seconds
            },
        }
    }

    pub fn pinned_to(self, timestamp: u64) -> Self {
        Self {
            pinned: timestamp,
            ..self
        }
    }

    /// The clock once a block has `timestamp`. If that was a jump, time runs on from there.
    pub fn after_block(self, timestamp: u64) -> Self {
        let now = system_time();
        let jumped = self.pinned != 0 || timestamp > now.wrapping_add(self.offset);
        Self {
            offset: if jumped {
                timestamp.wrapping_sub(now)
            } else {
                self.offset
            },
            pinned: 0,
        }
    }
}

fn system_time() -> u64 {
    let elapsed = SystemTime::now().duration_since(UNIX_EPOCH);
    elapsed.unwrap_or_default().as_secs()
}
