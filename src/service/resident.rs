//! A session in memory, and where that memory is counted: in its share of the working memory
//! while it is `solving`, and otherwise in the cache.

use std::time::{Duration, Instant};

use super::SessionStatus;
use super::session::LiveSession;
use super::working_memory::Share;

const WORK_TO_MEASURING: u32 = 20;
const MAX_UNMEASURED: Duration = Duration::from_millis(100);

pub(super) struct Resident {
    pub(super) live: LiveSession,
    pub(super) share: Share,
    /// As last measured.
    footprint: usize,
    /// A large model is slow to measure, so while it is `solving` that waits until then.
    next_measure: Instant,
}

impl Resident {
    pub(super) fn new(live: LiveSession, share: Share) -> Box<Self> {
        Box::new(Self { live, share, footprint: 0, next_measure: Instant::now() })
    }

    /// Measures the session. If it is `solving` and there is no room for it, this frees its solver
    /// and returns the bytes that it needs.
    pub(super) fn account_for_memory(&mut self) -> Option<usize> {
        let (is_solving, now) =
            (self.live.record().status == SessionStatus::Solving, Instant::now());
        if !is_solving || now >= self.next_measure {
            self.footprint = self.live.footprint();
            self.next_measure = now + (WORK_TO_MEASURING * now.elapsed()).min(MAX_UNMEASURED);
        }
        if !is_solving {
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
