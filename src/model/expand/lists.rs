//! Lists: ranges, macros, and the functions that take a whole list.
//!
//! Filtering by a condition on variables gives items that are in the list only if that holds. Each
//! user of such a list has its own way to write that out: a sum adds `condition ? item : 0`.

use super::{Expander, Outcome, Term, constant, own_size};
use crate::model::expr::{Comparison, Expr, ExprError, Function, Macro, Op, Syntax, TextSpan};
use crate::model::limits::BODY_DEPTH;
use crate::model::number::Number;
use crate::model::value::Value;

pub struct Item<T = Expr> {
    /// It is in the list only if this holds.
    condition: Option<Box<Expr>>,
    value: T,
}

impl<T> From<T> for Item<T> {
    fn from(value: T) -> Self {
        Self { condition: None, value }
    }
}

type Items = Box<dyn Iterator<Item = Item<Term>>>;

/// Whether it is a list whose items can be named before any variable has a value.
pub fn is_written_out(expr: &Expr) -> bool {
    matches!(expr.unshared().op, Op::Constant(Value::List(_)) | Op::List | Op::Filtered)
}

impl Expander {
    /// The items of a list or an array, or a record's field names. Any other term comes back.
    fn items(&mut self, term: Term) -> Outcome<Result<Items, Expr>> {
        let span = term.span();
        let of = move |value: Value| Term::Expr(constant(value, span)).into();
        let mut list = match term {
            Term::Rows(rows, _) => {
                return Ok(Ok(Box::new(
                    (0..rows.rows.len()).map(move |at| rows.rows[at].term(span).into()),
                )));
            }
            other => self.listed(other, false)?,
        };
        if matches!(list.op, Op::Shared(_)) && is_written_out(&list) {
            self.grow(own_size(list.unshared()))?;
            list = list.unshared().clone();
        }
        Ok(Ok(match list.op {
            Op::Constant(Value::List(items)) => {
                Box::new((0..items.len()).map(move |at| of(items[at].clone())))
            }
            Op::Constant(Value::Record(fields)) => {
                let names: Vec<_> = fields.keys().cloned().collect();
                self.spend(names.len() as u64)?;
                Box::new(names.into_iter().map(move |name| of(Value::Text(name))))
            }
            Op::List => Box::new(list.args.into_iter().map(|item| Term::Expr(item).into())),
            Op::Filtered => {
                let mut parts = list.args.into_iter();
                Box::new(std::iter::from_fn(move || {
                    let condition = Some(parts.next()?).filter(|it| it.as_constant().is_none());
                    Some(Item {
                        condition: condition.map(Box::new),
                        value: Term::Expr(parts.next()?),
                    })
                }))
            }
            _ => return Ok(Err(list)),
        }))
    }

    /// The items of a list that is written out, each as an expression.
    fn expr_items(&mut self, list: Expr) -> Outcome<Vec<Item>> {
        let items = self.items(Term::Expr(list))?.map_err(|_| ExprError::reported_elsewhere())?;
        let each = items.map(|Item { condition, value }| {
            self.spend(1)?;
            Ok(Item { condition, value: self.single(value)? })
        });
        each.collect()
    }

    /// An array as the list of its elements. Its rows become lists too if `is_deep`.
    pub(super) fn listed(&mut self, term: Term, is_deep: bool) -> Outcome<Expr> {
        match term {
            Term::Expr(expr) => Ok(expr),
            Term::Rows(rows, span) => {
                let items = rows.rows.iter().map(|row| match row.term(span) {
                    row if is_deep => self.listed(row, true).map(Item::from),
                    element => self.single(element).map(Item::from),
                });
                let items = items.collect::<Outcome<_>>()?;
                self.list(items, span)
            }
            Term::Choice(index, rows, span) => {
                let rows = rows
                    .into_iter()
                    .map(|(key, row)| Ok((key, Term::Expr(self.listed(row, is_deep)?))));
                let rows = rows.collect::<Outcome<_>>()?;
                let chosen = self.pick(index, rows, None, span)?;
                self.single(chosen)
            }
        }
    }

