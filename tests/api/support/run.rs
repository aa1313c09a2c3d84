//! One run of a command that reads files and ends by itself.

use std::fs::{File, write};
use std::process::Command;

use tempfile::TempDir;

use super::{Json, askless};

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    /// Runs `command problem.json`, with `input` both as a file beside it and as what is typed.
    pub fn of(command: &str, problem: &[u8], (name, input): (&str, &[u8]), flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let input_path = folder.path().join(name);
        write(folder.path().join("problem.json"), problem).unwrap();
        write(&input_path, input).unwrap();
        let typed = File::open(input_path).unwrap();
        Self::to_its_end(
            askless().args([command, "problem.json"]).args(flags).current_dir(&folder).stdin(typed),
        )
    }

    pub(super) fn to_its_end(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    #[track_caller]
    pub fn json(&self) -> Json {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.out.parse().unwrap()
    }

    #[track_caller]
    pub fn expect_failure(&self, words: &str) {
        assert_eq!((self.code, self.out.as_str()), (Some(1), ""), "{self:?}");
        assert!(self.err.contains(words), "{self:?}");
    }
}
