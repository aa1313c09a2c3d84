//! `a..b` and `times`: lists that go up in equal steps.

use super::{Expander, Outcome, Term, constant};
use crate::model::expr::{Expr, ExprError, Function, Op, Syntax, TextSpan};
use crate::model::number::Number;
use crate::model::value::Value;

impl Expander {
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
}
