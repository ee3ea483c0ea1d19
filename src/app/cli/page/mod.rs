//! The frame and the tables of every report: one file of HTML, with no script.

pub(super) mod chart;

use super::text::html;

const STYLE: &str = "body{font:15px system-ui,sans-serif;color:#1c2430;background:#fff;max-width:1240px;margin:2em auto;padding:0 1em;overflow-wrap:anywhere}\
    h2{border-top:1px solid #ccd;padding-top:1em;margin-top:2em}td{padding:2px 14px 2px 0;vertical-align:top}\
    .facts td:first-child,.figures tr:first-child{color:#667}.figures td+td{text-align:right;font-variant-numeric:tabular-nums;overflow-wrap:normal}\
    div{display:grid;grid-template-columns:repeat(auto-fill,minmax(280px,1fr));gap:10px;margin:1em 0}\
    .cards{grid-template-columns:repeat(auto-fill,minmax(min(100%,480px),1fr))}.facts{margin-bottom:1em}\
    .pass{color:#1a7f37}.fail{color:#c62828}details{overflow-x:auto}\
    text{font-size:11px;fill:#556;text-anchor:middle}.title{font-size:13px;font-weight:600;fill:#1c2430}.side{text-anchor:end}\
    .grid{stroke:#e4e7ee}rect{fill:#2b6cb0}polyline{fill:none;stroke:#1c2430;stroke-width:1.4}circle{fill:#dd6b20}\
    polyline+polyline{stroke:#dd6b20;stroke-dasharray:4 2}";

/// A whole page about `subject`, around a `body` that is already HTML.
pub(super) fn frame(subject: &str, heading: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <title>bermudan: {subject}</title><style>{STYLE}</style><h1>{heading}</h1>{body}</html>\n"
    )
}

/// Of `facts`, each with its label; or of `figures`, under a row of headings.
pub(super) fn table(rows: impl IntoIterator<Item = Vec<String>>, class: &str) -> String {
    let cell = |cell: &String| format!("<td>{}</td>", html(cell));
    let row =
        |cells: Vec<String>| format!("<tr>{}</tr>", cells.iter().map(cell).collect::<String>());
    format!("<table class=\"{class}\">{}</table>", rows.into_iter().map(row).collect::<String>())
}

pub(super) fn largest(amounts: impl Iterator<Item = f64>) -> f64 {
    amounts.map(f64::abs).fold(0.0, f64::max)
}

/// The unit in which amounts up to `size` fit on an axis, and the words that say so.
pub(super) fn axis_unit(size: f64) -> (f64, &'static str) {
    let units = [(1e9, ", billions"), (1e6, ", millions"), (1e3, ", thousands")];
    units.into_iter().find(|(unit, _)| size >= *unit).unwrap_or((1.0, ""))
}

pub(super) fn row(cells: &[&str]) -> Vec<String> {
    cells.iter().map(|&cell| cell.into()).collect()
}
