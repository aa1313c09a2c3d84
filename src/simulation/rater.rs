//! The simulated user of Gelain et al. (2010): knows every missing level, and answers truthfully.

use indexmap::IndexMap;
use serde_json::{Value as Json, json};

use crate::model::{Cell, Level, Number, Problem, Question};

pub struct Rater {
    problem: Problem,
    /// Each missing cell's level, `None` if it is unavailable, and what it really costs to ask.
    cells: IndexMap<Cell, (Option<Level>, Option<Number>)>,
}

impl Rater {
    pub fn new(problem: Problem) -> Self {
        Self { problem, cells: IndexMap::new() }
    }

    pub fn learn(&mut self, cell: &Cell, level: Option<&Level>, cost: Option<Number>) {
        if self.given(cell).is_none() && self.level(cell).is_none() {
            self.cells.insert(cell.clone(), (level.cloned(), cost));
        }
    }

    pub fn missing_cells(&self) -> impl ExactSizeIterator<Item = &Cell> {
        self.cells.keys()
    }

    fn given(&self, cell: &Cell) -> Option<&Level> {
        self.problem.table(cell)?.given(&cell.tuple)
    }

    pub fn level(&self, cell: &Cell) -> Option<&Level> {
        self.given(cell).or_else(|| self.cells.get(cell)?.0.as_ref())
    }

    /// The body of the answer, unless a cell is not listed. Ties go to the first.
    pub fn answer(&self, question: &Question) -> Option<Json> {
        let (objective, cells) = (self.problem.objective?, question.cells());
        if !cells.iter().all(|cell| self.cells.contains_key(cell) || self.given(cell).is_some()) {
            return None;
        }
        let Some(levels) = cells.iter().map(|cell| self.level(cell)).collect::<Option<Vec<_>>>()
        else {
            return Some(json!({"unavailable": true, "cost": self.cost(question)}));
        };
        let places = || levels.iter().enumerate();
        let mut answer = match question {
            Question::ChooseValue { options, .. } => {
                let runs = levels.chunks((levels.len() / options.len().max(1)).max(1));
                let totals = runs.map(|run| {
                    run.iter()
                        .fold(objective.best(), |total, level| objective.combine(&total, level))
                });
                json!({"value": options.iter().zip(totals).min_by(|a, b| objective.rank(&a.1, &b.1))?.0})
            }
            Question::BestPreference { .. } => {
                let (index, level) = places().min_by(|a, b| objective.rank(a.1, b.1))?;
                json!({"index": index, "value": level})
            }
            Question::WorstPreference { threshold, .. } => {
                match places().min_by(|a, b| objective.rank(b.1, a.1))? {
                    (_, level)
                        if threshold.as_ref().is_some_and(|it| !objective.is_better(it, level)) =>
                    {
                        json!({"none": true})
                    }
                    (index, level) => json!({"index": index, "value": level}),
                }
            }
            _ => json!({"values": levels}),
        };
        answer["cost"] = json!(self.cost(question));
        Some(answer)
    }

    /// `None` for a choice, which is free.
    fn cost(&self, question: &Question) -> Option<Number> {
        let each = question.cells().iter().filter_map(|cell| {
            let actual = self.cells.get(cell)?.1.as_ref();
            actual.or(Some(&self.problem.table(cell)?.terms.cost))
        });
        (!question.is_private()).then(|| each.sum())
    }
}
