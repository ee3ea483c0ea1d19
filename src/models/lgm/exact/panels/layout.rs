//! Sizes each date's panels.

use super::grid::{Grid, Step};
use crate::error::{Error, ErrorKind};
use crate::models::lgm::exact::dates::{Date, SMALLEST_STEP};

/// A grid covers this many deviations, plus the drift of its most volatile bond.
const RANGE: f64 = 5.8;
/// The same for the kernel of a step.
const KERNEL_RANGE: f64 = 6.0;
/// The widest panel, in deviations of the steps into and out of its date.
const PANEL_DEVIATIONS: f64 = 3.0;
/// The widest panel, in units over which a bond changes by a factor of e.
const PANEL_FOLDS: f64 = 1.5;
/// The largest `|H|·√ζ`, which keeps every exponential within `f64`.
const LARGEST_BOND_DEVIATION: f64 = 12.0;
/// Enough for the widest grid at the smallest step.
const MOST_PANELS: usize = 2
    + (2.0 * (RANGE + LARGEST_BOND_DEVIATION) / (PANEL_DEVIATIONS * SMALLEST_STEP) * 1.001)
        as usize;

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub grid: Grid,
    /// From the date before, or from today.
    pub step: Step,
}

impl Layout {
    /// Fails if the date's bonds move too much for any panels.
    pub fn check(date: &Date) -> Result<(), Error> {
        if (0.0..=LARGEST_BOND_DEVIATION).contains(&date.bond_deviation()) {
            return Ok(());
        }
        let rule = "the exact pricer resolves 12 at most; check the vols and mean reversion";
        let error = Error::new(ErrorKind::NumericalLimit, "a bond's log deviation", rule);
        Err(error.with_value(date.bond_deviation()))
    }

    pub fn new(date: &Date) -> Self {
        let (largest, bond_deviation) = (date.largest_loading, date.bond_deviation());
        let width = (PANEL_DEVIATIONS * date.finest_step).min(PANEL_FOLDS / largest);
        let range = date.deviation * (RANGE + bond_deviation);
        let panels = ((2.0 * range / width) as usize).min(MOST_PANELS - 1) + 1;
        let reach = date.step * (KERNEL_RANGE + largest * date.step);
        Self {
            grid: Grid { panels, half: range / panels as f64 },
            step: Step { deviation: date.step, reach },
        }
    }
}
