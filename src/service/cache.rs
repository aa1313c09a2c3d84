//! The sessions held in memory. Those used least recently go first; the store has them all.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashlink::LinkedHashMap;
use uuid::Uuid;

use super::session::LiveSession;

/// In the unit of [`LiveSession::weight`], which stands for a few bytes of memory.
const CAPACITY: usize = 32 << 20;
const WEIGHT_OF_SLOT: usize = 4 << 10;
/// Keeps the cache to about 500 sessions however small they are.
const WEIGHT_OF_SOLVER: usize = 60 << 10;

/// A session's place in memory. Holding its lock is what it means to have a turn at the session.
pub(super) type Slot = Arc<tokio::sync::Mutex<Option<Box<LiveSession>>>>;

#[derive(Default)]
pub(super) struct SessionCache(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    /// Least recently used first.
    slots: LinkedHashMap<Uuid, (Slot, usize)>,
    total_weight: usize,
}

impl SessionCache {
    /// The session's one slot, which stays in the cache for as long as anyone holds it.
    pub(super) fn slot(&self, id: Uuid) -> Slot {
        let mut entries = self.entries();
        if let Some((slot, _)) = entries.slots.to_back(&id) {
            return slot.clone();
        }
        let slot = Slot::default();
        entries.slots.insert(id, (slot.clone(), 0));
        slot
    }

    /// Notes what a slot now holds, and makes room for it.
    pub(super) fn weigh(&self, id: Uuid, content: Option<&LiveSession>) {
        let weight = WEIGHT_OF_SLOT + content.map_or(0, |live| WEIGHT_OF_SOLVER + live.weight());
        let mut entries = self.entries();
        if let Some((_, recorded)) = entries.slots.get_mut(&id) {
            let before = std::mem::replace(recorded, weight);
            entries.total_weight = entries.total_weight - before + weight;
        }
        let evicted = entries.evict();
        // Freeing a large solver takes a while, and other sessions need not wait for it.
        drop(entries);
        drop(evicted);
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Entries {
    fn evict(&mut self) -> Vec<(Slot, usize)> {
        let mut idle = Vec::new();
        for (&id, (slot, weight)) in &self.slots {
            if self.total_weight <= CAPACITY {
                break;
            }
            if Arc::strong_count(slot) == 1 {
                self.total_weight -= weight;
                idle.push(id);
            }
        }
        idle.iter().filter_map(|id| self.slots.remove(id)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_stays_bounded_and_keeps_slots_that_are_held() {
        let cache = SessionCache::default();
        let held_id = Uuid::now_v7();
        let held = cache.slot(held_id);
        let room = CAPACITY / WEIGHT_OF_SLOT;
        for _ in 0..2 * room {
            let id = Uuid::now_v7();
            let _slot = cache.slot(id);
            cache.weigh(id, None);
        }
        assert_eq!(cache.entries().slots.len(), room + 1);
        assert!(Arc::ptr_eq(&held, &cache.slot(held_id)));
    }
}
