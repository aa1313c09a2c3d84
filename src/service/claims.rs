//! A set of things that are in use, each released when its claim is dropped.
//!
//! A claim can carry a value, by which others reach its holder's work.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(super) struct Claims<T, V = ()>(Arc<Mutex<HashMap<T, V>>>);

pub(super) struct Claim<T: Eq + Hash, V = ()> {
    all: Claims<T, V>,
    item: T,
    pub(super) value: V,
}

impl<T, V> Default for Claims<T, V> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T, V> Claims<T, V> {
    pub(super) fn count(&self) -> usize {
        self.items().len()
    }

    fn items(&self) -> MutexGuard<'_, HashMap<T, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Clone + Eq + Hash, V: Clone> Claims<T, V> {
    /// `None` if the item is claimed already.
    pub(super) fn claim(&self, item: T, value: V) -> Option<Claim<T, V>> {
        let value = match self.items().entry(item.clone()) {
            Entry::Vacant(free) => free.insert(value).clone(),
            Entry::Occupied(_) => return None,
        };
        Some(Claim { all: Self(self.0.clone()), item, value })
    }

    pub(super) fn all(&self) -> Vec<(T, V)> {
        self.items().iter().map(|(item, value)| (item.clone(), value.clone())).collect()
    }

    pub(super) fn value_of(&self, item: &T) -> Option<V> {
        self.items().get(item).cloned()
    }
}

impl<T: Eq + Hash, V> Drop for Claim<T, V> {
    fn drop(&mut self) {
        self.all.items().remove(&self.item);
    }
}
