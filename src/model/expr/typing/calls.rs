//! The types of the built-in functions and macros.

use super::{Pass, Types};
use crate::model::expr::kind::{self, ORDERED, QUANTITY};
use crate::model::expr::{Expr, Function, Kinds, Macro, Type};

pub(super) const READS_AS_TIME: Kinds = kind::TIMESTAMP_TEXT | kind::DATE_TEXT | kind::TIMESTAMP;
pub(super) const READS_AS_LOCAL_TIME: Kinds = kind::TIME_TEXT | kind::TIMESTAMP;
pub(super) const READS_AS_DURATION: Kinds = kind::DURATION_TEXT | kind::ZERO_TEXT | kind::DURATION;
pub(super) const READS_AS_NUMBER: Kinds = kind::NUMBER_TEXT | kind::NUMBER;
pub(super) const READS_AS_WHOLE: Kinds =
    kind::WHOLE_TEXT | kind::ZERO_TEXT | QUANTITY | kind::TIMESTAMP;

impl<T: Types> Pass<'_, T> {
    pub(super) fn call(&mut self, expr: &Expr, function: Function, args: &[Expr]) -> Type {
        let has_zone = args.len() == 2;
        let (takes, gives) = match function {
            Function::Abs | Function::Sum => return self.alike(expr, function, args, QUANTITY),
            Function::Min | Function::Max => {
                let operands = self.alike(expr, function, args, ORDERED);
                self.warn_of_text(expr, operands.kinds, true);
                return operands;
            }
            Function::Count => {
                self.alike(expr, function, args, kind::BOOL);
                return Type::plain(kind::NUMBER);
            }
            Function::Div => {
                let growth = self.alike(expr, function, args, QUANTITY).growth;
                return self.grown(expr, Type::plain(kind::NUMBER), growth + 1);
            }
            Function::Distinct => return self.all(args, kind::LIST),
            Function::Flatten => {
                let items = self.all(args, kind::LIST).elements();
                let mut flat = items.clone();
                flat.kinds &= !kind::LIST;
                return Type::list_of(flat.or(items.elements()));
            }
            Function::Times => {
                for (arg, takes) in
                    args.iter().zip([kind::TIMESTAMP, kind::TIMESTAMP, kind::DURATION])
                {
                    self.require(arg, takes);
                }
                return Type::list_of(Type::plain(kind::TIMESTAMP));
            }
            Function::Size => (kind::TEXT | kind::LIST | kind::RECORD, kind::NUMBER),
            Function::StartsWith | Function::EndsWith | Function::Contains | Function::Matches => {
                (kind::TEXT, kind::BOOL)
            }
            Function::Timestamp if has_zone => (READS_AS_LOCAL_TIME, kind::TIMESTAMP),
            Function::Timestamp => (READS_AS_TIME, kind::TIMESTAMP),
            Function::Duration => (READS_AS_DURATION, kind::DURATION),
            Function::String => (kind::BOOL | ORDERED, kind::TEXT),
            Function::Int => (READS_AS_WHOLE, kind::NUMBER),
            Function::Double => (READS_AS_NUMBER, kind::NUMBER),
            Function::Minutes => (kind::NUMBER, kind::DURATION),
            Function::Date => (kind::TIMESTAMP, kind::DATE_TEXT),
            Function::Get(part) if part.suits_durations() && !has_zone => {
                (kind::TIMESTAMP | kind::DURATION, kind::NUMBER)
            }
            Function::Get(_) => (kind::TIMESTAMP, kind::NUMBER),
        };
        // A second argument is always text: a part, a pattern or a zone.
        let (first, rest) = args.split_at(args.len().min(1));
        let growth = self.all(first, takes).growth;
        self.all(rest, kind::TEXT);
        let mut result = Type::plain(gives);
        if matches!(
            function,
            Function::String | Function::Int | Function::Double | Function::Minutes
        ) {
            result.growth = growth;
        }
        result
    }

    /// The union of arguments that must all be of one kind. An aggregate may have them in a list.
    fn alike(&mut self, expr: &Expr, function: Function, args: &[Expr], takes: Kinds) -> Type {
        let operands = match args {
            [only] if function.is_aggregate() => {
                let found = self.infer(only);
                let found = if found.kinds == kind::LIST { found.elements() } else { found };
                self.conform(only, found, takes)
            }
            _ => self.all(args, takes),
        };
        self.uniform(expr, operands)
    }

    pub(super) fn comprehension(
        &mut self,
        kind: Macro,
        local: u32,
        list: &Expr,
        body: &Expr,
    ) -> Type {
        let list = self.require(list, kind::LIST);
        self.locals.push((local, list.clone().elements()));
        let body = self.require(body, if kind == Macro::Map { Kinds::MAX } else { kind::BOOL });
        self.locals.pop();
        match kind {
            Macro::Map => Type::list_of(body),
            Macro::Filter => list,
            _ => Type::plain(kind::BOOL),
        }
    }
}
