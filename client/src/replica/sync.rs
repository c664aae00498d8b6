//! One attempt to bring the local copy to the chain's head.

use stylus_pki_core::Id;

use super::{LocalCopy, Replica};
use crate::chain::logs::Pager;
use crate::chain::{Block, BlockRef};
use crate::contract::Snapshot;
use crate::error::Result;
use crate::event::{self, Logged};
use crate::store::{Progress, StoreError};
use crate::task::blocking;

/// A long catch-up saves after about so many events, which bounds its memory and what a crash loses.
const EVENTS_PER_SAVE: usize = 100_000;
/// With no events, how many blocks pass before the progress is worth saving.
const IDLE_BLOCKS_PER_SAVE: u64 = 10_000;
/// With no constant state to show that logs are missing, so many quiet blocks are read again.
const LAG_ALLOWANCE: u64 = 2_000;
/// After so many disagreements, a node behind the store is taken to have reorganised, and the store is doubted.
const PATIENCE: u32 = 4;

impl Replica {
    /// `disagreements` counts the attempts before this one that ended in [`StoreError::OutOfOrder`].
    pub(super) async fn sync(
        &self,
        pager: &mut Pager,
        ids: &[Id],
        disagreements: u32,
    ) -> Result<Snapshot> {
        let contract = self.contract();
        let constant_state = contract.scheme.traits().constant_state;
        let mut progress = self.refresh().await?;
        // The state is read first: by the end of a long catch-up the node may have pruned it.
        let snapshot = contract.snapshot(ids, contract.chain.head().await?).await?;
        let head = snapshot.block;

        if disagreements > 0 {
            // Read again whatever no check has covered. Without a constant state that may be everything.
            let is_doubted = !constant_state && disagreements == PATIENCE + 1;
            progress = self
                .rewind(if is_doubted {
                    0
                } else {
                    progress.verified_events
                })
                .await?;
        }
        match progress.block {
            Some(block) if block.number > head.number && disagreements < PATIENCE => {
                return Err(StoreError::OutOfOrder.into());
            }
            Some(block) if !self.is_on_chain(&block, &head).await? => {
                progress = self
                    .rewind(self.surviving_events(&progress, &head).await?)
                    .await?
            }
            _ => {}
        }

        // A constant state never repeats, so if it is the contract's there are no logs to read.
        let (checked, names) = (snapshot.clone(), ids.to_vec());
        let is_current = constant_state
            && self
                .inspect(move |copy| copy.agrees_with(&checked, &names))
                .await?;
        let events = if is_current {
            Vec::new()
        } else {
            self.fetch(pager, &progress, &head).await?
        };
        if !events.is_empty() && !contract.chain.is_canonical(&head.reference()).await? {
            return Err(StoreError::OutOfOrder.into());
        }

        let (checked, names) = (snapshot.clone(), ids.to_vec());
        self.change(move |copy, _| {
            copy.extend(&events, head.reference())?;
            if !copy.agrees_with(&checked, &names)? {
                return Err(StoreError::OutOfOrder);
            }
            (copy.verified, copy.progress.verified_events) = (Some(head), copy.progress.events);
            Ok(())
        })
        .await?;
        self.save().await?;
        Ok(snapshot)
    }

    /// Loads the copy, if there is none or another process has saved since.
    async fn refresh(&self) -> Result<Progress, StoreError> {
        let shared = self.0.clone();
        blocking(move || {
            let known = shared
                .copy
                .read()
                .as_ref()
                .map(|copy| (copy.generation, copy.progress));
            if let Some((_, progress)) = known.filter(|(generation, _)| {
                shared
                    .store
                    .generation()
                    .is_ok_and(|present| present == *generation)
            }) {
                return Ok(progress);
            }
            let copy = LocalCopy::load(&shared.store, &shared.contract)?;
            Ok(shared.copy.write().insert(copy).progress)
        })
        .await
    }

    async fn is_on_chain(&self, block: &BlockRef, head: &Block) -> Result<bool> {
        if block.number >= head.number {
            return Ok(*block == head.reference());
        }
        // The node has a later block, so one that lacks this is a lagging peer behind the same address.
        let found = self
            .contract()
            .chain
            .block(block.number)
            .await?
            .ok_or(StoreError::OutOfOrder)?;
        Ok(found.hash == block.hash)
    }

    /// How many events a reorganisation has left in place. They are the first ones.
    async fn surviving_events(&self, progress: &Progress, head: &Block) -> Result<u64> {
        let (mut surviving, mut undone) = (0, progress.events + 1);
        while undone - surviving > 1 {
            let middle = surviving.midpoint(undone);
            let block = self
                .inspect(move |copy| copy.event(middle))
                .await?
                .logged
                .block;
            if self.is_on_chain(&block, head).await? {
                surviving = middle;
            } else {
                undone = middle;
            }
        }
        Ok(surviving)
    }

    async fn rewind(&self, events: u64) -> Result<Progress> {
        let progress = self
            .change(move |copy, contract| copy.rewind(events, contract).map(|()| copy.progress))
            .await?;
        self.save().await?;
        Ok(progress)
    }

    /// The events after `progress` up to `head`. Of very many, all but the last are taken in on the way.
    async fn fetch(
        &self,
        pager: &mut Pager,
        progress: &Progress,
        head: &Block,
    ) -> Result<Vec<Logged>> {
        let contract = self.contract();
        let after = |block: Option<BlockRef>| {
            block.map_or(contract.header.deployed_at, |block| block.number + 1)
        };
        let mut next = after(progress.block);
        if !contract.scheme.traits().constant_state {
            next = after(self.inspect(LocalCopy::last_event_block).await?)
                .max(next.saturating_sub(LAG_ALLOWANCE));
        }

        let mut events: Vec<Logged> = Vec::new();
        while next <= head.number {
            if let Some(&Logged { block, .. }) =
                events.last().filter(|_| events.len() >= EVENTS_PER_SAVE)
            {
                let events = std::mem::take(&mut events);
                self.change(move |copy, _| copy.extend(&events, block))
                    .await?;
                self.save().await?;
                tracing::info!(
                    "read the registry up to block {} of {}",
                    block.number,
                    head.number
                );
            }
            let (logs, last) = pager.page(&contract.chain, next, head.number).await?;
            events.extend(event::decode(&logs)?);
            next = last + 1;
        }
        Ok(events)
    }

    /// Saves the copy if that is worth it. One that cannot be saved is still good to answer from.
    async fn save(&self) -> Result<(), StoreError> {
        let shared = self.0.clone();
        blocking(move || {
            let mut guard = shared.copy.upgradable_read();
            let Some(copy) = guard
                .as_ref()
                .filter(|copy| is_worth_saving(&copy.saved, &copy.progress))
            else {
                return Ok(());
            };
            match copy.save() {
                Ok(generation) => guard.with_upgraded(|copy| {
                    copy.as_mut().map_or((), |copy| copy.mark_saved(generation))
                }),
                Err(StoreError::Overtaken) => {}
                Err(error @ StoreError::Unavailable(_)) => tracing::warn!("{error}"),
                Err(error) => return Err(error),
            }
            Ok(())
        })
        .await
    }
}

fn is_worth_saving(saved: &Progress, present: &Progress) -> bool {
    let number = |progress: &Progress| progress.block.map_or(0, |block| block.number);
    (saved.events, saved.verified_events) != (present.events, present.verified_events)
        || !(number(saved)..number(saved) + IDLE_BLOCKS_PER_SAVE).contains(&number(present))
}
