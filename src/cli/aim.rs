//! The flags that say when a solution is good enough.

use clap::Args;
use serde_json::{Value as Json, json};

use super::Failure;
use crate::engine::Tolerance;
use crate::model::Number;
use crate::model::reader::read;
use crate::service::AllowanceChange;

#[derive(Args)]
pub(super) struct Aim {
    /// Stop at a solution this near the best possible, as 5 or 2%; may be given in both ways
    #[arg(long, value_name = "MARGIN", value_parser = parse_margin, allow_negative_numbers = true)]
    tolerance: Vec<Tolerance>,

    /// How much of the objective one unit of question cost is worth; ask only what is expected to pay
    #[arg(long, value_name = "WEIGHT", value_parser = parse_from_zero_up, allow_negative_numbers = true)]
    pub question_weight: Option<Number>,
}

impl Aim {
    pub fn tolerance(&self) -> Option<Tolerance> {
        self.tolerance.iter().cloned().reduce(|earlier, later| {
            Tolerance::new(later.relative.or(earlier.relative), later.absolute.or(earlier.absolute))
        })
    }
}

pub(super) fn number_or_text(text: &str) -> Json {
    text.parse().map_or_else(|_| json!(text), Json::Number)
}

fn parse_from_zero_up(text: &str) -> Result<Number, Failure> {
    Ok(read(&number_or_text(text), |node| AllowanceChange::read_from_zero_up(&node))?)
}

fn parse_margin(text: &str) -> Result<Tolerance, Failure> {
    let Some(percent) = text.strip_suffix('%') else {
        return Ok(Tolerance::new(None, parse_from_zero_up(text)?));
    };
    let share =
        parse_from_zero_up(percent.trim_end())?.divide(&100.into()).filter(|it| *it <= Number::ONE);
    Ok(Tolerance::new(share.ok_or("expected at most 100%")?, None))
}
