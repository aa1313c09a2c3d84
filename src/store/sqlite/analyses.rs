//! The statements that read and write analyses.

use sqlx::sqlite::SqliteRow;
use sqlx::{QueryBuilder, Row, Sqlite, SqliteConnection, query};
use uuid::Uuid;

use super::SqliteStore;
use super::rows::{count, integer, json, json_text, optional, parsed, time, variant, word};
use super::writes::{Write, insert_receipt};
use crate::store::{
    AnalysisKey, AnalysisOrder, AnalysisRecord, AnalysisReport, AnalysisStatus, LedgerMark, Page,
    PageRequest, Receipt, StoreError, now,
};

type Stored<T> = Result<T, StoreError>;

impl SqliteStore {
    /// False if the session has gone.
    pub async fn add_analysis(
        &self,
        order: AnalysisOrder,
        report: AnalysisReport,
        receipt: Option<Receipt>,
    ) -> Stored<bool> {
        let write = AnalysisWrite::Add(order, report, receipt);
        self.writer.write(Write::Analysis(Box::new(write))).await
    }

    /// Does nothing unless the analysis is running, so the first ending stands.
    pub async fn end_analysis(&self, key: AnalysisKey, report: AnalysisReport) -> Stored<()> {
        let write = AnalysisWrite::End(key, report);
        self.writer.write(Write::Analysis(Box::new(write))).await.map(drop)
    }

    /// It has a result only once it has ended.
    pub async fn analysis(&self, key: AnalysisKey) -> Stored<Option<AnalysisRecord>> {
        let mut select = select(key.session_id, "CASE WHEN status <> 'running' THEN result END");
        select.push(" AND id = ").push_bind(key.id.to_string());
        select.build().fetch_optional(&self.readers).await?.as_ref().map(record).transpose()
    }

    /// A session's analyses, newest first and without their results.
    pub async fn analyses(
        &self,
        session_id: Uuid,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<AnalysisRecord>> {
        let mut select = select(session_id, "NULL");
        if let Some(id) = page.after {
            select.push(" AND id < ").push_bind(id.to_string());
        }
        select.push(" ORDER BY id DESC LIMIT ").push_bind(integer(page.limit + 1));
        let found = select.build().fetch_all(&self.readers).await?;
        let found = found.iter().map(record).collect::<Stored<_>>()?;
        Ok(Page::cut(found, page.limit, |last| last.order.key.id.to_string()))
    }

    /// Oldest first.
    pub async fn running_analyses(&self) -> Stored<Vec<AnalysisKey>> {
        let select =
            query("SELECT id, session_id FROM analyses WHERE status = 'running' ORDER BY id");
        select.fetch_all(&self.readers).await?.iter().map(key).collect()
    }
}

fn select(session_id: Uuid, result: &'static str) -> QueryBuilder<Sqlite> {
    // Every change to a ledger adds an entry or a retraction, so counting them shows one.
    let mut select = QueryBuilder::new(
        "SELECT id, session_id, status, reason, version, ledger_length, created_at, finished_at,
            request, retracted,
            ledger_length + json_array_length(retracted) <
                (SELECT COUNT(*) + COALESCE(SUM(facts.retracted), 0) FROM facts WHERE session_id = ",
    );
    select.push_bind(session_id.to_string()).push(") AS facts_changed, ");
    select.push(result).push(" AS result FROM analyses WHERE session_id = ");
    select.push_bind(session_id.to_string());
    select
}

fn key(row: &SqliteRow) -> Stored<AnalysisKey> {
    Ok(AnalysisKey { session_id: parsed(row, "session_id")?, id: parsed(row, "id")? })
}

fn record(row: &SqliteRow) -> Stored<AnalysisRecord> {
    Ok(AnalysisRecord {
        order: AnalysisOrder {
            key: key(row)?,
            request: json(row, "request")?,
            version: count(row, "version")?,
            ledger: LedgerMark {
                length: count(row, "ledger_length")?,
                retracted: json(row, "retracted")?,
            },
            created_at: time(row, "created_at")?,
        },
        report: AnalysisReport {
            status: variant(row, "status")?,
            reason: optional(row, "reason", variant)?,
            result: optional(row, "result", json)?,
        },
        facts_changed: row.try_get("facts_changed")?,
        finished_at: optional(row, "finished_at", time)?,
    })
}

pub(super) enum AnalysisWrite {
    Add(AnalysisOrder, AnalysisReport, Option<Receipt>),
    End(AnalysisKey, AnalysisReport),
}

impl AnalysisWrite {
    pub(super) async fn apply(&self, db: &mut SqliteConnection) -> Stored<bool> {
        match self {
            Self::Add(order, report, receipt) => {
                let is_added = insert(db, order).await? && update(db, order.key, report).await?;
                if let Some(receipt) = receipt.as_ref().filter(|_| is_added) {
                    insert_receipt(db, receipt, order.key.session_id, order.key.id).await?;
                }
                Ok(is_added)
            }
            Self::End(key, report) => update(db, *key, report).await,
        }
    }
}

async fn insert(db: &mut SqliteConnection, order: &AnalysisOrder) -> Stored<bool> {
    let insert = query(
        "INSERT INTO analyses (id, session_id, status, version, ledger_length, created_at,
            request, retracted, result)
         SELECT $1, id, 'running', $3, $4, $5, $6, $7, 'null' FROM sessions WHERE id = $2",
    )
    .bind(order.key.id.to_string())
    .bind(order.key.session_id.to_string())
    .bind(integer(order.version))
    .bind(integer(order.ledger.length))
    .bind(order.created_at.as_millisecond())
    .bind(json_text(&order.request)?)
    .bind(json_text(&order.ledger.retracted)?);
    Ok(insert.execute(db).await?.rows_affected() == 1)
}

async fn update(
    db: &mut SqliteConnection,
    key: AnalysisKey,
    report: &AnalysisReport,
) -> Stored<bool> {
    let update = query(
        "UPDATE analyses SET status = $2, reason = $3, finished_at = $4,
            result = COALESCE($5, result)
         WHERE id = $1 AND status = 'running'",
    )
    .bind(key.id.to_string())
    .bind(word(report.status)?)
    .bind(report.reason.map(word).transpose()?)
    .bind((report.status != AnalysisStatus::Running).then(|| now().as_millisecond()))
    .bind(report.result.as_ref().map(|result| result.get()));
    Ok(update.execute(db).await?.rows_affected() == 1)
}
