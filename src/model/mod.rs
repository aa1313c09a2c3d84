//! What a problem is, and what can be asked and learned about it. Nothing here searches.

pub mod analysis;
pub mod bindings;
pub mod domain;
pub mod element;
pub mod expand;
pub mod expr;
pub mod fact;
pub mod facts;
pub mod ids;
pub mod json;
pub mod level;
pub mod limits;
pub mod memory;
pub mod mistake;
pub mod number;
pub mod output;
pub mod problem;
pub mod prompt;
pub mod question;
pub mod reader;
#[cfg(feature = "server")]
pub mod schema;
pub mod search_list;
pub mod text;
pub mod time;
pub mod value;

pub use element::Element;
pub use fact::{Answer, Fact};
pub use facts::Refusal;
pub use json::{Json, ReadError, read_json};
pub use level::Level;
pub use memory::Memory;
pub use mistake::{Invalid, Mistake, Warning};
pub use number::Number;
pub use output::Output;
pub use problem::Problem;
pub use question::{Cell, Member, Question};
pub use search_list::SearchList;
pub use value::Value;
