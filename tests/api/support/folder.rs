//! A scratch folder in which to run the binary.

use std::fs;
use std::process::Output;

use tempfile::TempDir;

use super::{Json, askless};

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, json: &Json) {
        fs::write(self.0.path().join(name), json.to_string()).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// What a command line prints. It is split at spaces, and must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let output = self.output(line);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Json {
        self.run(&format!("{line} --json")).parse().unwrap()
    }

    #[track_caller]
    pub fn expect_failure(&self, line: &str, words: &str) {
        let output = self.output(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && said.contains(words),
            "{line}: {said}"
        );
    }

    fn output(&self, line: &str) -> Output {
        askless().args(line.split(' ')).current_dir(&self.0).output().unwrap()
    }
}
