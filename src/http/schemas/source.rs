//! Claims, leases, and who is calling.

use serde::Serialize;
use utoipa::ToSchema;

use super::query::Query;

#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"source": "rooms", "limit": 10, "lease_seconds": 30})))]
pub struct Claim {
    /// A source's own key may leave it out.
    source: Option<String>,
    /// The most queries to take; 1 if left out.
    #[schema(minimum = 1, maximum = 100)]
    limit: Option<u64>,
    /// 60 if left out, and at most a week.
    #[schema(exclusive_minimum = 0, maximum = 604800)]
    lease_seconds: Option<f64>,
}

#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"lease": "5b0e7c1a-4f2d-4c8e-9a36-d07f1b2c3e45"})))]
pub struct Renewal {
    lease: String,
    /// From now; as long as before if left out.
    #[schema(exclusive_minimum = 0, maximum = 604800)]
    lease_seconds: Option<f64>,
}

#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"lease": "5b0e7c1a-4f2d-4c8e-9a36-d07f1b2c3e45"})))]
pub struct Release {
    lease: String,
}

#[derive(Serialize, ToSchema)]
pub struct LeasedQuery {
    #[serde(flatten)]
    query: Query,
    /// For renewing and releasing. Answering needs none.
    lease: String,
    #[schema(format = DateTime)]
    lease_expires_at: String,
    /// How often the query has been claimed, this time included.
    attempts: u64,
}

#[derive(Serialize, ToSchema)]
pub struct LeasePage {
    items: Vec<LeasedQuery>,
    /// Always null.
    #[schema(required)]
    next_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Caller {
    tenant: String,
    role: Role,
    /// The one source that a source's key is for.
    #[schema(required)]
    source: Option<String>,
    /// The key's id; null while the server has no keys.
    #[schema(required)]
    key: Option<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum Role {
    Owner,
    Source,
    Metrics,
}
