//! A scratch folder in which to run the binary.

use std::fs;

use tempfile::TempDir;

use super::{Json, Run, askless};

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, json: &Json) {
        self.write_text(name, &json.to_string());
    }

    pub fn write_text(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// What a command line prints. It is split at spaces, and must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        let run = self.attempt(line);
        assert_eq!(run.code, Some(0), "{run:?}");
        run.out
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Json {
        self.attempt(&format!("{line} --json")).json()
    }

    /// Either the command line or what it names may be at fault.
    #[track_caller]
    pub fn expect_failure(&self, line: &str, words: &str) {
        let run = self.attempt(line);
        assert!(matches!(run.code, Some(1 | 2)) && run.err.contains(words), "{line}: {run:?}");
    }

    fn attempt(&self, line: &str) -> Run {
        Run::to_its_end(askless().args(line.split(' ')).current_dir(&self.0))
    }
}
