//! A server in a process and a folder of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::Value as Json;
use tempfile::TempDir;

use crate::{Fallible, bare};

pub struct Server {
    command: Command,
    process: Child,
    url: String,
    agent: ureq::Agent,
    _folder: TempDir,
}

fn launch(command: &mut Command) -> Fallible<(Child, String)> {
    let (mut process, mut line) = (command.spawn()?, String::new());
    BufReader::new(process.stdout.take().ok_or("no output")?).read_line(&mut line)?;
    Ok((
        process,
        line.trim().strip_prefix("Listening on ").ok_or("the server did not start")?.into(),
    ))
}

impl Server {
    pub fn askless() -> Fallible<Self> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_askless"));
        command.args(["serve", "--listen", "127.0.0.1:0", "--log-level", "warn"]);
        Self::start(command)
    }

    pub fn bare() -> Fallible<Self> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(bare::FLAG);
        Self::start(command)
    }

    fn start(mut command: Command) -> Fallible<Self> {
        // The system's temporary folder may be in memory, where a flush costs nothing.
        let folder = TempDir::new_in(env!("CARGO_TARGET_TMPDIR"))?;
        let (process, url) =
            launch(command.env_clear().current_dir(&folder).stdout(Stdio::piped()))?;
        let agent = ureq::Agent::config_builder()
            .proxy(None)
            .max_idle_connections(128)
            .max_idle_connections_per_host(128)
            .build()
            .new_agent();
        Ok(Self { command, process, url, agent, _folder: folder })
    }

    /// After a kill, so that the time includes recovery.
    pub fn restart(&mut self) -> Fallible<()> {
        self.process.kill()?;
        self.process.wait()?;
        (self.process, self.url) = launch(&mut self.command)?;
        Ok(())
    }

    pub fn post(&self, path: &str, body: &Json) -> Fallible<Json> {
        let mut reply = self.agent.post(format!("{}{path}", self.url)).send(body.to_string())?;
        Ok(reply.body_mut().read_to_string()?.parse()?)
    }

    /// Only Linux says.
    pub fn peak_megabytes(&self) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).ok()?;
        let kilobytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
        Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
