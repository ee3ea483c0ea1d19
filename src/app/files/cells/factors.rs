//! The headings of a table of shifts or of a history: `2Y`, `5Yx10Y` and `vol`.

use super::cell::Style;
use super::stated::{Stated, Unit};
use super::text::plain;
use super::time;
use crate::risk::Factor;

/// A heading without the unit at its end, as in `2Y (bp)` or `2Y_bp`, and that unit.
pub(super) fn without_unit(heading: &str) -> (&str, Option<Unit>) {
    let open = heading.trim_end_matches([')', ']']);
    let split = |word| Some((open.strip_suffix(word)?, Unit::named(word)));
    let units = ["bp", "bps", "%", "pct", "percent", "decimal"];
    let (name, unit) = units.into_iter().find_map(split).unwrap_or((heading, None));
    (name.trim_end_matches([' ', '_', '(', '[']), unit)
}

/// What a column shifts, and what its heading states of its numbers.
pub(crate) fn factor(heading: &str) -> Option<(Factor, Stated)> {
    let heading = heading.to_lowercase();
    let (name, unit) = without_unit(&heading);
    let years = |text: &str| Some(time::length(text.trim(), Style::default()).ok()?.in_years());
    let factor = match name.split_once(['x', '×']) {
        _ if matches!(&*plain(name), "vol" | "vols") => Factor::AllVols,
        Some((expiry, tenor)) => Factor::Vol { expiry: years(expiry)?, tenor: years(tenor)? },
        None => Factor::Rate { time: years(name)? },
    };
    Some((factor, Stated { unit, ..Stated::default() }))
}
