//! Users' text, made plain to be compared or safe to be shown.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// Lower-case letters and digits alone.
pub(super) fn plain(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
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

/// A line on standard error. If that is closed, there is nobody to tell.
pub(crate) fn tell(message: impl Display) {
    writeln!(io::stderr(), "{}", inert(&message.to_string(), "\n")).ok();
}

/// The fuzzer sets this, as its inputs would earn warnings without end.
pub(crate) static QUIET: AtomicBool = AtomicBool::new(false);

pub(crate) fn warn(message: impl Display) {
    if !QUIET.load(Ordering::Relaxed) {
        tell(format_args!("warning: {message}"));
    }
}
