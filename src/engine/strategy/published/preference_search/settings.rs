//! The three choices that make a variant, and the combinations that the paper allows.

use crate::model::level::Objective;
use crate::model::reader::Object;
use crate::model::{Invalid, Problem};

/// Who chooses a variable's next value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Who {
    /// `dp`: the search, by each value's own best possible level.
    Dynamic,
    /// `dpi`: the search, by each value's own worst possible level at the start.
    Initial,
    /// `lu`: the owner, by the value alone.
    LazyUser,
    /// `su`: the owner, given the values chosen so far.
    SmartUser,
}

/// What is asked about an assignment's missing cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    All,
    /// The worst, if it is worse than what is known.
    Worst,
    WorstFirst,
    BestFirst,
    Alternating,
    /// The baseline: as many cells, from anywhere.
    Random,
}

/// Which assignments are asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum When {
    /// The best one of each whole search.
    Tree,
    /// Each full one within the bound.
    Branch,
    /// Each partial one within the bound.
    Node,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub who: Who,
    pub what: What,
    pub when: When,
}

const WHO: [(&str, Who); 4] =
    [("dp", Who::Dynamic), ("dpi", Who::Initial), ("lu", Who::LazyUser), ("su", Who::SmartUser)];
const WHAT: [(&str, What); 6] = [
    ("all", What::All),
    ("worst", What::Worst),
    ("ww", What::WorstFirst),
    ("bb", What::BestFirst),
    ("bw", What::Alternating),
    ("random", What::Random),
];
const WHEN: [(&str, When); 3] =
    [("tree", When::Tree), ("branch", When::Branch), ("node", When::Node)];

/// A variable's values are ranked, and offered to a person, all at once.
const MAX_VALUES: usize = 1_000;

impl Settings {
    pub const KEYS: [&str; 3] = ["who", "what", "when"];
    /// It takes every objective, and needs no help with values.
    pub const DEFAULT: Self = Self { who: Who::Initial, what: What::All, when: When::Branch };

    pub fn read(&mut self, object: &Object<'_>) {
        self.who = object.optional("who", |node| node.choice(&WHO)).unwrap_or(self.who);
        self.what = object.optional("what", |node| node.choice(&WHAT)).unwrap_or(self.what);
        self.when = object.optional("when", |node| node.choice(&WHEN)).unwrap_or(self.when);
        let reason = match (self.who, self.what, self.when) {
            (Who::Dynamic, _, When::Branch | When::Node) => {
                "`dp` goes only with `tree`: it orders values anew for each search, and `branch` and `node` search once"
            }
            (Who::LazyUser | Who::SmartUser, _, When::Tree) => {
                "`lu` and `su` go only with `branch` and `node`: `tree` asks nothing until a search has ended"
            }
            (_, What::Random, When::Branch | When::Node) => {
                "`random` goes only with `tree`: its answers need not settle the assignment in hand"
            }
            _ => return,
        };
        object.node.report(reason);
    }

    pub fn admit(self, problem: &Problem) -> Result<(), Invalid> {
        let refuse = |pointer: &str, reason: &str| {
            Err(Invalid::at(pointer, format!("`preference_search` {reason}")))
        };
        let wide =
            problem.variables.iter().find(|it| it.domain.len() > MAX_VALUES).map(|it| it.position);
        match (problem.objective, self.what, wide) {
            (None, ..) => refuse("", "needs an `objective`"),
            (Some(Objective::Weighted | Objective::Probabilistic), What::Worst, _) => refuse(
                "/objective",
                "takes `worst` only for `fuzzy`, where the worst cell alone decides; use `ww`",
            ),
            (Some(Objective::Fuzzy), What::WorstFirst | What::BestFirst | What::Alternating, _) => {
                refuse(
                    "/objective",
                    "takes `ww`, `bb` and `bw` only where levels add up or multiply; use `worst`",
                )
            }
            (.., Some(index)) => refuse(
                &format!("/variables/{index}"),
                &format!("takes at most {MAX_VALUES} values a variable"),
            ),
            _ => Ok(()),
        }
    }
}
