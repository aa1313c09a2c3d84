//! Sets of indexes into a domain, kept as runs so that a wide range costs no more than a Boolean.

use std::ops::Range;

use smallvec::SmallVec;

/// The indexes from `start` up to but not including `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub const EVERYTHING: Self = Self { start: 0, end: u32::MAX };

    pub fn single(index: u32) -> Self {
        Self { start: index, end: index + 1 }
    }

    pub fn len(self) -> u32 {
        self.end - self.start
    }

    pub fn range(self) -> Range<u32> {
        self.start..self.end
    }

    pub fn halves(self) -> [Self; 2] {
        let middle = self.start + self.len() / 2;
        [Self { end: middle, ..self }, Self { start: middle, ..self }]
    }

    fn overlap(self, other: Self) -> Option<Self> {
        let (start, end) = (self.start.max(other.start), self.end.min(other.end));
        (start < end).then_some(Self { start, end })
    }
}

/// Ascending runs that do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ValueSet(SmallVec<[Span; 2]>);

impl ValueSet {
    pub fn runs(&self) -> impl DoubleEndedIterator<Item = Span> + '_ {
        self.0.iter().copied()
    }

    pub fn len(&self) -> u32 {
        self.runs().map(Span::len).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn indexes(&self) -> impl Iterator<Item = u32> + '_ {
        self.runs().flat_map(Span::range)
    }

    /// The least span that holds all its indexes inside `within`.
    #[inline]
    pub fn clip(&self, within: Span) -> Option<Span> {
        let mut inside = self.runs().filter_map(|run| run.overlap(within));
        let first = inside.next()?;
        Some(Span { end: inside.next_back().unwrap_or(first).end, ..first })
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.runs().flat_map(|run| other.runs().filter_map(move |with| run.overlap(with))).collect()
    }

    pub fn without(&self, gap: Span) -> Self {
        let outside = [Span { start: 0, end: gap.start }, Span { start: gap.end, end: u32::MAX }];
        self.runs().flat_map(|run| outside.map(|side| run.overlap(side))).flatten().collect()
    }
}

impl From<Span> for ValueSet {
    fn from(span: Span) -> Self {
        Self(smallvec::smallvec![span])
    }
}

impl FromIterator<Span> for ValueSet {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut runs: SmallVec<[Span; 2]> = spans.into_iter().collect();
        runs.sort_unstable_by_key(|run| run.start);
        runs.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self(runs)
    }
}
