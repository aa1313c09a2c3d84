//! An ordered set of distinct values. The engine refers to a value by its index here.

use std::sync::Arc;

use indexmap::IndexSet;

use super::value::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Domain {
    /// Whole numbers from `first` up, not stored one by one.
    Range {
        first: i64,
        len: usize,
    },
    Listed(Arc<IndexSet<Value>>),
}

impl Domain {
    /// `false` at index 0 and `true` at index 1.
    pub fn boolean() -> Self {
        [false, true].into_iter().map(Value::Bool).collect()
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Range { len, .. } => *len,
            Self::Listed(values) => values.len(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<Value> {
        match self {
            Self::Range { first, len } => (index < *len).then(|| Value::from(first + index as i64)),
            Self::Listed(values) => values.get_index(index).cloned(),
        }
    }

    pub fn index_of(&self, value: &Value) -> Option<usize> {
        match self {
            Self::Range { first, len } => {
                let offset = value.as_number()?.to_i64()?.checked_sub(*first)?;
                usize::try_from(offset).ok().filter(|index| index < len)
            }
            Self::Listed(values) => values.get_index_of(value),
        }
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.index_of(value).is_some()
    }

    /// Whether the values are numbers in ascending order.
    pub fn is_ascending(&self) -> bool {
        match self {
            Self::Range { .. } => true,
            Self::Listed(values) => {
                values.iter().all(|value| value.as_number().is_some()) && values.iter().is_sorted()
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Value> + '_ {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// Appends the values that are new.
    pub fn extend(&mut self, values: &[Value]) {
        self.edit(|listed| listed.extend(values.iter().cloned()));
    }

    pub fn remove(&mut self, values: &[Value]) {
        let gone: IndexSet<&Value> = values.iter().collect();
        self.edit(|listed| listed.retain(|value| !gone.contains(value)));
    }

    fn edit(&mut self, change: impl FnOnce(&mut IndexSet<Value>)) {
        if let Self::Range { .. } = self {
            *self = self.iter().collect();
        }
        if let Self::Listed(values) = self {
            change(Arc::make_mut(values));
        }
    }
}

impl FromIterator<Value> for Domain {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Self::Listed(Arc::new(values.into_iter().collect()))
    }
}
