//! Indexes into arrays, lists and records, and fields.

use std::sync::Arc;

use super::{Expander, Outcome, Term, constant};
use crate::model::expr::{ByAddress, Expr, ExprError, Keys, Op, TextSpan, Unkeyed, as_position};
use crate::model::mistake::{excerpt, suggestion};
use crate::model::value::Value;

impl Expander {
    pub(super) fn index(&mut self, container: Term, index: Expr, span: TextSpan) -> Outcome {
        match container {
            Term::Rows(rows, of) => match index.as_constant() {
                Some(key) => match rows.keys.position(key) {
                    Some(at) => Ok(rows.rows[at].term(span)),
                    None => Err(self.no_such_key(&rows.keys, key, of, span)),
                },
                None => {
                    self.grow(rows.rows.len())?;
                    let options = rows.rows.iter().map(|row| row.term(span));
                    let options = rows.keys.keys.iter().cloned().zip(options).collect();
                    self.pick(index, options, Some(rows.keys.clone()), span)
                }
            },
            Term::Choice(chooser, rows, _) => {
                let index = self.share_expr(index)?;
                let (mut options, mut missing) = (Vec::new(), None);
                // A row that lacks the index fails only the assignments that choose it.
                for (key, row) in rows {
                    self.spend(1)?;
                    match self.index(row, index.clone(), span) {
                        Ok(option) => options.push((key, option)),
                        Err(error) if error.too_large => return Err(error),
                        Err(error) => missing = missing.or(Some(error)),
                    }
                }
                match missing {
                    Some(error) if options.is_empty() => Err(error),
                    _ => self.pick(chooser, options, None, span),
                }
            }
            Term::Expr(container) => self.element(container, index, span).map(Term::Expr),
        }
    }

    /// The option whose key `index` gives. `keys` are the options' own, if they are at hand.
    pub(super) fn pick(
        &mut self,
        index: Expr,
        options: Vec<(Value, Term)>,
        keys: Option<ByAddress<Keys>>,
        span: TextSpan,
    ) -> Outcome {
        if options.iter().any(|(_, option)| !matches!(option, Term::Expr(_))) {
            return Ok(Term::Choice(self.share_expr(index)?, options, span));
        }
        let keys = keys.unwrap_or_else(|| {
            let keys = options.iter().map(|(key, _)| key.clone()).collect();
            ByAddress::new(Keys { keys, takes_positions: false })
        });
        let options = options.into_iter().map(|(_, option)| self.single(option));
        let options = options.collect::<Outcome<_>>()?;
        let options = self.node(Op::List, options, span)?;
        let position = self.node(Op::Position(keys), vec![index], span)?;
        self.node(Op::Index, vec![options, position], span).map(Term::Expr)
    }

    fn element(&mut self, container: Expr, index: Expr, span: TextSpan) -> Outcome<Expr> {
        let (of, has_data) = (container.span, self.namespace.data.is_some());
        let is_by_number = |index: &Value| index.as_number().is_some();
        match (&container.unshared().op, index.as_constant()) {
            (Op::Constant(Value::List(items)), _) => {
                self.item(&items.clone(), container, index, span)
            }
            (Op::Constant(record @ Value::Record(_)), Some(key)) if key.key().is_some() => {
                self.field(record, of, &key.key().unwrap_or(key).plain(), span)
            }
            (Op::List, Some(position)) if is_by_number(position) => {
                let items = &container.unshared().args;
                let item = as_position(position).and_then(|at| items.get(at));
                let item =
                    item.ok_or_else(|| self.no_such_position(items.len(), position, of, span))?;
                let item = self.copy(Term::Expr(item.clone()), span)?;
                self.single(item)
            }
            // Only the chosen item of a list that is written out is evaluated.
            (Op::List, None) => {
                self.grow(super::own_size(container.unshared()))?;
                self.node(Op::Index, vec![container.unshared().clone(), index], span)
            }
            _ => self.apply(
                if has_data { Op::Lookup } else { Op::Index },
                vec![container, index],
                span,
            ),
        }
    }

