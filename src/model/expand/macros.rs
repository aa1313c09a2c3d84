//! `all`, `exists`, `exists_one`, `map` and `filter`, written out item by item.

use super::lists::{Item, Items};
use super::{Expander, Outcome, Term, constant};
use crate::model::expr::{Comparison, Expr, Function, Macro, Op, Syntax, TextSpan};
use crate::model::value::Value;

impl Expander {
    fn body(&mut self, body: &Syntax, item: Term) -> Outcome<Expr> {
        self.locals.push(item);
        let result = self.expr(body);
        self.locals.pop();
        result
    }

    pub(super) fn both(&mut self, condition: Option<Box<Expr>>, other: Expr) -> Outcome<Expr> {
        let span = other.span;
        match condition {
            Some(condition) => self.joined(Op::All, vec![*condition, other], span),
            None => Ok(other),
        }
    }

    pub(super) fn comprehension(
        &mut self,
        kind: Macro,
        list: &Syntax,
        body: &Syntax,
        span: TextSpan,
    ) -> Outcome {
        let list = self.term(list)?;
        let result = match (self.items(list)?, kind) {
            (Err(list), _) => {
                self.open_macros += 1;
                let local = self.open_macros;
                let item = Expr { op: Op::Local(local), args: Vec::new(), span: list.span };
                let body = self.body(body, Term::Expr(item))?;
                self.apply(Op::Macro(kind, local), vec![list, body], span)
            }
            (Ok(items), Macro::All | Macro::Exists) => self.quantified(kind, items, body, span),
            (Ok(items), Macro::Filter) => self.filtered(items, body, span),
            (Ok(items), Macro::Map) => {
                self.mapped(items, body).and_then(|all| self.list(all, span))
            }
            (Ok(items), Macro::ExistsOne) => {
                let conditions = self.mapped(items, body)?;
                let count = self.aggregate(Function::Count, conditions, span)?;
                self.apply(Op::Compare(Comparison::Equal), vec![count, constant(1, span)], span)
            }
        };
        result.map(Term::Expr)
    }

    fn quantified(
        &mut self,
        kind: Macro,
        mut items: Items,
        body: &Syntax,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let operand = |this: &mut Self, Item { condition, value }| {
            let value = this.share(value)?;
            let holds = this.body(body, value)?;
            match condition {
                Some(condition) if kind == Macro::All => {
                    let is_left_out = this.node(Op::Not, vec![*condition], span)?;
                    this.joined(Op::Any, vec![is_left_out, holds], span)
                }
                condition => this.both(condition, holds),
            }
        };
        let op = if kind == Macro::All { Op::All } else { Op::Any };
        self.connective(op, |this| Some(operand(this, items.next()?)), span)
    }

    fn mapped(&mut self, items: Items, body: &Syntax) -> Outcome<Vec<Item>> {
        let mut results = Vec::new();
        for Item { condition, value } in items {
            let value = self.share(value)?;
            results.push(Item { condition, value: self.body(body, value)? });
            self.have_room_for(results.len())?;
        }
        Ok(results)
    }

    fn filtered(&mut self, items: Items, body: &Syntax, span: TextSpan) -> Outcome<Expr> {
        let mut kept = Vec::new();
        for Item { condition, value } in items {
            let value = self.share(value)?;
            let passes = self.body(body, value.clone())?;
            // As an operand of `&&`, it is checked to be a condition.
            let operands = condition.map(|it| *it).into_iter().chain([passes]).collect();
            let passes = self.joined(Op::All, operands, body.span)?;
            if passes.as_constant() != Some(&Value::Bool(false)) {
                let condition = Some(passes).filter(|it| it.as_constant().is_none()).map(Box::new);
                kept.push(Item { condition, value: self.single(value)? });
            }
        }
        self.sublist(kept, span)
    }
}
