//! The real server, on a free loopback port and a database of its own. That is in SQLite, or in the
//! PostgreSQL server at `ASKLESS_TEST_POSTGRES` if that is set.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use sqlx::Connection;
use tempfile::TempDir;

use super::{Run, askless};

pub struct TestApp {
    /// Such as `http://127.0.0.1:40123`.
    pub url: String,
    pub(super) agent: ureq::Agent,
    process: Child,
    flags: Vec<String>,
    folder: TempDir,
    database_url: String,
}

impl TestApp {
    pub fn start() -> Self {
        Self::with_flags(&[])
    }

    pub fn with_flags(flags: &[&str]) -> Self {
        let Ok(server) = std::env::var("ASKLESS_TEST_POSTGRES") else {
            return Self::on_sqlite(flags);
        };
        let name = format!("test_{}", uuid::Uuid::new_v4().simple());
        run_sql(&format!("{server}/postgres"), format!("CREATE DATABASE {name}"));
        Self::on(TempDir::new().unwrap(), format!("{server}/{name}"), flags)
    }

    pub fn on_sqlite(flags: &[&str]) -> Self {
        Self::in_folder(TempDir::new().unwrap(), flags)
    }

    /// On the folder's `askless.db`.
    pub fn in_folder(folder: TempDir, flags: &[&str]) -> Self {
        let url = format!("sqlite://{}", folder.path().join("askless.db").display());
        Self::on(folder, url, flags)
    }

    fn on(folder: TempDir, database_url: String, flags: &[&str]) -> Self {
        let flags: Vec<String> =
            flags.iter().chain(&["--database", &database_url]).map(ToString::to_string).collect();
        let (process, url) = launch(folder.path(), &flags);
        Self { url, agent: agent(), process, flags, folder, database_url }
    }

    /// Another server on the same database, which only PostgreSQL allows.
    pub fn replica(&self) -> Option<Self> {
        self.database_url
            .starts_with("postgres")
            .then(|| Self::on(TempDir::new().unwrap(), self.database_url.clone(), &[]))
    }

    /// Runs another command of the binary on the same database.
    pub fn command(&self, arguments: &[&str]) -> Run {
        Run::to_its_end(
            askless()
                .args(arguments)
                .env("ASKLESS_DATABASE", &self.database_url)
                .current_dir(self.folder()),
        )
    }

    pub fn process_id(&self) -> u32 {
        self.process.id()
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn database(&self) -> PathBuf {
        self.folder().join("askless.db")
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder().join("log")).unwrap()
    }

    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    /// Sends a signal such as `TERM` or `KILL`, and does not wait for its effect.
    pub fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub fn wait_for_exit(&mut self) -> ExitStatus {
        self.process.wait().unwrap()
    }

    /// Ends the server with SIGKILL.
    pub fn kill(&mut self) {
        self.process.kill().unwrap();
        self.wait_for_exit();
    }

    /// Kills the server if it is running, and starts another on the same database.
    pub fn restart(&mut self) {
        self.kill();
        (self.process, self.url) = launch(self.folder.path(), &self.flags);
        self.agent = agent();
    }

    /// Runs SQL on the database behind the server's back.
    pub fn tamper(&self, sql: &str) {
        run_sql(&self.database_url, sql.into());
    }
}

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

fn run_sql(url: &str, sql: String) {
    let sql = sqlx::raw_sql(sqlx::AssertSqlSafe(sql));
    block_on(async {
        if url.starts_with("postgres") {
            sql.execute(&mut sqlx::PgConnection::connect(url).await.unwrap()).await.unwrap();
        } else {
            let mut connection = sqlx::SqliteConnection::connect(url).await.unwrap();
            sql.execute(&mut connection).await.unwrap();
            connection.close().await.unwrap();
        }
    });
}

impl Drop for TestApp {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn launch(folder: &Path, flags: &[String]) -> (Child, String) {
    let log = folder.join("log");
    // With this signal ignored, a limit on the size of files acts like a full disk.
    let mut process = Command::new("/bin/sh")
        .env_clear()
        .args(["-c", r#"trap '' XFSZ; exec "$@""#, "sh", env!("CARGO_BIN_EXE_askless")])
        .args(["serve", "--listen", "127.0.0.1:0"])
        .args(flags)
        .current_dir(folder)
        .stdout(Stdio::piped())
        .stderr(File::options().create(true).append(true).open(&log).unwrap())
        .spawn()
        .unwrap();
    let mut line = String::new();
    BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
    let url = line.trim().strip_prefix("Listening on ");
    let url = url.unwrap_or_else(|| panic!("no server: {:?}", std::fs::read_to_string(log)));
    (process, url.to_owned())
}

fn agent() -> ureq::Agent {
    ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().new_agent()
}
