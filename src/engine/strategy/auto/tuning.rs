//! The numbers that `auto` is tuned by. They decide what is asked and how long that takes to
//! choose. None can make a verdict wrong. `tests/snapshots/strategies.tsv` shows what a change does.

// The exact policy

/// The exact policy's states triple with each Boolean, so it is used up to ten of them.
pub const EXACT_UNKNOWNS: usize = 10;
/// Just over the 3^10 states of that many.
pub const EXACT_STATES: usize = 60_000;
/// Listing the candidates for it is given up after this, and the pool chooses.
pub const EXACT_STEPS: u64 = 2_000_000;

// Weighing a candidate

/// Added to every cost, so that among free questions fewer is still better.
pub const EPSILON: f64 = 1e-12;
/// The share of a candidate's cost that a failure is taken to waste.
pub const WASTED_SHARE: f64 = 0.3;
/// Retrying until a yes would divide a cost by its probability; this power of it does better.
pub const RETRY_POWER: f64 = 0.9;
/// A failure in a large candidate wastes only the nearby answers: about this many.
pub const MAX_AT_STAKE: f64 = 12.0;
/// With no candidate yet, a failure is taken to waste this many average answers.
pub const FIRST_AT_STAKE: f64 = 2.0;
/// Weighing a wide conjunct ahead evaluates it for each value, so it is done only for a variable
/// with at most this many: before the search, and during it.
pub const MAX_VALUES_AHEAD: u64 = 2_048;
pub const MAX_VALUES_WEIGHED: u64 = 256;

// The pool of candidates

/// How many candidates are kept while they are small.
pub const POOL_CAPACITY: usize = 64;
/// With this many left after a failure, no more are looked for.
pub const WELL_STOCKED: usize = POOL_CAPACITY / 4;
/// Beyond this many variables or questions, near copies of the best would fill the pool.
pub const MAX_POOLED_VARIABLES: usize = 100;
pub const MAX_POOLED_QUESTIONS: usize = 40;
/// A candidate heavier than the lightest by this many stakes is not worth keeping.
pub const POOL_GAP: f64 = 1.25;
/// Another candidate counts for a question by the ratio of scaled costs to this power, so that
/// only near rivals matter.
pub const RIVAL_POWER: i32 = 3;
/// A question's worth grows by this power of the candidates that wait on it.
pub const SHARING_POWER: i32 = 2;
/// The least chance that the questions before it all pass, for another to go out beside them.
pub const MIN_SURVIVAL: f64 = 0.3;

// Searching for better candidates. Each limit bounds the wait for one question.

/// For searching a small problem whole.
pub const WHOLE_STEPS: u64 = 3_000_000;
/// For repairing a failed candidate in its neighbourhood, before a wider search takes over.
pub const REPAIR_STEPS: u64 = WHOLE_STEPS / 4;
/// For one neighbourhood, and for all of them.
pub const NEIGHBOURHOOD_STEPS: u64 = 300_000;
pub const IMPROVING_STEPS: u64 = 5_000_000;
/// For building a candidate from nothing, which has to choose every variable.
pub const REBUILD_STEPS_A_VARIABLE: u64 = 10_000;
/// Improving stops after this many neighbourhoods in a row that gave nothing, or after a few if
/// the candidate still stands and the last round could not improve it either.
pub const PATIENCE: u64 = 24;
pub const PATIENCE_WHEN_SETTLED: u64 = 2;
/// The first round gets this many times the steps and patience, since all answers build on it.
pub const FIRST_ROUND_FACTOR: u64 = 8;
/// The variables in the first neighbourhood, and the fewest that it shrinks to when too hard.
pub const FIRST_SIZE: usize = 12;
pub const MIN_SIZE: usize = 4;
/// One answer changes little of a huge problem. With `n` times this many variables, it is improved
/// after every `n`th answer, and rebuilt, which takes quadratic time, after every `n * n`th.
pub const VARIABLES_AN_ANSWER: usize = 1_000;

// Local search, for timetables and known objectives

/// The share of the next best option's cost that the failure of a whole option is taken to waste. It
/// is small because other variables use the same answers.
pub const FALLBACK_SHARE: f64 = 0.1;
/// An option less likely than this counts as this likely, so that a hopeless one has a finite cost.
pub const MIN_OPTION_CHANCE: f64 = 0.02;
/// What a value's surprise weighs, as a share of one question. It only breaks ties.
pub const SURPRISE_SHARE: f64 = 0.02;
/// Annealing starts at this share of a typical question's weight.
pub const TEMPERATURE: f64 = 0.1;
/// The most tasks that one move chooses to take out, and the values that it tries for each.
pub const MAX_RUINED: usize = 6;
pub const MAX_TRIES: usize = 200;
/// The values that it tries for a task that has no place, before the kernel takes over.
pub const MAX_TRIES_TO_COMPLETE: usize = 5_000;
/// Annealing takes so many steps for each pair of variables, up to a limit. More did not lower costs.
pub const ANNEALING_STEPS_A_PAIR: u64 = 150;
pub const ANNEALING_STEPS: u64 = 3_000_000;
/// The kernel's search takes so many, up to `IMPROVING_STEPS`.
pub const PRICED_STEPS_A_VARIABLE: u64 = 40_000;
/// The multiples of those steps for the first round, and for a candidate that the last could not improve.
pub const FIRST_LOCAL_SHARE: f64 = 4.0;
pub const SETTLED_LOCAL_SHARE: f64 = 0.25;
/// With no more variables, a candidate that needs few unknowns is left to the search that is exact.
pub const FEW_VARIABLES: usize = 16;

