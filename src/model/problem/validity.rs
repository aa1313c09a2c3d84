//! `valid_for`: how long an answer holds. The engine has no clock, so its caller applies this.

use super::{MemberKey, Problem};
use crate::model::reader::Node;
use crate::model::time;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Validity {
    Milliseconds(i64),
    Forever,
}

impl Validity {
    pub const KEY: &str = "valid_for";
    /// A thousand years, so that no end falls outside the calendar.
    const MAX_MILLISECONDS: i128 = 1_000 * 365 * 86_400_000;

    pub(super) fn read(node: &Node<'_>) -> Option<Self> {
        const FORMS: &str = r#"a duration such as "90s", "15m", "2h" or "7d", or "forever""#;
        let Some(text) = node.json.as_str() else { return node.expected(FORMS) };
        if text == "forever" {
            return Some(Self::Forever);
        }
        let in_days = || {
            Some(
                time::duration(&format!("{}h", text.strip_suffix('d')?.parse::<u64>().ok()?))?
                    * 24.into(),
            )
        };
        let seconds = time::duration(text).or_else(in_days).or_else(|| node.expected(FORMS))?;
        match seconds.floor_scaled(1_000, Self::MAX_MILLISECONDS).0 {
            ..=0 => node.refuse("an answer must hold for at least a millisecond"),
            Self::MAX_MILLISECONDS.. => node.refuse(r#"that is too long; write "forever""#),
            length => Some(Self::Milliseconds(length as i64)),
        }
    }
}

impl Problem {
    /// Whether anything in it has a `valid_for`.
    pub(crate) fn has_validity(&self) -> bool {
        *self.has_validity.get_or_init(|| {
            let cases =
                self.families.iter().flat_map(|family| family.cases()).map(|case| &case.terms);
            let open = self.variables.iter().filter_map(|variable| variable.open.as_ref());
            cases.chain(open).any(|terms| terms.valid_for.is_some())
                || self.groups.iter().any(|group| group.valid_for().is_some())
        })
    }

    /// The shorter of the member's own and its group's.
    pub(crate) fn validity_of_member(&self, key: &MemberKey) -> Option<Validity> {
        let own = self.case(key).terms.valid_for;
        own.into_iter().chain(self.terms_for(key).valid_for).min()
    }

    /// `name` is that of a variable or a list.
    pub(crate) fn validity_of_supply(&self, name: &str) -> Option<Validity> {
        match self.list_named(name) {
            Some(key) => self.search(key.search).usual_terms().valid_for,
            None => self.variable(self.variable_named(name)?).open.as_ref()?.valid_for,
        }
    }
}
