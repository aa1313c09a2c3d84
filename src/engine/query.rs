//! A question dressed for whoever must answer it.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::ask::Ask;
use super::assessment::Prospect;
use super::report::{Assignment, ConstraintRef, named, within_bytes};
use super::situation::Situation;
use crate::model::ids::{MemberId, VariableId};
use crate::model::level::Objective;
use crate::model::problem::{MemberKey, Terms};
use crate::model::{Json, Number, Problem, Question, Value, limits, prompt};

/// A question, with all that its source needs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Query {
    /// What is asked. It also reads the answer.
    #[serde(flatten)]
    pub question: Question,
    /// The estimated price.
    pub cost: Number,
    /// Who can answer.
    pub source: String,
    /// The question in words.
    pub prompt: String,
    /// Copied from the problem.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<Json>,
    /// The JSON Schema of an answer.
    pub answer_schema: Json,
    /// It shows the owner's plans, so keep it from sources.
    pub why: Why,
}

/// Why a question is worth asking.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Why {
    /// A sentence for people.
    pub summary: String,
    /// The part of the candidate that the answer tests.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub candidate: Option<Assignment>,
    /// The constraints of that candidate that wait on the answer.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<ConstraintRef>,
    /// Open variables whose values so far cannot be combined.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflict: Option<Vec<String>>,
}

impl Query {
    pub(super) fn for_ask(situation: &mut Situation, ask: &Ask) -> Option<Self> {
        let (question, why) = match ask {
            Ask::About { member, prospect } => {
                let question = situation.unknowns[*member].question;
                let causes = prospect.causes.iter();
                let causes =
                    causes.filter(|(other, _)| situation.unknowns[*other].question == question);
                let clauses: Vec<usize> = causes.map(|(_, clause)| *clause).collect();
                let why = Why::testing(situation, &prospect.assignment, &clauses);
                (question_about(situation, *member), why)
            }
            Ask::AsMet { member, assignment, clause } => (
                question_about(situation, *member),
                Why::testing(situation, assignment, &[*clause]),
            ),
            Ask::ForMore { variable, conflict } => {
                let supply = situation.facts.supply(*variable);
                let variable = situation.problem.variable(*variable).name.clone();
                let question = Question::MoreValues {
                    variable,
                    offset: supply.offset,
                    cursor: supply.cursor.clone(),
                };
                (question, Why::mending(&situation.problem, conflict))
            }
            Ask::Levels { question, prospect } => {
                (question.clone(), Why::rating(situation, question, prospect.as_ref()))
            }
        };
        Self::new(&situation.problem, question, why)
    }

    /// `None` if the question is not about this problem.
    pub(super) fn new(problem: &Problem, question: Question, why: Why) -> Option<Self> {
        let worded = |terms: &Terms, names: &[String], args: &[Value], plain: String| {
            (
                terms.clone(),
                terms.prompt.as_ref().map_or(plain, |template| prompt::fill(template, names, args)),
            )
        };
        let (terms, prompt) = match &question {
            Question::Determine(member) => {
                let family = problem.family(problem.family_named(&member.unknown)?);
                let plain = match family.is_boolean() {
                    true => format!("Is {member} true?"),
                    false => format!("What is {member}?"),
                };
                worded(&family.case(&member.args).terms, &family.args, &member.args, plain)
            }
            Question::DetermineGroup { group, args, .. } => {
                let plain = format!("What are the values of {}?", prompt::call(group, args));
                let group = problem.groups.iter().find(|known| known.name == *group)?;
                worded(&group.terms, &group.args, args, plain)
            }
            Question::MoreValues { variable, .. } => {
                let terms = problem.variable(problem.variable_named(variable)?).open.as_ref()?;
                worded(terms, &[], &[], format!("What else can {variable} be?"))
            }
            Question::ChooseValue { variable, .. } => {
                (Terms::of_owner(), format!("Which {variable} do you like best?"))
            }
            Question::Preference { .. }
            | Question::WorstPreference { .. }
            | Question::BestPreference { .. } => word_cells(problem, &question)?,
        };
        Some(Self {
            answer_schema: question.answer_schema(problem),
            question,
            source: terms.source().into(),
            cost: terms.cost,
            prompt,
            context: terms.context.as_deref().cloned(),
            why,
        })
    }
}

