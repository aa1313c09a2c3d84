//! Reads a JSON document while collecting every mistake, where a derived reader stops at the first.
//!
//! A method that returns `None` has already recorded why, so callers read all the parts that
//! they can and only then combine them with `?`.

use std::cell::RefCell;
use std::rc::Rc;

use super::json::Json;
use super::limits;
use super::mistake::{Invalid, MOST_MISTAKES, Mistake, excerpt, pointer_step, suggestion};
use super::number::Number;
use super::value::Value;

/// Runs `reader` on the top of a document. Any recorded mistake refuses the whole.
pub fn read<T>(json: &Json, reader: impl FnOnce(Node<'_>) -> Option<T>) -> Result<T, Invalid> {
    let found = RefCell::new(Invalid::default());
    let result = reader(Node { json, path: None, found: &found });
    let found = found.into_inner();
    match result {
        _ if !found.mistakes.is_empty() => Err(found),
        Some(result) => Ok(result),
        None => Err(Invalid::at("", "the document could not be read")),
    }
}

/// Like collecting into `Option<Vec<_>>`, but goes on after a failure so that all are reported.
pub fn collect_all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}

/// A place in a document.
#[derive(Clone)]
pub struct Node<'a> {
    pub json: &'a Json,
    path: Option<Rc<Path<'a>>>,
    found: &'a RefCell<Invalid>,
}

struct Path<'a> {
    parent: Option<Rc<Path<'a>>>,
    step: Step<'a>,
}

enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

impl<'a> Node<'a> {
    fn child(&self, step: Step<'a>, json: &'a Json) -> Self {
        let path = Some(Rc::new(Path { parent: self.path.clone(), step }));
        Self { json, path, found: self.found }
    }

    pub fn pointer(&self) -> String {
        let path = std::iter::successors(self.path.as_deref(), |path| path.parent.as_deref());
        path.fold(String::new(), |rest, path| match path.step {
            Step::Key(key) => pointer_step(key) + &rest,
            Step::Index(index) => format!("/{index}{rest}"),
        })
    }

    /// Whether more mistakes would go unlisted, so that looking for them is wasted work.
    pub fn has_enough_mistakes(&self) -> bool {
        self.found.borrow().mistakes.len() >= MOST_MISTAKES
    }

    /// Records a mistake here.
    pub fn report(&self, detail: impl Into<String>) {
        if !self.has_enough_mistakes() {
            let mistake = Mistake { pointer: self.pointer(), detail: detail.into() };
            self.found.borrow_mut().mistakes.push(mistake);
        }
    }

    /// Records a mistake here and gives up on this part.
    pub fn refuse<T>(&self, detail: impl Into<String>) -> Option<T> {
        self.report(detail);
        None
    }

    /// Refuses this part for being past a stated limit.
    pub fn too_large<T>(&self, detail: impl Into<String>) -> Option<T> {
        self.found.borrow_mut().too_large = true;
        self.refuse(detail)
    }

    /// Takes over the mistakes that another reader found in this part.
    pub fn adopt<T>(&self, result: Result<T, Invalid>) -> Option<T> {
        let adopt = |invalid: Invalid| {
            let mut found = self.found.borrow_mut();
            found.too_large |= invalid.too_large;
            let room = MOST_MISTAKES.saturating_sub(found.mistakes.len());
            found.mistakes.extend(invalid.under(&self.pointer()).mistakes.into_iter().take(room));
        };
        result.map_err(adopt).ok()
    }

    pub fn expected<T>(&self, what: &str) -> Option<T> {
        let found = match self.json {
            Json::Array(_) => "a list".into(),
            Json::Object(_) => "an object".into(),
            Json::String(_) => format!("the string {}", excerpt(self.json)),
            scalar => excerpt(scalar),
        };
        self.refuse(format!("expected {what}, found {found}"))
    }

