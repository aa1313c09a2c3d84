//! An XML element that knows its line, and the arguments of the template that it is part of.

use roxmltree::{Document, Node};

use super::Read;
use crate::formats::{FormatError, MAX_OUTPUT};
use crate::model::mistake::excerpt;

/// They describe an element and change nothing.
const REMARKS: [&str; 3] = ["id", "class", "note"];

#[derive(Clone, Copy)]
pub struct Element<'a> {
    node: Node<'a, 'a>,
    line_ends: &'a [usize],
    arguments: &'a [String],
    /// Where `%...` starts among the arguments.
    rest: usize,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, line_ends: &'a [usize]) -> Self {
        Self { node: document.root_element(), line_ends, arguments: &[], rest: 0 }
    }

    /// One more than the highest `%n` in this template.
    pub fn parameter_count(self) -> usize {
        let texts = self.node.descendants().filter(Node::is_text).filter_map(|node| node.text());
        let numbers = texts
            .flat_map(|text| text.split('%').skip(1))
            .filter_map(|rest| leading_digits(rest).parse::<u32>().ok());
        numbers.max().map_or(0, |highest| highest as usize + 1)
    }

    pub fn applied_to(self, arguments: &'a [String], parameter_count: usize) -> Self {
        Self { arguments, rest: parameter_count, ..self }
    }

    pub fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    pub fn line(self) -> usize {
        1 + self.line_ends.partition_point(|end| *end < self.node.range().start)
    }

    pub fn refuse<T>(self, detail: impl Into<String>) -> Read<T> {
        Err(self.error(detail))
    }

    pub fn error(self, detail: impl Into<String>) -> FormatError {
        FormatError { line: self.line(), detail: detail.into() }
    }

    pub fn unsupported<T>(self) -> Read<T> {
        let parent = self.node.parent_element().map_or("", |parent| parent.tag_name().name());
        self.refuse(format!("<{}> is not supported in <{parent}>", excerpt(self.name())))
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(str::trim)
    }

    pub fn number_attribute(self, name: &str, default: i64) -> Read<i64> {
        self.attribute(name).map_or(Ok(default), |text| self.integer(text))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    pub fn require(self, name: &str) -> Read<Self> {
        self.child(name).ok_or_else(|| self.error(format!("<{}> needs <{name}>", self.name())))
    }

    /// The child of this name, or else the element itself, whose text may stand for it.
    pub fn child_or_self(self, name: &str) -> Self {
        self.child(name).unwrap_or(self)
    }

    pub fn allow_attributes(self, names: &[&str]) -> Read<()> {
        match self
            .node
            .attributes()
            .find(|it| !names.contains(&it.name()) && !REMARKS.contains(&it.name()))
        {
            Some(other) => self.refuse(format!(
                "the attribute `{}` of <{}> is not supported",
                excerpt(other.name()),
                self.name()
            )),
            None => Ok(()),
        }
    }

    /// Refuses anything but these children, each at most once, and these attributes on it or them.
    pub fn allow(self, children: &[&str], attributes: &[&str]) -> Read<()> {
        self.allow_attributes(attributes)?;
        self.children().enumerate().try_for_each(|(at, child)| {
            match children.contains(&child.name()) {
                true if self.children().take(at).any(|earlier| earlier.name() == child.name()) => {
                    child.refuse(format!(
                        "a second <{}> is not supported in <{}>",
                        child.name(),
                        self.name()
                    ))
                }
                true => child.allow(&[], attributes),
                false => child.unsupported(),
            }
        })
    }

    /// Its own text, with the template's parameters filled in.
    pub fn text(self) -> Read<String> {
        let raw: String =
            self.node.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
        let mut pieces = raw.split('%');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let digits = leading_digits(piece);
            match (
                piece.strip_prefix("..."),
                digits.parse().ok().and_then(|at: usize| self.arguments.get(at)),
            ) {
                _ if text.len() > MAX_OUTPUT => {
                    return self.refuse("the template is too long once it is filled in");
                }
                (Some(after), _) => {
                    let is_in_call = text.trim_end().ends_with(['(', ',']);
                    text += &self
                        .arguments
                        .get(self.rest..)
                        .unwrap_or_default()
                        .join(if is_in_call { "," } else { " " });
                    text += after;
                }
                (None, Some(argument)) => text.extend([argument, &piece[digits.len()..]]),
                (None, None) => return self.refuse(format!("there is no argument for %{digits}")),
            }
        }
        Ok(text)
    }

    pub fn integer(self, text: &str) -> Read<i64> {
        text.trim().parse().map_err(|_| {
            self.error(format!("expected a whole number, found `{}`", excerpt(text.trim())))
        })
    }

    /// `3` or `3..7`, as its first and its last.
    pub fn interval(self, text: &str) -> Read<(i64, i64)> {
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        Ok((self.integer(first)?, self.integer(last)?))
    }
}

fn leading_digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}

/// Splits at the separators that are outside all brackets.
pub fn split_outside(text: &str, is_separator: fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let parts = text.split(move |c| {
        depth += i32::from("({".contains(c)) - i32::from(")}".contains(c));
        depth == 0 && is_separator(c)
    });
    parts.map(str::trim).filter(|part| !part.is_empty())
}
