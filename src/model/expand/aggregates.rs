//! What takes a whole list: `in`, `flatten`, the aggregates and `all_different`.

use super::lists::{Item, is_written_out};
use super::{Expander, Outcome, constant, own_size};
use crate::model::expr::{Comparison, Expr, Function, Op, Syntax, TextSpan};
use crate::model::value::Value;

impl Expander {
    pub(super) fn membership(
        &mut self,
        item: &Syntax,
        container: &Syntax,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let (item, container) = (self.expr(item)?, self.term(container)?);
        let container = self.listed(container, false)?;
        match (&item.op, &container.unshared().op) {
            (Op::Constant(sought), Op::Constant(Value::List(items))) => {
                let is_found = self.contains(items, sought)?;
                self.check_types(&Expr { op: Op::In, args: vec![item, container], span })?;
                Ok(constant(is_found, span))
            }
            (Op::Variable(_), Op::Constant(Value::List(items))) if items.is_empty() => {
                Ok(constant(false, span))
            }
            (_, Op::Filtered) => {
                let item = self.share_expr(item)?;
                let options = self.expr_items(container)?.into_iter().map(|option| {
                    let equal = self.apply(
                        Op::Compare(Comparison::Equal),
                        vec![item.clone(), option.value],
                        span,
                    )?;
                    self.both(option.condition, equal)
                });
                let options = options.collect::<Outcome<_>>()?;
                self.joined(Op::Any, options, span)
            }
            _ => self.apply(Op::In, vec![item, container], span),
        }
    }

    /// A function of one argument, which may be a list.
    pub(super) fn of_list(
        &mut self,
        function: Function,
        list: &Syntax,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let list = self.term(list)?;
        let list = self.listed(list, matches!(function, Function::Flatten | Function::Size))?;
        match (function, list.as_constant()) {
            (Function::Size, Some(Value::List(items))) => Ok(constant(items.len() as i64, span)),
            (Function::Distinct, _) | (_, Some(_)) => {
                self.apply(Op::Call(function), vec![list], span)
            }
            _ if !is_written_out(&list) => self.apply(Op::Call(function), vec![list], span),
            (Function::Flatten, _) => self.flattened(list, span),
            _ => {
                let items = self.expr_items(list)?;
                self.aggregate(function, items, span)
            }
        }
    }

    fn flattened(&mut self, list: Expr, span: TextSpan) -> Outcome<Expr> {
        let rows = self.expr_items(list)?;
        let is_scalar =
            |it: &Expr| matches!(it.op, Op::Constant(_) | Op::Variable(_) | Op::Unknown(_));
        if !rows.iter().all(|row| is_written_out(&row.value) || is_scalar(&row.value)) {
            let list = self.sublist(rows, span)?;
            return self.node(Op::Call(Function::Flatten), vec![list], span);
        }
        let mut flat = Vec::new();
        for Item { condition, value: row } in rows {
            let outer = condition.map(|it| self.share_expr(*it)).transpose()?;
            let items = if is_written_out(&row) { self.expr_items(row)? } else { vec![row.into()] };
            for Item { condition, value } in items {
                let condition = match outer.clone() {
                    Some(outer) => Some(Box::new(self.both(condition, outer)?)),
                    None => condition,
                };
                self.grow(condition.as_deref().map_or(0, own_size))?;
                flat.push(Item { condition, value });
            }
            self.have_room_for(flat.len())?;
        }
        self.list(flat, span)
    }

    /// `size`, `sum`, `count`, `min` or `max`, with an argument for each item.
    pub(super) fn aggregate(
        &mut self,
        function: Function,
        items: Vec<Item>,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let is_extreme = matches!(function, Function::Min | Function::Max);
        if is_extreme && items.iter().any(|item| item.condition.is_some()) {
            let list = self.sublist(items, span)?;
            return self.node(Op::Call(function), vec![list], span);
        }
        let mut args = Vec::with_capacity(items.len());
        for Item { condition, value } in items {
            args.push(match (function, condition) {
                (Function::Size, condition) => {
                    condition.map_or_else(|| constant(true, span), |it| *it)
                }
                (Function::Count, condition) => self.both(condition, value)?,
                (_, Some(condition)) => {
                    self.node(Op::If, vec![*condition, value, constant(0, span)], span)?
                }
                (_, None) => value,
            });
        }
        // With one argument, an aggregate could have been given a list.
        let (function, neutral) = match function {
            _ if is_extreme && args.len() == 1 => return Ok(args.remove(0)),
            Function::Size | Function::Count => (Function::Count, Value::Bool(false)),
            other => (other, Value::from(0)),
        };
        args.resize_with(args.len().max(2), || constant(neutral.clone(), span));
        self.apply(Op::Call(function), args, span)
    }

    /// The constraint that the items of a list differ.
    pub fn all_different(&mut self, list: Expr) -> Outcome<Expr> {
        let (span, equal) = (list.span, Op::Compare(Comparison::Equal));
        if !is_written_out(&list) {
            let list = self.share_expr(list)?;
            let distinct = self.node(Op::Call(Function::Distinct), vec![list.clone()], span)?;
            let size = |list| Expr { op: Op::Call(Function::Size), args: vec![list], span };
            return self.node(equal, vec![size(distinct), size(list)], span);
        }
        let items = self.expr_items(list)?;
        if items.iter().all(|item| item.condition.is_none()) {
            return self.node(
                Op::AllDifferent,
                items.into_iter().map(|item| item.value).collect(),
                span,
            );
        }
        let mut earlier: Vec<[Expr; 2]> = Vec::new();
        let mut pairs = Vec::new();
        for Item { condition, value } in items {
            let condition = condition.map_or_else(|| constant(true, span), |it| *it);
            let is_left_out = self.apply(Op::Not, vec![condition], span)?;
            let own = [self.share_expr(is_left_out)?, self.share_expr(value)?];
            for other in &earlier {
                self.grow(own.iter().chain(other).map(own_size).sum())?;
                let differ =
                    self.node(Op::AllDifferent, vec![other[1].clone(), own[1].clone()], span)?;
                pairs.push(self.joined(
                    Op::Any,
                    vec![other[0].clone(), own[0].clone(), differ],
                    span,
                )?);
            }
            earlier.push(own);
        }
        self.joined(Op::All, pairs, span)
    }
}
