//! Carries out each tool.

use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value as Json, json};
use uuid::Uuid;

use crate::model::Invalid;
use crate::model::reader::read;
use crate::service::{Caller, HOW_TO_CORRECT, PageRequest, Service, ServiceError, SessionView};

type Outcome<T> = Result<T, ServiceError>;

/// Under the minute after which most clients give up.
const WAIT: Duration = Duration::from_secs(20);
const MAX_FACTS: usize = 1_000;
/// An agent pays for every item that it reads.
const DEFAULT_LIMIT: u64 = 50;

pub(super) fn in_words(error: &ServiceError) -> String {
    match error {
        ServiceError::Store(_) | ServiceError::Internal(_) => {
            tracing::error!(cause = ?error.to_string(), "tool call failed");
            "the server could not do this, and its log has the cause; it is safe to try again"
                .into()
        }
        other => other.to_string().replace(HOW_TO_CORRECT, "to correct it, call `correct`"),
    }
}

pub(super) async fn call(
    service: &Arc<Service>,
    caller: &Caller,
    tool: &str,
    arguments: &Json,
) -> Outcome<Json> {
    let keys: &[&str] = match tool {
        "validate" => {
            return service
                .validate(service.document(arguments).await?)
                .await
                .map(|validation| json!(validation));
        }
        "start" => {
            let session = service.create(caller, service.document(arguments).await?, None).await?;
            return Ok(json!(service.at_rest(caller, session, WAIT).await));
        }
        "answer" => &["session_id", "query_id", "answer"],
        "status" => &["session_id", "output"],
        "correct" => &["session_id", "fact", "retract", "limits"],
        "analyse" => &["session_id", "kind", "limit", "analysis_id"],
        _ => return Err(ServiceError::NotFound("tool")),
    };
    read(arguments, |node| node.object(keys).map(drop))?;
    let id = id_in(arguments, "session_id")?;
    service.check_owner(caller, id).await?;
    let session = match tool {
        "answer" => service
            .answer(
                id,
                id_in(arguments, "query_id")?,
                service.document(&arguments["answer"]).await?,
            )
            .await
            .map_err(under("/answer"))?,
        "correct" => correct(service, id, arguments).await?,
        "analyse" => return analyse(service, caller, id, arguments).await,
        _ if let Some(name) = arguments["output"].as_str() => {
            return Ok(serde_json::from_slice(
                &service.output(id, format!("{name}.json")).await?.bytes,
            )?);
        }
        _ => {
            let mut session = json!(service.session(Some(caller), id, WAIT).await?);
            session["facts"] = json!(
                service.facts(id, PageRequest { after: None, limit: MAX_FACTS }).await?.items
            );
            return Ok(session);
        }
    };
    Ok(json!(service.at_rest(caller, session, WAIT).await))
}

async fn correct(service: &Arc<Service>, id: Uuid, arguments: &Json) -> Outcome<SessionView> {
    match (&arguments["fact"], &arguments["retract"], &arguments["limits"]) {
        (Json::Object(fact), Json::Null, Json::Null) => {
            let mut fact = fact.clone();
            fact.insert("replace".into(), true.into());
            service
                .volunteer(id, service.document(&fact.into()).await?, None)
                .await
                .map_err(under("/fact"))
        }
        (Json::Null, Json::String(_), Json::Null) => {
            service.retract(id, id_in(arguments, "retract")?).await
        }
        (Json::Null, Json::Null, limits @ Json::Object(_)) => service
            .change_allowance(id, service.document(limits).await?)
            .await
            .map_err(under("/limits")),
        _ => Err(Invalid::at(
            "",
            "give exactly one of `fact` (an object), `retract` (an id) and `limits` (an object)",
        )
        .into()),
    }
}

async fn analyse(
    service: &Arc<Service>,
    caller: &Caller,
    session_id: Uuid,
    arguments: &Json,
) -> Outcome<Json> {
    let id = if arguments["analysis_id"].is_null() {
        let request = json!({"kind": arguments["kind"], "limit": arguments.get("limit").unwrap_or(&DEFAULT_LIMIT.into())});
        service.start_analysis(session_id, service.document(&request).await?, None).await?
    } else {
        id_in(arguments, "analysis_id")?
    };
    Ok(json!(service.analysis(caller, session_id, id, WAIT).await?))
}

fn id_in(arguments: &Json, key: &str) -> Result<Uuid, Invalid> {
    let id = arguments[key].as_str().and_then(|text| text.parse().ok());
    id.ok_or_else(|| {
        Invalid::at(format!("/{key}"), "expected the `id` that an earlier result gave")
    })
}

fn under(pointer: &str) -> impl Fn(ServiceError) -> ServiceError {
    move |error| match error {
        ServiceError::Invalid(invalid) => invalid.under(pointer).into(),
        other => other,
    }
}
