//! Reads the value of a flag as a cell would be read. An `Err` is the remedy for the user.

use super::cell::{self, Style};
use super::time;

/// Such as `0.99` or `99%`.
pub(crate) fn share(text: &str) -> Result<f64, String> {
    cell::fraction(text, Style::default())
}

/// Such as `0.012` or `120bp`. A large one needs its unit.
pub(crate) fn rate(text: &str) -> Result<f64, String> {
    cell::rate(text, Style::default())
}

/// Such as `3M` or `quarterly`, in years.
pub(crate) fn period(text: &str) -> Result<f64, String> {
    Ok(time::frequency(text, Style::default())?.in_years())
}

/// A count or a seed.
pub(crate) fn whole<T: std::str::FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| "write a whole number, of 0 or more".into())
}
