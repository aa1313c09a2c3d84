//! Past cases that a client posts: a column for each member, and a row for each case.

use std::collections::HashSet;

use super::Memory;
use super::lesson::{Column, Lesson, MAX_SIZE, OVERHEAD, room};
use crate::model::reader::{Node, read};
use crate::model::{Invalid, Json, Member, Value};

pub struct History {
    pub members: Vec<Member>,
    /// Oldest first, each with a cell for each member.
    pub rows: Vec<Vec<Option<Value>>>,
}

impl History {
    pub fn from_json(json: &Json) -> Result<Self, Invalid> {
        read(json, |node| {
            let object = node.object(&["members", "rows"])?;
            let mut seen = HashSet::new();
            let members = object.require("members")?.list(|node| {
                match Member::read(&node.object(&["unknown", "args"])?)? {
                    member if seen.insert(member.clone()) => Some(member),
                    member => node.refuse(format!("`{member}` is listed twice")),
                }
            })?;
            let rows = object.require("rows")?.list(|row| read_row(row, members.len()))?;
            Some(Self { members, rows })
        })
    }

    /// As many of the latest rows as a memory holds, oldest first.
    pub fn lessons(&self) -> Vec<Lesson> {
        let rows = &self.rows[self.rows.len().saturating_sub(Memory::MAX_CASES)..];
        let observed = rows.iter().flatten().flatten().count();
        // A table has a cell for every case, so sparse rows are smaller each by itself.
        let together = match observed * OVERHEAD < rows.len() * self.members.len() {
            true => 1,
            false => (MAX_SIZE / (self.members.len() + 1)).saturating_sub(2 * OVERHEAD),
        };
        let mut fits = room(Memory::MAX_SIZE);
        let lessons =
            rows.rchunks(together.clamp(1, Column::MAX_CASES)).map(|rows| self.lesson(rows));
        let mut lessons: Vec<_> = lessons.take_while(|lesson| fits(lesson.size())).collect();
        lessons.reverse();
        lessons
    }

    fn lesson(&self, rows: &[Vec<Option<Value>>]) -> Lesson {
        let cells = |at: usize| rows.iter().map(move |row| row[at].as_ref());
        let observed =
            self.members.iter().enumerate().filter(|(at, _)| cells(*at).any(|it| it.is_some()));
        let (columns, mut fits) =
            (observed.map(|(at, member)| Column::new(member, cells(at))), room(MAX_SIZE));
        Lesson::of_table(rows.len(), columns.filter(|column| fits(column.size())).collect())
    }
}

fn read_row(row: &Node<'_>, width: usize) -> Option<Vec<Option<Value>>> {
    match row.items()?.len() {
        count if count == width => row.list(|cell| if cell.json.is_null() { Some(None) } else { cell.value().map(Some) }),
        count => row.refuse(format!("it has {count} value(s) for {width} member(s); write null for one that was not observed")),
    }
}
