//! `askless keys`: make, list and revoke API keys. A running server sees each change at once.

use clap::{Args, Subcommand};
use serde_json::json;

use super::hosting::{Database, block_on, parse_name};
use super::{Failure, terminal};
use crate::service::{DEFAULT_TENANT, Role, issue_key};
use crate::store::{Purpose, Store};

#[derive(Args)]
pub(super) struct Options {
    #[command(subcommand)]
    action: Action,

    #[command(flatten)]
    database: Database,
}

#[derive(Subcommand)]
enum Action {
    /// Make a key, and print it once. From the first key on, every request needs one
    Create {
        /// Whose sessions it reaches. Those made before there were keys belong to `default`
        #[arg(long, value_name = "NAME", default_value = DEFAULT_TENANT, value_parser = parse_name)]
        tenant: String,

        /// Let it only see and answer this source's queries
        #[arg(long, value_name = "NAME", value_parser = parse_name)]
        source: Option<String>,

        /// Let it only read /metrics, which covers all tenants
        #[arg(long, conflicts_with_all = ["tenant", "source"])]
        metrics: bool,

        /// A note of what it is for
        #[arg(long, value_name = "TEXT", value_parser = parse_name)]
        label: Option<String>,
    },
    /// List the keys, without their secrets
    List {
        /// Print them as JSON
        #[arg(long)]
        json: bool,
    },
    /// Stop a key from working
    Revoke {
        /// Its id from `list`, or the key itself
        id: String,
    },
}

pub(super) fn run(Options { action, database }: Options) -> Result<(), Failure> {
    block_on(async {
        let store = database.open(Purpose::Upkeep).await?;
        let outcome = carry_out(action, &store).await;
        store.close().await;
        outcome
    })
}

async fn carry_out(action: Action, store: &Store) -> Result<(), Failure> {
    match action {
        Action::Create { tenant, source, metrics, label } => {
            let role = match source {
                Some(_) => Role::Source,
                None if metrics => Role::Metrics,
                None => Role::Owner,
            };
            let (key, secret) = issue_key(store, tenant, role, source, label).await?;
            terminal::say(&format!(
                "Made the key {}. Keep it now; it cannot be shown again.",
                key.id
            ));
            terminal::print(&secret)?;
        }
        Action::List { json: true } => {
            terminal::print(&format!("{:#}", json!(store.keys().await?)))?
        }
        Action::List { json: false } => {
            const COLUMNS: [&str; 7] =
                ["id", "tenant", "role", "source", "label", "created_at", "revoked_at"];
            let mut rows = vec![COLUMNS.map(String::from).to_vec()];
            for key in store.keys().await?.iter().map(|key| json!(key)) {
                rows.push(
                    COLUMNS.map(|column| key[column].as_str().unwrap_or("-").into()).to_vec(),
                );
            }
            terminal::print(&terminal::columns(&rows, COLUMNS.len()).join("\n"))?;
        }
        Action::Revoke { id } => {
            let id = id.split('_').nth(1).unwrap_or(&id);
            if !store.revoke_key(id).await? {
                return Err(format!("there is no key {id}; `askless keys list` shows them").into());
            }
            terminal::say(&format!("Revoked the key {id}."));
        }
    }
    Ok(())
}
