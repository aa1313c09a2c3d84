//! A question with its prompt, cost and answer schema.

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::report::within_bytes;
use crate::engine::candidate::Candidate;
use crate::engine::context::unknowns::{Need, Span};
use crate::engine::context::{Assignment, Known, in_words, named};
use crate::engine::proof::ConstraintRef;
use crate::engine::strategy::Ask;
use crate::model::bindings::Bindings;
use crate::model::expr::Expr;
use crate::model::ids::{MemberId, VariableId};
use crate::model::level::Objective;
use crate::model::problem::{MemberKey, Terms};
#[cfg(feature = "server")]
use crate::model::schema::DomainValue;
use crate::model::{Element, Invalid, Json, Number, Problem, Question, Value, limits, prompt};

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
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
#[non_exhaustive]
pub struct Why {
    /// A sentence for people.
    pub summary: String,
    /// The part of the candidate that the answer tests.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<Map<String, DomainValue>>))]
    pub candidate: Option<Assignment>,
    /// The constraints of that candidate that wait on the answer.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<ConstraintRef>,
    /// Open variables whose values so far cannot be combined.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conflict: Option<Vec<String>>,
    /// With an objective and a `best`: by how much the answer is expected to improve on that.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<f64>))]
    pub expected_saving: Option<Number>,
    /// With a memory: the chance that a Boolean unknown is true, or that any other answer suits the candidate.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<f64>))]
    pub probability: Option<Number>,
    /// With a memory: how often it has seen this unknown, or else those most like it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observations: Option<u64>,
}

impl Query {
    pub(crate) fn for_ask(known: &Known, ask: &Ask) -> Result<Self, String> {
        let (question, why) = match ask {
            Ask::About { member, candidate } => {
                let question = known.unknowns()[*member].question;
                let causes = candidate.causes.iter();
                let causes =
                    causes.filter(|(other, _)| known.unknowns()[*other].question == question);
                let conjuncts: Vec<usize> = causes.map(|(_, conjunct)| *conjunct).collect();
                let why = match conjuncts.is_empty() && !candidate.priced.is_empty() {
                    true => Why::pricing(known, candidate),
                    false => Why::testing(known, &candidate.assignment, &conjuncts),
                };
                (question_about(known, *member), why.with_odds(known, *member, &candidate.needs))
            }
            Ask::AsMet { member, assignment, conjunct } => (
                question_about(known, *member),
                Why::testing(known, assignment, &[*conjunct]).with_odds(known, *member, &[]),
            ),
            Ask::ForMore { variable, conflict } => {
                let supply = known.facts().supply(*variable);
                let variable = known.problem().variable(*variable).element.name();
                let question = Question::MoreValues {
                    variable,
                    offset: supply.offset,
                    cursor: supply.cursor.clone(),
                };
                (question, Why::mending(known.problem(), conflict))
            }
            Ask::ForList { list, variable, candidate } => {
                let (offset, cursor) =
                    known.facts().list(list).map_or((0, None), |it| (it.offset, it.cursor.clone()));
                let question = Question::MoreValues {
                    variable: known.problem().list(list).name(),
                    offset,
                    cursor,
                };
                (question, Why::completing(known, *variable, candidate))
            }
            Ask::Levels { question, candidate } => {
                (question.clone(), Why::rating(known, question, candidate.as_ref()))
            }
        };
        Self::new(known.problem(), question, why)
    }

