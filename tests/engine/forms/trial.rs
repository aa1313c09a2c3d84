//! Plays a random problem against a hidden world, and judges each step by brute force.

use std::collections::HashSet;

use askless::{
    Analysis, Explanation, Fact, Level, Member, Problem, Progress, Query, Question, Solver,
    Strategy, Verdict,
};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value as Json, json};

use super::cast::Mix;
use super::model::{Cells, Model};
use crate::random::rng;

/// What the generator may run into: an extreme that the data leaves with no items, and members that
/// `knowledge`, a group or `optimal` cannot list because their arguments are unknowns.
const REFUSALS: [&str; 3] =
    ["the list is empty", "an argument cannot be computed from unknowns", "too many unknowns for"];

pub struct Trial {
    label: String,
    model: Model,
    problem: Problem,
    strategy: Strategy,
    truth: Vec<i64>,
    facts: Vec<Fact>,
    /// The true cost of each cell that a question has named. The others may be nothing.
    named_cells: Cells,
    pub asked: HashSet<String>,
}

fn run(solver: &mut Solver, fuel: u64) -> Progress {
    std::iter::repeat_with(|| solver.advance(fuel)).find(|it| *it != Progress::Working).unwrap()
}

impl Trial {
    /// `None` if the problem is refused for one of the reasons in `REFUSALS`.
    pub fn new(seed: u64, mix: Mix, strategy: &Json) -> Option<Self> {
        let mut rng = rng(seed);
        let mut model = Model::random(&mut rng, mix);
        let truth = model.worlds.choose(&mut rng).unwrap().clone();
        // Explaining that a wide problem has no solution would take too long.
        let is_solution = |choice: &Vec<i64>| model.outcome(choice, &truth, &model.cells).is_some();
        if !mix.cells && !mix.open && rng.random_bool(0.2) && model.choices.iter().any(is_solution)
        {
            model.cast.widen();
        }
        let label = format!("seed {seed}, {strategy}: {}", model.cast.document);
        let strategy = Strategy::from_json(strategy).unwrap();
        let admitted = Problem::from_json(&model.cast.document)
            .and_then(|problem| Solver::new(problem.clone(), strategy.clone()).map(|_| problem));
        let problem = match admitted {
            Ok(problem) => problem,
            Err(invalid) if REFUSALS.iter().any(|it| invalid.to_string().contains(it)) => {
                return None;
            }
            Err(invalid) => panic!("{invalid}: {label}"),
        };
        Some(Self {
            named_cells: model.cells.iter().map(|row| vec![0; row.len()]).collect(),
            truth,
            strategy,
            facts: Vec::new(),
            asked: HashSet::new(),
            label,
            model,
            problem,
        })
    }

    fn solver(&self, checkpoint: Option<&str>) -> Solver {
        let mut solver = Solver::new(self.problem.clone(), self.strategy.clone()).unwrap();
        for fact in &self.facts {
            solver.recall(Fact::from_json(&json!(fact)).unwrap(), false);
        }
        assert!(checkpoint.is_none_or(|it| solver.restore(it)), "{}", self.label);
        solver
    }

    /// Plays to the end. With `fuel`, a twin works in such slices and is restored after every answer.
    pub fn play(&mut self, fuel: Option<u64>) -> Verdict {
        let mut solver = self.solver(None);
        let mut twin = fuel.map(|fuel| (self.solver(None), fuel));
        loop {
            let progress = run(&mut solver, u64::MAX);
            if let Some((twin, fuel)) = &mut twin {
                assert_eq!(run(twin, *fuel), progress, "{}", self.label);
            }
            self.judge_standing(&solver);
            let query = match progress {
                Progress::Ask(query) => query,
                Progress::Done(verdict) => {
                    self.judge_verdict(&verdict);
                    return verdict;
                }
                other => panic!("{other:?}: {}", self.label),
            };
            self.judge_query(&query);
            let fact = query.question.read_answer(&self.answer(&query.question)).unwrap().fact;
            solver.tell(fact.clone()).unwrap_or_else(|refusal| panic!("{refusal}: {}", self.label));
            self.facts.push(fact);
            if let Some((twin, _)) = &mut twin {
                *twin = self.solver(Some(&twin.checkpoint()));
            }
        }
    }

    fn place_of(&self, member: &Member) -> usize {
        let mut slots = self.model.cast.unknowns.iter();
        slots
            .position(|slot| slot.name == member.unknown && json!(slot.keys) == json!(member.args))
            .unwrap_or_else(|| panic!("asked {member}, which no solution needs: {}", self.label))
    }

