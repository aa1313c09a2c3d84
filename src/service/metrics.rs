//! Figures for Prometheus. Gauges come from the database, and so cover all servers; the rest are this one's.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use super::{Outcome, Service, ServiceError};
use crate::store::now;

/// Users name sources, so only this many of the longest backlogs get a series.
const MAX_SOURCES: usize = 200;
const STATUSES: [&str; 7] =
    ["solving", "waiting", "solved", "unsolvable", "inconclusive", "cancelled", "failed"];

type Labels<const COUNT: usize> = [(&'static str, String); COUNT];

pub struct Metrics {
    spend: Family<Labels<1>, Counter<f64, AtomicU64>>,
    solving: Histogram,
    requests: Family<Labels<3>, Histogram>,
}

/// From a quarter of a millisecond to about a minute.
fn timing() -> Histogram {
    Histogram::new(exponential_buckets(0.00025, 4.0, 10))
}

impl Default for Metrics {
    fn default() -> Self {
        Self {
            spend: Family::default(),
            solving: timing(),
            requests: Family::new_with_constructor(timing),
        }
    }
}

impl Metrics {
    pub(super) fn note_spend(&self, tenant: &str, cost: f64) {
        self.spend.get_or_create(&[("tenant", tenant.into())]).inc_by(cost);
    }

    pub(super) fn note_slice(&self, time: Duration) {
        self.solving.observe(time.as_secs_f64());
    }

    /// `route` is a template, with no ids in it.
    pub fn note_request(&self, method: &str, route: &str, status: u16, time: Duration) {
        let labels =
            [("method", method.into()), ("route", route.into()), ("status", status.to_string())];
        self.requests.get_or_create(&labels).observe(time.as_secs_f64());
    }
}

impl Service {
    pub fn metrics(&self) -> &Metrics {
        &self.metrics
    }

    /// In the OpenMetrics text format.
    pub async fn metrics_text(&self) -> Outcome<String> {
        let (sessions, counts) =
            (Family::<Labels<1>, Gauge>::default(), self.store.count_by_status().await?);
        for status in STATUSES {
            let count = counts.iter().find(|(own, _)| own == status).map_or(0, |(_, count)| *count);
            sessions.get_or_create(&[("status", status.into())]).set(count);
        }
        let (pending, ages) = (
            Family::<Labels<2>, Gauge>::default(),
            Family::<Labels<2>, Gauge<f64, AtomicU64>>::default(),
        );
        for backlog in self.store.backlogs(MAX_SOURCES).await? {
            let labels = [("tenant", backlog.tenant), ("source", backlog.source)];
            pending.get_or_create(&labels).set(backlog.count);
            ages.get_or_create(&labels).set(now().duration_since(backlog.oldest).as_secs_f64());
        }

        let (mut registry, own) = (Registry::with_prefix("askless"), &self.metrics);
        registry.register("sessions", "Stored sessions", sessions);
        registry.register("pending_queries", "Queries that wait for an answer", pending);
        registry.register("oldest_pending_query_seconds", "How long the oldest has waited", ages);
        registry.register(
            "spend",
            "The cost of the facts that this server took",
            own.spend.clone(),
        );
        registry.register("solve_seconds", "Slices of solving", own.solving.clone());
        registry.register(
            "request_seconds",
            "Requests, with any time that they asked to wait",
            own.requests.clone(),
        );
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &registry)
            .map_err(|error| ServiceError::Internal(error.to_string()))?;
        Ok(text)
    }
}
