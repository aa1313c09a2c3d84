//! Cells that hold a list or a record: JSON, or items with a separator between them.

use super::column::{Column, Entry};
use super::grid::{Budget, Stored};
use super::guide::Shape;
use crate::model::{Invalid, Json, read_json};

/// The first of these that a column uses separates its items, so that items can hold the later ones.
const SEPARATORS: [char; 4] = [';', '\n', '|', ','];

impl Column<'_, '_> {
    /// A value for each entry, of whatever type.
    pub fn values(
        &mut self,
        entries: &[Entry],
        shape: &Shape,
        budget: &mut Budget,
    ) -> Result<Vec<Json>, Invalid> {
        if let Some(broken) = entries.iter().find(|entry| entry.stored == Stored::Broken) {
            return Err(self.report.refusal(format!("{}: {}", self.place(broken), broken.text)));
        }
        match shape {
            Shape::List(item) => self.lists(entries, item, budget),
            Shape::Record(_) => entries
                .iter()
                .map(|entry| {
                    let record = json(entry, budget)?.filter(Json::is_object);
                    record.ok_or_else(|| {
                        let remedy = r#"write JSON such as {"a": 1}, or give each field a column such as `uses.crew`"#;
                        self.refusal(entry, format!("is not a record; {remedy}"))
                    })
                })
                .collect(),
            Shape::Any => {
                let parsed = entries.iter().map(|entry| json(entry, budget));
                let parsed = parsed.collect::<Result<Vec<_>, _>>()?;
                let Some(stray) = parsed.iter().position(Option::is_none) else {
                    return Ok(parsed.into_iter().flatten().collect());
                };
                if parsed.iter().flatten().count() * 2 >= entries.len() {
                    let problem = "is not JSON, as others in its column are, so the whole column was read as text";
                    self.warn(&entries[stray], problem);
                    return self.scalars(entries, &Shape::Text);
                }
                self.scalars(entries, shape)
            }
            _ => self.scalars(entries, shape),
        }
    }

    fn lists(
        &mut self,
        entries: &[Entry],
        item: &Shape,
        budget: &mut Budget,
    ) -> Result<Vec<Json>, Invalid> {
        let is_used = |mark: &char| entries.iter().any(|entry| entry.text.contains(*mark));
        let lone = if *item == Shape::Number { ' ' } else { ';' };
        let separator = SEPARATORS.into_iter().find(is_used).unwrap_or(lone);
        let (mut lists, mut items, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        for (at, entry) in entries.iter().enumerate() {
            lists.push(match json(entry, budget)? {
                Some(Json::Array(list)) => list.into_iter().map(|it| conformed(it, item)).collect(),
                Some(record) => vec![record],
                None if matches!(item, Shape::List(_) | Shape::Record(_)) => {
                    return Err(self.refusal(entry, r#"is not a JSON list such as [{"a": 1}]"#));
                }
                None => {
                    for text in split(entry.text, separator) {
                        budget.spend(1, 0)?;
                        items.push(Entry { text, ..*entry });
                        owners.push(at);
                    }
                    Vec::new()
                }
            });
        }
        // The items of all rows are typed together, like a column.
        for (value, owner) in self.scalars(&items, item)?.into_iter().zip(owners) {
            lists[owner].extend((!value.is_null()).then_some(value));
        }
        Ok(lists.into_iter().map(Json::Array).collect())
    }
}

/// The list or record that a cell spells in JSON, if it does.
fn json(entry: &Entry, budget: &mut Budget) -> Result<Option<Json>, Invalid> {
    if !entry.text.starts_with(['[', '{']) || !entry.text.ends_with([']', '}']) {
        return Ok(None);
    }
    budget.spend(entry.text.matches([',', '[', '{']).count(), 0)?;
    Ok(read_json(entry.text.as_bytes()).ok())
}

/// Ids that are text in their own table must be text in a list too.
fn conformed(value: Json, shape: &Shape) -> Json {
    match (value, shape) {
        (Json::Number(number), Shape::Text) => number.to_string().into(),
        (value, _) => value,
    }
}

/// It also takes `[a, b]` and `['a', 'b']`, which are not JSON.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let inner = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let is_padding = move |c: char| c.is_whitespace() || (inner.is_some() && "'\"".contains(c));
    let items = inner.unwrap_or(text).split([separator, '\n']);
    items.map(move |item| item.trim_matches(is_padding)).filter(|item| !item.is_empty())
}
