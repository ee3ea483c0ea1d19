//! Users' text, made plain to be compared or safe to be shown.

use std::borrow::Cow;

/// Lower-case letters and digits alone.
pub(crate) fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `text` with ASCII for the full-width letters and digits that East Asian keyboards type.
pub(crate) fn narrowed(text: &str) -> Cow<'_, str> {
    let narrow = |c: char| match c {
        '！'..='～' => char::from((u32::from(c) - 0xFEE0) as u8),
        _ => c,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect::<String>().into() }
}

/// The lower-case words of a heading or a title. `%` is the word `percent`, and an opening bracket
/// is the word `(`.
pub(crate) fn words(text: &str) -> Vec<String> {
    let spelled = text.replace('%', " percent ").replace(['(', '['], " ( ").to_lowercase();
    let words = spelled.split(|c: char| !c.is_alphanumeric() && c != '(');
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}

/// Words run together, as [`plain`] would give them.
pub(crate) fn joined(words: &[String]) -> String {
    words.iter().filter(|word| *word != "(").map(String::as_str).collect()
}

/// Whether a terminal would act on `c`, or reorder the line because of it.
fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// Spells out active characters as JSON does, but for those in `kept`.
pub(crate) fn inert<'a>(text: &'a str, kept: &str) -> Cow<'a, str> {
    let escapes = |c: char| is_active(c) && !kept.contains(c);
    if !text.contains(escapes) {
        return text.into();
    }
    text.chars()
        .map(|c| if escapes(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() })
        .collect::<String>()
        .into()
}

/// A value in a message: quoted, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", inert(&text[..end], "")),
        None => format!("\"{}\"", inert(text, "")),
    }
}
