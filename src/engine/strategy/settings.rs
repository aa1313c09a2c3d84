//! The strategies by name, with their settings and the problems that each can take.

use super::auto::Plain;
use super::published::expected_cost::{self, ExpectedCost, VariableOrder, Variant};
use super::published::open_domains::OpenDomains;
use super::published::optimal::{self, Optimal};
use super::published::preference_search::{self, PreferenceSearch};
use super::{Rounds, Strategist};
use crate::engine::compile::Network;
use crate::engine::search::Ordering;
use crate::model::facts::Facts;
use crate::model::limits::TOTAL_VALUES;
use crate::model::reader::{Node, read};
use crate::model::{Invalid, Json, Problem};

/// How a solver chooses its questions. The default, `auto`, takes every problem.
#[derive(Clone, Debug)]
pub struct Strategy {
    name: &'static str,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Auto(Ordering),
    Optimal,
    ExpectedCost(expected_cost::Settings),
    OpenDomains { checks_forward: bool },
    PreferenceSearch(preference_search::Settings),
}

/// A strategy as it is listed for users.
#[cfg(feature = "server")]
#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct StrategyDescription {
    pub name: &'static str,
    pub summary: &'static str,
    /// The keys that it takes beside `name`.
    pub settings: Vec<&'static str>,
}

const fn paper(variant: Variant) -> Kind {
    Kind::ExpectedCost(expected_cost::Settings::of(variant))
}

const CATALOGUE: [(&str, Kind, &str); 13] = [
    ("auto", Kind::Auto(Ordering::DEFAULT), "Takes every problem, and aims to pay least."),
    ("basic", paper(Variant::Basic), "Asks about each unknown as the search meets it."),
    ("basic_value", paper(Variant::BasicValue), "As basic, trying the cheapest value first."),
    (
        "basic_iterative",
        paper(Variant::BasicIterative),
        "As basic, under a rising limit on one question's cost.",
    ),
    (
        "ecb",
        paper(Variant::Ecb),
        "Asks only at full assignments whose scaled cost is under a rising bound.",
    ),
    (
        "ecb_size_limit",
        paper(Variant::EcbSizeLimit),
        "As ecb, but asks early when too many unknowns wait.",
    ),
    (
        "ecb_cost_limit",
        paper(Variant::EcbCostLimit),
        "As ecb, under a rising limit on one question's cost.",
    ),
    (
        "cost_only",
        paper(Variant::CostOnly),
        "As ecb, bounding the sum of costs and ignoring probabilities.",
    ),
    (
        "probability_only",
        paper(Variant::ProbabilityOnly),
        "As ecb, bounding the probability and ignoring costs.",
    ),
    ("optimal", Kind::Optimal, "Has the least expected cost, for a few unknowns."),
    (
        "fo_search",
        Kind::OpenDomains { checks_forward: false },
        "Asks for values of the variable at which backtracking fails.",
    ),
    (
        "fco_search",
        Kind::OpenDomains { checks_forward: true },
        "As fo_search, with forward checking and no repeated search.",
    ),
    (
        "preference_search",
        Kind::PreferenceSearch(preference_search::Settings::DEFAULT),
        "Branch and bound that asks for missing preferences on its way.",
    ),
];

impl Kind {
    fn settings(self) -> Vec<&'static str> {
        match self {
            Self::Auto(_) => Ordering::KEYS.into(),
            Self::ExpectedCost(settings) => settings.keys(),
            Self::Optimal | Self::OpenDomains { .. } => vec!["variable_order"],
            Self::PreferenceSearch(_) => {
                [preference_search::Settings::KEYS.as_slice(), &["variable_order"]].concat()
            }
        }
    }
}

impl Default for Strategy {
    fn default() -> Self {
        Self { name: "auto", kind: Kind::Auto(Ordering::DEFAULT) }
    }
}

impl Strategy {
    /// Reads a name, or an object with a `name` and settings.
    pub fn from_json(json: &Json) -> Result<Self, Invalid> {
        read(json, |node| Self::read(&node))
    }

