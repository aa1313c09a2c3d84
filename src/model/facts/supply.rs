//! The values so far of a variable or a list, and how far its source has got.

use std::sync::{Arc, LazyLock};

use crate::model::domain::Domain;
use crate::model::expr::Shape;
use crate::model::fact::Page;
use crate::model::mistake::excerpt;
use crate::model::problem::{Order, Variable};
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
    order: Option<Order>,
    /// The floor or the ceiling.
    limit: Option<Value>,
    /// For a source that delivers in order, the furthest key so far.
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

impl Supply {
    pub(super) fn of_variable(variable: &Variable) -> Self {
        let flow = if variable.open.is_some() { Flow::Open } else { Flow::Closed };
        let empty = Self::new(variable.order.clone(), variable.limit.clone());
        Self { domain: variable.domain.clone(), shape: variable.shape.clone(), flow, ..empty }
    }

    /// A list that has had no page.
    pub(super) fn new(order: Option<Order>, limit: Option<Value>) -> Self {
        static NO_VALUES: LazyLock<(Domain, Arc<Shape>)> =
            LazyLock::new(|| (Domain::from_iter([]), Arc::default()));
        let (domain, shape) = NO_VALUES.clone();
        Self {
            domain,
            shape,
            flow: Flow::Open,
            offset: 0,
            cursor: None,
            pages: 0,
            order,
            limit,
            last_key: None,
            last_page: Vec::new(),
        }
    }

    /// Whether there may be values that have not been seen.
    pub fn is_incomplete(&self) -> bool {
        self.flow != Flow::Closed
    }

    /// A key that none still to come is before.
    pub fn last_key(&self) -> Option<&Value> {
        self.last_key.as_ref().or(self.limit.as_ref())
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
    pub(super) fn disorder(&self, page: &Page) -> Vec<(usize, String)> {
        let Some(order) = &self.order else { return Vec::new() };
        let [direction, limit_name] = order.words();
        let mut last = self.last_key.as_ref().filter(|_| !self.is_late(page));
        let mut seen = std::collections::HashSet::new();
        let mut faults = Vec::new();
        for (index, value) in page.values.iter().enumerate() {
            let is_repeat = !seen.insert(value) || self.domain.contains(value);
            let detail = match (order.key(value), &order.field) {
                (None, None) => format!("the source promises {direction} numbers"),
                (None, Some(name)) => {
                    let verb = if order.is_descending { "descends" } else { "ascends" };
                    format!("it needs a number or a string `{name}`, by which the source {verb}")
                }
                (Some(key), _) if self.limit.as_ref().is_some_and(|it| !order.allows(it, key)) => {
                    // The limit is left out, since it may come from the owner's data.
                    format!(
                        "{} is outside the `{limit_name}` that the source promises",
                        excerpt(key)
                    )
                }
                (Some(key), _) if last.is_some_and(|last| !order.allows(last, key)) => {
                    if is_repeat {
                        continue;
                    }
                    // The earlier value is left out, since it may not be this source's.
                    let (key, other) =
                        (excerpt(key), if order.is_descending { "lesser" } else { "greater" });
                    format!(
                        "{key} comes after a {other} value, but the source promises {direction} order"
                    )
                }
                (key, _) => {
                    last = key;
                    continue;
                }
            };
            faults.push((index, detail));
        }
        faults
    }

    pub(super) fn add(&mut self, values: &[Value]) {
        let shape = Arc::make_mut(&mut self.shape);
        values.iter().for_each(|value| shape.absorb(value));
        self.domain.extend(values);
    }

    pub(super) fn take_page(&mut self, page: &Page) {
        self.add(&page.values);
        if let Some(order) = &self.order {
            for key in page.values.iter().filter_map(|value| order.key(value)) {
                if self.last_key.as_ref().is_none_or(|last| order.allows(last, key)) {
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
        // It takes the place of the last page, which was retracted.
        let is_replacement =
            end == self.offset && self.last_page.is_empty() && !page.values.is_empty();
        if end > self.offset || !self.is_late(page) || is_replacement {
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