/// The terms of the first cell's table at the cost of all the cells, and the prompt.
fn word_cells(problem: &Problem, question: &Question) -> Option<(Terms, String)> {
    let cells = question.cells();
    let tables: Vec<_> =
        cells.iter().map(|cell| problem.table(cell.preference)).collect::<Option<_>>()?;
    let mut terms = tables.first()?.terms.clone();
    terms.cost = tables.iter().map(|table| &table.terms.cost).sum();
    let named = cells
        .iter()
        .zip(&tables)
        .map(|(cell, table)| format!("({})", prompt::tuple(&table.labels, &cell.tuple)));
    let (noun, range) = match problem.objective? {
        Objective::Weighted => ("cost", ""),
        Objective::Fuzzy => ("degree", ", from 0 to 1,"),
        Objective::Probabilistic => ("probability", ""),
    };
    let prompt = match (question, cells, &terms.prompt) {
        (Question::Preference { .. }, [cell], Some(template)) => {
            prompt::fill(template, &tables[0].labels, &cell.tuple)
        }
        (Question::Preference { .. }, ..) => {
            format!("What {noun}{range} do you give {}?", in_words(named))
        }
        (Question::WorstPreference { threshold: Some(threshold), .. }, ..) => {
            format!(
                "Which is the worst of {}, if it is worse than {threshold}, and what is its {noun}?",
                in_words(named)
            )
        }
        (Question::WorstPreference { .. }, ..) => {
            format!("Which is the worst of {}, and what is its {noun}?", in_words(named))
        }
        _ => format!("Which is the best of {}, and what is its {noun}?", in_words(named)),
    };
    Some((terms, prompt))
}

/// The question that reveals `member`. A group's leaves out the members that are settled.
fn question_about(situation: &Situation, member: MemberId) -> Question {
    let Situation { problem, facts, unknowns, .. } = situation;
    let key = &unknowns[member].key;
    let Some(membership) = &problem.family(key.family).group else {
        return Question::Determine(facts.member(key));
    };
    let (group, args) =
        (&problem.groups[membership.group.index()], membership.group_args(&key.args));
    let is_open = |key: &MemberKey| match unknowns
        .find(key.family, &key.args)
        .map(|member| &unknowns[member])
    {
        Some(unknown) => unknown.is_open() && !unknown.is_unavailable,
        None => {
            facts.value(key).is_none()
                && facts.finding(key).is_none()
                && problem.family(key.family).domain.len() > 1
        }
    };
    let mut fits = within_bytes(limits::LISTED_BYTES);
    let listed = group.members(&args).take_while(|key| fits(&key.args));
    let mut members: IndexSet<MemberKey> = listed.filter(is_open).collect();
    members.insert(key.clone());
    let members = members.iter().map(|key| facts.member(key)).collect();
    Question::DetermineGroup { group: group.name.clone(), args: args.into(), members }
}

/// At most a few of `items`, as English.
fn in_words(items: impl ExactSizeIterator<Item = String>) -> String {
    const MOST: usize = 4;
    let more = items.len().saturating_sub(MOST);
    let mut words: Vec<String> = items.take(MOST).collect();
    words.extend((more > 0).then(|| format!("{more} more")));
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}

impl Why {
    fn testing(situation: &Situation, assignment: &[u32], clauses: &[usize]) -> Self {
        let clauses = || clauses.iter().map(|clause| &situation.problem.clauses[*clause]);
        let mut origins: Vec<usize> = clauses().map(|clause| clause.origin).collect();
        origins.dedup();
        let variables = clauses().flat_map(|clause| &clause.variables);
        let candidate =
            named(situation, variables.map(|variable| (*variable, assignment[variable.index()])));
        let choices =
            candidate.iter().map(|(name, value)| format!("{name} = {}", prompt::in_words(value)));
        Self {
            summary: match candidate.is_empty() {
                true => "The candidate depends on it.".into(),
                false => format!("It tests {}.", in_words(choices)),
            },
            candidate: Some(candidate),
            constraints: origins
                .into_iter()
                .map(|at| ConstraintRef::constraint(&situation.problem, at))
                .collect(),
            conflict: None,
        }
    }

    fn rating(situation: &Situation, question: &Question, prospect: Option<&Prospect>) -> Self {
        let Some(prospect) = prospect else {
            return Self {
                summary: "It guides the search for the best solution.".into(),
                ..Self::default()
            };
        };
        let preferences =
            question.cells().iter().map(|cell| &situation.problem.preferences[cell.preference]);
        let variables = preferences.flat_map(|preference| &preference.clause.variables);
        let candidate = named(
            situation,
            variables.map(|variable| (*variable, prospect.assignment[variable.index()])),
        );
        Self {
            summary: "It rates a candidate that may be the best.".into(),
            candidate: Some(candidate),
            ..Self::default()
        }
    }

    fn mending(problem: &Problem, conflict: &[VariableId]) -> Self {
        let names: Vec<String> =
            conflict.iter().map(|variable| problem.variable(*variable).name.clone()).collect();
        let summary = match &names[..] {
            [] => "A new value may be far cheaper to check than the present ones.".into(),
            _ if problem.objective.is_some() => format!(
                "A new value of {} may give the best solution.",
                in_words(names.iter().cloned())
            ),
            [only] => format!("No value of {only} so far will do."),
            _ => format!(
                "The values of {} so far do not fit together.",
                in_words(names.iter().cloned())
            ),
        };
        Self { summary, conflict: Some(names), ..Self::default() }
    }
}
