//! An expression twice over: as text for the document, and as a closure for the oracle.

use std::fmt;
use std::rc::Rc;

/// All that an expression can read.
#[derive(Clone, Copy, Default)]
pub struct Scene<'a> {
    pub choice: &'a [i64],
    pub world: &'a [i64],
    /// The items of the loops round it, and the arguments of its definition.
    pub locals: [i64; 12],
}

impl Scene<'_> {
    pub fn with(mut self, local: usize, value: i64) -> Self {
        self.locals[local] = value;
        self
    }
}

/// `None` stands for an error.
type Meaning<T> = Rc<dyn Fn(&Scene<'_>) -> Option<T>>;

#[derive(Clone)]
pub struct Phrase<T = i64> {
    pub text: String,
    meaning: Meaning<T>,
}

pub type List = Phrase<Vec<i64>>;

impl<T> fmt::Display for Phrase<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl<T: Clone + 'static> Phrase<T> {
    pub fn new(text: impl ToString, meaning: impl Fn(&Scene<'_>) -> Option<T> + 'static) -> Self {
        Self { text: text.to_string(), meaning: Rc::new(meaning) }
    }

    pub fn constant(text: impl ToString, value: T) -> Self {
        Self::new(text, move |_| Some(value.clone()))
    }

    pub fn at(&self, scene: &Scene<'_>) -> Option<T> {
        (self.meaning)(scene)
    }

    /// The same meaning, with this text in which `@` stands for the old one.
    pub fn worded(self, pattern: &str) -> Self {
        Self { text: pattern.replace('@', &self.text), ..self }
    }

    /// A function of it. `pattern` is as for `worded`.
    pub fn then<U: Clone + 'static>(
        self,
        pattern: &str,
        function: impl Fn(T) -> Option<U> + 'static,
    ) -> Phrase<U> {
        Phrase::new(pattern.replace('@', &self.text), move |scene| function(self.at(scene)?))
    }

    /// A function of it and another, for which `#` stands.
    pub fn with<U: Clone + 'static, V: Clone + 'static>(
        self,
        other: Phrase<U>,
        pattern: &str,
        function: impl Fn(T, U) -> Option<V> + 'static,
    ) -> Phrase<V> {
        let text = pattern.replace('@', &self.text).replace('#', &other.text);
        Phrase::new(text, move |scene| function(self.at(scene)?, other.at(scene)?))
    }
}

/// `&&` and `||`, in which a decisive operand hides an error.
pub fn connective(decisive: i64, operands: impl IntoIterator<Item = Option<i64>>) -> Option<i64> {
    let mut result = Some(1 - decisive);
    for operand in operands {
        match operand {
            Some(truth) if truth == decisive => return operand,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}