    /// Fails if the question's terms cannot be computed from the data.
    pub(crate) fn new(problem: &Problem, question: Question, why: Why) -> Result<Self, String> {
        let worded = word(problem, &question).ok_or("the question is not about this problem")?;
        let (terms, prompt) = worded.map_err(|invalid| invalid.to_string())?;
        Ok(Self {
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

/// The question's terms, such as its cost and source, and its prompt.
fn word(problem: &Problem, question: &Question) -> Option<Result<(Terms, String), Invalid>> {
    let no_item = Bindings::default();
    let (terms, names, args, item, plain): (_, &[String], &[Value], _, _) = match question {
        Question::Determine(member) => {
            let family = problem.family(problem.family_named(&member.unknown)?);
            let case = family.case(&member.args);
            let plain = match case.outcomes.is_boolean() {
                true => format!("Is {member} true?"),
                false => format!("What is {member}?"),
            };
            let terms = case.fault.as_deref().map_or(Ok(case.terms.clone()), |it| Err(it.clone()));
            (terms, &family.args, &member.args, &no_item, plain)
        }
        Question::DetermineGroup { group: name, args, .. } => {
            let group = problem.group_named(name).filter(|it| it.args.len() == args.len())?;
            let plain = format!("What are the values of {}?", prompt::call(name, args));
            (group.terms(args), &group.args, args, &no_item, plain)
        }
        Question::MoreValues { variable, .. } if let Some(key) = problem.list_named(variable) => {
            let search = problem.search(key.search);
            return Some(search.terms(&key.args).map(|terms| {
                let prompt = terms.prompt(&search.args, &key.args, &no_item);
                (
                    terms,
                    prompt
                        .unwrap_or_else(|| format!("What else does {} have?", problem.list(&key))),
                )
            }));
        }
        Question::MoreValues { variable, .. } => {
            let variable = problem.variable(problem.variable_named(variable)?);
            let plain = format!("What else can {} be?", variable.element);
            (Ok(variable.open.clone()?), &[], &[], &variable.item, plain)
        }
        Question::ChooseValue { variable, .. } => {
            let plain = format!("Which {} do you like best?", Element::named(variable));
            (Ok(Terms::of_owner()), &[], &[], &no_item, plain)
        }
        Question::Preference { .. }
        | Question::WorstPreference { .. }
        | Question::BestPreference { .. } => return word_cells(problem, question).map(Ok),
    };
    Some(terms.map(|terms| {
        let prompt = terms.prompt(names, args, item).unwrap_or(plain);
        (terms, prompt)
    }))
}

/// The terms of the first cell's table at the cost of all the cells, and the prompt.
fn word_cells(problem: &Problem, question: &Question) -> Option<(Terms, String)> {
    let cells = question.cells();
    let tables: Vec<_> = cells.iter().map(|cell| problem.table(cell)).collect::<Option<_>>()?;
    let mut terms = tables.first()?.terms.clone();
    terms.cost = tables.iter().map(|table| &table.terms.cost).sum();
    let item_of =
        |cell| problem.preference_of(cell).map(|it| it.entry.item.clone()).unwrap_or_default();
    let named = cells.iter().zip(&tables).map(|(cell, table)| {
        let tuple = prompt::tuple(&table.labels, &cell.tuple);
        match item_of(cell) {
            item if item.is_empty() => format!("({tuple})"),
            item => format!("({tuple}, for {item})"),
        }
    });
    let own = cells.first().and_then(|it| terms.prompt(&tables[0].labels, &it.tuple, &item_of(it)));
    let (noun, range) = match problem.objective? {
        Objective::Weighted => ("cost", ""),
        Objective::Fuzzy => ("degree", ", from 0 to 1,"),
        Objective::Probabilistic => ("probability", ""),
    };
    let prompt = match (question, cells, own) {
        (Question::Preference { .. }, [_], Some(own)) => own,
        (Question::Preference { .. }, ..) => {
            format!("What {noun}{range} do you give {}?", tuples_in_words(named))
        }
        (Question::WorstPreference { threshold: Some(threshold), .. }, ..) => {
            format!(
                "Which is the worst of {}, if it is worse than {threshold}, and what is its {noun}?",
                tuples_in_words(named)
            )
        }
        (Question::WorstPreference { .. }, ..) => {
            format!("Which is the worst of {}, and what is its {noun}?", tuples_in_words(named))
        }
        _ => format!("Which is the best of {}, and what is its {noun}?", tuples_in_words(named)),
    };
    Some((terms, prompt))
}

/// The question that reveals `member`. A group's leaves out the members that are settled.
fn question_about(known: &Known, member: MemberId) -> Question {
    let (problem, facts, unknowns) = (known.problem(), known.facts(), known.unknowns());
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
                && problem.case(key).outcomes.len() > 1
        }
    };
    let mut fits = within_bytes(limits::LISTED_BYTES);
    let listed = group.members(&args).take_while(|key| fits(&key.args));
    let mut members: IndexSet<MemberKey> = listed.filter(is_open).collect();
    members.insert(key.clone());
    let members = members.iter().map(|key| facts.member(key)).collect();
    Question::DetermineGroup { group: group.name.clone(), args: args.into(), members }
}

/// How many things a sentence names.
const MAX_NAMED: usize = 4;

fn tuples_in_words(items: impl ExactSizeIterator<Item = String>) -> String {
    prompt::listing(items, MAX_NAMED)
}

impl Why {
    fn testing(known: &Known, assignment: &[u64], conjuncts: &[usize]) -> Self {
        let conjuncts = || conjuncts.iter().map(|conjunct| &known.problem().conjuncts[*conjunct]);
        let mut origins: Vec<usize> = conjuncts().map(|conjunct| conjunct.origin).collect();
        origins.dedup();
        let variables = conjuncts().flat_map(|conjunct| &conjunct.variables);
        let values = variables.map(|variable| (*variable, assignment[variable.index()]));
        Self {
            summary: match in_words(known, values.clone(), MAX_NAMED) {
                choices if choices.is_empty() => "The candidate depends on it.".into(),
                choices => format!("It tests {choices}."),
            },
            candidate: Some(named(known, values)),
            constraints: origins
                .into_iter()
                .map(|at| ConstraintRef::to(&known.problem().constraints[at]))
                .collect(),
            ..Self::default()
        }
    }

    fn pricing(known: &Known, candidate: &Candidate) -> Self {
        let values = candidate.priced.iter().map(|id| (*id, candidate.assignment[id.index()]));
        Self {
            summary: format!(
                "It rates {}, which may be part of the best solution.",
                in_words(known, values.clone(), MAX_NAMED)
            ),
            candidate: Some(named(known, values)),
            ..Self::default()
        }
    }

    fn rating(known: &Known, question: &Question, candidate: Option<&Candidate>) -> Self {
        let Some(candidate) = candidate else {
            return Self {
                summary: "It guides the search for the best solution.".into(),
                ..Self::default()
            };
        };
        let preferences =
            question.cells().iter().filter_map(|cell| known.problem().preference_of(cell));
        let variables = preferences.flat_map(|preference| &preference.conjunct.variables);
        let values = named(
            known,
            variables.map(|variable| (*variable, candidate.assignment[variable.index()])),
        );
        Self {
            summary: "It rates a candidate that may be the best.".into(),
            candidate: Some(values),
            ..Self::default()
        }
    }

    fn completing(known: &Known, variable: VariableId, candidate: &Candidate) -> Self {
        let declared = known.problem().variable(variable);
        let inputs =
            declared.origin.iter().flat_map(|origin| &origin.args).flat_map(Expr::variables);
        let values = inputs.map(|id| (id, candidate.assignment[id.index()]));
        let summary = match in_words(known, values.clone(), MAX_NAMED) {
            choices if choices.is_empty() => {
                format!("The candidate needs a new value of {}.", declared.element)
            }
            choices => {
                format!("With {choices}, the candidate needs a new value of {}.", declared.element)
            }
        };
        Self { summary, candidate: Some(named(known, values)), ..Self::default() }
    }

    /// Adds what a memory says of the member, if there is one.
    fn with_odds(mut self, known: &Known, member: MemberId, needs: &[Need]) -> Self {
        let (unknowns, unknown) = (known.unknowns(), &known.unknowns()[member]);
        let Some(experience) = unknowns.experience() else { return self };
        let is_plain = unknown.outcomes.is_boolean()
            && known.problem().family(unknown.key.family).group.is_none();
        let tested = needs.iter().filter(|need| unknowns[need.member].question == unknown.question);
        let chance = match is_plain {
            true => Some(unknowns.need(member, Span::single(1).into()).probability),
            false => tested.map(|need| need.probability).reduce(|a, b| a * b),
        };
        let count = experience.evidence(&unknown.key, &known.problem().case(&unknown.key));
        (self.probability, self.observations) =
            (chance.and_then(|it| Number::from_estimate(it, 3)), Some(count as u64));
        if let Some(chance) = chance.filter(|_| count > 0) {
            let (event, ending) = (
                if is_plain { "of a yes" } else { "that it fits" },
                if count == 1 { "" } else { "s" },
            );
            self.summary += &format!(
                " From {count} observation{ending}, the chance {event} is {:.0}%.",
                (100.0 * chance).clamp(1.0, 99.0)
            );
        }
        self
    }

    /// Adds what the answer is expected to gain in the objective.
    pub(crate) fn add_saving(&mut self, saving: f64) {
        self.expected_saving = Number::from_estimate(saving, 3);
        if let Some(saving) = &self.expected_saving {
            self.summary += &format!(" It is expected to improve the objective by {saving}.");
        }
    }

    fn mending(problem: &Problem, conflict: &[VariableId]) -> Self {
        let names: Vec<String> = conflict
            .iter()
            .map(|variable| problem.variable(*variable).element.to_string())
            .collect();
        let summary = match &names[..] {
            [] => "A new value may be far cheaper to check than the present ones.".into(),
            _ if problem.objective.is_some() => format!(
                "A new value of {} may give the best solution.",
                tuples_in_words(names.iter().cloned())
            ),
            [only] => format!("No value of {only} so far will do."),
            _ => format!(
                "The values of {} so far do not fit together.",
                tuples_in_words(names.iter().cloned())
            ),
        };
        Self { summary, conflict: Some(names), ..Self::default() }
    }
}
