//! The schemas that cannot be derived, for the OpenAPI file and the tools of MCP.
//!
//! Most types derive their schema along with their JSON. Those described here have another shape in
//! JSON than in Rust: a problem is compiled as it is read, and the kind of a fact is told from the
//! keys that it has. Their readers are written by hand, so that they can list every mistake with
//! its place. `tests/api/request_schemas.rs` fails if a reader and its schema differ in their keys.

#![expect(dead_code, reason = "these types are never built; only their schemas are used")]

mod problem;
mod question;
mod value;

use std::borrow::Cow;

use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

pub use self::problem::Problem;
pub use self::question::{Answer, History};
/// utoipa takes any type called `Value` for arbitrary JSON, so a field that holds the model's names
/// this as its `value_type`.
pub use self::value::DomainValue;

/// Gives a type the schema of another, so that a struct which holds it can derive its own.
macro_rules! describe {
    ($real:ty as $description:ty) => {
        impl PartialSchema for $real {
            fn schema() -> RefOr<Schema> {
                <$description>::schema()
            }
        }

        impl ToSchema for $real {
            fn name() -> Cow<'static, str> {
                <$description>::name()
            }

            fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
                <$description>::schemas(schemas);
            }
        }
    };
}

describe!(super::Fact as question::Fact);
describe!(super::Level as value::Level);
describe!(super::Question as question::Question);
