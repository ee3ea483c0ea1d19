//! The three columns of a second factor, each of which a flag may stand in for.

use crate::SecondFactor;
use crate::desk::Product;
use crate::files::cells::cell::{self, Style};
use crate::files::options::{Options, flag_of};
use crate::files::tables::row::Cells;

/// In the order of [`SecondFactor::new`].
pub(crate) const COLUMNS: [&str; 3] = ["second_mean_reversion", "vol_ratio", "correlation"];
/// A ratio of this size, with no unit, is more likely in percent.
const LARGE_RATIO: f64 = 10.0;

/// Under each of [`COLUMNS`].
#[cfg(feature = "run")]
pub(crate) fn figures(factor: SecondFactor) -> [f64; 3] {
    [factor.mean_reversion(), factor.vol_ratio(), factor.correlation()]
}

/// A cell or a flag of one of the [`COLUMNS`], within its range.
pub(crate) fn parameter(column: &str, text: &str, style: Style) -> Result<f64, String> {
    let limit = if column == "vol_ratio" { LARGE_RATIO } else { f64::INFINITY };
    let value = cell::modest(text, style, limit)?;
    let [reversion, ratio, correlation] =
        COLUMNS.map(|own| if own == column { value } else { 0.0 });
    SecondFactor::new(reversion, ratio, correlation).map_err(|error| error.rule())?;
    Ok(value)
}

/// Whether a row has a number under any of the [`COLUMNS`].
pub(crate) fn is_in(cells: &Cells<'_>) -> bool {
    COLUMNS.iter().any(|column| matches!(cells.optional(column, cell::fraction), Ok(Some(_))))
}

/// With no such number and no flag, any filled cells are of another kind, and are noted in `passed_over`.
pub(super) fn read(
    cells: &Cells<'_>,
    product: Product,
    options: &Options,
    passed_over: &mut Vec<&'static str>,
) -> Result<Option<SecondFactor>, String> {
    if !options.has_second_factor() && !is_in(cells) {
        for column in COLUMNS {
            passed_over.extend(cells.optional(column, |_, _| Ok(column))?);
        }
        return Ok(None);
    }
    let mut values = [0.0; 3];
    for ((column, flag), value) in COLUMNS.into_iter().zip(&options.second_factor).zip(&mut values)
    {
        let own = cells.optional(column, |text, style| parameter(column, text, style))?;
        *value = match own.or_else(|| flag.take()) {
            Some(given) => given,
            None if product == Product::Swap => return Ok(None),
            None => {
                let remedy = format!(
                    "a second factor needs its {column} too; fill that column or give {}, or \
                     leave out all three of {}",
                    flag_of(column),
                    COLUMNS.join(", ")
                );
                return Err(cells.fault(column, &remedy));
            }
        };
    }
    let [reversion, ratio, correlation] = values;
    SecondFactor::new(reversion, ratio, correlation).map(Some).map_err(|error| cells.blame(error))
}
