//! Warnings and refusals, each of which says what table it is about.

use std::fmt::Display;

use crate::model::mistake::{excerpt, pointer_step};
use crate::model::{Invalid, Warning};

const MAX_WARNINGS: usize = 200;

#[derive(Default)]
pub struct Report {
    warnings: Vec<Warning>,
    /// The pointer, below `/data`, of the list that is being read.
    list: String,
    /// What each message starts with.
    prefix: String,
}

impl Report {
    /// What follows is about this list, or about the whole file if the name is empty.
    pub fn begin(&mut self, list: &str, sheet: Option<&str>) {
        self.list = if list.is_empty() { String::new() } else { pointer_step(list) };
        self.prefix = sheet.map(|name| format!("sheet {}: ", quoted(name))).unwrap_or_default();
    }

    pub fn warn(&mut self, detail: impl Display) {
        self.warn_at("", detail);
    }

    /// `pointer` starts at the list.
    pub fn warn_at(&mut self, pointer: &str, detail: impl Display) {
        if self.warnings.len() < MAX_WARNINGS {
            let pointer = format!("/data{}{pointer}", self.list);
            self.warnings.push(Warning { pointer, detail: format!("{}{detail}", self.prefix) });
        }
    }

    pub fn refusal(&self, detail: impl Display) -> Invalid {
        Invalid::at("", format!("{}{detail}", self.prefix))
    }

    pub fn into_warnings(self) -> Vec<Warning> {
        self.warnings
    }
}

pub fn too_large(detail: impl Into<String>) -> Invalid {
    Invalid { too_large: true, ..Invalid::at("", detail) }
}

/// A user's text, short and on one line.
pub fn quoted(text: &str) -> String {
    format!("'{}'", excerpt(text).replace(['\n', '\r'], " "))
}
