//! The command line, one file a command.

mod aim;
mod analyse;
mod backup;
mod compare;
mod convert;
mod data;
mod families;
mod generate;
mod hosting;
mod input;
mod keys;
mod mcp;
mod serve;
mod solve;
mod terminal;
mod validate;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Whatever stopped a command, in words for the person who ran it.
type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Solves constraint problems whose facts cost something to find out.
#[derive(Parser)]
#[command(name = "askless", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the HTTP service
    Serve(serve::Options),
    /// Solve one problem in the terminal, with no server
    Solve(solve::Options),
    /// List the mistakes in a problem, without solving it
    Validate(validate::Options),
    /// Work out what follows from a problem and some facts, asking nobody
    Analyse(analyse::Options),
    /// Write random problems, each with its hidden answers
    Generate(generate::Options),
    /// Run strategies on the same problems, and report what each pays
    Compare(compare::Options),
    /// Print an XCSP3 or wcsp file as a problem
    Convert(convert::Options),
    /// Make, list and revoke API keys
    Keys(keys::Options),
    /// Offer the service to an agent by MCP, on standard input and output
    Mcp(mcp::Options),
    /// Copy an SQLite database safely, even while it is being served
    Backup(backup::Options),
}

/// The whole of the `askless` program.
pub fn run_command_line() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Serve(options) => serve::run(options),
        Command::Solve(options) => solve::run(options),
        Command::Validate(options) => validate::run(options),
        Command::Analyse(options) => analyse::run(options),
        Command::Generate(options) => generate::run(options),
        Command::Compare(options) => compare::run(options),
        Command::Convert(options) => convert::run(options),
        Command::Keys(options) => keys::run(options),
        Command::Mcp(options) => mcp::run(options),
        Command::Backup(options) => backup::run(options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::say(&format!("error: {failure}"));
            ExitCode::FAILURE
        }
    }
}
