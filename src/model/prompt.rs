//! Puts a question into words for a person.

use super::mistake::excerpt;
use super::value::Value;

/// Fills `{room}` and `{hotel.name}` from the named arguments. Other braces are left alone.
pub fn fill(template: &str, names: &[String], args: &[Value]) -> String {
    let lookup = |placeholder: &str| {
        let mut path = placeholder.split('.');
        let name = path.next()?;
        let arg = args.get(names.iter().position(|known| known == name)?)?;
        path.try_fold(arg, Value::field).map(in_words)
    };
    let mut pieces = template.split('{');
    let mut prompt = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once('}').and_then(|(name, rest)| Some((lookup(name)?, rest))) {
            Some((words, rest)) => prompt.extend([words.as_str(), rest]),
            None => prompt.extend(["{", piece]),
        }
    }
    prompt
}

/// `free(Elm, 2)`, or the bare name if there are no arguments.
pub fn call(name: &str, args: &[Value]) -> String {
    match args {
        [] => name.into(),
        _ => format!("{name}({})", args.iter().map(in_words).collect::<Vec<_>>().join(", ")),
    }
}

/// Text without its quotes, and a record by its `name` or `id` if it has one.
pub fn in_words(value: &Value) -> String {
    match value.field("name").or_else(|| value.field("id")).unwrap_or(value) {
        Value::Text(text) => excerpt(text),
        other => excerpt(other),
    }
}
