//! What a problem says about the data that it expects: its sample's shapes, and the names it reads.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use indexmap::IndexMap;
use regex::Regex;

use super::dates;
use super::names::{fold, loose};
use crate::model::mistake::suggestion;
use crate::model::{Json, time};

/// The type that the sample gives a value.
#[derive(Clone, Default, PartialEq)]
pub enum Shape {
    /// The sample has no such value, or has values of several types.
    #[default]
    Any,
    Text,
    Number,
    Bool,
    /// Text that is a date, a time, or a time of day.
    Time,
    List(Box<Shape>),
    Record(IndexMap<String, Shape>),
}

impl Shape {
    fn of(values: Vec<&Json>) -> Self {
        let values: Vec<_> = values.into_iter().filter(|value| !value.is_null()).collect();
        let all = |test: fn(&Json) -> bool| !values.is_empty() && values.iter().all(|it| test(it));
        let is_time = |value: &Json| {
            value.as_str().is_some_and(|it| time::spelling(it).is_some() || dates::is_clock(it))
        };
        if all(Json::is_array) {
            Self::List(
                Self::of(values.iter().filter_map(|it| it.as_array()).flatten().collect()).into(),
            )
        } else if all(Json::is_object) {
            let mut fields = IndexMap::<_, Vec<_>>::new();
            for (name, value) in values.iter().filter_map(|it| it.as_object()).flatten() {
                fields.entry(name.clone()).or_default().push(value);
            }
            Self::Record(
                fields.into_iter().map(|(name, values)| (name, Self::of(values))).collect(),
            )
        } else if all(is_time) {
            Self::Time
        } else if all(Json::is_string) {
            Self::Text
        } else if all(Json::is_number) {
            Self::Number
        } else if all(Json::is_boolean) {
            Self::Bool
        } else {
            Self::Any
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = (&str, &Self)> + Clone {
        let fields = if let Self::Record(fields) = self { Some(fields) } else { None };
        fields.into_iter().flatten().map(|(name, shape)| (name.as_str(), shape))
    }

    /// The field that a name stands for, with the sample's spelling of it.
    pub fn field(&self, written: &str) -> Option<(&str, &Self)> {
        let wanted = loose(written);
        let exact = self.fields().find(|(name, _)| *name == written);
        exact.or_else(|| self.fields().find(|(name, _)| loose(name) == wanted))
    }
}

/// Names as a problem spells them, by their loose form.
#[derive(Default)]
struct Spellings(BTreeMap<String, BTreeSet<String>>);

impl Spellings {
    fn spell(&self, written: &str) -> String {
        let folded = fold(written);
        let known = self.0.get(&loose(written)).filter(|known| !known.contains(&folded));
        known.and_then(|known| known.first().cloned()).unwrap_or(folded)
    }
}

/// The default guide knows nothing, and leaves everything to the file.
#[derive(Default)]
pub struct Guide {
    sample: Json,
    shape: Shape,
    /// The names in the problem's expressions that stand alone.
    constants: Spellings,
    /// Those that follow a dot.
    fields: Spellings,
}

impl Guide {
    /// It takes the document as written, since a problem cannot be compiled before it has its data.
    pub fn of(problem: &Json) -> Self {
        let sample = problem["data"].clone();
        let mut guide = Self { shape: Shape::of(vec![&sample]), ..Self::default() };
        guide.collect_names(problem);
        Self { sample, ..guide }
    }

    fn collect_names(&mut self, json: &Json) {
        static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
            Regex::new(r#"'[^']*'|"[^"]*"|(\.*)([\p{L}_]\w*)"#).expect("the pattern is valid")
        });
        match json {
            Json::String(text) => {
                for token in TOKEN.captures_iter(text) {
                    let Some(name) = token.get(2).map(|name| name.as_str()) else { continue };
                    let names =
                        if &token[1] == "." { &mut self.fields } else { &mut self.constants };
                    names.0.entry(loose(name)).or_default().insert(name.into());
                }
            }
            Json::Array(items) => items.iter().for_each(|item| self.collect_names(item)),
            Json::Object(fields) => fields
                .iter()
                .filter(|(key, _)| !matches!(&***key, "data" | "name" | "prompt" | "description"))
                .for_each(|(_, field)| self.collect_names(field)),
            _ => {}
        }
    }

    /// The list that a file or a sheet of this name stands for.
    pub(super) fn list_name(&self, written: &str) -> String {
        self.shape.field(written).map_or_else(|| self.constants.spell(written), |it| it.0.into())
    }

    /// The name for a column that the sample does not have.
    pub(super) fn field_name(&self, written: &str) -> String {
        self.fields.spell(written)
    }

    pub(super) fn has_sample(&self, list: &str) -> bool {
        self.sample.get(list).is_some()
    }

    pub(super) fn knows(&self, list: &str) -> bool {
        self.has_sample(list) || self.constants.0.contains_key(&loose(list))
    }

    pub(super) fn is_near_a_missing_list(&self, name: &str, given: &[String]) -> bool {
        let lists = self.shape.fields().map(|(list, _)| list);
        !suggestion(name, lists.filter(|list| !given.iter().any(|it| it == list))).is_empty()
    }

    pub(super) fn item_shape(&self, list: &str) -> &Shape {
        match self.shape.field(list) {
            Some((_, Shape::List(item))) => item,
            _ => &Shape::Any,
        }
    }

    pub(super) fn has_item(&self, list: &str, text: &str) -> bool {
        self.sample[list].as_array().is_some_and(|items| items.iter().any(|item| item == text))
    }
}
