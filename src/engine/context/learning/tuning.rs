//! The numbers that learning is tuned by. None can make a verdict wrong.

// Observations

/// The most members whose observations are read, of those seen last.
pub const MAX_MEMBERS: usize = 20_000;
/// The most classes of one member: of values with no order, and of numbers and times.
pub const MAX_CLASSES: u64 = 64;
pub const MAX_ORDERED_CLASSES: u64 = 16;
/// Even a guess of 0 or 1 must be open to correction.
pub const MIN_CHANCE: f32 = 0.01;

// Rates

/// How many observations of a family weigh as much as the problem's own guess.
pub const FAMILY_STRENGTH: f32 = 20.0;
/// However often a member was observed, it counts for at most this many towards its family and its arguments.
pub const MEMBER_WEIGHT: f32 = 4.0;
/// The correlation that two observations of a group are taken to have at first, and how many pairs that weighs.
pub const USUAL_CORRELATION: f32 = 0.3;
pub const USUAL_PAIRS: f32 = 4.0;
pub const MAX_CORRELATION: f32 = 0.6;
/// Groups are taken to be all alike if they differ by less than so many standard errors, provided that
/// this correlation would have shown.
pub const SIGNIFICANCE: f32 = 3.0;
pub const USEFUL_CORRELATION: f32 = 0.15;

// Like cases

/// The chance that a member differs between two cases that are alike.
pub const DEVIATION: f32 = 0.12;
/// Agreeing on a rarer outcome than this counts for no more.
pub const RARE: f32 = 0.05;
/// Being like no past case weighs as much as this many of them.
pub const UNLIKE_CASES: f32 = 2.0;
/// With this many like cases, half of what they say is believed.
pub const FEW_CASES: f32 = 0.2;
/// Like cases leave an outcome at least this share of its usual chance.
pub const MIN_SHARE: f32 = 0.04;

// Replay

/// How many of the newest cases are predicted, and how many answers of each.
pub const REPLAYED_CASES: usize = 48;
pub const REPLAYED_ANSWERS: usize = 24;
/// Fewer are predicted once this many observations have been read, so that a session starts quickly.
pub const REPLAYED_SIGHTINGS: usize = 1_100_000;
/// The shares of a lift that are tried.
pub const TRUSTS: [f32; 4] = [0.0, 0.35, 0.7, 1.0];
/// The fewest cases that can show a change.
pub const MIN_HORIZON: usize = 8;
/// The gains in log-likelihood for which like cases are trusted, and older cases are left out.
pub const LIKENESS_EVIDENCE: f32 = 5.0;

pub const CHANGE_EVIDENCE: f32 = 6.0;

// Costs and pages

/// How many of a question's latest charges are averaged.
pub const MAX_CHARGES: usize = 16;
/// A question that proved free counts, towards those like it, as costing this share of its price.
pub const MIN_COST_RATIO: f64 = 0.05;
/// How many first pages of a search or a variable are kept to guess from.
pub const MAX_PAGES: usize = 24;

// Updating

/// A chance that moves by less than this share of itself is left as it was, to spare recompiling.
pub const MIN_MOVE: f64 = 0.03;
