//! Keeps users' text as text, wherever it is shown.

pub(super) use crate::files::text::{inert, tell, warn};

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
