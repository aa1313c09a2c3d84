//! Generated problems, simulated sources, and comparisons of strategies on them.

mod answer_file;
mod chance;
pub mod comparison;
pub mod families;
pub mod labels;
pub mod learning_curve;
mod rater;
mod session;
pub mod statistics;
pub mod summary;
mod world;

pub use answer_file::AnswerFile;

/// Whatever stopped a simulation, in words for the person who ran it.
type Failure = Box<dyn std::error::Error + Send + Sync>;
