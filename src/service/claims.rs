//! A set of things that are in use, each released when its claim is dropped.

use std::collections::HashSet;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) struct Claims<T>(Arc<Mutex<HashSet<T>>>);

pub(super) struct Claim<T: Eq + Hash> {
    all: Claims<T>,
    item: T,
}

impl<T> Default for Claims<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> Claims<T> {
    pub(super) fn count(&self) -> usize {
        self.items().len()
    }

    fn items(&self) -> MutexGuard<'_, HashSet<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Clone + Eq + Hash> Claims<T> {
    /// `None` if the item is claimed already.
    pub(super) fn claim(&self, item: T) -> Option<Claim<T>> {
        let was_free = self.items().insert(item.clone());
        was_free.then(|| Claim { all: Self(self.0.clone()), item })
    }
}

impl<T: Eq + Hash> Drop for Claim<T> {
    fn drop(&mut self) {
        self.all.items().remove(&self.item);
    }
}
