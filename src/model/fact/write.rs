//! Writes a fact as one JSON object: the fields that say what it is about, then those of its answer.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::Fact;
use crate::model::search_list::SupplyName;
use crate::model::{Cell, Element, Level, Member, Question, Value};

#[derive(Serialize)]
struct Fields<'a> {
    #[serde(flatten)]
    subject: Subject<'a>,
    #[serde(flatten)]
    answer: Answer<'a>,
}

/// Unlike a question, it has no nulls, and has a `kind` only if its keys do not show that.
#[derive(Serialize)]
#[serde(untagged)]
enum Subject<'a> {
    Member(&'a Member),
    Group {
        group: &'a str,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        args: &'a [Value],
        members: &'a [Member],
    },
    Supply(SupplyName<'a>),
    NextPage {
        #[serde(flatten)]
        variable: SupplyName<'a>,
        offset: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        cursor: Option<&'a str>,
    },
    Cells {
        cells: &'a [Cell],
    },
    Options {
        #[serde(flatten)]
        variable: Element,
        options: &'a [Value],
        assignment: &'a IndexMap<String, Value>,
        cells: &'a [Cell],
    },
    WithKind(&'a Question),
}

#[derive(Serialize)]
#[serde(untagged)]
enum Answer<'a> {
    Value { value: &'a Value },
    Values { values: &'a [Value] },
    Added { added: &'a [Value] },
    Removed { removed: &'a [Value] },
    Levels { values: &'a [Level] },
    Extreme { index: usize, value: &'a Level },
    NoneWorse { none: bool },
    Unavailable { unavailable: bool },
}

impl<'a> From<&'a Question> for Subject<'a> {
    fn from(question: &'a Question) -> Self {
        match question {
            Question::Determine(member) => Self::Member(member),
            Question::DetermineGroup { group, args, members } => {
                Self::Group { group, args, members }
            }
            Question::MoreValues { variable, offset, cursor } => Self::NextPage {
                variable: SupplyName(variable),
                offset: *offset,
                cursor: cursor.as_deref(),
            },
            Question::Preference { cells } => Self::Cells { cells },
            Question::ChooseValue { variable, options, assignment, cells } => {
                Self::Options { variable: Element::named(variable), options, assignment, cells }
            }
            Question::WorstPreference { .. } | Question::BestPreference { .. } => {
                Self::WithKind(question)
            }
        }
    }
}

impl Serialize for Fact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (subject, answer) = match self {
            Self::Page(page) => return page.serialize(serializer),
            Self::Value { member, value } => (Subject::Member(member), Answer::Value { value }),
            Self::Values { group, args, members, values } => {
                (Subject::Group { group, args, members }, Answer::Values { values })
            }
            Self::Added { variable, values } => {
                (Subject::Supply(SupplyName(variable)), Answer::Added { added: values })
            }
            Self::Removed { variable, values } => {
                (Subject::Supply(SupplyName(variable)), Answer::Removed { removed: values })
            }
            Self::Levels { cells, values } => (Subject::Cells { cells }, Answer::Levels { values }),
            Self::Extreme { question, found: Some((index, value)) } => {
                (question.into(), Answer::Extreme { index: *index, value })
            }
            Self::Extreme { question, found: None } => {
                (question.into(), Answer::NoneWorse { none: true })
            }
            Self::Choice { question, value } => (question.into(), Answer::Value { value }),
            Self::Unavailable(question) => {
                (question.into(), Answer::Unavailable { unavailable: true })
            }
        };
        Fields { subject, answer }.serialize(serializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_written_as_it_was_read() {
        let cells = r#""cells":[{"preference":0,"for":{"n":"A"},"tuple":[0.1]}]"#;
        for text in [
            r#"{"unknown":"u","value":18446744073709551616.5}"#,
            r#"{"unknown":"u","args":["2027-03-26T08:00:00Z"],"unavailable":true}"#,
            r#"{"group":"g","members":[{"unknown":"u"}],"values":[{"price":0.1}]}"#,
            r#"{"group":"g","args":[1],"members":[{"unknown":"u","args":[1]}],"unavailable":true}"#,
            r#"{"variable":"x","index":[1],"offset":2,"values":[3],"exhausted":false,"cursor":"c"}"#,
            r#"{"variable":"x","offset":0,"unavailable":true}"#,
            r#"{"variable":"x","index":[1],"offset":2,"cursor":"c","unavailable":true}"#,
            r#"{"variable":"x","index":["A"],"added":[1]}"#,
            r#"{"variable":"x","removed":[1]}"#,
            r#"{"search":"s","args":["A",1],"offset":2,"values":[3],"exhausted":true}"#,
            r#"{"search":"s","args":[],"offset":0,"unavailable":true}"#,
            r#"{"search":"s","args":["a\nb"],"removed":[1]}"#,
            r#"{CELLS,"values":["infinity"]}"#,
            r#"{CELLS,"unavailable":true}"#,
            r#"{"kind":"best_preference",CELLS,"index":0,"value":0.5}"#,
            r#"{"kind":"worst_preference",CELLS,"threshold":"1/3","none":true}"#,
            r#"{"variable":"x","index":[1],"options":[1,2],"assignment":{"y":3},CELLS,"value":2}"#,
        ] {
            let text = text.replace("CELLS", cells);
            let fact: Fact = serde_json::from_str(&text).unwrap();
            assert_eq!(serde_json::to_string(&fact).unwrap(), text);
        }
    }
}
