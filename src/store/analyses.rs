//! The statements that read and write analyses.

use uuid::Uuid;

use super::commit::insert_receipt;
use super::database::{Row, Statement, Write, sql};
use super::takeover::end_of_turn;
use super::{
    AnalysisKey, AnalysisOrder, AnalysisRecord, AnalysisReport, AnalysisStatus, LedgerMark, Page,
    PageRequest, Receipt, Store, Stored, each, first, json_text, now, word,
};

impl Store {
    /// False if the session has gone.
    pub async fn add_analysis(
        &self,
        order: AnalysisOrder,
        report: AnalysisReport,
        receipt: Option<Receipt>,
    ) -> Stored<bool> {
        let AnalysisKey { session_id, id } = order.key;
        let first = sql("INSERT INTO analyses (id, session_id, status, version, ledger_length, created_at,
                busy_until, request, retracted, result)
            SELECT $1, id, 'running', $3, $4, $5, $6, $7, $8, 'null' FROM sessions WHERE id = $2 RETURNING id")
        .bind(id)
        .bind(session_id)
        .bind(order.version)
        .bind(order.ledger.length)
        .bind(order.created_at)
        .bind(end_of_turn())
        .bind(json_text(&order.request)?)
        .bind(json_text(&order.ledger.retracted)?);
        let mut rest = vec![update(id, &report)?];
        rest.extend(receipt.map(|receipt| insert_receipt(receipt, session_id, id)));
        Ok(!self.database.write(Write { first, rest }).await?.is_empty())
    }

    /// Does nothing unless the analysis is running, so the first ending stands.
    pub async fn report_analysis(&self, key: AnalysisKey, report: AnalysisReport) -> Stored<()> {
        self.database.write(update(key.id, &report)?).await.map(drop)
    }

    /// It has a result only once it has ended.
    pub async fn analysis(&self, key: AnalysisKey) -> Stored<Option<AnalysisRecord>> {
        let select = select(key.session_id, "CASE WHEN status <> 'running' THEN result END");
        first(&self.database.read(select.with(" AND id = ", key.id)).await?, record)
    }

    /// A session's analyses, newest first and without their results.
    pub async fn analyses(
        &self,
        session_id: Uuid,
        page: PageRequest<Uuid>,
    ) -> Stored<Page<AnalysisRecord>> {
        let select = select(session_id, "CAST(NULL AS TEXT)").with_some(" AND id < ", page.after);
        let found =
            self.database.read(select.with(" ORDER BY id DESC LIMIT ", page.limit + 1)).await?;
        Ok(Page::cut(each(&found, record)?, page.limit, |last| last.order.key.id.to_string()))
    }
}

fn select(session_id: Uuid, result: &'static str) -> Statement {
    // Every change to a ledger adds an entry or a retraction, so counting them shows one.
    let select = sql("SELECT id, session_id, status, reason, version, ledger_length, created_at, finished_at,
        request, retracted,
        (SELECT COUNT(*) + COUNT(NULLIF(facts.retracted, 0)) FROM facts WHERE session_id = $1) AS ledger_changes, ");
    select.bind(session_id).then(result).then(" AS result FROM analyses WHERE session_id = $1")
}

fn key(row: &Row) -> Stored<AnalysisKey> {
    Ok(AnalysisKey { session_id: row.parsed("session_id")?, id: row.parsed("id")? })
}

fn record(row: &Row) -> Stored<AnalysisRecord> {
    let ledger =
        LedgerMark { length: row.integer("ledger_length")?, retracted: row.json("retracted")? };
    Ok(AnalysisRecord {
        facts_changed: ledger.length + ledger.retracted.len() < row.integer("ledger_changes")?,
        order: AnalysisOrder {
            key: key(row)?,
            request: row.json("request")?,
            version: row.integer("version")?,
            ledger,
            created_at: row.time("created_at")?,
        },
        report: AnalysisReport {
            status: row.variant("status")?,
            reason: row.optional("reason", Row::variant)?,
            result: row.optional("result", Row::json)?,
        },
        finished_at: row.optional("finished_at", Row::time)?,
    })
}

fn update(id: Uuid, report: &AnalysisReport) -> Stored<Statement> {
    let update = sql("UPDATE analyses SET status = $2, reason = $3, finished_at = $4, result = COALESCE($5, result)
        WHERE id = $1 AND status = 'running'");
    Ok(update
        .bind(id)
        .bind(word(report.status)?)
        .bind(report.reason.map(word).transpose()?)
        .bind((report.status != AnalysisStatus::Running).then(now))
        .bind(report.result.as_ref().map(|result| result.get())))
}
