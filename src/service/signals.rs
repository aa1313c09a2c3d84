//! Wake-ups for long polls. A signal only says "look again"; the store has the news.

use std::hash::{BuildHasher, RandomState};

use tokio::sync::Notify;
use tokio::sync::futures::Notified;
use uuid::Uuid;

/// Topics share a fixed number of bells, so none has to be registered or cleared away.
const BELLS: usize = 4096;

#[derive(Clone, Copy, Hash)]
pub(super) enum Topic<'a> {
    /// The session changed or was deleted, or one of its analyses ended.
    Session(Uuid),
    /// There is a new query for this source, or with `None` for any.
    Queries(Option<&'a str>),
}

pub(super) struct Signals {
    bells: Vec<Notify>,
    hasher: RandomState,
}

impl Default for Signals {
    fn default() -> Self {
        Self { bells: (0..BELLS).map(|_| Notify::new()).collect(), hasher: RandomState::new() }
    }
}

impl Signals {
    /// Completes at the first signal sent after this call, even if it is polled only later.
    pub(super) fn subscribe(&self, topic: Topic) -> Notified<'_> {
        self.bell(topic).notified()
    }

    pub(super) fn send(&self, topic: Topic) {
        self.bell(topic).notify_waiters();
    }

    fn bell(&self, topic: Topic) -> &Notify {
        &self.bells[self.hasher.hash_one(topic) as usize % BELLS]
    }
}
