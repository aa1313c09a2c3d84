//! Places in the text of expressions, and mistakes found there.

use std::sync::Arc;

use crate::model::mistake::excerpt;

/// The bytes from the first up to but without the second. An expression's own text starts at 0,
/// and each definition's has a stretch of its own further on.
pub type TextSpan = (u32, u32);

#[derive(Debug)]
pub struct DefinitionText {
    pub name: String,
    pub text: String,
    /// Where its spans start.
    pub start: usize,
}

/// The text of an expression, and of the definitions that expansion may have put into it.
#[derive(Clone, Debug)]
pub struct Source {
    pub text: Arc<str>,
    /// In ascending order of `start`.
    pub definitions: Arc<[DefinitionText]>,
}

impl Source {
    /// The definition that a place is in, if any, its text, and where that starts.
    fn locate(&self, at: usize) -> (Option<&str>, &str, usize) {
        let after = self.definitions.partition_point(|definition| definition.start <= at);
        match self.definitions[..after].last() {
            Some(found) => (Some(&found.name), &found.text, found.start),
            None => (None, &self.text, 0),
        }
    }

    pub fn text_at(&self, (from, to): TextSpan) -> &str {
        let (_, text, start) = self.locate(from as usize);
        text.get(from as usize - start..(to as usize).saturating_sub(start)).unwrap_or_default()
    }

    pub fn quote(&self, span: TextSpan) -> String {
        format!("`{}`", excerpt(self.text_at(span)))
    }

    /// The message, with the place where that helps.
    pub fn describe(&self, error: &ExprError) -> String {
        let (definition, text, start) = self.locate(error.at);
        let before = text.get(..error.at - start).map_or(0, |before| before.chars().count());
        let places = [
            definition.map(|name| format!("in the definition `{name}`")),
            (before > 0).then(|| format!("at character {}", before + 1)),
        ];
        match places.into_iter().flatten().collect::<Vec<_>>() {
            places if places.is_empty() => error.detail.clone(),
            places => format!("{}: {}", places.join(", "), error.detail),
        }
    }
}

/// A mistake in the text of an expression.
#[derive(Clone, Debug)]
pub struct ExprError {
    /// Counted as in a [`TextSpan`].
    pub at: usize,
    /// Empty if the cause is a mistake elsewhere, which has been reported.
    pub detail: String,
    pub too_large: bool,
}

impl ExprError {
    pub fn new(at: usize, detail: impl Into<String>) -> Self {
        Self { at, detail: detail.into(), too_large: false }
    }

    pub fn within(span: TextSpan, detail: impl Into<String>) -> Self {
        Self::new(span.0 as usize, detail)
    }

    pub fn limit(at: usize, detail: impl Into<String>) -> Self {
        Self { too_large: true, ..Self::new(at, detail) }
    }

    pub fn reported_elsewhere() -> Self {
        Self::new(0, "")
    }
}
