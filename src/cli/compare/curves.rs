//! Learning curves as a table and as SVG: cost against sessions seen.

use svg::Document;
use svg::node::element::{Circle, Group, Polyline};

use super::chart::{page, text};
use super::table::{aligned, figure, interval, ratio};
use crate::simulation::learning_curve::{Curve, Point};

const WIDTH: f64 = 440.0;
const HEIGHT: f64 = 180.0;
const MARGIN: f64 = 60.0;

pub(super) fn write(curves: &[Curve]) -> String {
    let table = |curve: &Curve| {
        let heading =
            ["sessions seen", "with a memory", "without", "ratio", "interval"].map(String::from);
        let rows = curve.points.iter().map(|point| {
            vec![
                format!("{} to {}", point.first, point.last),
                figure(point.with_memory.value),
                figure(point.without.value),
                point.ratio.map(ratio).unwrap_or_default(),
                point.ratio.and_then(interval).unwrap_or_default(),
            ]
        });
        format!("{}\n{}", curve.name, aligned([heading.into()].into_iter().chain(rows).collect()))
    };
    let note = "Figures are the mean cost of a session of auto, with 95% confidence intervals.";
    curves.iter().map(table).chain([note.into()]).collect::<Vec<_>>().join("\n\n")
}

pub(super) fn draw(curves: &[Curve]) -> String {
    let pitch = HEIGHT + 1.5 * MARGIN;
    let panels = curves.iter().enumerate().map(|(at, curve)| {
        panel(curve)
            .set("transform", format!("translate({MARGIN} {})", 1.25 * MARGIN + pitch * at as f64))
    });
    let blank = page(
        "Mean cost of a session, against sessions seen",
        WIDTH + 3.0 * MARGIN,
        pitch * curves.len() as f64 + MARGIN / 2.0,
    );
    panels.fold(blank, Document::add).to_string()
}

fn line(points: impl Iterator<Item = (f64, f64)>, colour: &str) -> Polyline {
    let points: Vec<_> = points.map(|(x, y)| format!("{x:.0},{y:.0}")).collect();
    Polyline::new().set("points", points.join(" ")).set("fill", "none").set("stroke", colour)
}

fn panel(Curve { name, points, .. }: &Curve) -> Group {
    let seen = points.last().map_or(1, |point| point.last + 1) as f64;
    let most = points
        .iter()
        .flat_map(|it| [it.with_memory.value, it.without.value])
        .fold(f64::MIN_POSITIVE, f64::max);
    let axes = line([(0.0, 0.0), (0.0, HEIGHT), (WIDTH, HEIGHT)].into_iter(), "#222");
    let mut panel = Group::new().add(text(name, 0.0, -16.0).set("font-weight", "bold")).add(axes);
    for (label, x, y) in [
        (figure(most), -6.0, 4.0),
        ("0".into(), -6.0, HEIGHT + 4.0),
        (format!("{seen} sessions"), WIDTH, HEIGHT + 16.0),
    ] {
        panel = panel.add(text(&label, x, y).set("text-anchor", "end"));
    }
    let with_memory: fn(&Point) -> f64 = |point| point.with_memory.value;
    for (label, colour, cost, below) in [
        ("with a memory", "#b36b00", with_memory, 12.0),
        ("without", "#3b7fb5", |point| point.without.value, -4.0),
    ] {
        let place = |point: &Point| {
            (
                (point.first + point.last) as f64 / 2.0 / seen * WIDTH,
                HEIGHT * (1.0 - cost(point) / most),
            )
        };
        panel = panel.add(line(points.iter().map(place), colour).set("stroke-width", 2));
        for (x, y) in points.iter().map(place) {
            panel = panel.add(
                Circle::new()
                    .set("cx", x.round())
                    .set("cy", y.round())
                    .set("r", 3)
                    .set("fill", colour),
            );
        }
        if let Some((x, y)) = points.last().map(place) {
            panel = panel.add(text(label, x + 8.0, y + below).set("fill", colour));
        }
    }
    panel
}
