//! Groups exercises into dates, and sizes each date's grid.

use core::ops::Range;

use super::grid::{Grid, Step};
use crate::error::{Error, ErrorKind};
use crate::model::flows::Flows;

/// A grid covers this many deviations, plus the drift of its most volatile bond.
const RANGE: f64 = 5.8;
/// The same for the kernel of a step.
const KERNEL_RANGE: f64 = 6.0;
/// The widest panel, in deviations of the steps into and out of its date.
const PANEL_DEVIATIONS: f64 = 3.0;
/// The widest panel, in units over which a bond changes by a factor of e.
const PANEL_FOLDS: f64 = 1.5;
/// Exercises share a date if the step between them is under this share of the deviation so far,
/// as panels would grow without bound. The gradient makes up for the variance that this drops.
const SMALLEST_STEP: f64 = 0.02;
/// The largest `|H|·√ζ`, which keeps every exponential within `f64`.
const LARGEST_BOND_DEVIATION: f64 = 12.0;
/// A smaller variance counts as none.
const NO_VARIANCE: f64 = 1e-250;
/// Enough for the widest grid at the smallest step.
const MOST_PANELS: usize = 2
    + (2.0 * (RANGE + LARGEST_BOND_DEVIATION) / (PANEL_DEVIATIONS * SMALLEST_STEP) * 1.001)
        as usize;

#[derive(Clone, Copy)]
pub(super) struct Date {
    first_exercise: usize,
    end_exercise: usize,
    pub variance: f64,
    pub grid: Grid,
    /// From the date before, or from today.
    pub step: Step,
    /// This date's part of the list of cuts.
    pub first_cut: usize,
    pub end_cut: usize,
}

impl Date {
    pub const EMPTY: Self = Self {
        first_exercise: 0,
        end_exercise: 0,
        variance: 0.0,
        grid: Grid { panels: 0, half: 0.0 },
        step: Step { deviation: 0.0, reach: 0.0 },
        first_cut: 0,
        end_cut: 0,
    };

    pub fn exercises(&self) -> Range<usize> {
        self.first_exercise..self.end_exercise
    }
}

pub(super) struct Layout {
    /// How many exercises, from the first, are decided with no variance at all.
    pub certain: usize,
    pub dates: usize,
    /// The shift of the loadings that makes the largest `|H|·√ζ` least.
    pub shift: f64,
}

pub(super) fn lay_out(flows: &Flows<'_>, dates: &mut [Date]) -> Result<Layout, Error> {
    let certain = flows.variance.partition_point(|&variance| variance < NO_VARIANCE);
    let mut count = 0;
    for exercise in certain..flows.exercises() {
        let variance = flows.variance[exercise];
        let close = 1.0 + SMALLEST_STEP * SMALLEST_STEP;
        if count > 0 && variance < close * dates[count - 1].variance {
            dates[count - 1].end_exercise += 1;
        } else {
            dates[count] = Date {
                first_exercise: exercise,
                end_exercise: exercise + 1,
                variance,
                ..Date::EMPTY
            };
            count += 1;
        }
    }

    let span = |date: &Date| -flows.loading[flows.entry[date.first_exercise]];
    let last = dates[..count].last().map_or(0.0, |date| libm::sqrt(date.variance));
    let balanced = |date: &Date| span(date) / (1.0 + last / libm::sqrt(date.variance));
    let shift = dates[..count].iter().map(balanced).fold(0.0, f64::max);

    let mut before = 0.0;
    for index in 0..count {
        let after = if index + 1 < count { dates[index + 1].variance } else { f64::INFINITY };
        let date = &mut dates[index];
        let (deviation, largest) = (libm::sqrt(date.variance), shift.max(span(date) - shift));
        if !(0.0..=LARGEST_BOND_DEVIATION).contains(&(largest * deviation)) {
            let rule = "the exact pricer resolves 12 at most; check the vols and mean reversion";
            let error = Error::new(ErrorKind::NumericalLimit, "a bond's log deviation", rule);
            return Err(error.with_value(largest * deviation));
        }
        let (step_in, step_out) = (date.variance - before, after - date.variance);
        let width =
            (PANEL_DEVIATIONS * libm::sqrt(step_in.min(step_out))).min(PANEL_FOLDS / largest);
        let range = deviation * (RANGE + largest * deviation);
        let panels = ((2.0 * range / width) as usize + 1).min(MOST_PANELS);
        date.grid = Grid { panels, half: range / panels as f64 };
        let step = libm::sqrt(step_in);
        date.step = Step { deviation: step, reach: step * (KERNEL_RANGE + largest * step) };
        before = date.variance;
    }
    Ok(Layout { certain, dates: count, shift })
}
