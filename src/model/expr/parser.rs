//! Parses the subset of CEL that problems use.
//!
//! The `cel` crate reads decimals as doubles and nests a long sum as deep as it is long. Here
//! literals stay exact, and sums and `&&` or `||` chains stay flat, so depth can be bounded.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexMap;

use super::lexer::{Lexer, Token};
use super::{Comparison, Expr, ExprError, Function, Op};
use crate::model::ids::{FamilyId, VariableId};
use crate::model::limits::{EXPRESSION_BYTES, EXPRESSION_DEPTH};
use crate::model::mistake::{excerpt, suggestion};
use crate::model::value::Value;

/// What each declared name stands for.
pub type Names = IndexMap<String, Name>;

#[derive(Clone, Copy, Debug)]
pub enum Name {
    Variable(VariableId),
    Unknown { family: FamilyId, arity: usize },
}

/// Parses `source`. A syntax error ends the reading; wrong names are all collected.
pub fn parse(source: &str, names: &Names) -> Result<Expr, Vec<ExprError>> {
    if source.len() > EXPRESSION_BYTES {
        let detail = format!("an expression may take at most {EXPRESSION_BYTES} bytes");
        return Err(vec![ExprError::limit(0, detail)]);
    }
    let mut parser = Parser {
        source,
        names,
        lexer: Lexer::new(source),
        token: Token::End,
        start: 0,
        previous_end: 0,
        nesting: 0,
        errors: Vec::new(),
    };
    match parser.whole() {
        Ok(tree) if parser.errors.is_empty() => return Ok(tree.expr),
        Ok(_) => {}
        Err(error) => parser.errors.push(error),
    }
    Err(parser.errors)
}

struct Parser<'a> {
    source: &'a str,
    names: &'a Names,
    lexer: Lexer<'a>,
    token: Token<'a>,
    /// Where `token` starts.
    start: usize,
    previous_end: usize,
    nesting: usize,
    errors: Vec<ExprError>,
}

struct Tree {
    expr: Expr,
    height: usize,
}

type Parsed = Result<Tree, ExprError>;

fn too_deep(at: usize) -> ExprError {
    ExprError::limit(at, format!("an expression may nest at most {EXPRESSION_DEPTH} levels deep"))
}

impl<'a> Parser<'a> {
    fn whole(&mut self) -> Parsed {
        // Any declared name may stand alone, even one such as `room 1`.
        if self.names.contains_key(self.source) {
            self.previous_end = self.source.len();
            return self.reference(0, self.source, None);
        }
        self.advance()?;
        let tree = self.expression()?;
        match self.token {
            Token::End => Ok(tree),
            Token::Name("and" | "AND") => Err(ExprError::new(self.start, "write `&&` for `and`")),
            Token::Name("or" | "OR") => Err(ExprError::new(self.start, "write `||` for `or`")),
            Token::Name("not" | "NOT") => {
                Err(ExprError::new(self.start, "write `!(a in list)` for `a not in list`"))
            }
            _ => Err(self.expected("an operator")),
        }
    }

