//! Indexing by key.

use indexmap::IndexSet;

use crate::model::value::Value;

/// The keys of an array's elements or of a list's records, in order.
#[derive(Debug, Default)]
pub struct Keys {
    pub keys: IndexSet<Value>,
    /// A number counts from 0 instead, as in a list whose keys are all strings.
    pub takes_positions: bool,
}

/// Why a list cannot be indexed by key.
#[derive(Clone, Debug)]
pub enum Unkeyed {
    /// The item at this position is no record with an `id` or a `name`.
    Lacking(usize),
    Repeated {
        key: Value,
        takes_positions: bool,
    },
}

impl Unkeyed {
    pub fn takes_positions(&self) -> bool {
        !matches!(self, Self::Repeated { takes_positions: false, .. })
    }
}

pub fn as_position(index: &Value) -> Option<usize> {
    usize::try_from(index.as_number()?.to_i64()?).ok()
}

impl Keys {
    pub fn of_records(items: &[Value]) -> Result<Self, Unkeyed> {
        let keys = items.iter().enumerate().map(|(at, item)| {
            item.key().filter(|_| matches!(item, Value::Record(_))).ok_or(Unkeyed::Lacking(at))
        });
        let listed: Vec<&Value> = keys.collect::<Result<_, _>>()?;
        let takes_positions = listed.iter().all(|key| key.as_number().is_none());
        let mut keys = IndexSet::with_capacity(items.len());
        match listed.into_iter().find(|key| !keys.insert((*key).clone())) {
            Some(key) => Err(Unkeyed::Repeated { key: key.clone(), takes_positions }),
            None => Ok(Self { keys, takes_positions }),
        }
    }

    /// `index` is a key, or a record that has one.
    pub fn position(&self, index: &Value) -> Option<usize> {
        match index {
            Value::Number(_) if self.takes_positions => {
                as_position(index).filter(|at| *at < self.keys.len())
            }
            _ => self.keys.get_index_of(index.key()?),
        }
    }
}

/// What `container[index]` is in a problem with data.
pub fn look_up<'a>(container: &'a Value, index: &Value) -> Option<&'a Value> {
    let Value::List(items) = container else { return container.field(&index.key()?.plain()) };
    items.get(match Keys::of_records(items) {
        Ok(keys) => keys.position(index)?,
        Err(unkeyed) => as_position(index).filter(|_| unkeyed.takes_positions())?,
    })
}
