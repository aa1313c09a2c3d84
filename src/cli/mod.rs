//! The command line, one file a command.

mod analyse;
mod compare;
mod convert;
mod families;
mod generate;
mod input;
mod serve;
mod solve;
mod terminal;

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
    /// Work out what follows from a problem and some facts, asking nobody
    Analyse(analyse::Options),
    /// Write random problems, each with its hidden answers
    Generate(generate::Options),
    /// Run strategies on the same problems, and report what each pays
    Compare(compare::Options),
    /// Print an XCSP3 or wcsp file as a problem
    Convert(convert::Options),
}

/// The whole of the `askless` program.
pub fn run_command_line() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Serve(options) => serve::run(options),
        Command::Solve(options) => solve::run(options),
        Command::Analyse(options) => analyse::run(options),
        Command::Generate(options) => generate::run(options),
        Command::Compare(options) => compare::run(options),
        Command::Convert(options) => convert::run(options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::say(&format!("error: {failure}"));
            ExitCode::FAILURE
        }
    }
}