// Sums

/// How much weights count against meeting a sum, in each search up to the third restart. It falls
/// because a dear solution is better than none.
pub const THRIFT: [f32; 4] = [100.0, 10.0, 1.0, 0.0];
/// A variable with more values is left for the others to narrow. Trying its values one at a time,
/// and weighing the rest again after each, would take quadratic time.
pub const MAX_DEMANDED_VALUES: u64 = 1_024;
/// The subgradient steps for reduced costs. The last is under a hundredth of the first.
pub const SUBGRADIENT_ROUNDS: usize = 80;
pub const FIRST_STEP: f32 = 0.5;
pub const STEP_DECAY: f32 = 0.94;
/// With more terms and values than this, reduced costs would take too long between two pauses.
pub const MAX_REDUCED_ENTRIES: usize = 200_000;

// Pages

/// A free source counts as costing this share of the dearest, or an endless one would be read for ever.
pub const MIN_COST_SHARE: f64 = 0.01;
/// No variable of a conflict is asked once it has had this many times more than another.
pub const MAX_FAVOUR: f64 = 8.0;
/// The most pages that are read only to look for a cheaper candidate, or for one nearer an earlier solution.
pub const MAX_HOPEFUL_PAGES: u64 = 20;
/// The guessed chance that reading on ends with nothing that fits.
pub const CHANCE_OF_RUNNING_DRY: f64 = 0.2;
/// For estimating which page is likeliest to help. At the limit, the counts so far are used.
pub const PROMISE_STEPS: u64 = 2_000_000;
/// Assignments heavier than the lightest by this much, twenty times less likely, are not counted.
pub const PROMISE_GAP: f64 = 3.0;
/// The most assignments counted for one set of stand-ins, so that no set outweighs the rest.
pub const MAX_A_SET: u64 = 10;
/// The cells of a conjunct that are sampled for its pass rate.
pub const MAX_SAMPLED: usize = 256;
/// How many cells of a conjunct it takes to outweigh the pass rate of all conjuncts together.
pub const PRIOR_CELLS: f64 = 20.0;

// With an objective

/// For improving the incumbent, which is shown to the caller and shortens later searches.
pub const INCUMBENT_STEPS: u64 = 2_000_000;
/// For looking past assignments that cannot be tested, and the most of them that are checked exactly.
pub const DETOUR_STEPS: u64 = 50_000_000;
pub const MAX_DOUBTFUL: usize = 16;
/// A source that has given this many pages may be endless, so any solution is sought first.
pub const PAGES_BEFORE_ANY_SOLUTION: u64 = 20;
/// The widest margin above the bound, as a share of a typical cell's cost. It saves search and may
/// waste a question, so it grows from zero over `ANSWERS_TO_OPEN` answers.
pub const WIDEST_MARGIN: f64 = 1.0;
pub const WIDEST_FUZZY_MARGIN: f64 = 0.02;
pub const ANSWERS_TO_OPEN: f64 = 50.0;
/// The guessed chance that learning one more level rules a contender out.
pub const CHANCE_OF_DROPPING: f64 = 0.8;
/// For finding a candidate to ask about, from the first that it finds, and for bettering one that still stands.
pub const PLANNING_STEPS: u64 = 100_000_000;
pub const REPLANNING_STEPS: u64 = 10_000_000;

// Searches

/// A new value is supposed in turn to be among the best of these shares of pages.
pub const SUPPOSED_SHARES: [f64; 5] = [0.2, 0.4, 0.6, 0.8, 1.0];
/// The chance given to a candidate that works only if its new values are better than all of those.
pub const CHANCE_OF_ANY_VALUE: f64 = 0.08;
/// For lowering the pages that a candidate needs, under each supposition.
pub const SCOUTING_STEPS: u64 = 5_000_000;

// Weighing questions against the objective

/// For bettering the first assignment found at reservation levels, and for the bound when it stops.
pub const WEIGHING_STEPS: u64 = 20_000_000;
/// When the weight that a budget calls for leaves nothing to ask, it is divided by this, so many times.
pub const WEIGHT_DIVISOR: f64 = 2.0;
pub const MAX_WEIGHTS: usize = 6;
/// A failed check is taken to waste the answers to this many before it.
pub const CHECKS_WASTED: usize = 3;
/// The most ceilings under which the cheapest candidate to check is sought. Each is lower than the last
/// candidate's level by at least this share of the way to the best.
pub const MAX_CEILINGS: usize = 6;
pub const MIN_DESCENT: f64 = 0.25;

// Staying near an earlier solution

/// For lowering the number of changes, from the first candidate on.
pub const STEADYING_STEPS: u64 = 100_000_000;
