//! Short ways to state a problem and play a solver to its end.

use askless::{Fact, Number, Problem, Progress, Query, Reason, Solver, Strategy, Verdict};
use serde_json::{Value as Json, json};

pub fn solver(problem: &Json, strategy: &Json) -> Solver {
    let parsed = Problem::from_json(problem).unwrap_or_else(|error| panic!("{error}\n{problem}"));
    Solver::new(parsed, Strategy::from_json(strategy).unwrap()).unwrap()
}

pub fn auto(problem: &Json) -> Solver {
    solver(problem, &json!("auto"))
}

pub fn fact(json: Json) -> Fact {
    Fact::from_json(&json).unwrap()
}

pub fn number(number: f64) -> Number {
    number.to_string().parse().unwrap()
}

pub fn next(solver: &mut Solver) -> Progress {
    solver.advance(u64::MAX)
}

pub fn query(solver: &mut Solver) -> Query {
    match next(solver) {
        Progress::Ask(query) => query,
        other => panic!("expected a question, got {other:?}"),
    }
}

pub struct Played {
    pub verdict: Verdict,
    /// Each query as JSON.
    pub queries: Vec<Json>,
    pub cost: f64,
}

impl Played {
    pub fn solution(&self) -> Json {
        match &self.verdict {
            Verdict::Solved { solution, .. } => json!(solution),
            other => panic!("expected a solution, got {other:?}"),
        }
    }

    pub fn is_unsolvable(&self) -> bool {
        matches!(self.verdict, Verdict::Unsolvable { .. })
    }
}

/// `source` gets each query as JSON and gives the body of the answer. Running out of steps or room
/// fails the test, since "not unsolvable" would otherwise pass for a solver that got nowhere.
pub fn play(solver: &mut Solver, mut source: impl FnMut(&Json) -> Json) -> Played {
    let (mut queries, mut cost) = (Vec::new(), 0.0);
    loop {
        match next(solver) {
            Progress::Ask(query) => {
                let answer = query.question.read_answer(&source(&json!(query))).unwrap();
                solver.tell(answer.fact).unwrap();
                cost += query.cost.to_f64();
                queries.push(json!(query));
                assert!(queries.len() <= 5_000, "it does not stop asking");
            }
            Progress::Done(Verdict::Inconclusive {
                reason: reason @ (Reason::SearchLimit | Reason::SizeLimit),
            }) => panic!("it gave up: {reason:?}"),
            Progress::Done(verdict) => return Played { verdict, queries, cost },
            other => panic!("{other:?}"),
        }
    }
}

/// Plays a problem that must need no question.
pub fn settle(problem: &Json) -> Played {
    play(&mut auto(problem), |query| panic!("asked {query}"))
}
