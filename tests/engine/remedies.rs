//! The members that an explanation names, and its remedies, against brute force.

use std::collections::BTreeMap;

use askless::{Explanation, Fact, Remedy, Verdict};

use crate::properties::{SMALL, seeds};
use crate::session::{Known, Session};

/// A constraint, or a fact with some of its members.
#[derive(Clone, Debug, PartialEq)]
enum Part {
    Rule(usize),
    Finding(usize, usize),
}

fn parts(
    session: &Session,
    rules: impl Iterator<Item = usize>,
    facts: &[usize],
    relevant: &BTreeMap<usize, Vec<usize>>,
) -> Vec<Part> {
    let findings = facts.iter().flat_map(|at| {
        let all = || (0..session.ledger[*at].0.members().len()).collect();
        relevant
            .get(at)
            .cloned()
            .unwrap_or_else(all)
            .into_iter()
            .map(|place| Part::Finding(*at, place))
    });
    rules.map(Part::Rule).chain(findings).collect()
}

fn is_solvable<'a>(
    session: &Session,
    kept: impl Iterator<Item = &'a Part>,
    knowledge: &[usize],
) -> bool {
    let (mut puzzle, mut facts) = (session.puzzle.clone(), Vec::new());
    puzzle.knowledge = knowledge.iter().map(|at| session.puzzle.knowledge[*at].clone()).collect();
    puzzle.rules.clear();
    for part in kept {
        match *part {
            Part::Rule(at) => puzzle.rules.push(session.puzzle.rules[at].clone()),
            Part::Finding(at, place) => {
                let (member, value) = session.ledger[at].0.findings().nth(place).unwrap();
                facts.push(Fact::Value { member: member.clone(), value: value.clone() });
            }
        }
    }
    Known::new(&puzzle, &facts).has_possible_solution(&puzzle)
}

fn judge_members(session: &Session, explanation: &Explanation) {
    let Explanation { constraints, knowledge, facts, relevant, .. } = explanation;
    let cited = parts(session, constraints.iter().map(|it| it.index), facts, relevant);
    let knowledge: Vec<_> = knowledge.iter().map(|it| it.index).collect();
    assert!(!is_solvable(session, cited.iter(), &knowledge), "{explanation:?}: {}", session.label);
    for dropped in &cited {
        assert!(
            is_solvable(session, cited.iter().filter(|it| *it != dropped), &knowledge),
            "{dropped:?}: {}",
            session.label
        );
    }
    for at in facts {
        assert_eq!(relevant.contains_key(at), matches!(session.ledger[*at].0, Fact::Values { .. }));
    }
}

fn judge_remedies(session: &Session, remedies: &[Remedy]) {
    let (rules, positions) = (session.puzzle.rules.len(), Vec::from_iter(0..session.ledger.len()));
    let (all, knowledge) = (
        parts(session, 0..rules, &positions, &BTreeMap::new()),
        Vec::from_iter(0..session.puzzle.knowledge.len()),
    );
    let helps = |dropped: &[Part]| {
        is_solvable(session, all.iter().filter(|it| !dropped.contains(it)), &knowledge)
    };
    for remedy in remedies {
        let dropped = parts(
            session,
            remedy.constraints.iter().map(|it| it.index),
            &remedy.facts,
            &remedy.relevant,
        );
        assert!(helps(&dropped), "{remedy:?}: {}", session.label);
        for kept in 0..dropped.len() {
            assert!(
                !helps(&[&dropped[..kept], &dropped[kept + 1..]].concat()),
                "{remedy:?}: {}",
                session.label
            );
        }
    }

    // Each set of whole rules and facts is a number, with a bit for each.
    let mut sets: Vec<u32> = (0..1 << (rules + positions.len())).collect();
    sets.sort_by_key(|set| set.count_ones());
    let mut minimal: Vec<u32> = Vec::new();
    for set in sets {
        let has = |bit: &usize| set >> bit & 1 == 1;
        let facts: Vec<_> = positions.iter().copied().filter(|at| has(&(rules + at))).collect();
        if minimal.len() < 3
            && minimal.iter().all(|less| set & less != *less)
            && helps(&parts(session, (0..rules).filter(has), &facts, &BTreeMap::new()))
        {
            minimal.push(set);
        }
    }
    let sizes: Vec<_> =
        remedies.iter().map(|it| (it.constraints.len() + it.facts.len()) as u32).collect();
    assert_eq!(
        sizes,
        minimal.iter().map(|set| set.count_ones()).collect::<Vec<_>>(),
        "{remedies:?}: {}",
        session.label
    );
}

#[test]
fn only_members_that_matter_are_named_and_remedies_are_the_smallest() {
    let (mut trimmed, mut larger) = (0, 0);
    for seed in seeds(700) {
        let mut session = Session::new(seed, SMALL, "auto");
        (0..seed % 3).for_each(|_| session.volunteer());
        let Verdict::Unsolvable { explanation } = session.finish() else { continue };
        judge_members(&session, &explanation);
        if session.puzzle.rules.len() + session.ledger.len() <= 9 {
            judge_remedies(&session, &explanation.remedies);
        }
        let is_trimmed = |(at, places): (&usize, &Vec<usize>)| {
            places.len() < session.ledger[*at].0.members().len()
        };
        trimmed += usize::from(explanation.relevant.iter().any(is_trimmed));
        larger += usize::from(
            explanation.remedies.iter().any(|it| it.constraints.len() + it.facts.len() > 1),
        );
    }
    assert!(trimmed > 2 && larger > 10, "{trimmed}, {larger}");
}
