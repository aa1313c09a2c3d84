//! The statements about memories and their lessons.

use uuid::Uuid;

use super::database::{Row, Statement, Write, sql};
use super::{
    LessonRecord, MemoryRecord, Page, PageRequest, Store, StoreError, Stored, each, first,
    json_text, now,
};
use crate::model::Number;

/// The most facts that one memory has on offer.
const MAX_SHARED_FACTS: usize = 100_000;

/// A lesson without its content.
pub struct LessonLabel {
    pub id: Uuid,
    pub cases: usize,
    pub size: usize,
}

/// Sums over the lessons that a memory holds.
#[derive(Default)]
pub struct MemoryTotals {
    pub sessions: u64,
    pub imported: u64,
    pub cost: Number,
    pub saved: Number,
    pub shared_facts: u64,
}

impl Store {
    pub async fn memory(&self, tenant: &str, name: &str) -> Stored<Option<MemoryRecord>> {
        let select = sql("SELECT * FROM memories WHERE tenant = $1 AND name = $2");
        first(&self.database.read(select.bind(tenant).bind(name)).await?, memory)
    }

    /// Makes the memory if need be.
    pub async fn open_memory(&self, tenant: &str, name: &str) -> Stored<MemoryRecord> {
        if let Some(found) = self.memory(tenant, name).await? {
            return Ok(found);
        }
        let insert =
            sql("INSERT INTO memories (id, tenant, name, created_at) VALUES ($1, $2, $3, $4)
            ON CONFLICT (tenant, name) DO UPDATE SET name = excluded.name RETURNING *");
        let insert = insert.bind(Uuid::now_v7()).bind(tenant).bind(name).bind(now());
        first(&self.database.write(insert).await?, memory)?.ok_or(StoreError::Stale)
    }

    /// A tenant's memories, oldest first.
    pub async fn memories(
        &self,
        tenant: &str,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<MemoryRecord>> {
        let select = sql("SELECT * FROM memories WHERE tenant = $1").bind(tenant);
        let select =
            select.with_some(" AND id > ", page.after).with(" ORDER BY id LIMIT ", page.limit + 1);
        Ok(Page::cut(each(&self.database.read(select).await?, memory)?, page.limit, |last| {
            last.id.to_string()
        }))
    }

    pub async fn delete_memory(&self, id: Uuid) -> Stored<()> {
        self.database
            .write(sql("DELETE FROM memories WHERE id = $1 RETURNING id").bind(id))
            .await
            .map(drop)
    }

    /// `oldest` is the first lesson to count.
    pub async fn memory_totals(&self, id: Uuid, oldest: Option<Uuid>) -> Stored<MemoryTotals> {
        let lessons =
            sql("SELECT session_id, cases, cost, saved FROM lessons WHERE memory_id = $1").bind(id);
        let shared = sql(
            "SELECT COUNT(*) AS count FROM shared_facts WHERE memory_id = $1 AND expires_at > $2",
        );
        let statements = [lessons.with_some(" AND id >= ", oldest), shared.bind(id).bind(now())];
        let [lessons, shared] = self.database.read_together(statements).await?;
        let shared_facts = first(&shared, |row| row.integer("count"))?.unwrap_or(0);
        let mut totals = MemoryTotals { shared_facts, ..MemoryTotals::default() };
        for row in &lessons {
            let is_imported = row.optional("session_id", Row::parsed::<Uuid>)?.is_none();
            *if is_imported { &mut totals.imported } else { &mut totals.sessions } +=
                row.integer::<u64>("cases")?;
            totals.cost += &row.parsed("cost")?;
            totals.saved += &row.parsed("saved")?;
        }
        Ok(totals)
    }

    /// Newest first.
    pub async fn lesson_labels(&self, memory: Uuid) -> Stored<Vec<LessonLabel>> {
        let select =
            sql("SELECT id, cases, size FROM lessons WHERE memory_id = $1 ORDER BY id DESC");
        each(&self.database.read(select.bind(memory)).await?, |row| {
            Ok(LessonLabel {
                id: row.parsed("id")?,
                cases: row.integer("cases")?,
                size: row.integer("size")?,
            })
        })
    }

    /// The lessons from this one on, as JSON text.
    pub async fn lessons_from(&self, memory: Uuid, oldest: Uuid) -> Stored<Vec<(Uuid, String)>> {
        let select = sql("SELECT id, content FROM lessons WHERE memory_id = $1 AND id >= $2");
        each(&self.database.read(select.bind(memory).bind(oldest)).await?, |row| {
            Ok((row.parsed("id")?, row.parsed("content")?))
        })
    }

    /// `lessons` are oldest first.
    pub async fn add_history(&self, memory: Uuid, lessons: &[LessonRecord]) -> Stored<()> {
        let rest = lessons
            .iter()
            .map(|lesson| insert_lesson(memory, None, lesson))
            .collect::<Stored<_>>()?;
        let first = sql("SELECT id FROM memories WHERE id = $1").bind(memory);
        self.database.write(Write { first, rest }).await.map(drop)
    }

    /// Erases this lesson and those before it, and the oldest shared facts if there are too many.
    pub async fn trim_memory(&self, memory: Uuid, newest: Uuid) -> Stored<()> {
        let first = sql("DELETE FROM lessons WHERE memory_id = $1 AND id <= $2 RETURNING id");
        let facts =
            sql("DELETE FROM shared_facts WHERE memory_id = $1 AND created_at < (SELECT created_at
            FROM shared_facts WHERE memory_id = $1 ORDER BY created_at DESC LIMIT 1 OFFSET $2)");
        let (first, rest) =
            (first.bind(memory).bind(newest), vec![facts.bind(memory).bind(MAX_SHARED_FACTS)]);
        self.database.write(Write { first, rest }).await.map(drop)
    }
}

/// It does nothing if the memory has been erased.
pub(super) fn insert_lesson(
    memory: Uuid,
    session: Option<Uuid>,
    record: &LessonRecord,
) -> Stored<Statement> {
    let insert =
        sql("INSERT INTO lessons (memory_id, id, session_id, cases, size, cost, saved, content)
        SELECT id, $2, $3, $4, $5, $6, $7, $8 FROM memories WHERE id = $1");
    let LessonRecord { lesson, cost, saved } = record;
    let insert = insert
        .bind(memory)
        .bind(Uuid::now_v7())
        .bind(session)
        .bind(lesson.cases)
        .bind(lesson.size());
    Ok(insert.bind(cost).bind(saved).bind(json_text(lesson)?))
}

fn memory(row: &Row) -> Stored<MemoryRecord> {
    Ok(MemoryRecord {
        id: row.parsed("id")?,
        name: row.parsed("name")?,
        created_at: row.time("created_at")?,
    })
}
