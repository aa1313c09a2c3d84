//! The real server, on a free loopback port and a database of its own.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use tempfile::TempDir;

use super::askless;

pub struct TestApp {
    /// Such as `http://127.0.0.1:40123`.
    pub url: String,
    pub(super) agent: ureq::Agent,
    process: Child,
    flags: Vec<String>,
    folder: TempDir,
}

impl TestApp {
    pub fn start() -> Self {
        Self::with_flags(&[])
    }

    pub fn with_flags(flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let flags: Vec<String> = flags.iter().map(ToString::to_string).collect();
        let (process, url) = launch(folder.path(), &flags);
        Self { url, agent: agent(), process, flags, folder }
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
    pub fn tamper(&self, sql: &'static str) {
        use sqlx::Connection;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        runtime.block_on(async {
            let options = sqlx::sqlite::SqliteConnectOptions::new().filename(self.database());
            let mut connection = sqlx::SqliteConnection::connect_with(&options).await.unwrap();
            sqlx::raw_sql(sql).execute(&mut connection).await.unwrap();
            connection.close().await.unwrap();
        });
    }
}

impl Drop for TestApp {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn launch(folder: &Path, flags: &[String]) -> (Child, String) {
    let log = folder.join("log");
    let mut process = askless()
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
