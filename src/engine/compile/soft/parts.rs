//! The terms of the objective as costs, each tabulated where it is small.

use std::collections::HashMap;

use std::task::{Poll, ready};

use super::scale::{self, Cost, INFINITE};
use crate::engine::context::{Completion, Gap, Known, Situation, Term};
use crate::model::Cell;
use crate::model::expr::{Function, Op};
use crate::model::ids::VariableId;
use crate::model::level::{Level, Objective};
use crate::model::problem::Conjunct;

/// The most cells of one table, and of all together.
const MAX_CELLS: usize = 262_144;
const TOTAL_CELLS: usize = 3_000_000;

pub struct Part {
    term: Term,
    /// The cost of each tuple if things go well and if they go badly, the last variable varying
    /// fastest. Empty for a part that is evaluated when needed.
    pub table: Vec<[Cost; 2]>,
    /// If it is the greatest of several numbers, those of them that have no unknowns.
    pub peaks: Vec<Conjunct>,
}

#[derive(Default)]
pub struct Parts {
    pub parts: Vec<Part>,
    sizes: Vec<u64>,
    /// The entries of tables still to work out, as a part and a tuple.
    stale: Vec<(u32, u32)>,
    /// The entries that each missing cell decides, and those that wait on an unknown.
    readers: HashMap<Cell, Vec<(u32, u32)>>,
    waiting: Vec<(u32, u32)>,
    /// How many of the changes to cells, and which revision of the unknowns, the tables reflect.
    cell_changes: usize,
    revision: u64,
}

impl Part {
    pub fn conjunct(&self) -> &Conjunct {
        self.term.conjunct()
    }

    /// The costs for the variables as placed, and what they wait on.
    fn evaluate(&self, situation: &mut Situation, part_count: usize) -> ([Cost; 2], Option<Gap>) {
        let (objective, rating) = (situation.known.objective(), self.term.rate(situation));
        let best = cost_of(objective, &rating.best, part_count);
        let worst = if rating.worst == rating.best {
            best
        } else {
            cost_of(objective, &rating.worst, part_count)
        };
        ([best, worst], rating.gap)
    }

    fn place(&self, mut entry: u64, sizes: &[u64], situation: &mut Situation) {
        for variable in self.conjunct().variables.iter().rev() {
            situation.placement.fix(*variable, entry % sizes[variable.index()]);
            entry /= sizes[variable.index()];
        }
    }
}

fn cost_of(objective: Objective, level: &Level, part_count: usize) -> Cost {
    match level {
        Level::Infinity => INFINITE,
        _ if objective == Objective::Weighted => scale::cost_of_term(level.number(), part_count),
        _ => scale::cost(objective, level),
    }
}

impl Parts {
    /// `sizes` has the number of values of each variable, with its stand-in.
    pub fn new(known: &Known, sizes: &[u64]) -> Self {
        let part = |term: &Term| {
            let Conjunct { origin, expr, .. } = term.conjunct();
            let is_cost = known.objective() == Objective::Weighted && term.preference.is_signed;
            let is_peak = is_cost && expr.op == Op::Call(Function::Max) && expr.args.len() > 1;
            let peaks = expr.args.iter().filter(|it| is_peak && !it.mentions_unknowns());
            let peaks = peaks.map(|it| Conjunct::new(*origin, it.clone())).collect();
            Part { term: term.clone(), table: Vec::new(), peaks }
        };
        let mut parts: Vec<_> = known.terms().iter().map(part).collect();
        let (mut stale, mut cells_left) = (Vec::new(), TOTAL_CELLS);
        for (index, part) in parts.iter_mut().enumerate() {
            let variables = &part.conjunct().variables;
            let cells = variables
                .iter()
                .fold(1_usize, |cells, id| cells.saturating_mul(sizes[id.index()] as usize));
            if (1..=2).contains(&variables.len()) && cells <= MAX_CELLS.min(cells_left) {
                cells_left -= cells;
                part.table = vec![[0; 2]; cells];
                stale.extend((0..cells as u32).map(|cell| (index as u32, cell)));
            }
        }
        let (cell_changes, revision) =
            (known.facts().cell_facts().changes.len(), known.unknowns().revision());
        Self { parts, sizes: sizes.to_vec(), stale, cell_changes, revision, ..Self::default() }
    }

