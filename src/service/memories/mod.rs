//! A tenant's memories: showing, filling and erasing them, and passing news among their sessions.

mod lessons;
mod views;

use std::sync::Arc;

use uuid::Uuid;

pub(super) use self::lessons::LessonCache;
use self::views::Learned;
pub use self::views::MemoryView;
use super::requests::MemoryChoice;
use super::scheduler::Lane;
use super::{Caller, Outcome, Page, PageRequest, Service, ServiceError, Upload};
use crate::model::Number;
use crate::model::memory::History;
use crate::store::{LessonRecord, MemoryRecord};
use crate::tables::CsvOptions;

/// How many sessions are brought up to date before the list is read again.
const BATCH: usize = 100;

impl Service {
    pub async fn memories(
        &self,
        caller: &Caller,
        page: PageRequest<Uuid>,
    ) -> Outcome<Page<MemoryView>> {
        let Page { items: records, next_cursor } =
            self.store.memories(&caller.tenant, page).await?;
        let mut items = Vec::new();
        for record in records {
            items.push(self.summary_of(record).await?);
        }
        Ok(Page { items, next_cursor })
    }

    pub async fn memory(&self, caller: &Caller, name: &str) -> Outcome<MemoryView> {
        self.view_of(self.memory_named(caller, name).await?).await
    }

    pub async fn delete_memory(&self, caller: &Caller, name: &str) -> Outcome<()> {
        let MemoryRecord { id, .. } = self.memory_named(caller, name).await?;
        self.store.delete_memory(id).await?;
        self.lessons.by_memory().remove(&id);
        Ok(())
    }

    pub async fn add_history(
        &self,
        caller: &Caller,
        name: &str,
        upload: Upload<'_>,
        options: CsvOptions,
    ) -> Outcome<MemoryView> {
        let name = MemoryChoice::check_name(name)?;
        let as_records = |history: History| {
            let lessons = history.lessons().into_iter();
            lessons
                .map(|lesson| LessonRecord { lesson, cost: Number::ZERO, saved: Number::ZERO })
                .collect()
        };
        let read =
            move |bytes: &[u8]| Ok(as_records(crate::tables::read_history(bytes, &options)?));
        let lessons: Vec<_> = upload.finish_as_file(read).await?;
        let record = self.store.open_memory(&caller.tenant, &name).await?;
        self.store.add_history(record.id, &lessons).await?;
        self.view_of(record).await
    }

    async fn memory_named(&self, caller: &Caller, name: &str) -> Outcome<MemoryRecord> {
        let found = self.store.memory(&caller.tenant, &crate::model::text::normal(name)).await?;
        found.ok_or(ServiceError::NotFound("memory"))
    }

    async fn summary_of(&self, record: MemoryRecord) -> Outcome<MemoryView> {
        let oldest = self.held_lessons(record.id).await?.pop();
        let totals = self.store.memory_totals(record.id, oldest).await?;
        Ok(MemoryView::new(record, totals))
    }

    async fn view_of(&self, record: MemoryRecord) -> Outcome<MemoryView> {
        let memory = self.load_memory(record.id).await?;
        let mut view = self.summary_of(record).await?;
        let processor = self.processors.reserve(Lane::Commands).await?;
        view.learned = Some(processor.run(move || Learned::most_observed(&memory)).await?);
        Ok(view)
    }

    /// Has each session that is behind hear its memory's news, and gives those that did.
    pub(super) async fn spread_news(self: &Arc<Self>, tenant: Option<&str>) -> Outcome<Vec<Uuid>> {
        /// A session that hears of one fact may go on to want another that is shared.
        const MAX_ROUNDS: usize = 50;
        let mut told = Vec::new();
        for _ in 0..MAX_ROUNDS {
            let (behind, mut failure) = (self.store.sessions_behind(tenant, BATCH).await?, None);
            for &id in &behind {
                // One session that cannot be changed must not hold up the rest.
                match self.change_alone(id, |_| Ok(())).await {
                    Ok(_) | Err(ServiceError::NotFound(_)) => told.push(id),
                    Err(error) => failure = Some(error),
                }
            }
            match failure {
                Some(error) => return Err(error),
                None if behind.is_empty() => break,
                None => {}
            }
        }
        Ok(told)
    }
}