    fn item(
        &mut self,
        items: &Arc<[Value]>,
        list: Expr,
        index: Expr,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let keys = match self.namespace.data {
            Some(_) => self.keys_of(items)?,
            None => Err(Unkeyed::Lacking(0)),
        };
        let of = list.span;
        let at = match (keys, index.as_constant()) {
            (Ok(keys), None) => {
                let position = self.node(Op::Position(keys), vec![index], span)?;
                return self.node(Op::Index, vec![list, position], span);
            }
            (Ok(keys), Some(key)) if !(keys.takes_positions && key.as_number().is_some()) => {
                keys.position(key).ok_or_else(|| self.no_such_key(&keys, key, of, span))?
            }
            (Err(unkeyed), None) if unkeyed.takes_positions() => {
                return self.node(Op::Index, vec![list, index], span);
            }
            (Err(unkeyed), key)
                if !(unkeyed.takes_positions() && key.and_then(Value::as_number).is_some()) =>
            {
                return Err(self.not_keyed(&unkeyed, of, span));
            }
            (_, position) => {
                let position = position.unwrap_or(&Value::Null);
                let at = as_position(position).filter(|at| *at < items.len());
                at.ok_or_else(|| self.no_such_position(items.len(), position, of, span))?
            }
        };
        Ok(constant(items[at].clone(), span))
    }

    /// `of` is where the record is written.
    pub(super) fn field(
        &self,
        record: &Value,
        of: TextSpan,
        name: &str,
        span: TextSpan,
    ) -> Outcome<Expr> {
        let value = record.field(name).ok_or_else(|| {
            let names = if let Value::Record(fields) = record { Some(fields.keys()) } else { None };
            let mut advice = suggestion(name, names.into_iter().flatten().map(|name| &**name));
            if advice.is_empty() {
                advice += "; if it may be missing, test for it with `has`";
            }
            let (owner, name) = (self.source.quote(of), excerpt(name));
            ExprError::within(span, format!("{owner} has no field `{name}`{advice}"))
        })?;
        Ok(constant(value.clone(), span))
    }

    fn no_such_key(&self, keys: &Keys, index: &Value, of: TextSpan, span: TextSpan) -> ExprError {
        const MAX_COMPARED: usize = 200;
        let owner = self.source.quote(of);
        let Some(key) = index.key() else {
            let detail = format!(
                "{} is no index of {owner}, since it has no `id` or `name`",
                excerpt(index)
            );
            return ExprError::within(span, detail);
        };
        let known = || keys.keys.iter().take(MAX_COMPARED);
        let texts = known()
            .filter_map(|key| if let Value::Text(text) = key { Some(&**text) } else { None });
        let advice = match (known().find(|known| known.plain() == key.plain()), key) {
            (Some(Value::Time(_)), _) => "; its keys are times, so use `timestamp()`".into(),
            (Some(Value::Text(_)), _) => "; its keys are strings, so use `string()`".into(),
            (Some(_), _) => "; its keys are not strings".into(),
            (None, Value::Text(text)) => suggestion(text, texts),
            (None, _) => String::new(),
        };
        ExprError::within(
            span,
            format!("{owner} has nothing with the key {}{advice}", excerpt(key)),
        )
    }

    fn no_such_position(
        &self,
        length: usize,
        position: &Value,
        of: TextSpan,
        span: TextSpan,
    ) -> ExprError {
        let (owner, position) = (self.source.quote(of), excerpt(position));
        let detail = format!("{owner} has no item {position}; it has {length}, counted from 0");
        ExprError::within(span, detail)
    }

    fn not_keyed(&self, unkeyed: &Unkeyed, of: TextSpan, span: TextSpan) -> ExprError {
        let cause = match unkeyed {
            _ if self.namespace.data.is_none() => "the problem has no `data`".into(),
            Unkeyed::Lacking(at) => format!("its item {at} is no record with an `id` or a `name`"),
            Unkeyed::Repeated { key, .. } => {
                format!("two of its items have the key {}", excerpt(key))
            }
        };
        let owner = self.source.quote(of);
        ExprError::within(span, format!("{owner} cannot be indexed by key, since {cause}"))
    }
}