    fn answer(&mut self, question: &Question) -> Json {
        let mut levels = Vec::new();
        for cell in question.cells() {
            let (job, tick) = self.model.locate(&json!(cell));
            levels.push(self.model.cells[job][tick]);
            if !matches!(question, Question::ChooseValue { .. }) {
                self.named_cells[job][tick] = self.model.cells[job][tick];
            }
        }
        let value = |member: &Member| {
            let at = self.place_of(member);
            self.model.cast.json(self.model.cast.unknowns[at].sort, self.truth[at])
        };
        let found = |level: Option<&i64>| json!({"index": levels.iter().position(|it| Some(it) == level), "value": level});
        match question {
            Question::Determine(member) => json!({"value": value(member)}),
            Question::DetermineGroup { members, .. } => {
                // A wide domain reaches members that the oracle lacks; they matter to nothing.
                let value = |it| if self.is_beyond(it) { json!(true) } else { value(it) };
                json!({"values": members.iter().map(value).collect::<Json>()})
            }
            Question::MoreValues { .. } => self.page(&json!(question)),
            Question::ChooseValue { options, .. } => json!({"value": options.last()}),
            Question::Preference { .. } => json!({"values": levels}),
            Question::BestPreference { .. } => found(levels.iter().min()),
            Question::WorstPreference { threshold: Some(threshold), .. }
                if levels.iter().all(|level| *level as f64 <= number(threshold)) =>
            {
                json!({"none": true})
            }
            _ => found(levels.iter().max()),
        }
    }

    /// The next value of an open variable.
    fn page(&self, question: &Json) -> Json {
        let (cast, index) = (&self.model.cast, question.get("index").cloned().unwrap_or(json!([])));
        let mut slots = cast.variables.iter();
        let slot =
            slots.find(|it| it.name == question["variable"] && json!(it.keys) == index).unwrap();
        let next = slot.values.get(question["offset"].as_u64().unwrap() as usize);
        let values: Json = next.iter().map(|value| cast.json(slot.sort, **value)).collect();
        json!({"values": values, "exhausted": next.is_none()})
    }

    fn is_beyond(&self, member: &Member) -> bool {
        let mut slots = self.model.cast.unknowns.iter();
        member.unknown == "free"
            && !slots.any(|slot| slot.name == "free" && json!(slot.keys) == json!(member.args))
    }

