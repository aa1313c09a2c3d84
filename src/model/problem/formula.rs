//! Expressions as the document has them: parsed once, and expanded for each item.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::model::bindings::Bindings;
use crate::model::expand::{Expander, Namespace};
use crate::model::expr::{ExprError, Form, Parsed, Parser, Source, Syntax};
use crate::model::ids::SearchId;
use crate::model::json::Json;
use crate::model::limits::COMPILED_NODES;
use crate::model::mistake::{Invalid, Mistake};
use crate::model::reader::Node;
use crate::model::value::Value;

#[derive(Clone, Debug)]
pub struct Formula {
    pub pointer: Arc<str>,
    pub source: Source,
    pub parsed: Arc<Parsed>,
}

impl Formula {
    pub fn invalid(&self, errors: &[ExprError], item: &Bindings) -> Invalid {
        let own = errors.iter().filter(|error| !error.detail.is_empty());
        let mistakes =
            own.map(|it| Mistake::new(&*self.pointer, self.source.describe(it)).about(item));
        let too_large = errors.iter().any(|error| error.too_large);
        Invalid { mistakes: mistakes.collect(), too_large, ..Invalid::default() }
    }

    /// A mistake in its result.
    pub fn misfit(&self, detail: String, item: &Bindings) -> Invalid {
        Mistake::new(&*self.pointer, detail).about(item).into()
    }

    pub fn warn(&self, document: &Node<'_>, warnings: &[ExprError], item: &Bindings) {
        for warning in warnings {
            document.warn_at(&self.pointer, item, self.source.describe(warning));
        }
    }

    /// Which of the first `count` names that it was parsed with it uses.
    pub fn locals(&self, count: usize) -> impl Iterator<Item = usize> {
        self.parsed.syntax.forms().filter_map(move |form| match form {
            Form::Local(level) if *level < count => Some(*level),
            _ => None,
        })
    }
}

/// Works out expressions over the data. It outlives the reading, since the members of a family are
/// made when first needed.
#[derive(Clone, Debug)]
pub struct Calculator(Arc<Mutex<Expander>>);

impl Calculator {
    pub fn expander(&self) -> MutexGuard<'_, Expander> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn value(&self, formula: &Formula, item: &Bindings) -> Result<Value, Invalid> {
        let value = self.expander().value(&formula.parsed, &formula.source, &item.items);
        value.map_err(|error| formula.invalid(&[error], item))
    }
}

/// Parses the document's expressions, and keeps count of them.
pub struct Formulas<'a> {
    pub document: Node<'a>,
    pub namespace: Arc<Namespace>,
    pub calculator: Calculator,
    written: usize,
    data_read: HashSet<usize>,
}

impl<'a> Formulas<'a> {
    pub fn new(document: Node<'a>, namespace: Namespace) -> Self {
        let namespace = Arc::new(namespace);
        let calculator = Calculator(Arc::new(Mutex::new(Expander::new(namespace.clone(), None))));
        let mut formulas = Self {
            document,
            namespace: namespace.clone(),
            calculator,
            written: 0,
            data_read: HashSet::new(),
        };
        namespace.definitions.iter().flatten().for_each(|syntax| formulas.note(syntax));
        formulas
    }

    fn note(&mut self, syntax: &Syntax) {
        for form in syntax.forms() {
            self.written += 1;
            if let Form::Data(entry) = form {
                self.data_read.insert(*entry);
            }
        }
    }

    /// Whether some expression so far names the key of `data` at this place.
    pub fn reads_data(&self, entry: usize) -> bool {
        self.data_read.contains(&entry)
    }

    /// Whether a limit has been passed, so that going on would only repeat that.
    pub fn is_spent(&self) -> bool {
        self.written > COMPILED_NODES
            || self.document.has_enough_mistakes()
            || self.calculator.expander().is_spent()
    }

    /// `names` are those of the enclosing loops or arguments.
    pub fn parse(&mut self, node: &Node<'_>, names: &[String]) -> Option<Formula> {
        self.parse_text(node, node.text()?, names)
    }

    /// The same, where a number or a Boolean stands for itself.
    pub fn parse_scalar(&mut self, node: &Node<'_>, names: &[String]) -> Option<Formula> {
        match node.json {
            Json::Number(_) | Json::Bool(_) => self.parse_text(node, &node.json.to_string(), names),
            _ => self.parse(node, names),
        }
    }

    fn parse_text(&mut self, node: &Node<'_>, text: &str, names: &[String]) -> Option<Formula> {
        if self.is_spent() {
            return None;
        }
        let parsed = Parser::new(text, &self.namespace.names, names).parse();
        let parsed = parsed.map_err(|errors| report_syntax(node, text, &errors)).ok()?;
        self.keep(node, text, parsed)
    }

    /// Each name of a `for`, with its list.
    pub fn parse_loops(
        &mut self,
        node: &Node<'_>,
        outer: &[String],
    ) -> Option<Vec<(String, Formula)>> {
        let text = node.text().filter(|_| !self.is_spent())?;
        let loops = Parser::new(text, &self.namespace.names, outer).parse_loops();
        let loops = loops.map_err(|errors| report_syntax(node, text, &errors)).ok()?;
        let formulas = loops.into_iter().map(|(name, syntax)| {
            Some((name, self.keep(node, text, Parsed { syntax, is_plain: false })?))
        });
        formulas.collect()
    }

    /// The search that a variable's `from` names, and its arguments.
    pub fn parse_search(
        &mut self,
        node: &Node<'_>,
        names: &[String],
    ) -> Option<(SearchId, Vec<Formula>)> {
        let text = node.text().filter(|_| !self.is_spent())?;
        let call = Parser::new(text, &self.namespace.names, names).parse_search();
        let (search, args) = call.map_err(|errors| report_syntax(node, text, &errors)).ok()?;
        let args = args
            .into_iter()
            .map(|syntax| self.keep(node, text, Parsed { syntax, is_plain: false }));
        Some((search, args.collect::<Option<_>>()?))
    }

    fn keep(&mut self, node: &Node<'_>, text: &str, parsed: Parsed) -> Option<Formula> {
        self.note(&parsed.syntax);
        if self.written > COMPILED_NODES {
            return node.too_large(format!(
                "all expressions together may have {COMPILED_NODES} operators and operands"
            ));
        }
        let source =
            Source { text: text.into(), definitions: self.namespace.definition_texts.clone() };
        Some(Formula { pointer: node.pointer().into(), source, parsed: Arc::new(parsed) })
    }

    /// The value of an expression over the data, with its mistakes and warnings recorded.
    pub fn value(&self, formula: &Formula, item: &Bindings) -> Option<Value> {
        let value = self.calculator.value(formula, item);
        self.pass_on_warnings(formula, item);
        self.recorded(value)
    }

    /// Records the calculator's warnings since this was last called.
    pub fn pass_on_warnings(&self, formula: &Formula, item: &Bindings) {
        formula.warn(&self.document, &self.calculator.expander().take_warnings(), item);
    }

    pub fn recorded<T>(&self, result: Result<T, Invalid>) -> Option<T> {
        result.map_or_else(|invalid| self.document.record(invalid), Some)
    }
}

/// Reports the mistakes of a parse, whose places count from the start of `text`.
pub fn report_syntax(node: &Node<'_>, text: &str, errors: &[ExprError]) {
    let source = Source { text: text.into(), definitions: Arc::default() };
    for error in errors {
        if error.too_large {
            node.too_large::<()>(source.describe(error));
        } else {
            node.report(source.describe(error));
        }
    }
}
