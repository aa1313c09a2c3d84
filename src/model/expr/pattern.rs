//! The patterns of `matches`, in the syntax of RE2, which CEL uses.

use regex::{Regex, RegexBuilder};
use regex_syntax::hir::{Hir, HirKind};

use crate::model::mistake::excerpt;
use crate::model::text;

#[derive(Debug)]
pub struct Pattern {
    regex: Regex,
    /// How many places of the pattern a match can be at, with its repetitions written out.
    width: u64,
}

impl Pattern {
    /// The steps charged for compiling one during a search.
    pub const COMPILE_STEPS: u64 = 200_000;

    pub fn new(written: &str) -> Result<Self, String> {
        const MAX_BYTES: usize = 1 << 20;
        let refusal = |message: String| {
            let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("the pattern '{}' cannot be used: {cause}", excerpt(written))
        };
        let pattern = text::normal(written);
        let regex = RegexBuilder::new(&pattern).size_limit(MAX_BYTES).build();
        let regex = regex.map_err(|error| refusal(error.to_string()))?;
        let tree = regex_syntax::parse(&pattern).map_err(|error| refusal(error.to_string()))?;
        Ok(Self { regex, width: width(&tree) })
    }

    /// At worst, matching visits every place of the pattern for each byte.
    pub fn steps_for(&self, subject: &str) -> u64 {
        self.width.saturating_mul(subject.len() as u64)
    }

    pub fn is_found_in(&self, subject: &str) -> bool {
        self.regex.is_match(&text::normal(subject))
    }
}

fn width(tree: &Hir) -> u64 {
    match tree.kind() {
        HirKind::Literal(bytes) => bytes.0.len() as u64,
        HirKind::Repetition(repeated) => {
            let times = repeated.max.unwrap_or(repeated.min).max(1);
            width(&repeated.sub).saturating_mul(times.into())
        }
        other => other.subs().iter().map(width).fold(1, u64::saturating_add),
    }
}