    /// The worlds that fit `knowledge` and the members that these facts name.
    fn worlds_after<'a>(&self, facts: impl IntoIterator<Item = &'a Fact>) -> Vec<&Vec<i64>> {
        let members = facts.into_iter().flat_map(Fact::findings).map(|(member, _)| member);
        let told: Vec<usize> =
            members.filter(|it| !self.is_beyond(it)).map(|it| self.place_of(it)).collect();
        let fits = |world: &&Vec<i64>| told.iter().all(|at| world[*at] == self.truth[*at]);
        self.model.worlds.iter().filter(fits).collect()
    }

    fn judge_query(&mut self, query: &Query) {
        let question = json!(query.question).to_string();
        let is_choice = matches!(query.question, Question::ChooseValue { .. });
        assert!(self.asked.insert(question) || is_choice, "asked twice: {}", self.label);
        let worlds = self.worlds_after(&self.facts);
        for member in query.question.members().iter().filter(|it| !self.is_beyond(it)) {
            let at = self.place_of(member);
            let is_open = worlds.iter().any(|world| world[at] != self.truth[at]);
            assert!(is_open, "asked {member}, which is known: {}", self.label);
        }
        if let Question::Determine(member) = &query.question {
            let cast = &self.model.cast;
            let index = cast.unknowns[self.place_of(member)].index.first().copied();
            let cost = match (member.unknown.as_str(), index.unwrap_or(0) as usize) {
                ("ok", job) => cast.jobs[job].crew,
                ("fee", room) => 1 + cast.jobs[cast.owners[room] as usize].size,
                ("free", tick) => 1 + 2 * i64::from(tick > 1),
                _ => cast.jobs.len() as i64,
            };
            assert_eq!(query.cost.to_f64(), cost as f64, "{member}: {}", self.label);
        }
    }

    fn least_cost(&self, world: &[i64]) -> Option<i64> {
        let choices = self.model.choices.iter();
        choices.filter_map(|choice| self.model.outcome(choice, world, &self.named_cells)).min()
    }

    /// Checks that it is a solution in every world left, and gives its cost in each.
    fn costs_of(&self, solution: &Json) -> Vec<i64> {
        let label = &self.label;
        let choice =
            self.model.cast.read(solution).unwrap_or_else(|| panic!("{solution}: {label}"));
        let cost = |world: &Vec<i64>| {
            let cost = self.model.outcome(&choice, world, &self.model.cells);
            cost.unwrap_or_else(|| panic!("{solution} fails in {world:?}: {label}"))
        };
        self.worlds_after(&self.facts).into_iter().map(cost).collect()
    }

    fn judge_standing(&self, solver: &Solver) {
        let Some(standing) = solver.standing() else { return };
        let (unit, label) = (self.model.unit, &self.label);
        if let Some(best) = &standing.best {
            let sure = *self.costs_of(&json!(best.solution)).iter().max().unwrap() as f64;
            assert!(
                number(&best.objective_value) / unit >= sure,
                "{best:?} is overstated: {label}"
            );
        }
        let least = self.least_cost(&self.truth).map_or(f64::INFINITY, |least| least as f64);
        assert!(number(&standing.bound) / unit <= least, "{standing:?} is beaten: {label}");
    }

    fn judge_verdict(&self, verdict: &Verdict) {
        let (label, worlds) = (&self.label, self.worlds_after(&self.facts));
        match verdict {
            Verdict::Solved { solution, objective_value } => {
                let costs = self.costs_of(&json!(solution));
                assert_eq!(objective_value.is_some(), self.model.has_objective, "{label}");
                let Some(value) = objective_value else { return };
                for (world, cost) in worlds.iter().zip(&costs) {
                    assert_eq!(
                        self.least_cost(world),
                        Some(*cost),
                        "{verdict:?} in {world:?}: {label}"
                    );
                }
                let (cost, sure) =
                    (value.to_f64() / self.model.unit, *costs.iter().max().unwrap() as f64);
                assert!(cost == sure || (worlds.len() > 1 && cost > sure), "{verdict:?}: {label}");
            }
            Verdict::Unsolvable { explanation } => self.judge_explanation(explanation),
            other => panic!("{other:?}: {label}"),
        }
    }

    /// What it cites must leave no solution, which proves the verdict too.
    fn judge_explanation(&self, explanation: &Explanation) {
        let cited = self.model.constraints.iter().filter(|round| {
            let mut cited = explanation.constraints.iter();
            cited.any(|it| it.index == round.position && json!(it.item) == round.item)
        });
        let cited: Vec<_> = cited.collect();
        for world in self.worlds_after(explanation.facts.iter().map(|at| &self.facts[*at])) {
            let survivor = self.model.choices.iter().find(|choice| {
                cited.iter().all(|round| round.holds(choice, world))
                    && (explanation.preferences.is_empty()
                        || self.model.cost(choice, world, &self.model.cells).is_some())
            });
            assert_eq!(survivor, None, "{explanation:?} in {world:?}: {}", self.label);
        }
    }

    /// Checks that a problem with no objective and no unknowns has just the oracle's solutions,
    /// which shows a value pruned wrongly even when others are left. Gives their number.
    pub fn compare_all_solutions(&self) -> usize {
        let mut document = self.model.cast.document.clone();
        document["minimize"] = json!("0");
        let request = json!({"kind": "optimal_sets", "limit": 1_000});
        let mut analysis = Analysis::new(&crate::driver::auto(&document), &request).unwrap();
        let found = std::iter::repeat_with(|| analysis.advance(u64::MAX)).flatten().next().unwrap();
        let found = found.result["necessarily_optimal"].as_array().unwrap().iter();
        let found: HashSet<_> = found.map(|it| self.model.cast.read(it)).collect();
        let is_solution =
            |choice: &&Vec<i64>| self.model.outcome(choice, &[], &Cells::new()).is_some();
        let expected: HashSet<_> =
            self.model.choices.iter().filter(is_solution).cloned().map(Some).collect();
        let odd = found.symmetric_difference(&expected).next();
        assert_eq!(odd, None, "{} found of {}: {}", found.len(), expected.len(), self.label);
        found.len()
    }
}

fn number(level: &Level) -> f64 {
    let json = json!(level);
    json.as_f64().unwrap_or_else(|| json.as_str().unwrap().parse().unwrap())
}