    /// Pays for putting values inside another. Sharing could otherwise make one of any size.
    pub(super) fn hold<'a>(
        &mut self,
        values: impl IntoIterator<Item = &'a Value>,
        span: TextSpan,
    ) -> Outcome<()> {
        for value in values {
            self.spend(value.weight() as u64 / 8)?;
            if value.depth() >= 2 * BODY_DEPTH {
                let detail = format!("lists and records may nest at most {} deep", 2 * BODY_DEPTH);
                return Err(ExprError::limit(span.0 as usize, detail));
            }
        }
        Ok(())
    }

    pub(super) fn list(&mut self, items: Vec<Item>, span: TextSpan) -> Outcome<Expr> {
        self.hold(items.iter().filter_map(|item| item.value.as_constant()), span)?;
        self.sublist(items, span)
    }

    /// A list that holds nothing but what another held.
    fn sublist(&mut self, items: Vec<Item>, span: TextSpan) -> Outcome<Expr> {
        if items.iter().any(|item| item.condition.is_some()) {
            let pairs = items.into_iter().flat_map(|Item { condition, value }| {
                [condition.map_or_else(|| constant(true, span), |condition| *condition), value]
            });
            return self.node(Op::Filtered, pairs.collect(), span);
        }
        match items.iter().map(|item| item.value.as_constant().cloned()).collect::<Option<_>>() {
            Some(values) => self.grow(items.len()).map(|()| constant(Value::List(values), span)),
            None => self.node(Op::List, items.into_iter().map(|item| item.value).collect(), span),
        }
    }

    pub(super) fn concatenation(&mut self, lists: Vec<Expr>, span: TextSpan) -> Outcome<Expr> {
        let mut items = Vec::new();
        for list in lists {
            items.extend(self.expr_items(list)?);
            self.have_room_for(items.len())?;
        }
        self.list(items, span)
    }

    /// Refuses a list that is still being made as soon as it is too long.
    fn have_room_for(&mut self, length: usize) -> Outcome<()> {
        let is_too_long = self.size + length > crate::model::limits::EXPANDED_SIZE;
        self.grow(if is_too_long { length } else { 0 })
    }

    /// `count` values, from `first` by `step`.
    fn progression(
        &mut self,
        first: Number,
        step: &Number,
        count: &Number,
        wrap: fn(Number) -> Value,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let count = match count.is_negative() {
            true => 0,
            false => {
                count.to_i64().and_then(|count| usize::try_from(count).ok()).unwrap_or(usize::MAX)
            }
        };
        self.grow(count)?;
        self.spend((count as u64).saturating_mul(1 + first.effort() + step.effort()))?;
        let values = std::iter::successors(Some(first), |last| Some(last + step));
        Ok(constant(Value::List(values.take(count).map(wrap).collect()), span))
    }

    pub(super) fn range(&mut self, first: &Syntax, last: &Syntax, span: TextSpan) -> Outcome {
        let mut end = |syntax: &Syntax| {
            let end = self.expr(syntax)?;
            self.value_of(&end)?.as_number().cloned().ok_or_else(|| {
                let detail = format!(
                    "{} is no number, so it cannot end a range",
                    self.source.quote(syntax.span)
                );
                ExprError::within(syntax.span, detail)
            })
        };
        let (first, last) = (-&(-&end(first)?).floor(), end(last)?.floor());
        let count = &last - &first + Number::ONE;
        self.progression(first, &Number::ONE, &count, Value::Number, span).map(Term::Expr)
    }

    pub(super) fn times(&mut self, args: Vec<Expr>, span: TextSpan) -> Outcome<Expr> {
        let call = Expr { op: Op::Call(Function::Times), args, span };
        let values: Vec<&Value> =
            call.args.iter().map(|arg| self.value_of(arg)).collect::<Outcome<_>>()?;
        self.check_types(&call)?;
        match values[..] {
            [Value::Time(first), Value::Time(stop), Value::Duration(step)]
                if *step > Number::ZERO =>
            {
                let count = -&(first - stop).divide(step).unwrap_or_default().floor();
                self.progression(first.clone(), step, &count, Value::Time, span)
            }
            _ => Err(ExprError::within(span, "the step of `times` must be above zero")),
        }
    }

    fn body(&mut self, body: &Syntax, item: Term) -> Outcome<Expr> {
        self.locals.push(item);
        let result = self.expr(body);
        self.locals.pop();
        result
    }

    fn both(&mut self, condition: Option<Box<Expr>>, other: Expr) -> Outcome<Expr> {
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
    fn aggregate(&mut self, function: Function, items: Vec<Item>, span: TextSpan) -> Outcome<Expr> {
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