    /// Its name, without settings.
    pub fn name(&self) -> &'static str {
        self.name
    }

    #[cfg(feature = "server")]
    pub(crate) fn catalogue() -> Vec<StrategyDescription> {
        CATALOGUE
            .map(|(name, kind, summary)| StrategyDescription {
                name,
                summary,
                settings: kind.settings(),
            })
            .into()
    }

    fn read(node: &Node<'_>) -> Option<Self> {
        let by_name =
            |node: &Node<'_>| node.choice(&CATALOGUE.map(|(name, kind, _)| (name, (name, kind))));
        let (name, mut kind) = match node.json {
            Json::String(_) => return by_name(node).map(|(name, kind)| Self { name, kind }),
            Json::Object(fields) => {
                let present: Vec<&str> = fields.keys().map(String::as_str).take(100).collect();
                by_name(&node.object(&present)?.require("name")?)?
            }
            _ => return node.expected("the name of a strategy, or an object with a `name`"),
        };
        let object = node.object(&[vec!["name"], kind.settings()].concat())?;
        match &mut kind {
            Kind::Auto(ordering) => ordering.read(&object),
            Kind::ExpectedCost(settings) => settings.read(&object),
            Kind::PreferenceSearch(settings) => settings.read(&object),
            Kind::Optimal | Kind::OpenDomains { .. } => {}
        }
        // The others have no dynamic order to replace, or need theirs to stay complete.
        if !matches!(kind, Kind::Auto(_) | Kind::ExpectedCost(_)) {
            object.optional("variable_order", |node| {
                node.choice(&[("declared", VariableOrder::Declared)])
            });
        }
        Some(Self { name, kind })
    }

    /// Refuses the parts of a problem that are outside the strategy's model.
    pub(in crate::engine) fn admit(&self, problem: &Problem) -> Result<(), Invalid> {
        let first_open = problem.variables.iter().find(|it| it.open.is_some());
        let open = first_open.map(|variable| (variable.opening_pointer(), "open variables"));
        let part = |key: &'static str, count: usize| (count > 0).then(|| (format!("/{key}"), key));
        let objective =
            problem.objective.map(|_| (format!("/{}", problem.goal.key()), "objective"));
        let outside = match self.kind {
            Kind::Auto(_) => vec![],
            Kind::Optimal => {
                return optimal::admit(&Facts::new(problem.clone()), "the strategy `optimal`");
            }
            Kind::ExpectedCost(_) => {
                vec![
                    open,
                    objective,
                    part("groups", problem.groups.len()),
                    part("knowledge", problem.knowledge.len()),
                ]
            }
            Kind::OpenDomains { .. } => {
                let listed = problem.variables.iter().scan(0_usize, |total, it| {
                    *total = total.saturating_add(it.domain.len());
                    Some((*total, it))
                });
                let wide = { listed }
                    .find(|(total, it)| *total > TOTAL_VALUES || it.domain.is_wide())
                    .map(|(_, it)| {
                        (format!("/variables/{}/range", it.position), "range this wide")
                    });
                vec![
                    part("unknowns", problem.families.len()),
                    part("searches", problem.searches.len()),
                    objective,
                    wide,
                ]
            }
            Kind::PreferenceSearch(settings) => {
                settings.admit(problem)?;
                vec![open, part("unknowns", problem.families.len())]
            }
        };
        let mistakes = outside.into_iter().flatten().flat_map(|(pointer, what)| {
            let detail =
                format!("the strategy `{}` takes no {what}; `auto` takes every problem", self.name);
            Invalid::at(pointer, detail).mistakes
        });
        match mistakes.collect::<Vec<_>>() {
            mistakes if mistakes.is_empty() => Ok(()),
            mistakes => Err(Invalid { mistakes, ..Invalid::default() }),
        }
    }

    /// `None` for the usual form of `auto`, which every solver has.
    pub(in crate::engine) fn strategist(&self, problem: &Problem) -> Option<Box<dyn Strategist>> {
        match self.kind {
            Kind::Auto(ordering) if Plain::suits(problem) => Some(Plain(ordering).boxed()),
            Kind::Auto(_) => None,
            Kind::Optimal => Some(Optimal.boxed()),
            Kind::PreferenceSearch(settings) => Some(PreferenceSearch { settings }.boxed()),
            Kind::ExpectedCost(settings) => Some(ExpectedCost::new(settings, problem).boxed()),
            Kind::OpenDomains { checks_forward } => Some(OpenDomains { checks_forward }.boxed()),
        }
    }

    /// An empty network that suits it.
    pub(in crate::engine) fn network(&self) -> Network {
        match self.kind {
            Kind::Auto(ordering) if !ordering.is_named => Network::default(),
            _ => Network::enumerating(),
        }
    }

    /// The papers' strategies ask one question at a time.
    pub(in crate::engine) fn asks_several(&self) -> bool {
        matches!(self.kind, Kind::Auto(_))
    }

    /// The most memory of its own that it takes while it decides.
    pub(in crate::engine) fn working_bytes(&self) -> usize {
        const LATTICE_BYTES: usize = 50 << 20;
        if matches!(self.kind, Kind::Optimal) { LATTICE_BYTES } else { 0 }
    }

    pub(in crate::engine) fn fingerprint(&self) -> String {
        format!("{:?}", self.kind)
    }
}
