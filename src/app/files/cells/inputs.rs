//! The names of a fit's inputs, in any spelling: `2Y`, `forward 24M`, `5Yx10Y` and `sigma`.

use jiff::civil::Date;

use super::cell::Style;
use super::factors::without_unit;
use super::stated::Stated;
use super::time;

/// A date, or else years to about the hour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum When {
    Date(Date),
    Hours(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum InputName {
    Rate(When),
    ForwardRate(When),
    Vol {
        expiry: When,
        tenor: When,
    },
    /// With the time up to which it holds, if there are several.
    Sigma(Option<When>),
}

fn when(text: &str) -> Option<When> {
    let (text, style) = (text.trim_matches([' ', '_']), Style::default());
    if let Ok(Some(date)) = time::date(text, style) {
        return Some(When::Date(date));
    }
    let days = time::short_term(text).map(|days| days / 365.0);
    let years = days.or_else(|| Some(time::length(text, style).ok()?.in_years()))?;
    Some(When::Hours((years * 365.0 * 24.0).round() as i64))
}

/// What a heading names, and what it states of its numbers.
pub(crate) fn input_name(heading: &str) -> Option<(InputName, Stated)> {
    let heading = heading.to_lowercase();
    let (name, unit) = without_unit(&heading);
    let name = match (name.strip_prefix("forward"), name.strip_prefix("sigma")) {
        (Some(time), _) => InputName::ForwardRate(when(time)?),
        (_, Some("")) => InputName::Sigma(None),
        (_, Some(time)) => InputName::Sigma(Some(when(time)?)),
        _ => match name.split_once(['x', '×']) {
            Some((expiry, tenor)) => InputName::Vol { expiry: when(expiry)?, tenor: when(tenor)? },
            None => InputName::Rate(when(name)?),
        },
    };
    Some((name, Stated { unit, ..Stated::default() }))
}
