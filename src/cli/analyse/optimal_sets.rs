//! The optimal sets as two lists.

use serde_json::Value as Json;

use super::words::{assignment, items, section};
use crate::cli::terminal::plain;

pub(super) fn render(result: &Json) -> Vec<String> {
    let optima = [("badly", "pessimistic_optimum"), ("well", "optimistic_optimum")];
    let known = optima.into_iter().filter(|(_, key)| !result[key].is_null());
    let mut lines: Vec<_> = known
        .map(|(how, key)| {
            format!("The optimum if every missing cell goes {how}: {}", plain(&result[key]))
        })
        .collect();
    lines.extend(section(
        "Optimal whatever is missing",
        items(&result["necessarily_optimal"]).map(assignment),
    ));
    lines.extend(section("Possibly optimal", items(&result["possibly_optimal"]).map(assignment)));
    lines
}
