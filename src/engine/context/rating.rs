//! The exact best and worst level of each preference, for the values that the variables have.

use super::forecast::Reservations;
use super::known::Known;
use super::naming::in_words;
use super::situation::Situation;
use super::terms::Term;
use super::unknowns::Assumptions;
use crate::model::expr::{Bounds, Partial};
use crate::model::ids::MemberId;
use crate::model::level::{Level, Objective};
use crate::model::problem::{LevelTable, Preference};
use crate::model::{Cell, Mistake, Number, Value};

/// How many variables a failure names.
const MAX_NAMED: usize = 50;

/// The range of levels that one preference may give.
#[derive(Clone, Debug)]
pub struct Rating {
    pub best: Level,
    pub worst: Level,
    /// What to ask to narrow the range. `None` if it is one level, or waits on a variable.
    pub gap: Option<Gap>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Gap {
    Cell(Cell),
    Member(MemberId),
}

/// One outcome of all that is open: everything at its best or worst, and some cells the opposite.
/// Or else each open term at its reservation level.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Completion {
    pub is_pessimistic: bool,
    pub except: Vec<Cell>,
    pub reservations: Option<Reservations>,
}

impl Completion {
    pub const OPTIMISTIC: Self =
        Self { is_pessimistic: false, except: Vec::new(), reservations: None };
    pub const PESSIMISTIC: Self =
        Self { is_pessimistic: true, except: Vec::new(), reservations: None };

    pub fn pick(&self, rating: Rating) -> Level {
        let is_excepted =
            matches!(&rating.gap, Some(Gap::Cell(cell)) if self.except.contains(cell));
        if self.is_pessimistic == is_excepted { rating.best } else { rating.worst }
    }

    pub fn reserving(reservations: Reservations) -> Self {
        Self { reservations: Some(reservations), ..Self::OPTIMISTIC }
    }

    /// The level of one of [`Known::terms`], whose variables have one value each.
    pub fn level_of_term(&self, situation: &mut Situation, index: usize, term: &Term) -> Level {
        match &self.reservations {
            Some(reservations) => reservations.level(situation, index, term),
            None => self.pick(term.rate(situation)),
        }
    }

    /// The objective's level in this completion, with the variables as in the `Placement`.
    pub fn level(&self, situation: &mut Situation) -> Level {
        if self.reservations.is_some() {
            let terms = situation.known.terms().clone();
            return terms.iter().enumerate().fold(
                situation.known.objective().best(),
                |total, (index, term)| {
                    let level = self.level_of_term(situation, index, term);
                    situation.combine(&total, &level)
                },
            );
        }
        let (objective, preferences) =
            (situation.known.objective(), situation.known.problem().preferences.clone());
        preferences.iter().fold(objective.best(), |total, preference| {
            let level = self.pick(rate(situation, preference));
            situation.combine(&total, &level)
        })
    }
}

impl Rating {
    pub(super) fn exactly(level: Level) -> Self {
        Self { best: level.clone(), worst: level, gap: None }
    }
}

/// Rates a preference with the variables as in the `Placement`. An error rates as the worst. An
/// invalid level rates as the best, so that the search reaches it and reports it.
pub fn rate(situation: &mut Situation, preference: &Preference) -> Rating {
    rate_assuming(situation, preference, &Assumptions::default())
}

pub(super) fn rate_assuming(
    situation: &mut Situation,
    preference: &Preference,
    assumed: &Assumptions,
) -> Rating {
    let (objective, conjunct) = (situation.known.objective(), &preference.conjunct);
    situation.placement.forget_reads();
    if let Some(table) = &preference.table {
        return look_up(situation, preference, table, assumed);
    }
    match situation.evaluate(&conjunct.expr, conjunct.size, assumed) {
        Partial::Known(value) => {
            let level =
                Level::of_value(&value).filter(|it| preference.is_signed || objective.admits(it));
            Rating::exactly(level.unwrap_or_else(|| {
                situation.placement.stray = Some((conjunct.origin, value));
                if objective == Objective::Weighted {
                    Level::MinusInfinity
                } else {
                    objective.best()
                }
            }))
        }
        Partial::Error => Rating::exactly(objective.worst()),
        Partial::Open(open) => {
            let [best, worst] = within(objective, preference, open.bounds, open.fallible);
            Rating { gap: open.blocker.filter(|_| best != worst).map(Gap::Member), best, worst }
        }
    }
}

