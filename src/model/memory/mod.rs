//! What earlier sessions found out. It only refines guesses, so nothing in it can change a verdict.

mod history;
mod lesson;

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use self::history::History;
pub use self::lesson::{Column, Lesson};
use super::fact::Answer;
use super::json::Json;
use super::mistake::Invalid;

/// Past cases for a [`Solver`](crate::Solver) to [learn from](crate::Solver::learn_from).
///
/// It keeps the latest 2,000 cases, or fewer if they are large. It is cheap to clone, and can be
/// stored with serde.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Arc<Lesson>>", into = "Vec<Arc<Lesson>>")]
pub struct Memory {
    /// Oldest first.
    lessons: VecDeque<Arc<Lesson>>,
    cases: usize,
    size: usize,
}

impl Memory {
    const MAX_CASES: usize = 2_000;
    /// In the units of [`Lesson::size`]. It bounds the time to start a solver.
    const MAX_SIZE: usize = 1_500_000;

    /// Adds the answers of one session, in the order given, as one case.
    pub fn record(&mut self, answers: impl IntoIterator<Item = Answer>) {
        self.add(Arc::new(Lesson::of_session(answers)));
    }

    /// Adds past cases, oldest first, as `{"members": [{"unknown": "clear", "args": [3]}], "rows": [[true], [null]]}`.
    pub fn add_history(&mut self, history: &Json) -> Result<(), Invalid> {
        History::from_json(history)?.lessons().into_iter().for_each(|it| self.add(Arc::new(it)));
        Ok(())
    }

    /// How many cases it holds.
    pub fn cases(&self) -> usize {
        self.cases
    }

    pub(crate) fn can_hold(cases: usize, size: usize) -> bool {
        cases <= Self::MAX_CASES && size <= Self::MAX_SIZE
    }

    pub(crate) fn add(&mut self, lesson: Arc<Lesson>) {
        (self.cases, self.size) = (self.cases + lesson.cases, self.size + lesson.size());
        self.lessons.push_back(lesson);
        while !Self::can_hold(self.cases, self.size)
            && let Some(oldest) = self.lessons.pop_front()
        {
            (self.cases, self.size) = (self.cases - oldest.cases, self.size - oldest.size());
        }
    }

    pub(crate) fn newest_first(&self) -> impl Iterator<Item = &Lesson> {
        self.lessons.iter().rev().map(Arc::as_ref)
    }
}

impl From<Vec<Arc<Lesson>>> for Memory {
    fn from(lessons: Vec<Arc<Lesson>>) -> Self {
        let mut memory = Self::default();
        lessons.into_iter().for_each(|lesson| memory.add(lesson));
        memory
    }
}

impl From<Memory> for Vec<Arc<Lesson>> {
    fn from(memory: Memory) -> Self {
        memory.lessons.into()
    }
}
