//! A session in memory, and where that memory is counted: in its share of the working memory
//! while it is `solving`, and otherwise in the cache.

use super::SessionStatus;
use super::memory::Share;
use super::session::LiveSession;

pub(super) struct Resident {
    pub(super) live: LiveSession,
    pub(super) share: Share,
    /// As last measured.
    footprint: usize,
}

impl Resident {
    pub(super) fn new(live: LiveSession, share: Share) -> Box<Self> {
        Box::new(Self { live, share, footprint: 0 })
    }

    /// Measures the session. If it is `solving` and there is no room for it, this frees its solver
    /// and returns the bytes that it needs.
    pub(super) fn account_for_memory(&mut self) -> Option<usize> {
        self.footprint = self.live.footprint();
        if self.live.record().status != SessionStatus::Solving {
            self.share.release();
        } else if !self.share.grow_to(self.footprint) {
            self.live.drop_solver();
            return Some(self.footprint);
        }
        None
    }

    /// The bytes that count against the cache.
    pub(super) fn weight(&self) -> usize {
        self.footprint.saturating_sub(self.share.bytes())
    }
}
