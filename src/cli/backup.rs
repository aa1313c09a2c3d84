//! `askless backup`: a consistent copy of an SQLite database, even while a server uses it.

use std::path::Path;

use clap::Args;

use super::Failure;
use super::hosting::{Database, block_on};
use crate::store::{Purpose, Store};

#[derive(Args)]
pub(super) struct Options {
    /// The file to write, which must not exist yet
    file: String,

    #[command(flatten)]
    database: Database,
}

pub(super) fn run(Options { file, database }: Options) -> Result<(), Failure> {
    match Store::file_of(&database.database) {
        None => return Err("this copies only SQLite files; use pg_dump for PostgreSQL".into()),
        Some(original) if !original.exists() => {
            return Err(format!("there is no database {}", original.display()).into());
        }
        Some(_) if Path::new(&file).exists() => return Err(format!("{file} exists already").into()),
        Some(_) => {}
    }
    block_on(async {
        let store = database.open(Purpose::Upkeep).await?;
        // A copy that was cut short must not pass for a backup.
        let unfinished = format!("{file}.{}.part", std::process::id());
        let outcome = store.back_up(&unfinished).await;
        store.close().await;
        outcome
            .inspect_err(|_| drop(std::fs::remove_file(&unfinished)))
            .map_err(|error| format!("cannot write {file}: {error}"))?;
        std::fs::File::options().append(true).open(&unfinished)?.sync_all()?;
        Ok(std::fs::rename(unfinished, &file)?)
    })
}
