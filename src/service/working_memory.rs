//! The bound on the memory of all that is computing.
//!
//! Work that outgrows its share and cannot get more gives up all of it, and queues for a larger
//! one. Nobody waits while holding a share, so nobody waits for ever. Shares are whole MiB, rounded
//! down, so small work never waits at all.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Outcome;

const MIB: usize = 1 << 20;

#[derive(Clone)]
pub(super) struct WorkingMemory {
    /// One permit a MiB.
    room: Arc<Semaphore>,
    capacity_mib: u32,
}

/// A part of the working memory, held until it is dropped.
pub(super) struct Share {
    memory: WorkingMemory,
    held: Option<OwnedSemaphorePermit>,
}

impl WorkingMemory {
    pub(super) fn new(bytes: usize) -> Self {
        let capacity_mib = u32::try_from(bytes / MIB).unwrap_or(u32::MAX);
        Self { room: Arc::new(Semaphore::new(capacity_mib as usize)), capacity_mib }
    }

    pub(super) fn empty_share(&self) -> Share {
        Share { memory: self.clone(), held: None }
    }

    /// Waits for a share, first come first served.
    pub(super) async fn reserve(&self, bytes: usize) -> Outcome<Share> {
        let held = self.room.clone().acquire_many_owned(self.mib(with_headroom(bytes))).await?;
        Ok(Share { memory: self.clone(), held: Some(held) })
    }

    /// Work that is larger than the whole takes the whole, and so runs alone.
    fn mib(&self, bytes: usize) -> u32 {
        (bytes / MIB).min(self.capacity_mib as usize) as u32
    }
}

/// Growing by a factor keeps down how often work has to start again.
fn with_headroom(bytes: usize) -> usize {
    bytes.saturating_add(bytes / 2)
}

impl Share {
    pub(super) fn bytes(&self) -> usize {
        self.held.as_ref().map_or(0, OwnedSemaphorePermit::num_permits) * MIB
    }

    /// Makes it cover `bytes`, if there is room now.
    pub(super) fn grow_to(&mut self, bytes: usize) -> bool {
        let held_mib = self.memory.mib(self.bytes());
        if self.memory.mib(bytes) <= held_mib {
            return true;
        }
        let lacking = self.memory.mib(with_headroom(bytes)) - held_mib;
        let Ok(mut more) = self.memory.room.clone().try_acquire_many_owned(lacking) else {
            return false;
        };
        if let Some(held) = self.held.take() {
            more.merge(held);
        }
        self.held = Some(more);
        true
    }

    pub(super) fn release(&mut self) {
        self.held = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_stay_within_the_whole_and_small_work_always_fits() {
        let memory = WorkingMemory::new(10 * MIB);
        let (mut first, mut second) = (memory.empty_share(), memory.empty_share());
        assert!(first.grow_to(2 * MIB) && first.grow_to(6 * MIB));
        assert!(!second.grow_to(2 * MIB));

        assert!(first.grow_to(1000 * MIB));
        assert_eq!(first.bytes(), 10 * MIB);
        assert!(second.grow_to(MIB - 1));

        first.release();
        assert!(second.grow_to(2 * MIB));
    }
}
