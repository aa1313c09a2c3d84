//! Decides what a name or a call refers to.

use super::{Outcome, Parser, Tree};
use crate::model::expr::advice::{no_such_function, no_such_name};
use crate::model::expr::{ExprError, Form, Function, Name, Op, Syntax};
use crate::model::ids::SearchId;
use crate::model::mistake::suggestion;

impl Parser<'_> {
    /// A name, with its arguments if it is called. A loop's name hides a declared one, and a
    /// declared one that takes as many arguments hides a built-in function.
    pub(super) fn reference(
        &mut self,
        start: usize,
        name: &str,
        args: Option<Vec<Tree>>,
    ) -> Outcome {
        if let (Some(level), None) = (self.locals.iter().rposition(|it| *it == name), &args) {
            return self.form(start, Form::Local(level), Vec::new());
        }
        let given = args.as_ref().map_or(0, Vec::len);
        match (self.names.get(name).copied(), args, Function::named(name)) {
            (Some(Name::Variable { entry, is_array }), None, _) => {
                self.is_plain &= !is_array;
                self.form(start, Form::Variable(entry), Vec::new())
            }
            (Some(Name::Data(entry)), None, _) => self.form(start, Form::Data(entry), Vec::new()),
            (Some(Name::Unknown { family, arity }), args, _) if arity == given => {
                self.node(start, Op::Unknown(family), args.unwrap_or_default())
            }
            (Some(Name::Definition { entry, arity }), args, _) if arity == given => {
                self.form(start, Form::Definition(entry), args.unwrap_or_default())
            }
            (_, Some(args), _) if name == "has" => self.presence(start, args),
            (_, Some(args), Some(function)) => self.call(start, function, args),
            (Some(Name::Unknown { arity, .. } | Name::Definition { arity, .. }), ..) => {
                self.wrong(start, |_| format!("`{name}` takes {arity} argument(s), not {given}"))
            }
            (Some(Name::Search { .. }), ..) => self.wrong(start, |_| {
                format!("`{name}` is a search; give a variable `\"from\": \"{name}(...)\"`, and use that")
            }),
            (Some(Name::Variable { is_array: false, .. }), ..) => {
                self.wrong(start, |_| format!("`{name}` is a variable and takes no arguments"))
            }
            (Some(_), ..) => {
                self.wrong(start, |_| format!("`{name}` takes no arguments; write `{name}[...]`"))
            }
            (None, Some(_), _) => self.wrong(start, |it| no_such_function(name, it.names)),
            (None, None, _) => self.wrong(start, |it| no_such_name(name, it.names, &it.locals)),
        }
    }

    /// Reads `flights(home, city, day)` into the search and its arguments.
    pub fn parse_search(self) -> Result<(SearchId, Vec<Syntax>), Vec<ExprError>> {
        self.run(|parser| {
            parser.advance()?;
            let at = parser.start;
            let name = parser.name("a search, as in `flights(home, city, day)`")?;
            let Some(&Name::Search { search, arity }) = parser.names.get(name) else {
                let searches =
                    parser.names.iter().filter(|(_, it)| matches!(it, Name::Search { .. }));
                let advice = suggestion(name, searches.map(|(name, _)| name.as_str()));
                return Err(ExprError::new(
                    at,
                    format!("`searches` has none named `{name}`{advice}"),
                ));
            };
            let args = if parser.accept("(")? { parser.items(")")? } else { Vec::new() };
            parser.expect_end("nothing more, since `from` is one search")?;
            if args.len() != arity {
                let detail = format!("`{name}` takes {arity} argument(s), not {}", args.len());
                return Err(ExprError::new(at, detail));
            }
            Ok((search, args.into_iter().map(|arg| arg.syntax).collect()))
        })
    }

    fn presence(&mut self, start: usize, mut args: Vec<Tree>) -> Outcome {
        if let Some(mut tree) = args.pop().filter(|_| args.is_empty())
            && let Form::Op(Op::Field(name)) = tree.syntax.form
        {
            tree.syntax.form = Form::Op(Op::Has(name));
            tree.syntax.span =
                ((self.offset + start) as u32, (self.offset + self.previous_end) as u32);
            return Ok(tree);
        }
        self.wrong(start, |_| "`has` takes one field, as in `has(hotel.pool)`".into())
    }

    pub(super) fn call(&mut self, start: usize, function: Function, args: Vec<Tree>) -> Outcome {
        if let Some(usage) = function.usage_unless_taking(args.len()) {
            return self.wrong(start, |it| match function {
                Function::Distinct => no_such_function("all_different", it.names),
                _ => format!("write it as `{}`", usage.replace(" or ", "` or `")),
            });
        }
        // Expansion checks zones and patterns, and lists times.
        self.is_plain &= match function {
            Function::Timestamp | Function::Date | Function::Get(_) => args.len() == 1,
            function => !matches!(function, Function::Matches | Function::Times),
        };
        let mut tree = self.node(start, Op::Call(function), args)?;
        // `sum([a, b])` is `sum(a, b)`, whose terms can be reasoned about one by one.
        if let [Syntax { form: Form::Op(Op::List), args: items, .. }] = &mut tree.syntax.args[..]
            && function.is_aggregate()
            && items.len() > 1
        {
            tree.syntax.args = std::mem::take(items);
        }
        Ok(tree)
    }
}
