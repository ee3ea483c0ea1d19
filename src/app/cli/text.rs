//! Keeps users' text as text, wherever it is shown.

use std::fmt::Display;
use std::io::{self, Write};

pub(super) use crate::files::cells::text::inert;
use crate::run::Log;

/// A CSV cell that a spreadsheet will not take for a formula.
pub(super) fn csv_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = inert(text, "\n\t");
    match text.contains([',', ';', '"', '\n', '\t']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

pub(super) fn html(text: &str) -> String {
    inert(text, "")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A line on standard error. If that is closed, there is nobody to tell.
pub(super) fn tell(message: impl Display) {
    writeln!(io::stderr(), "{}", inert(&message.to_string(), "\n")).ok();
}

/// Tells the remarks that wait in `log`.
pub(super) fn tell_waiting(log: &mut Log) {
    log.drain().for_each(|(level, text)| tell(format_args!("{level}: {text}")));
}
