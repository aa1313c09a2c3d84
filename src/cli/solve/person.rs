//! Puts a query to the person at the terminal, and turns what they type into an answer.

use std::io::{self, BufRead};

use serde_json::{Value as Json, json};

use crate::cli::terminal::plain;
use crate::cli::{Failure, terminal};
use crate::model::{Cell, Question, prompt, read_json};
use crate::store::{QueryDetails, QueryRecord};

const MAX_OPTIONS_SHOWN: usize = 12;

/// The body of the answer. Whether it fits the problem is for the session to say.
pub(super) fn ask(query: &QueryRecord) -> Result<Json, Failure> {
    let QueryDetails { prompt, context, answer_schema, .. } = &query.details;
    let fields = &answer_schema["properties"];
    terminal::say(&format!("{prompt} (source: {}, cost: {})", query.source, query.cost));
    if let Some(context) = context {
        terminal::say(&format!("  context: {context}"));
    }

    let answer = match &query.question {
        Question::Determine(_) => {
            ask_value("", &fields["value"])?.map(|value| json!({"value": value}))
        }
        Question::DetermineGroup { members, .. } => {
            let list = &fields["values"];
            let values = members.iter().enumerate().map(|(index, member)| {
                let schema = list["prefixItems"].get(index).unwrap_or(&list["items"]);
                ask_value(&format!("{member}: "), schema)
            });
            values.collect::<Result<Option<Vec<_>>, _>>()?.map(|values| json!({"values": values}))
        }
        Question::MoreValues { .. } => ask_page(&fields["values"]["items"])?,
        Question::ChooseValue { .. } => {
            ask_value("", &fields["value"])?.map(|value| json!({"value": value}))
        }
        Question::Preference { cells } => {
            let label = |cell| {
                if cells.len() == 1 { String::new() } else { format!("{}: ", in_words(cell)) }
            };
            let levels =
                cells.iter().map(|cell| ask_value(&label(cell), &fields["values"]["items"]));
            levels.collect::<Result<Option<Vec<_>>, _>>()?.map(|values| json!({"values": values}))
        }
        Question::WorstPreference { cells, .. } | Question::BestPreference { cells } => {
            ask_extreme(cells, fields)?
        }
    };
    Ok(answer.unwrap_or_else(|| json!({"unavailable": true})))
}

fn in_words(cell: &Cell) -> String {
    let values: Vec<_> = cell.tuple.iter().map(prompt::in_words).collect();
    format!("({}) in /preferences/{}", values.join(", "), cell.preference)
}

fn ask_extreme(cells: &[Cell], fields: &Json) -> Result<Option<Json>, Failure> {
    for (index, cell) in cells.iter().enumerate() {
        terminal::say(&format!("  {index}: {}", in_words(cell)));
    }
    let hint = if fields["none"].is_null() { "its number" } else { "its number, or `none`" };
    Ok(match read_line(hint)? {
        None => None,
        Some(line) if line.eq_ignore_ascii_case("none") => Some(json!({"none": true})),
        Some(line) => ask_value("", &fields["value"])?
            .map(|level| json!({"index": json_or_text(&line), "value": level})),
    })
}

fn ask_value(label: &str, schema: &Json) -> Result<Option<Json>, Failure> {
    let options = schema["enum"].as_array().map_or(&[][..], Vec::as_slice);
    let is_boolean = schema["type"] == "boolean";
    let hint = if is_boolean {
        "y or n".into()
    } else if schema["maximum"].is_number() {
        format!("{} to {}", schema["minimum"], schema["maximum"])
    } else if schema["oneOf"].is_array() {
        "a cost, or infinity".into()
    } else if (1..=MAX_OPTIONS_SHOWN).contains(&options.len()) {
        options.iter().map(plain).collect::<Vec<_>>().join(" | ")
    } else {
        "a value".into()
    };
    Ok(read_line(&format!("{label}{hint}"))?.map(|line| match line.to_lowercase().as_str() {
        "y" | "yes" | "true" if is_boolean => json!(true),
        "n" | "no" | "false" if is_boolean => json!(false),
        _ if options.contains(&json!(line)) => json!(line),
        _ => json_or_text(&line),
    }))
}

fn ask_page(item: &Json) -> Result<Option<Json>, Failure> {
    if let Some(fields) = item["properties"].as_object() {
        let names: Vec<_> = fields.keys().map(|name| format!("{}: ...", json!(name))).collect();
        terminal::say(&format!("  each as {{{}}}", names.join(", ")));
    }
    loop {
        let hint = "values or JSON records, separated by commas; `done` if there are no more";
        let Some(line) = read_line(hint)? else { return Ok(None) };
        let (before, last) = line.rsplit_once(',').unwrap_or(("", &line));
        let exhausted = match last.trim().to_lowercase().as_str() {
            "done" => true,
            "no" | "none" => before.is_empty(),
            _ => false,
        };
        let line = if exhausted { before.to_owned() } else { line };
        let as_list = if line.starts_with('[') { line.clone() } else { format!("[{line}]") };
        let values = match read_json(as_list.as_bytes()) {
            Ok(values) => values,
            // Splitting broken JSON at its commas would turn a slip into values.
            Err(error) if line.contains(['{', '[', '"']) => {
                terminal::say(&format!("  That is {error}"));
                continue;
            }
            Err(_) => line
                .split(',')
                .map(str::trim)
                .filter(|word| !word.is_empty())
                .map(json_or_text)
                .collect(),
        };
        return Ok(Some(json!({"values": values, "exhausted": exhausted})));
    }
}

fn json_or_text(typed: &str) -> Json {
    read_json(typed.as_bytes()).unwrap_or_else(|_| json!(typed))
}

/// The next line that is not blank, or `None` for `?`.
fn read_line(hint: &str) -> Result<Option<String>, Failure> {
    loop {
        terminal::prompt(&format!("  {hint} (? if unavailable) > "));
        let mut bytes = Vec::new();
        if io::stdin().lock().read_until(b'\n', &mut bytes)? == 0 {
            terminal::say("");
            return Err(
                "the input ended before the question was answered; --answers reads a file".into()
            );
        }
        match std::str::from_utf8(&bytes).map(|line| line.trim_start_matches('\u{feff}').trim()) {
            Ok("") => {}
            Ok("?") => return Ok(None),
            Ok(line) => return Ok(Some(line.into())),
            Err(_) => terminal::say("  That is not UTF-8 text."),
        }
    }
}
