//! A contract's logs, in pages as wide as the node will give.

use alloy::primitives::{Address, B256, Bytes, U64};
use serde::Deserialize;
use serde_json::json;

use super::{Chain, Fault, NodeError};
use crate::http::HttpError;

/// Narrow enough for a chain whose every block is a full batch. Empty pages soon widen it.
const FIRST_WIDTH: u64 = 128;
const PLENTY_OF_LOGS: usize = 5_000;
/// After a refusal, how many pages pass before a wider one is tried.
const CAUTIOUS_PAGES: u32 = 8;
const ATTEMPTS_AT_ONE_BLOCK: u32 = 10;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Log {
    pub address: Address,
    pub topics: Vec<B256>,
    pub data: Bytes,
    #[serde(with = "alloy::serde::quantity")]
    pub block_number: u64,
    pub block_hash: B256,
    pub transaction_hash: B256,
    #[serde(with = "alloy::serde::quantity")]
    pub log_index: u64,
    #[serde(default)]
    pub removed: bool,
}

/// Reads ranges of blocks, and learns as it goes how wide a page may be.
pub(crate) struct Pager {
    contract: Address,
    /// Only the logs whose second topic is this.
    subject: Option<B256>,
    width: u64,
    cautious_for: u32,
    refused: bool,
}

impl Pager {
    pub fn new(contract: Address, subject: Option<B256>) -> Self {
        Self {
            contract,
            subject,
            width: FIRST_WIDTH,
            cautious_for: 0,
            refused: false,
        }
    }

    /// The logs from block `first` to some block up to `last`, in order, and that block's number.
    ///
    /// Providers word their limits in every way, so any failure is met with a narrower page.
    pub async fn page(
        &mut self,
        chain: &Chain,
        first: u64,
        last: u64,
    ) -> Result<(Vec<Log>, u64), NodeError> {
        let mut waits = 0;
        loop {
            let end = last.min(first.saturating_add(self.width - 1));
            let topics = self
                .subject
                .map_or(json!([]), |subject| json!([null, subject]));
            let filter = json!([{ "address": self.contract, "topics": topics, "fromBlock": U64::from(first), "toBlock": U64::from(end) }]);
            let error = match chain
                .rpc
                .request_once::<Vec<Log>>("eth_getLogs", &filter)
                .await
            {
                Ok(mut logs) => {
                    self.adapt(logs.len(), end - first + 1);
                    logs.retain(|log| {
                        log.address == self.contract
                            && !log.removed
                            && (first..=end).contains(&log.block_number)
                    });
                    logs.sort_by_key(|log| (log.block_number, log.log_index));
                    logs.dedup();
                    return Ok((logs, end));
                }
                Err(error) => error,
            };
            let is_down = matches!(
                error.fault,
                Fault::Http(HttpError::Unreachable(_) | HttpError::TimedOut)
            );
            if end == first || is_down {
                waits += if is_down { 3 } else { 1 };
                if waits >= ATTEMPTS_AT_ONE_BLOCK {
                    return Err(error);
                }
                error.fault.wait(waits).await;
            } else if matches!(error.fault, Fault::RateLimited(_)) {
                error.fault.wait(1).await;
            }
            (self.width, self.cautious_for, self.refused) =
                ((end - first + 1).div_ceil(2), CAUTIOUS_PAGES, true);
        }
    }

    fn adapt(&mut self, logs: usize, blocks: u64) {
        self.cautious_for = self.cautious_for.saturating_sub(1);
        if logs > 2 * PLENTY_OF_LOGS {
            self.width = blocks.div_ceil(2);
        } else if logs < PLENTY_OF_LOGS && blocks == self.width && self.cautious_for == 0 {
            let boldly = !self.refused && logs < PLENTY_OF_LOGS / 8;
            self.width = self.width.saturating_mul(if boldly { 8 } else { 2 });
        }
    }
}