    /// An object that may have only these keys.
    pub fn object(&self, keys: &[&str]) -> Option<Object<'a>> {
        let fields = self.json.as_object().or_else(|| self.expected("an object"))?;
        for (key, json) in fields {
            if !keys.contains(&key.as_str()) && !self.has_enough_mistakes() {
                let mut advice = suggestion(key, keys.iter().copied());
                if advice.is_empty() && !keys.is_empty() {
                    advice = format!("; the keys here are `{}`", keys.join("`, `"));
                }
                self.child(Step::Key(key), json)
                    .report(format!("unknown key `{}`{advice}", excerpt(key)));
            }
        }
        Some(Object { node: self.clone() })
    }

    pub fn items(&self) -> Option<impl ExactSizeIterator<Item = Node<'a>> + use<'a>> {
        let items = self.json.as_array().or_else(|| self.expected("a list"))?;
        let list = self.clone();
        Some(
            items.iter().enumerate().map(move |(index, json)| list.child(Step::Index(index), json)),
        )
    }

    /// One key of an object whose keys another reader checks. `null` counts as left out.
    pub fn get(&self, key: &'a str) -> Option<Node<'a>> {
        let json = self.json.get(key).filter(|json| !json.is_null())?;
        Some(self.child(Step::Key(key), json))
    }

    /// The entries of an object with any keys.
    pub fn entries(&self) -> Option<impl Iterator<Item = (&'a str, Node<'a>)> + use<'a>> {
        let fields = self.json.as_object().or_else(|| self.expected("an object"))?;
        let object = self.clone();
        Some(
            fields
                .iter()
                .map(move |(key, json)| (key.as_str(), object.child(Step::Key(key), json))),
        )
    }

    /// The items of the list under `key`, for a second look. Whatever else is there has been reported.
    pub fn list_at(&self, key: &'a str) -> impl Iterator<Item = Node<'a>> + use<'a> {
        let list = self.json.get(key).filter(|json| json.is_array());
        list.and_then(|json| self.child(Step::Key(key), json).items()).into_iter().flatten()
    }

    /// A list, with each item read by `item`.
    pub fn list<T>(&self, mut item: impl FnMut(&Node<'a>) -> Option<T>) -> Option<Vec<T>> {
        let wanted = self.items()?.map(|node| (!node.has_enough_mistakes()).then_some(node));
        collect_all(wanted.map(|node| item(&node?)))
    }

    pub fn text(&self) -> Option<&'a str> {
        self.json.as_str().or_else(|| self.expected("a string"))
    }

    pub fn text_up_to(&self, chars: usize) -> Option<&'a str> {
        let text = self.text()?;
        if text.chars().count() > chars {
            return self.too_large(format!("the limit here is {chars} characters"));
        }
        Some(text)
    }

    pub fn name(&self) -> Option<&'a str> {
        match self.text_up_to(limits::NAME_CHARS)? {
            "" => self.refuse("a name cannot be empty"),
            name if name.contains(char::is_control) => {
                self.refuse("a name cannot hold control characters")
            }
            name => Some(name),
        }
    }

    /// One of the listed words.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Option<T> {
        let word = self.text()?;
        let known = options.iter().find(|(name, _)| *name == word);
        known.map(|(_, meaning)| *meaning).or_else(|| {
            let names: Vec<&str> = options.iter().map(|(name, _)| *name).collect();
            let advice = suggestion(word, names.iter().copied());
            self.refuse(format!(
                "`{}` is not one of `{}`{advice}",
                excerpt(word),
                names.join("`, `")
            ))
        })
    }

    pub fn boolean(&self) -> Option<bool> {
        self.json.as_bool().or_else(|| self.expected("true or false"))
    }

    pub fn number(&self) -> Option<Number> {
        let number = self.json.as_number().or_else(|| self.expected("a number"))?;
        number.as_str().parse().map_or_else(|error| self.refuse(format!("{error}")), Some)
    }

    pub fn integer(&self) -> Option<i64> {
        self.number()?.to_i64().or_else(|| self.expected("a whole number that fits 64 bits"))
    }

    /// A whole number from zero up.
    pub fn count(&self) -> Option<u64> {
        u64::try_from(self.integer()?).ok().or_else(|| self.expected("a whole number from 0 up"))
    }

    /// A cost or a budget. Its digits are limited so that any sum of costs is still a valid number.
    pub fn cost(&self) -> Option<Number> {
        let cost = self.number()?;
        if cost.is_negative() {
            return self.expected("a number from 0 up");
        }
        let text = cost.to_string();
        if text.split('.').any(|digits| digits.len() > 30) {
            return self.refuse("a cost may have at most 30 digits on each side of the point");
        }
        Some(cost)
    }

    /// A value that a variable or an unknown can take.
    pub fn value(&self) -> Option<Value> {
        if matches!(self.json, Json::Null | Json::Array(_)) {
            return self.expected("a string, a Boolean, a number or a record");
        }
        match Value::try_from(self.json) {
            Ok(value) if value.weight() > limits::VALUE_BYTES => {
                self.too_large(format!("a value may take at most {} bytes", limits::VALUE_BYTES))
            }
            Ok(value) => Some(value),
            Err(error) => self.refuse(error.to_string()),
        }
    }
}

/// An object whose keys have been checked. A key set to `null` counts as left out.
pub struct Object<'a> {
    pub node: Node<'a>,
}

impl<'a> Object<'a> {
    pub fn get(&self, key: &'a str) -> Option<Node<'a>> {
        self.node.get(key)
    }

    pub fn require(&self, key: &'a str) -> Option<Node<'a>> {
        self.get(key).or_else(|| self.node.refuse(format!("`{key}` is missing")))
    }

    /// Reads a key if it is there. A mistake in it is recorded, and it then counts as left out.
    pub fn optional<T>(
        &self,
        key: &'a str,
        read: impl FnOnce(&Node<'a>) -> Option<T>,
    ) -> Option<T> {
        read(&self.get(key)?)
    }

    /// Reports each of `keys` that is there although it makes no sense, for the reason given.
    pub fn forbid(&self, keys: &[&'a str], reason: &str) {
        for key in keys {
            if let Some(node) = self.get(key) {
                node.report(format!("`{key}` {reason}"));
            }
        }
    }
}
