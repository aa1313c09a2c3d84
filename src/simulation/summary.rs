//! The results of a comparison, reduced to means and to ratios against a baseline.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::comparison::{Results, Trial};
use super::session::{Session, Status};
use super::statistics::{Estimate, Ratio, mean};

pub const EVERYTHING: &str = "ask everything";
pub const FLOOR: &str = "clairvoyant floor";

#[derive(Serialize)]
pub struct Report {
    pub subjects: Vec<Summary>,
    /// The geometric mean of each ratio that all the subjects have, against the same baseline.
    pub overall: IndexMap<String, Ratio>,
}

#[derive(Serialize)]
pub struct Summary {
    pub baseline: String,
    /// Each strategy, then [`EVERYTHING`] and [`FLOOR`] where they were worked out.
    pub lines: IndexMap<String, Line>,
    #[serde(flatten)]
    pub results: Results,
}

#[derive(Serialize)]
pub struct Line {
    /// How many of the worlds it covers.
    pub worlds: usize,
    pub cost: Estimate,
    pub ratio: Option<Ratio>,
    pub published_cost: Option<f64>,
    /// Where a session may stop before a proof: how much worse than the best its solution is sure to be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regret: Option<Estimate>,
    /// That and the weighted cost together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub total: Option<Estimate>,
    #[serde(flatten)]
    pub effort: Option<Effort>,
    #[serde(flatten)]
    pub rating: Option<Rating>,
}

/// What a strategy asks of whoever knows the missing preferences, as percentages of those.
#[derive(Serialize)]
pub struct Rating {
    pub elicited_percent: Estimate,
    pub effort_percent: Estimate,
    pub effort_ratio: Option<Ratio>,
}

/// Means over a strategy's sessions.
#[derive(Serialize)]
pub struct Effort {
    pub questions: f64,
    pub rounds: f64,
    pub nodes: f64,
    pub checks: f64,
    pub seconds: f64,
    /// A count, not a mean.
    pub inconclusive: usize,
}

impl Report {
    /// With no baseline given, it is a paper's main strategy, or else the first.
    pub fn new(results: Vec<Results>, baseline: Option<&str>) -> Self {
        let subjects: Vec<_> =
            results.into_iter().map(|each| Summary::new(each, baseline)).collect();
        let overall = subjects.first().into_iter().flat_map(|first| {
            first.lines.keys().filter_map(|label| {
                let ratio = |subject: &Summary| {
                    subject.lines.get(label)?.ratio.filter(|_| subject.baseline == first.baseline)
                };
                let ratios: Vec<_> = subjects.iter().map(ratio).collect::<Option<_>>()?;
                Some((label.clone(), Ratio::geometric_mean(&ratios)?))
            })
        });
        Self { overall: overall.collect(), subjects }
    }
}

impl Summary {
    fn new(results: Results, baseline: Option<&str>) -> Self {
        let trials = &results.trials;
        let labels: IndexSet<&str> =
            trials.iter().flat_map(|trial| trial.sessions.keys()).map(String::as_str).collect();
        let usual = ["ecb", "fo_search"].into_iter().find(|label| labels.contains(label));
        let baseline = baseline.or(usual).or(labels.first().copied()).unwrap_or_default();
        let strategies = labels.iter().map(|&label| {
            let published = results.heading.published.iter().find(|(name, _)| *name == label);
            let line = Line::new(trials, baseline, |trial| Some(trial.sessions.get(label)?.cost));
            let (published_cost, effort) =
                (published.map(|(_, cost)| *cost), Some(Effort::new(trials, label)));
            let rating = Rating::new(trials, label, baseline);
            let mean_of = |figure: fn(&Trial, &Session) -> Option<f64>| {
                mean(
                    &trials
                        .iter()
                        .filter_map(|it| figure(it, it.sessions.get(label)?))
                        .collect::<Vec<_>>(),
                )
            };
            let regret = mean_of(|_, session| session.regret);
            let total = mean_of(|trial, it| {
                Some(it.regret? + trial.question_weight.as_ref()?.to_f64() * it.cost)
            });
            (label, line.map(|line| Line { published_cost, regret, total, effort, rating, ..line }))
        });
        let bounds = [
            (EVERYTHING, Line::new(trials, baseline, |trial| trial.everything)),
            (FLOOR, Line::new(trials, baseline, |trial| trial.floor)),
        ];
        let lines =
            strategies.chain(bounds).filter_map(|(label, line)| Some((label.into(), line?)));
        Self { lines: lines.collect(), baseline: baseline.into(), results }
    }
}

impl Line {
    fn new(
        trials: &[Trial],
        baseline: &str,
        cost_in: impl Fn(&Trial) -> Option<f64>,
    ) -> Option<Self> {
        let costs: Vec<_> = trials.iter().filter_map(&cost_in).collect();
        let pair = |trial| Some((cost_in(trial)?, trial.sessions.get(baseline)?.cost));
        let ratio = Ratio::of_means(&trials.iter().filter_map(pair).collect::<Vec<_>>());
        Some(Self {
            worlds: costs.len(),
            cost: mean(&costs)?,
            ratio,
            published_cost: None,
            regret: None,
            total: None,
            effort: None,
            rating: None,
        })
    }
}

impl Rating {
    fn new(trials: &[Trial], label: &str, baseline: &str) -> Option<Self> {
        let percents = |label: &str, count: fn(&Session) -> Option<u64>| {
            let each = trials.iter().filter(|trial| trial.missing > 0);
            each.map(|trial| {
                Some(100.0 * count(trial.sessions.get(label)?)? as f64 / trial.missing as f64)
            })
            .collect::<Option<Vec<_>>>()
        };
        let efforts = percents(label, |session| session.effort)?;
        let pairs: Vec<_> =
            efforts.iter().copied().zip(percents(baseline, |session| session.effort)?).collect();
        Some(Self {
            elicited_percent: mean(&percents(label, |session| session.elicited)?)?,
            effort_percent: mean(&efforts)?,
            effort_ratio: Ratio::of_means(&pairs),
        })
    }
}

impl Effort {
    fn new(trials: &[Trial], label: &str) -> Self {
        let sessions = || trials.iter().filter_map(|trial| trial.sessions.get(label));
        let mean = |figure: fn(&Session) -> f64| {
            sessions().map(figure).sum::<f64>() / sessions().count() as f64
        };
        Self {
            questions: mean(|session| session.questions as f64),
            rounds: mean(|session| session.rounds as f64),
            nodes: mean(|session| session.nodes as f64),
            checks: mean(|session| session.checks as f64),
            seconds: mean(|session| session.seconds),
            inconclusive: sessions()
                .filter(|session| session.status == Status::Inconclusive)
                .count(),
        }
    }
}
