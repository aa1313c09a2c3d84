//! Splits CEL text into tokens.

use super::ExprError;
use crate::model::mistake::excerpt;
use crate::model::number::Number;
use crate::model::value::Value;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Literal(Value),
    Name(&'a str),
    Symbol(&'static str),
    End,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 25] = [
    "..", "&&", "||", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "%", "!", "?", ":",
    "(", ")", "[", "]", "{", "}", ",", ".",
];

pub struct Lexer<'a> {
    source: &'a str,
    at: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { source, at: 0 }
    }

    /// Where the last token ended.
    pub fn position(&self) -> usize {
        self.at
    }

    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn next_char(&mut self) -> Option<char> {
        let next = self.rest().chars().next()?;
        self.at += next.len_utf8();
        Some(next)
    }

    /// The next token and where it starts.
    pub fn next_token(&mut self) -> Result<(Token<'a>, usize), ExprError> {
        self.take_while(char::is_whitespace);
        while self.rest().starts_with("//") {
            self.take_while(|c| c != '\n');
            self.take_while(char::is_whitespace);
        }
        let start = self.at;
        let mut ahead = self.rest().chars();
        let token = match (ahead.next(), ahead.next()) {
            (None, _) => Ok(Token::End),
            (Some('0'..='9'), _) | (Some('.'), Some('0'..='9')) => self.number(),
            (Some(quote @ ('"' | '\'')), _) => self.text(quote),
            (Some('`'), _) => self.quoted_name(),
            (Some(first), _) if first.is_alphabetic() || first == '_' => Ok(self.word()),
            (Some(first), _) => self.symbol(first),
        };
        token.map(|token| (token, start)).map_err(|detail| ExprError::new(start, detail))
    }

    fn word(&mut self) -> Token<'a> {
        match self.take_while(|c| c.is_alphanumeric() || c == '_') {
            "true" => Token::Literal(Value::Bool(true)),
            "false" => Token::Literal(Value::Bool(false)),
            "null" => Token::Literal(Value::Null),
            "in" => Token::Symbol("in"),
            name => Token::Name(name),
        }
    }

    fn quoted_name(&mut self) -> Result<Token<'a>, String> {
        self.next_char();
        let name = self.take_while(|c| c != '`');
        self.next_char().ok_or("this backquote is never closed")?;
        Ok(Token::Name(name))
    }

    fn number(&mut self) -> Result<Token<'a>, String> {
        let start = self.at;
        let run = self.take_while(|c| c.is_ascii_alphanumeric() || c == '.');
        let run = run.split("..").next().unwrap_or(run);
        self.at = start + run.len();
        if run.ends_with(['e', 'E'])
            && !run.starts_with("0x")
            && self.rest().starts_with(['+', '-'])
        {
            self.next_char();
            self.take_while(|c| c.is_ascii_digit());
        }
        let text = &self.source[start..self.at];
        let hexadecimal = text.strip_prefix("0x").and_then(|hex| i64::from_str_radix(hex, 16).ok());
        let number = hexadecimal.map_or_else(|| text.parse(), |whole| Ok(Number::from(whole)));
        number
            .map(|number| Token::Literal(Value::Number(number)))
            .map_err(|error| format!("`{}`: {error}", excerpt(text)))
    }

    fn text(&mut self, quote: char) -> Result<Token<'a>, String> {
        self.next_char();
        let mut text = String::new();
        loop {
            match self.next_char().ok_or("this string is never closed")? {
                '\\' => text.push(self.escape().ok_or("this string has an unknown escape")?),
                end if end == quote => return Ok(Token::Literal(text.as_str().into())),
                plain => text.push(plain),
            }
        }
    }

    fn escape(&mut self) -> Option<char> {
        let digits = match self.next_char()? {
            'n' => return Some('\n'),
            'r' => return Some('\r'),
            't' => return Some('\t'),
            itself @ ('\\' | '"' | '\'' | '`' | '?') => return Some(itself),
            'x' => 2,
            'u' => 4,
            'U' => 8,
            _ => return None,
        };
        let code = u32::from_str_radix(self.rest().get(..digits)?, 16).ok()?;
        self.at += digits;
        char::from_u32(code)
    }

    fn symbol(&mut self, first: char) -> Result<Token<'a>, String> {
        if self.rest().starts_with("<>") {
            return Err("write `!=` for `<>`".into());
        }
        if self.rest().starts_with("=>") || self.rest().starts_with("->") {
            return Err("for \"if a then b\" write `!a || b`".into());
        }
        if let Some(symbol) = SYMBOLS.iter().find(|symbol| self.rest().starts_with(**symbol)) {
            self.at += symbol.len();
            return Ok(Token::Symbol(symbol));
        }
        let advice = match first {
            '=' => "; compare with `==`",
            '&' => "; write `&&`",
            '|' => "; write `||`",
            '“' | '”' | '‘' | '’' => "; use straight quotes",
            _ => "",
        };
        Err(format!("unexpected `{}`{advice}", first.escape_debug()))
    }
}

/// Whether the text is a literal or a list of them, with no name or sum in it.
pub fn is_literal(text: &str) -> bool {
    let mut lexer = Lexer::new(text);
    let mut may_be_signed = true;
    loop {
        may_be_signed = match lexer.next_token() {
            Ok((Token::End, _)) => return true,
            Ok((Token::Symbol("[" | ","), _)) => true,
            Ok((Token::Literal(_) | Token::Symbol("]"), _)) => false,
            Ok((Token::Symbol("-"), _)) if may_be_signed => false,
            _ => return false,
        };
    }
}
