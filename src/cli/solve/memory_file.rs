//! `--memory`: a memory that is kept in a file.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::cli::Failure;
use crate::cli::input::{in_file, read_bytes};
use crate::model::Memory;
use crate::model::memory::Lesson;
use crate::service::LiveSession;
use crate::store::{Changes, News, SharedFact, now};
use crate::tables::{CsvOptions, read_history};

const FORMAT: u32 = 1;
const MAX_SHARED_FACTS: usize = 10_000;

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    askless_memory: u32,
    lessons: Memory,
    /// Oldest first.
    shared: Vec<SharedFact>,
}

/// What this run will add to the file. It is read again before it is written, since other runs may use it too.
pub(super) struct MemoryFile {
    path: PathBuf,
    lessons: Vec<Arc<Lesson>>,
    lent: Vec<SharedFact>,
}

fn read(path: &Path) -> Result<Contents, Failure> {
    let bytes =
        if path.try_exists().map_err(in_file(path))? { read_bytes(path)? } else { Vec::new() };
    if bytes.is_empty() {
        return Ok(Contents { askless_memory: FORMAT, ..Contents::default() });
    }
    match serde_json::from_slice::<Contents>(&bytes) {
        Ok(contents) if contents.askless_memory == FORMAT => Ok(contents),
        Ok(_) => Err(in_file(path)("a newer version of Askless wrote this memory")),
        Err(cause) => Err(in_file(path)(format!(
            "this is not a memory that `solve --memory` wrote; past cases go with --history ({cause})"
        ))),
    }
}

impl MemoryFile {
    /// Has the session join the memory. It fails now if the file cannot be written, before anything is asked.
    pub(super) fn open(
        path: &Path,
        histories: &[PathBuf],
        records: bool,
        session: &mut LiveSession,
    ) -> Result<Self, Failure> {
        let mut file = Self { path: path.into(), lessons: Vec::new(), lent: Vec::new() };
        for path in histories {
            let history =
                read_history(&read_bytes(path)?, &CsvOptions::default()).map_err(in_file(path))?;
            file.lessons.extend(history.lessons().into_iter().map(Arc::new));
        }
        let Contents { lessons, shared, .. } =
            if records || !histories.is_empty() { file.save()? } else { read(path)? };
        session.join(Uuid::nil(), path.display().to_string(), records)?;
        session.learn_from(lessons);
        session.hearing(News { offers: shared, time: now(), ..News::default() }, |_| Ok(()))?;
        Ok(file)
    }

    pub(super) fn note(&mut self, changes: Changes) {
        self.lent.extend(changes.lent);
        self.lessons.extend(changes.lesson.map(|record| Arc::new(record.lesson)));
    }

    pub(super) fn close(mut self) -> Result<(), Failure> {
        if self.lessons.is_empty() && self.lent.is_empty() { Ok(()) } else { self.save().map(drop) }
    }

    fn save(&mut self) -> Result<Contents, Failure> {
        let beside = |ending: &str| self.path.with_added_extension(ending);
        let lock = fs::File::create(beside("lock")).map_err(in_file(&self.path))?;
        lock.lock().map_err(in_file(&self.path))?;
        let mut contents = read(&self.path)?;
        self.lessons.drain(..).for_each(|lesson| contents.lessons.add(lesson));
        for fact in self.lent.drain(..) {
            contents.shared.retain(|older| older.subject != fact.subject);
            contents.shared.push(fact);
        }
        contents.shared.retain(|fact| fact.expires_at.is_none_or(|time| time > now()));
        contents.shared.drain(..contents.shared.len().saturating_sub(MAX_SHARED_FACTS));
        let draft = beside("new");
        let written = fs::write(&draft, serde_json::to_vec(&contents)?)
            .and_then(|()| fs::File::open(&draft)?.sync_all());
        written.and_then(|()| fs::rename(&draft, &self.path)).map_err(in_file(&self.path))?;
        Ok(contents)
    }
}
