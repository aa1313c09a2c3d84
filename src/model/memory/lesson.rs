//! Some cases as a table: what one session was told, or a run of rows from a history.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::model::fact::{Answer, Fact};
use crate::model::{Element, Member, Number, SearchList, Value};

/// A lesson keeps its first answers, up to this size.
pub(super) const MAX_SIZE: usize = 150_000;
/// What a column, a charge or a page counts for, beside its contents. A cell counts for one.
pub(super) const OVERHEAD: usize = 14;
const MAX_PAGES: usize = 8;
const MAX_VALUES_A_PAGE: usize = 16;

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Lesson {
    pub cases: usize,
    /// For a session, in the order found out.
    pub columns: Vec<Column>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub charges: Vec<Charge>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pages: Vec<FirstPage>,
    #[serde(skip)]
    size: OnceLock<usize>,
}

/// What one member was in each case.
#[derive(Debug, Serialize, Deserialize)]
#[serde(from = "StoredColumn")]
pub struct Column {
    #[serde(flatten)]
    pub member: Member,
    /// A hash of the member, by which many columns are matched quickly.
    #[serde(skip)]
    pub digest: u64,
    pub values: Vec<Value>,
    /// A character for each case: the index of its value counted from `0`, or `.` if it was not observed.
    cells: String,
}

#[derive(Deserialize)]
struct StoredColumn {
    unknown: String,
    #[serde(default)]
    args: Vec<Value>,
    values: Vec<Value>,
    cells: String,
}

/// What a question really cost. It is named by its unknown, group, search or variable.
#[derive(Debug, Serialize, Deserialize)]
pub struct Charge {
    pub name: String,
    pub args: Vec<Value>,
    pub cost: Number,
}

/// How the list of a search or a variable began.
#[derive(Debug, Serialize, Deserialize)]
pub struct FirstPage {
    pub name: String,
    pub values: Vec<Value>,
}

impl From<StoredColumn> for Column {
    fn from(StoredColumn { unknown, args, values, cells }: StoredColumn) -> Self {
        let member = Member::new(unknown, args);
        let hasher = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default();
        Self { digest: hasher.hash_one(&member), member, values, cells }
    }
}

impl Column {
    const FIRST: u8 = b'0';
    /// So that every cell is one printable byte.
    pub(super) const MAX_CASES: usize = 64;

    /// There may be at most [`Self::MAX_CASES`] cells.
    pub(super) fn new<'a>(member: &Member, cells: impl Iterator<Item = Option<&'a Value>>) -> Self {
        let mut values = IndexSet::new();
        let mut code = |value| char::from(Self::FIRST + values.insert_full(value).0 as u8);
        let cells = cells.map(|cell| cell.map_or('.', &mut code)).collect();
        let Member { unknown, args } = member.clone();
        StoredColumn { unknown, args, values: values.into_iter().cloned().collect(), cells }.into()
    }

    /// Each case in which it was observed, with the index of its value, newest first.
    pub fn observed(&self) -> impl Iterator<Item = (usize, usize)> {
        let cells = self.cells.bytes().enumerate().rev();
        cells.filter_map(|(case, code)| Some((case, code.checked_sub(Self::FIRST)?.into())))
    }

    pub(super) fn size(&self) -> usize {
        OVERHEAD
            + self.cells.len()
            + size_of_values(&self.member.args)
            + size_of_values(&self.values)
    }
}

fn size_of_values(values: &[Value]) -> usize {
    values.iter().map(|value| value.weight() / 16).sum()
}

/// The name and the arguments of the question that a fact answers.
fn subject(fact: &Fact) -> Option<(String, Vec<Value>)> {
    Some(match fact {
        Fact::Value { member, .. } => (member.unknown.clone(), member.args.clone()),
        Fact::Values { group, args, .. } => (group.clone(), args.clone()),
        Fact::Page(page) => match SearchList::named(&page.variable) {
            Some(list) => (list.search, list.args),
            None => {
                let Element { variable, index } = Element::named(&page.variable);
                (variable, index)
            }
        },
        _ => return None,
    })
}

/// Says of each item in turn whether there is still room for it.
pub(super) fn room(mut left: usize) -> impl FnMut(usize) -> bool {
    move |size| left.checked_sub(size).map(|rest| left = rest).is_some()
}

impl Lesson {
    pub(super) fn of_table(cases: usize, columns: Vec<Column>) -> Self {
        Self { cases, columns, ..Self::default() }
    }

    /// Where a member was given twice, the first value stands.
    pub fn of_session(answers: impl IntoIterator<Item = Answer>) -> Self {
        let (mut lesson, mut fits) = (Self::of_table(1, Vec::new()), room(MAX_SIZE));
        let mut seen = std::collections::HashSet::new();
        for Answer { fact, cost } in answers {
            let columns = fact
                .findings()
                .map(|(member, value)| Column::new(member, [Some(value)].into_iter()));
            lesson.columns.extend(columns.filter(|it| seen.insert(it.digest) && fits(it.size())));
            let Some((name, args)) = subject(&fact) else { continue };
            if let Fact::Page(mut page) = fact
                && page.offset == Some(0)
                && lesson.pages.len() < MAX_PAGES
            {
                page.values.truncate(MAX_VALUES_A_PAGE);
                if fits(OVERHEAD + size_of_values(&page.values)) {
                    lesson.pages.push(FirstPage { name: name.clone(), values: page.values });
                }
            }
            if let Some(cost) = cost.filter(|_| fits(OVERHEAD + size_of_values(&args))) {
                lesson.charges.push(Charge { name, args, cost });
            }
        }
        lesson
    }

    /// About what it takes to read, in cells.
    pub fn size(&self) -> usize {
        *self.size.get_or_init(|| {
            let lists = self
                .charges
                .iter()
                .map(|it| &it.args)
                .chain(self.pages.iter().map(|it| &it.values));
            let others: usize = lists.map(|values| OVERHEAD + size_of_values(values)).sum();
            others + self.columns.iter().map(Column::size).sum::<usize>()
        })
    }
}