/// The best and the worst level of a number within `bounds`.
fn within(
    objective: Objective,
    preference: &Preference,
    Bounds { low, high }: Bounds,
    is_fallible: bool,
) -> [Level; 2] {
    let [low, high] = [low, high].map(|end| end.map(Level::Finite));
    let (good_end, bad_end) =
        if objective == Objective::Weighted { (low, high) } else { (high, low) };
    let is_level = |end: &Option<Level>| {
        preference.is_signed || end.as_ref().is_some_and(|it| objective.admits(it))
    };
    let is_safe = !is_fallible && is_level(&good_end) && is_level(&bad_end);
    let best = match good_end {
        // Numbers that are all off the scale must not pass for the worst level.
        Some(end) if !objective.is_better(&objective.worst(), &end) => {
            objective.worse(end, preference.best.clone())
        }
        _ => preference.best.clone(),
    };
    [best, bad_end.filter(|_| is_safe).unwrap_or(objective.worst())]
}

fn look_up(
    situation: &mut Situation,
    preference: &Preference,
    table: &LevelTable,
    assumed: &Assumptions,
) -> Rating {
    let objective = situation.known.objective();
    let scope = &preference.conjunct.expr.args;
    let (mut tuple, mut open) = (Vec::with_capacity(scope.len()), None);
    for entry in scope {
        let size = preference.conjunct.size / scope.len() as u64 + 1;
        match situation.evaluate(entry, size, assumed) {
            Partial::Known(value) => match value.portable() {
                Some(value) => tuple.push(value),
                None => return Rating::exactly(objective.worst()),
            },
            Partial::Error => return Rating::exactly(objective.worst()),
            Partial::Open(input) => {
                let (blocker, is_fallible) = open.get_or_insert((None, false));
                (*blocker, *is_fallible) =
                    (blocker.or(input.blocker), *is_fallible || input.fallible);
            }
        }
    }
    if let Some((blocker, is_fallible)) = open {
        let [best, worst] = table.extremes();
        let worst = if is_fallible { objective.worst() } else { worst };
        return Rating { gap: blocker.filter(|_| best != worst).map(Gap::Member), best, worst };
    }
    if let Some(level) = table.given(&tuple) {
        return Rating::exactly(level.clone());
    }
    let cell = preference.cell(tuple);
    match situation.known.facts().learned(&cell) {
        Some(range) if range.is_settled() => Rating::exactly(range.best.clone()),
        Some(range) => Rating {
            best: range.best.clone(),
            worst: range.worst.clone(),
            gap: Some(Gap::Cell(cell)),
        },
        None => {
            Rating { best: objective.best(), worst: objective.worst(), gap: Some(Gap::Cell(cell)) }
        }
    }
}

/// The cell of a preference's table that the `Placement` selects, whether missing or not.
pub fn cell_at(situation: &mut Situation, preference: &Preference) -> Option<Cell> {
    preference.table.as_ref()?;
    let conjunct = &preference.conjunct;
    let size = conjunct.size / conjunct.expr.args.len().max(1) as u64 + 1;
    let entry = |entry| match situation.evaluate(entry, size, &Assumptions::default()) {
        Partial::Known(value) => Value::portable(value),
        _ => None,
    };
    Some(preference.cell(conjunct.expr.args.iter().map(entry).collect::<Option<_>>()?))
}

impl Situation {
    /// Fails the solver if a preference gave an invalid level for the assignment just rated, which
    /// the constraints allow.
    pub fn refuse_stray_level(&mut self, assignment: &[u64]) {
        let Some((origin, value)) = self.placement.stray.take() else { return };
        let mut preferences = self.known.problem().preferences.iter();
        let Some(preference) = preferences.find(|it| it.conjunct.origin == origin) else { return };
        let values = preference.conjunct.variables.iter().map(|id| (*id, assignment[id.index()]));
        let cause = match preference.is_signed {
            true => format!("a cost is a number, not {value}"),
            false => self.known.objective().check_value(&value).unwrap_or_default(),
        };
        let detail = match in_words(&self.known, values, MAX_NAMED) {
            choices if choices.is_empty() => cause,
            choices => format!("{cause}, which it gives at {choices}"),
        };
        let mistake = Mistake::new(self.known.problem().pointer_to(preference), detail);
        self.fail(mistake.about(&preference.entry.item).to_string());
    }

    /// Combines two levels, spending steps by length since an exact product grows with each factor.
    pub fn combine(&mut self, total: &Level, part: &Level) -> Level {
        self.effort.spend(16 * total.number().map_or(0, Number::words));
        self.known.objective().combine(total, part)
    }
}

impl Known {
    /// The cost of the question that would close the gap, if it can be asked.
    pub fn price_of(&self, gap: &Gap) -> Option<&Number> {
        match gap {
            Gap::Member(member) => self.can_ask(*member).then(|| &self.unknowns[*member].price),
            Gap::Cell(cell) => {
                let is_unavailable =
                    self.facts().learned(cell).is_some_and(|range| range.is_unavailable);
                let cost = &self.problem().table(cell)?.terms.cost;
                (!is_unavailable && self.allowance().cap().covers(cost)).then_some(cost)
            }
        }
    }
}
