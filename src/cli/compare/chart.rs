//! A comparison as SVG: a panel for each subject, with a bar for each strategy's mean cost.

use svg::Document;
use svg::node::element::{Group, Path, Rectangle, Text};

use super::table::figure;
use crate::cli::terminal::printable;
use crate::simulation::summary::{EVERYTHING, FLOOR, Line, Report, Summary};

const MARGIN: f64 = 20.0;
const ROW: f64 = 20.0;
const LONGEST_BAR: f64 = 280.0;
const FIGURE_WIDTH: f64 = 70.0;
/// A generous mean, since the viewer chooses the font.
const LETTER_WIDTH: f64 = 7.0;
const MAX_LETTERS: usize = 60;

pub(super) fn draw(report: &Report) -> String {
    let subjects = &report.subjects;
    let labels = subjects.iter().flat_map(|subject| subject.lines.keys());
    let letters = labels.map(|label| label.chars().count()).max().unwrap_or(0).min(MAX_LETTERS);
    let label_width = LETTER_WIDTH * letters as f64 + 8.0;
    let rows = subjects.iter().map(|subject| bars(subject).count()).max().unwrap_or(0);
    let (panel_width, panel_height) =
        (label_width + LONGEST_BAR + FIGURE_WIDTH + MARGIN, ROW * (rows + 3) as f64);
    let across = subjects.len().clamp(1, 2);
    let top = MARGIN + 2.0 * ROW;
    let width = MARGIN + panel_width * across as f64;
    let height = top + panel_height * subjects.len().div_ceil(across) as f64;
    let page = page("Mean cost of a session, with 95% intervals", width, height);
    let panels = subjects.iter().enumerate().map(|(at, subject)| {
        let (x, y) = (
            MARGIN + panel_width * (at % across) as f64,
            top + panel_height * (at / across) as f64,
        );
        panel(subject, label_width).set("transform", format!("translate({x} {y})"))
    });
    panels.fold(page, Document::add).to_string()
}

pub(super) fn page(title: &str, width: f64, height: f64) -> Document {
    Document::new()
        .set("viewBox", (0.0, 0.0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", "sans-serif")
        .set("font-size", 12)
        .add(Rectangle::new().set("width", width).set("height", height).set("fill", "white"))
        .add(text(title, MARGIN, MARGIN + 8.0).set("font-size", 16))
}

/// Asking everything would dwarf the other bars, so it is given in words.
fn bars(subject: &Summary) -> impl Iterator<Item = (&String, &Line)> {
    subject.lines.iter().filter(|(label, _)| *label != EVERYTHING)
}

fn span(line: &Line) -> [f64; 2] {
    line.cost.interval.unwrap_or([line.cost.value; 2]).map(|end| end.max(0.0))
}

fn panel(subject: &Summary, label_width: f64) -> Group {
    let worlds = subject.results.trials.len();
    let everything = subject.lines.get(EVERYTHING).map(|line| figure(line.cost.value));
    let everything = everything.map(|cost| format!("; asking everything costs {cost}"));
    let mut panel = Group::new()
        .add(text(&subject.results.heading.name, 0.0, 0.0).set("font-weight", "bold"))
        .add(
            text(&format!("{worlds} worlds{}", everything.unwrap_or_default()), 0.0, 16.0)
                .set("fill", "#555"),
        );
    let most = bars(subject).map(|(_, line)| span(line)[1]).fold(f64::MIN_POSITIVE, f64::max);
    let place = |cost: f64| (label_width + cost / most * LONGEST_BAR).round();
    for (at, (label, line)) in bars(subject).enumerate() {
        let (middle, [low, high]) = (ROW * (at as f64 + 1.75), span(line).map(place));
        let colour = match label.as_str() {
            "auto" => "#e69f00",
            FLOOR => "#c4c4c4",
            _ => "#7fb2d9",
        };
        let bar = Rectangle::new()
            .set("x", label_width)
            .set("y", middle - 7.0)
            .set("width", place(line.cost.value) - label_width)
            .set("height", 14)
            .set("fill", colour);
        let whisker = format!("M{low} {middle}m0 -3v6m0 -3H{high}m0 -3v6");
        let mut cost = figure(line.cost.value);
        if line.worlds < worlds {
            cost += &format!(" (in {})", line.worlds);
        }
        panel = panel
            .add(text(label, label_width - 8.0, middle + 4.0).set("text-anchor", "end"))
            .add(bar)
            .add(Path::new().set("d", whisker).set("stroke", "#222").set("fill", "none"))
            .add(text(&cost, high + 6.0, middle + 4.0));
    }
    panel
}

/// The `svg` crate escapes markup, but not the characters that XML forbids.
pub(super) fn text(words: &str, x: f64, y: f64) -> Text {
    let words = printable(words).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    let mut shown: String = words.chars().take(MAX_LETTERS).collect();
    shown.extend((shown.len() < words.len()).then_some('…'));
    Text::new(shown).set("x", x).set("y", y)
}
