//! Finds a smallest set that has an item of each of some sets.

use crate::engine::effort::Effort;

/// It gives up after looking at this many items, so that it ends between two pauses.
const MAX_STEPS: u64 = 5_000_000;

struct Search<'a> {
    sets: &'a [Vec<usize>],
    barred: &'a [Vec<usize>],
    chosen: Vec<usize>,
    /// Items that an earlier branch has tried.
    passed_over: Vec<usize>,
    steps: u64,
}

/// Earlier items of a set are preferred. The result includes none of the `barred` sets whole. `None` if
/// there is no such set, or it is too hard to find.
pub fn smallest(
    sets: &[Vec<usize>],
    barred: &[Vec<usize>],
    effort: &mut Effort,
) -> Option<Vec<usize>> {
    let mut search = Search { sets, barred, chosen: Vec::new(), passed_over: Vec::new(), steps: 0 };
    let is_found = (0..=sets.len()).any(|size| search.extend(size));
    effort.steps += search.steps;
    is_found.then_some(search.chosen)
}

impl Search<'_> {
    /// Whether it can be finished with at most `room` more items.
    fn extend(&mut self, room: usize) -> bool {
        let has = |item: &usize| self.chosen.contains(item);
        self.steps +=
            self.sets.iter().map(|set| set.len() * (1 + self.chosen.len())).sum::<usize>() as u64;
        if self.steps > MAX_STEPS || self.barred.iter().any(|set| set.iter().all(has)) {
            return false;
        }
        let mut missed: Vec<_> = self.sets.iter().filter(|set| !set.iter().any(has)).collect();
        missed.sort_by_key(|set| set.len());
        let Some(&first) = missed.first() else { return true };
        // Sets with no item in common each need one of their own.
        let mut taken = rustc_hash::FxHashSet::default();
        let apart = missed.iter().filter(|set| {
            set.iter().all(|it| !taken.contains(it)) && {
                taken.extend(set.iter().copied());
                true
            }
        });
        if apart.count() > room {
            return false;
        }
        let before = self.passed_over.len();
        for &item in first {
            if self.passed_over.contains(&item) {
                continue;
            }
            self.chosen.push(item);
            if self.extend(room - 1) {
                return true;
            }
            self.passed_over.extend(self.chosen.pop());
        }
        self.passed_over.truncate(before);
        false
    }
}
