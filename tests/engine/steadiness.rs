//! After a correction, a solution stays as near the last as it can.

use askless::Verdict;
use serde_json::json;

use crate::oracle::product;
use crate::preferences::{self, CLOSED, Judge};
use crate::properties::{EVERYTHING, SMALL, seeds};
use crate::session::{Session, whole};

fn changes(earlier: &[i64], choice: &[i64]) -> usize {
    earlier.iter().zip(choice).filter(|(a, b)| a != b).count()
}

/// Solves, disturbs and solves again. It gives both solutions, if there were two.
fn solved_twice(
    session: &mut Session,
    finish: fn(&mut Session) -> Verdict,
) -> Option<[Vec<i64>; 2]> {
    let Verdict::Solved { solution: earlier, .. } = finish(session) else { return None };
    session.solver.stay_near(&earlier);
    session.earlier = Some(earlier.clone());
    for _ in 0..2 {
        session.retract();
        session.volunteer();
        session.remove_a_value();
    }
    let Verdict::Solved { solution, .. } = finish(session) else { return None };
    Some([earlier, solution].map(|it| it.values().map(whole).collect()))
}

#[test]
fn no_possible_solution_has_fewer_changes() {
    let mut moved = 0;
    for seed in seeds(600) {
        let features = if seed % 3 == 0 {
            crate::random::Features { padding: false, ..EVERYTHING }
        } else {
            SMALL
        };
        let mut session = Session::new(seed, features, "auto");
        let Some([earlier, solution]) = solved_twice(&mut session, Session::finish) else {
            continue;
        };
        let known = session.known();
        let is_possible = |choice: &Vec<i64>| {
            known.worlds.iter().any(|world| session.puzzle.is_solution(choice, world))
        };
        let least = product(&known.values)
            .into_iter()
            .filter(is_possible)
            .map(|it| changes(&earlier, &it))
            .min();
        assert_eq!(Some(changes(&earlier, &solution)), least, "{}", session.label);
        moved += usize::from(earlier != solution);
    }
    assert!(moved > 30, "{moved}");
}

#[test]
fn with_an_objective_no_solution_as_good_has_fewer_changes() {
    let mut moved = 0;
    for seed in seeds(400) {
        let objective = crate::soft_oracle::OBJECTIVES[seed as usize % 3];
        let mut session = Session::optimising(seed, CLOSED, &json!("auto"), objective);
        session.tolerance = [0, seed as i64 % 2];
        let Some([earlier, solution]) = solved_twice(&mut session, preferences::finish) else {
            continue;
        };
        let (judge, tastes) = (Judge::new(&session), session.tastes.as_ref().unwrap());
        let is_as_good = |choice: &Vec<i64>| {
            !tastes.is_better(judge.sure_level(&solution), judge.sure_level(choice))
        };
        let least = product(&session.known().values)
            .into_iter()
            .filter(is_as_good)
            .map(|it| changes(&earlier, &it))
            .min();
        assert_eq!(Some(changes(&earlier, &solution)), least, "{}", session.label);
        moved += usize::from(earlier != solution);
    }
    assert!(moved > 30, "{moved}");
}
