//! Puts a question into words for a person.

use super::bindings::Bindings;
use super::mistake::{excerpt, suggestion};
use super::value::Value;

/// Fills `{room}` and `{hotel.name}` from the named arguments, and `{n}` with the key of a loop's
/// item. Other braces are left alone, and so are any in what is filled in.
pub fn fill(template: &str, names: &[String], args: &[Value], item: &Bindings) -> String {
    let lookup = |placeholder: &str| {
        let mut path = placeholder.split('.');
        let name = path.next()?;
        if let Some(at) = item.names.iter().position(|known| known == name) {
            let value = path.try_fold(item.items.get(at)?, Value::field)?;
            return Some(in_words(value.key().unwrap_or(value)));
        }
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

/// A placeholder that seems meant for an argument: it nearly is one, or one goes unmentioned.
pub fn slip(template: &str, names: &[String], what: &str) -> Option<String> {
    let placeholders =
        template.split('{').skip(1).filter_map(|piece| piece.split_once('}')?.0.split('.').next());
    let (filled, unfilled): (Vec<_>, Vec<_>) =
        placeholders.partition(|name| names.iter().any(|known| known == name));
    let unmentioned = names.iter().find(|name| !filled.contains(&name.as_str()));
    unfilled.into_iter().filter(|name| name.len() > 1).find_map(|name| {
        let mut advice = suggestion(name, names.iter().map(String::as_str));
        if advice.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            advice = format!("; did you mean `{}`?", unmentioned?);
        }
        (!advice.is_empty()).then(|| format!("`{name}` is not one of the {what}{advice}"))
    })
}

/// `free(Elm, 2)`, or the bare name if there are no arguments.
pub fn call(name: &str, args: &[Value]) -> String {
    match args {
        [] => name.into(),
        _ => format!("{name}({})", args.iter().map(in_words).collect::<Vec<_>>().join(", ")),
    }
}

/// `room = Elm, day = 2`.
pub fn tuple(labels: &[String], values: &[Value]) -> String {
    let pairs = labels
        .iter()
        .zip(values)
        .map(|(label, value)| format!("{} = {}", excerpt(label), in_words(value)));
    pairs.collect::<Vec<_>>().join(", ")
}

/// Text without its quotes, and a record by its `name` or `id` if it has one.
pub fn in_words(value: &Value) -> String {
    excerpt(value.field("name").or_else(|| value.field("id")).unwrap_or(value).plain())
}

/// At most `most` of `items`, as English.
pub fn listing(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let mut words: Vec<String> = items.take(most).collect();
    words.extend((more > 0).then(|| format!("{more} more")));
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => words.concat(),
    }
}
