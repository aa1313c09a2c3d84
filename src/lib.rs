//! Askless solves constraint problems whose facts cost something to find out.

mod model;

pub use model::fact::Page;
pub use model::number::NumberError;
pub use model::{
    Answer, Fact, Invalid, Member, Mistake, Number, Problem, Question, ReadError, Refusal, Value,
    read_json,
};