    /// Brings the tables up to date with the facts.
    pub fn refresh(&mut self, situation: &mut Situation) -> Poll<()> {
        let changes = &situation.known.facts().cell_facts().changes;
        for cell in &changes[self.cell_changes..] {
            self.stale.extend(self.readers.remove(cell).into_iter().flatten());
        }
        self.cell_changes = changes.len();
        if std::mem::replace(&mut self.revision, situation.known.unknowns().revision())
            != self.revision
        {
            self.stale.append(&mut self.waiting);
        }
        while let Some(&(index, entry)) = self.stale.last() {
            ready!(situation.effort.proceed());
            let (count, part) = (self.parts.len(), &mut self.parts[index as usize]);
            part.place(entry.into(), &self.sizes, situation);
            let (costs, gap) = part.evaluate(situation, count);
            situation.effort.spend(24);
            part.table[entry as usize] = costs;

            if situation
                .placement
                .reads()
                .iter()
                .any(|member| situation.known.unknowns()[*member].is_open())
            {
                self.waiting.push((index, entry));
            }
            if let Some(Gap::Cell(cell)) = gap {
                self.readers.entry(cell).or_default().push((index, entry));
            }
            self.stale.pop();
        }
        Poll::Ready(())
    }

    /// Fills `tables` with each part's costs under a completion.
    pub fn view(
        &self,
        completion: &Completion,
        tables: &mut Vec<Vec<Cost>>,
        situation: &mut Situation,
    ) {
        let side = usize::from(completion.is_pessimistic);
        tables.resize(self.parts.len(), Vec::new());
        for (table, part) in tables.iter_mut().zip(&self.parts) {
            table.clear();
            table.extend(part.table.iter().map(|costs| costs[side]));
        }
        for (index, part) in
            self.parts.iter().enumerate().filter(|_| completion.reservations.is_some())
        {
            for (entry, _) in
                part.table.iter().enumerate().filter(|(_, [best, worst])| best != worst)
            {
                part.place(entry as u64, &self.sizes, situation);
                tables[index][entry] = self.cost(index, situation, completion, true);
            }
        }
        for &(index, entry) in
            completion.except.iter().filter_map(|cell| self.readers.get(cell)).flatten()
        {
            tables[index as usize][entry as usize] =
                self.parts[index as usize].table[entry as usize][1 - side];
        }
    }

    /// A lower bound on the cost of a part for the variables as placed.
    pub fn cost(
        &self,
        index: usize,
        situation: &mut Situation,
        completion: &Completion,
        is_ground: bool,
    ) -> Cost {
        if is_ground && completion.reservations.is_some() {
            let level = completion.level_of_term(situation, index, &self.parts[index].term);
            return cost_of(situation.known.objective(), &level, self.parts.len());
        }
        let (costs, gap) = self.parts[index].evaluate(situation, self.parts.len());
        let is_excepted = matches!(&gap, Some(Gap::Cell(cell)) if completion.except.contains(cell));
        costs[usize::from(is_ground && completion.is_pessimistic != is_excepted)]
    }

    pub fn may_be_negative(&self) -> bool {
        self.parts.iter().any(|Part { term: Term { preference, summand }, .. }| {
            summand.is_some()
                || preference.best != Objective::Weighted.best() && preference.is_signed
        })
    }

    pub fn size(&self, variable: VariableId) -> usize {
        self.sizes[variable.index()] as usize
    }

    /// The mean of the finite costs that are known, if any is.
    pub fn typical_cost(&self) -> Option<Cost> {
        let entries = self.parts.iter().flat_map(|part| &part.table);
        let known = entries.filter(|[best, worst]| best == worst && *best < INFINITE);
        let (total, count) = known.fold((0, 0), |(total, count): (Cost, Cost), [cost, _]| {
            (total + cost.max(&0), count + 1)
        });
        total.checked_div(count)
    }

    pub fn footprint(&self) -> usize {
        self.parts.iter().map(|part| 3 * size_of::<Cost>() * part.table.len()).sum::<usize>()
            + 128 * self.readers.len()
    }
}
