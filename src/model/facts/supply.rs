//! A variable's values so far, and how far its source has got.

use std::sync::Arc;

use crate::model::domain::Domain;
use crate::model::expr::{Function, Shape};
use crate::model::fact::Page;
use crate::model::mistake::excerpt;
use crate::model::problem::{Ascending, Variable};
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub struct Supply {
    pub domain: Domain,
    pub shape: Arc<Shape>,
    pub flow: Flow,
    pub offset: u64,
    pub cursor: Option<String>,
    /// How many pages have come.
    pub pages: u64,
    /// For a source that delivers in ascending order, the greatest key so far.
    last_key: Option<Value>,
    /// The values of the latest page, unless it was retracted.
    last_page: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// More values can be asked for.
    Open,
    /// There may be more, but the source cannot say.
    Unavailable,
    /// There are no more.
    Closed,
}

impl Ascending {
    fn key<'a>(&self, value: &'a Value) -> Option<&'a Value> {
        match self {
            Self::ByValue => Some(value).filter(|value| value.as_number().is_some()),
            Self::ByField(name) => {
                value.field(name).filter(|key| matches!(key, Value::Number(_) | Value::Text(_)))
            }
        }
    }
}

/// Whether `key` may follow `last`. Times are compared as times, whatever their offsets.
fn may_follow(last: &Value, key: &Value) -> bool {
    let time = |key: &Value| Function::Timestamp.apply(std::slice::from_ref(key));
    match (time(last), time(key)) {
        (Some(last), Some(key)) => last <= key,
        (Some(_), None) | (None, Some(_)) => false,
        _ => last.as_number().is_some() == key.as_number().is_some() && last <= key,
    }
}

impl Supply {
    pub(super) fn new(variable: &Variable) -> Self {
        Self {
            domain: variable.domain.clone(),
            shape: variable.shape.clone(),
            flow: if variable.open.is_some() { Flow::Open } else { Flow::Closed },
            offset: 0,
            cursor: None,
            pages: 0,
            last_key: None,
            last_page: Vec::new(),
        }
    }

    /// Whether there may be values that have not been seen.
    pub fn is_incomplete(&self) -> bool {
        self.flow != Flow::Closed
    }

    /// What the key of every value still to come is at least.
    pub fn last_key(&self) -> Option<&Value> {
        self.last_key.as_ref()
    }

    /// Whether it answers an earlier question than the current one.
    pub(super) fn is_late(&self, page: &Page) -> bool {
        page.offset.is_some_and(|offset| offset < self.offset)
    }

    /// Whether a source that ignores its cursor sent this, and so will send it for ever.
    pub(super) fn repeats_last_page(&self, page: &Page) -> bool {
        let is_next = !self.is_late(page) && !page.exhausted && !page.values.is_empty();
        is_next
            && page.cursor.is_some()
            && page.cursor == self.cursor
            && page.values == self.last_page
    }

    fn end_of(&self, page: &Page) -> u64 {
        page.offset.unwrap_or(self.offset).saturating_add(page.values.len() as u64)
    }

    pub(super) fn has_had(&self, page: &Page) -> bool {
        page.values.iter().all(|value| self.domain.contains(value))
            && (!page.exhausted || self.flow == Flow::Closed)
            && (self.is_late(page) || page.cursor.is_none() || page.cursor == self.cursor)
            && (page.offset.is_none() || self.end_of(page) <= self.offset)
    }

    /// The values of `page` that break the promised order, by index and with the reason.
    pub(super) fn disorder(&self, page: &Page, order: &Ascending) -> Vec<(usize, String)> {
        let mut last = self.last_key.as_ref().filter(|_| !self.is_late(page));
        let mut seen = std::collections::HashSet::new();
        let mut faults = Vec::new();
        for (index, value) in page.values.iter().enumerate() {
            let is_repeat = !seen.insert(value) || self.domain.contains(value);
            match (order.key(value), last, order) {
                (None, _, Ascending::ByValue) => {
                    faults.push((index, "the source promises ascending numbers".into()));
                }
                (None, _, Ascending::ByField(name)) => {
                    faults.push((
                        index,
                        format!(
                            "it needs a number or a string `{name}`, by which the source ascends"
                        ),
                    ));
                }
                (Some(key), Some(last), _) if !may_follow(last, key) => {
                    // The earlier value is left out, since it may not be this source's.
                    let key = excerpt(key);
                    let detail = format!(
                        "{key} comes after a greater value, but the source promises ascending order"
                    );
                    faults.extend((!is_repeat).then_some((index, detail)));
                }
                (key, ..) => last = key,
            }
        }
        faults
    }

    pub(super) fn add(&mut self, values: &[Value]) {
        let shape = Arc::make_mut(&mut self.shape);
        values.iter().for_each(|value| shape.absorb(value));
        self.domain.extend(values);
    }

    pub(super) fn take_page(&mut self, page: &Page, variable: &Variable) {
        self.add(&page.values);
        if let Some(order) = &variable.ascending {
            for key in page.values.iter().filter_map(|value| order.key(value)) {
                if self.last_key.as_ref().is_none_or(|last| may_follow(last, key)) {
                    self.last_key = Some(key.clone());
                }
            }
        }
        if self.flow != Flow::Closed {
            self.flow = if page.exhausted { Flow::Closed } else { Flow::Open };
        }
        let is_late = self.is_late(page);
        self.move_past(page);
        if !is_late {
            self.last_page.clone_from(&page.values);
        }
    }

    pub(super) fn move_past(&mut self, page: &Page) {
        let end = self.end_of(page);
        if end > self.offset || !self.is_late(page) {
            self.cursor = page.cursor.clone().or(self.cursor.take());
            self.last_page.clear();
        }
        self.offset = self.offset.max(end);
        self.pages += 1;
    }

    pub(super) fn give_up(&mut self) {
        if self.flow == Flow::Open {
            self.flow = Flow::Unavailable;
        }
    }
}
