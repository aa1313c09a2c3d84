//! `askless mcp`: the tools for an agent, on standard input and output.

use clap::Args;

use super::Failure;
use super::hosting::{Hosting, block_on, parse_name};
use crate::mcp;
use crate::service::{Caller, DEFAULT_TENANT, Service};
use crate::store::Purpose;

#[derive(Args)]
pub(super) struct Options {
    /// Whose sessions the agent works on. Whoever can open the database needs no key
    #[arg(long, value_name = "NAME", default_value = DEFAULT_TENANT, value_parser = parse_name)]
    tenant: String,

    #[command(flatten)]
    hosting: Hosting,
}

pub(super) fn run(Options { tenant, hosting }: Options) -> Result<(), Failure> {
    hosting.start_logging();
    block_on(async {
        let service =
            Service::start(hosting.database.open(Purpose::Serving).await?, hosting.settings());
        let outcome = mcp::over_stdio(service.clone(), Caller::local(&tenant)).await;
        service.stop().await;
        outcome
    })
}