    fn advance(&mut self) -> Result<Token<'a>, ExprError> {
        self.previous_end = self.lexer.position();
        let (token, start) = self.lexer.next_token()?;
        self.start = start;
        Ok(std::mem::replace(&mut self.token, token))
    }

    fn accept(&mut self, symbol: &'static str) -> Result<bool, ExprError> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, symbol: &'static str) -> Result<(), ExprError> {
        if self.accept(symbol)? { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> ExprError {
        let found = match self.token {
            Token::End => "the end".into(),
            _ => format!("`{}`", excerpt(&self.source[self.start..self.lexer.position()])),
        };
        ExprError::new(self.start, format!("expected {what}, found {found}"))
    }

    /// A node for the text from `start` to the last token taken.
    fn node(&self, start: usize, op: Op, args: Vec<Tree>) -> Parsed {
        let height = 1 + args.iter().map(|arg| arg.height).max().unwrap_or(0);
        if height > EXPRESSION_DEPTH {
            return Err(too_deep(start));
        }
        let args = args.into_iter().map(|arg| arg.expr).collect();
        let span = (start as u32, self.previous_end as u32);
        Ok(Tree { expr: Expr { op, args, span }, height })
    }

    /// Notes a wrong name and lets the parse go on.
    fn wrong(&mut self, start: usize, detail: impl FnOnce(&Names) -> String) -> Parsed {
        const MOST_REPORTED: usize = 10;
        if self.errors.len() < MOST_REPORTED {
            self.errors.push(ExprError::new(start, detail(self.names)));
        }
        self.node(start, Op::Constant(Value::Null), Vec::new())
    }

    fn nested(&mut self, parse: fn(&mut Self) -> Parsed) -> Parsed {
        if self.nesting >= EXPRESSION_DEPTH {
            return Err(too_deep(self.start));
        }
        self.nesting += 1;
        let tree = parse(self);
        self.nesting -= 1;
        tree
    }

    fn expression(&mut self) -> Parsed {
        self.nested(|parser| {
            let start = parser.start;
            let condition = parser.disjunction()?;
            if !parser.accept("?")? {
                return Ok(condition);
            }
            let then = parser.expression()?;
            parser.expect(":")?;
            let otherwise = parser.expression()?;
            parser.node(start, Op::If, vec![condition, then, otherwise])
        })
    }

    fn disjunction(&mut self) -> Parsed {
        self.chain("||", Op::Any, |parser| parser.chain("&&", Op::All, Self::relation))
    }

    fn chain(&mut self, symbol: &'static str, op: Op, operand: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.start;
        let mut operands = vec![operand(self)?];
        while self.accept(symbol)? {
            operands.push(operand(self)?);
        }
        self.node_of_several(start, op, operands)
    }

    fn node_of_several(&self, start: usize, op: Op, mut operands: Vec<Tree>) -> Parsed {
        if operands.len() == 1 { Ok(operands.remove(0)) } else { self.node(start, op, operands) }
    }

    fn left_associative(
        &mut self,
        operator: fn(&str) -> Option<Op>,
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let start = self.start;
        let mut left = operand(self)?;
        while let Token::Symbol(symbol) = self.token
            && let Some(op) = operator(symbol)
        {
            self.advance()?;
            let right = operand(self)?;
            left = self.node(start, op, vec![left, right])?;
        }
        Ok(left)
    }

    fn relation(&mut self) -> Parsed {
        let operator = |symbol: &str| {
            Some(Op::Compare(match symbol {
                "in" => return Some(Op::In),
                "==" => Comparison::Equal,
                "!=" => Comparison::NotEqual,
                "<" => Comparison::Less,
                "<=" => Comparison::LessOrEqual,
                ">" => Comparison::Greater,
                ">=" => Comparison::GreaterOrEqual,
                _ => return None,
            }))
        };
        self.left_associative(operator, Self::sum)
    }

    fn sum(&mut self) -> Parsed {
        let start = self.start;
        let mut terms = vec![self.product()?];
        loop {
            let sign = self.start;
            if self.accept("+")? {
                terms.push(self.product()?);
            } else if self.accept("-")? {
                let term = self.product()?;
                terms.push(self.node(sign, Op::Negate, vec![term])?);
            } else {
                return self.node_of_several(start, Op::Sum, terms);
            }
        }
    }

    fn product(&mut self) -> Parsed {
        let operator = |symbol: &str| match symbol {
            "*" => Some(Op::Multiply),
            "/" => Some(Op::Divide),
            "%" => Some(Op::Remainder),
            _ => None,
        };
        self.left_associative(operator, Self::unary)
    }

    fn unary(&mut self) -> Parsed {
        let start = self.start;
        let op = match self.token {
            Token::Symbol("!") => Op::Not,
            Token::Symbol("-") => Op::Negate,
            _ => return self.postfix(),
        };
        self.advance()?;
        let operand = self.nested(Self::unary)?;
        if let (Op::Negate, Op::Constant(Value::Number(number))) = (&op, &operand.expr.op) {
            return self.node(start, Op::Constant(Value::Number(-number)), Vec::new());
        }
        self.node(start, op, vec![operand])
    }

    fn postfix(&mut self) -> Parsed {
        let start = self.start;
        let mut tree = self.primary()?;
        loop {
            if self.accept("[")? {
                let index = self.expression()?;
                self.expect("]")?;
                tree = self.node(start, Op::Index, vec![tree, index])?;
            } else if self.accept(".")? {
                tree = self.selection(start, tree)?;
            } else {
                return Ok(tree);
            }
        }
    }

    /// A field or a method, after the dot.
    fn selection(&mut self, start: usize, target: Tree) -> Parsed {
        let Token::Name(name) = self.token else { return Err(self.expected("a field name")) };
        let at = self.start;
        self.advance()?;
        if !self.accept("(")? {
            return self.node(start, Op::Field(name.into()), vec![target]);
        }
        let Some(function) = Function::named(name) else {
            return Err(ExprError::new(at, no_such_function(name, self.names)));
        };
        let mut args = self.items(")")?;
        args.insert(0, target);
        self.call(start, function, args)
    }

    fn primary(&mut self) -> Parsed {
        let start = self.start;
        if !matches!(
            self.token,
            Token::Literal(_) | Token::Name(_) | Token::Symbol("(" | "[" | "{")
        ) {
            return Err(self.expected("a value or a name"));
        }
        match self.advance()? {
            Token::Literal(value) => self.node(start, Op::Constant(value), Vec::new()),
            Token::Name(name) => {
                let args = if self.accept("(")? { Some(self.items(")")?) } else { None };
                self.reference(start, name, args)
            }
            Token::Symbol("[") => {
                let items = self.items("]")?;
                match items.iter().map(constant).collect() {
                    Some(values) => self.node(start, Op::Constant(Value::List(values)), Vec::new()),
                    None => self.node(start, Op::List, items),
                }
            }
            Token::Symbol("{") => self.record(start),
            _ => {
                let inner = self.expression()?;
                if self.token == Token::Symbol(",") {
                    return Err(ExprError::new(start, "write a list as `[a, b]`"));
                }
                self.expect(")")?;
                Ok(inner)
            }
        }
    }

    fn items(&mut self, close: &'static str) -> Result<Vec<Tree>, ExprError> {
        let mut items = Vec::new();
        while !self.accept(close)? {
            items.push(self.expression()?);
            if !self.accept(",")? {
                self.expect(close)?;
                break;
            }
        }
        Ok(items)
    }

    fn record(&mut self, start: usize) -> Parsed {
        let mut fields = BTreeMap::new();
        while !self.accept("}")? {
            let at = self.start;
            let Token::Literal(Value::Text(key)) = self.advance()? else {
                return Err(ExprError::new(at, "the keys of a record are strings"));
            };
            self.expect(":")?;
            let value = constant(&self.expression()?)
                .ok_or_else(|| ExprError::new(at, "a record written out holds only constants"))?;
            if fields.insert(key, value).is_some() {
                return Err(ExprError::new(at, "duplicate key"));
            }
            if !self.accept(",")? {
                self.expect("}")?;
                break;
            }
        }
        self.node(start, Op::Constant(Value::Record(Arc::new(fields))), Vec::new())
    }

    /// A name, with its arguments if it is called. A declared family hides a built-in function.
    fn reference(&mut self, start: usize, name: &str, args: Option<Vec<Tree>>) -> Parsed {
        let given = args.as_ref().map_or(0, Vec::len);
        let builtin = Function::named(name);
        match (self.names.get(name).copied(), args, builtin) {
            (Some(Name::Variable(variable)), None, _) => {
                self.node(start, Op::Variable(variable), Vec::new())
            }
            (Some(Name::Unknown { family, arity }), args, _) if arity == given => {
                self.node(start, Op::Unknown(family), args.unwrap_or_default())
            }
            (_, Some(args), _) if name == "has" => self.presence(start, args),
            (_, Some(args), Some(function)) => self.call(start, function, args),
            (Some(Name::Unknown { arity, .. }), ..) => {
                self.wrong(start, |_| format!("`{name}` takes {arity} argument(s), not {given}"))
            }
            (Some(Name::Variable(_)), ..) => {
                self.wrong(start, |_| format!("`{name}` is a variable and takes no arguments"))
            }
            (None, Some(_), _) => self.wrong(start, |names| no_such_function(name, names)),
            (None, None, _) => self.wrong(start, |names| no_such_name(name, names)),
        }
    }

    fn presence(&mut self, start: usize, mut args: Vec<Tree>) -> Parsed {
        if let Some(mut tree) = args.pop().filter(|_| args.is_empty())
            && let Op::Field(name) = tree.expr.op
        {
            tree.expr.op = Op::Has(name);
            tree.expr.span = (start as u32, self.previous_end as u32);
            return Ok(tree);
        }
        self.wrong(start, |_| "`has` takes one field, as in `has(hotel.pool)`".into())
    }

    fn call(&mut self, start: usize, function: Function, args: Vec<Tree>) -> Parsed {
        if !function.arity().contains(&args.len()) {
            return self.wrong(start, |_| format!("write it as `{}`", function.usage()));
        }
        let mut tree = self.node(start, Op::Call(function), args)?;
        // `sum([a, b])` is `sum(a, b)`, whose terms can be reasoned about one by one.
        if let [Expr { op: Op::List, args: items, .. }] = tree.expr.args.as_mut_slice()
            && function.is_aggregate()
            && items.len() > 1
        {
            tree.expr.args = std::mem::take(items);
        }
        Ok(tree)
    }
}

fn constant(tree: &Tree) -> Option<Value> {
    match &tree.expr.op {
        Op::Constant(value) => Some(value.clone()),
        _ => None,
    }
}

fn no_such_name(name: &str, names: &Names) -> String {
    let mut advice = suggestion(name, names.keys().map(String::as_str).chain(["true", "false"]));
    if advice.is_empty() {
        advice += "; a string needs quotes";
    } else if name.chars().count() < 3 || name.starts_with(char::is_uppercase) {
        advice += " A string needs quotes";
    }
    let is_split = |known: &String| {
        known.strip_prefix(name).is_some_and(|rest| rest.starts_with(['-', ' ', '.']))
    };
    if let Some(known) = names.keys().find(|known| is_split(known)) {
        advice = format!("; write the name {known} in backquotes");
    }
    format!("no variable or unknown is named `{}`{advice}", excerpt(name))
}

fn no_such_function(name: &str, names: &Names) -> String {
    match name {
        "not" => return "write `!` for `not`".into(),
        "len" | "length" => return format!("write `size` for `{name}`"),
        "all_different" | "allDifferent" | "distinct" => {
            return r#"write it as a constraint of its own: {"all_different": ["a", "b"]}"#.into();
        }
        "all" | "exists" | "exists_one" | "map" | "filter" => {
            return format!("CEL's `{name}` macro is not supported; use `in`, `count` or `sum`");
        }
        _ => {}
    }
    let builtin = Function::ALL.iter().map(|function| function.name());
    let advice = suggestion(name, builtin.chain(names.keys().map(String::as_str)));
    format!("no function or family of unknowns is named `{}`{advice}", excerpt(name))
}
