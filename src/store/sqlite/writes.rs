//! The statements that change the database.

use sqlx::{SqliteConnection, query};
use uuid::Uuid;

use super::analyses::AnalysisWrite;
use super::rows::{integer, json_text, word};
use crate::store::{Changes, Commit, FactRecord, QueryRecord, Receipt, SessionRecord, StoreError};

type Written<T = ()> = Result<T, StoreError>;

pub(super) enum Write {
    Commit(Box<Commit>),
    Delete(Uuid),
    Analysis(Box<AnalysisWrite>),
}

impl Write {
    /// Returns false, having changed nothing, if the rows are not as the write expects.
    pub(super) async fn apply(&self, db: &mut SqliteConnection) -> Written<bool> {
        match self {
            Self::Commit(commit) => apply_commit(db, commit).await,
            Self::Delete(id) => {
                let delete = query("DELETE FROM sessions WHERE id = $1").bind(id.to_string());
                Ok(delete.execute(db).await?.rows_affected() > 0)
            }
            Self::Analysis(write) => write.apply(db).await,
        }
    }
}

async fn apply_commit(db: &mut SqliteConnection, commit: &Commit) -> Written<bool> {
    let Commit { record, changes } = commit;
    if !write_session(db, record, changes).await? {
        return Ok(false);
    }
    let session_id = record.id.to_string();
    if let Some(document) = &changes.problem {
        query("INSERT INTO problems (session_id, document) VALUES ($1, $2)")
            .bind(&session_id)
            .bind(document)
            .execute(&mut *db)
            .await?;
    }
    for fact in &changes.new_facts {
        insert_fact(db, &session_id, fact).await?;
    }
    for &position in &changes.retracted_positions {
        query("UPDATE facts SET retracted = TRUE WHERE session_id = $1 AND position = $2")
            .bind(&session_id)
            .bind(integer(position))
            .execute(&mut *db)
            .await?;
    }
    for new in &changes.new_queries {
        insert_query(db, new).await?;
    }
    for closed in &changes.closed_queries {
        close_query(db, closed).await?;
    }
    if let Some(receipt) = &changes.receipt {
        insert_receipt(db, receipt, record.id, record.id).await?;
    }
    Ok(true)
}

async fn write_session(
    db: &mut SqliteConnection,
    record: &SessionRecord,
    changes: &Changes,
) -> Written<bool> {
    const INSERT: &str = "INSERT INTO sessions (id, status, version, cost, questions, budget,
            max_questions, max_steps, updated_at, findings, checkpoint,
            created_at, strategy, metadata)
        VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)";
    const UPDATE: &str = "UPDATE sessions SET status = $2, version = $3, cost = $4,
            questions = $5, budget = $6, max_questions = $7, max_steps = $8, updated_at = $9,
            findings = $10, checkpoint = COALESCE($11, checkpoint)
        WHERE id = $1 AND version = $3 - 1";

    let is_new = changes.problem.is_some();
    let mut statement = query(if is_new { INSERT } else { UPDATE })
        .bind(record.id.to_string())
        .bind(word(record.status)?)
        .bind(integer(record.version))
        .bind(record.cost.to_string())
        .bind(integer(record.questions))
        .bind(record.allowance.budget.as_ref().map(ToString::to_string))
        .bind(integer(record.allowance.max_questions))
        .bind(integer(record.allowance.max_steps))
        .bind(record.updated_at.as_millisecond())
        .bind(json_text(&record.findings)?)
        .bind(&changes.checkpoint);
    if is_new {
        statement = statement
            .bind(record.created_at.as_millisecond())
            .bind(json_text(&record.strategy)?)
            .bind(json_text(&record.metadata)?);
    }
    Ok(statement.execute(db).await?.rows_affected() == 1)
}

async fn insert_fact(db: &mut SqliteConnection, session_id: &str, entry: &FactRecord) -> Written {
    query(
        "INSERT INTO facts (session_id, position, id, cost, query_id, retracted, created_at, fact)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
    )
    .bind(session_id)
    .bind(integer(entry.position))
    .bind(entry.id.to_string())
    .bind(entry.cost.to_string())
    .bind(entry.query_id.map(String::from))
    .bind(entry.retracted)
    .bind(entry.created_at.as_millisecond())
    .bind(json_text(&entry.fact)?)
    .execute(db)
    .await?;
    Ok(())
}

async fn insert_query(db: &mut SqliteConnection, new: &QueryRecord) -> Written {
    query(
        "INSERT INTO queries (id, session_id, status, source, cost, created_at, question, details, is_private)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
    )
    .bind(new.id.to_string())
    .bind(new.session_id.to_string())
    .bind(word(new.status)?)
    .bind(&new.source)
    .bind(new.cost.to_string())
    .bind(new.created_at.as_millisecond())
    .bind(json_text(&new.question)?)
    .bind(json_text(&new.details)?).bind(new.question.is_private())
    .execute(db)
    .await?;
    Ok(())
}

async fn close_query(db: &mut SqliteConnection, closed: &QueryRecord) -> Written {
    query("UPDATE queries SET status = $2, fact_position = $3, closed_at = $4 WHERE id = $1")
        .bind(closed.id.to_string())
        .bind(word(closed.status)?)
        .bind(closed.fact_position.map(integer))
        .bind(closed.closed_at.map(|time| time.as_millisecond()))
        .execute(db)
        .await?;
    Ok(())
}

pub(super) async fn insert_receipt(
    db: &mut SqliteConnection,
    receipt: &Receipt,
    session_id: Uuid,
    subject_id: Uuid,
) -> Written {
    query(
        "INSERT INTO receipts (scope, key, fingerprint, session_id, subject_id)
         VALUES ($1, $2, $3, $4, $5)",
    )
    .bind(&receipt.scope)
    .bind(&receipt.key)
    .bind(&receipt.fingerprint)
    .bind(session_id.to_string())
    .bind(subject_id.to_string())
    .execute(db)
    .await?;
    Ok(())
}
