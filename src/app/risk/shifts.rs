//! Scenarios as shifts of a few rates and vols, and the shift of any other between them.

use super::error::Error;
use crate::error::HOUR;

/// What one column of [`Shifts`] moves. Times are years.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Factor {
    /// The continuously compounded zero rate of both curves. Each pillar's shift is linear in time
    /// between such factors, and flat outside them.
    Rate {
        /// From the valuation date.
        time: f64,
    },
    /// The vols as they are quoted, at all strikes. Each quote's shift is bilinear over a full grid
    /// of such factors, and flat outside it.
    Vol {
        /// Of the option.
        expiry: f64,
        /// Of its swap.
        tenor: f64,
    },
    /// Every vol, on top of that.
    AllVols,
}

/// A table of scenarios, with a shift of each [`Factor`] in each. 0.0001 is 1 bp.
#[derive(Clone, Debug)]
pub struct Shifts {
    /// A row for each scenario.
    values: Vec<f64>,
    factors: usize,
    rate_times: Vec<f64>,
    /// The column of each of `rate_times`.
    rate_columns: Vec<usize>,
    expiries: Vec<f64>,
    tenors: Vec<f64>,
    /// The column of each expiry and tenor. The tenor runs fastest.
    vol_columns: Vec<usize>,
    all_vols_column: Option<usize>,
}

/// The shift of one pillar or quote, as weights on columns.
#[derive(Clone, Debug, Default)]
pub(super) struct Blend(Vec<(usize, f64)>);

impl Blend {
    pub fn of(&self, row: &[f64]) -> f64 {
        self.0.iter().map(|&(column, weight)| weight * row[column]).sum()
    }
}

/// The distinct times, rising.
fn axis(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut axis: Vec<_> = times.collect();
    axis.sort_by(f64::total_cmp);
    axis.dedup_by(|later, kept| *later - *kept < HOUR);
    axis
}

fn node_of(axis: &[f64], time: f64) -> usize {
    axis.partition_point(|&node| node <= time) - 1
}

/// The nodes around `time` and their weights: linear between nodes, and flat outside them.
fn neighbours(axis: &[f64], time: f64) -> Vec<(usize, f64)> {
    match axis.partition_point(|&node| node <= time) {
        _ if axis.is_empty() => vec![],
        0 => vec![(0, 1.0)],
        next if next == axis.len() => vec![(next - 1, 1.0)],
        next => {
            let share = (time - axis[next - 1]) / (axis[next] - axis[next - 1]);
            vec![(next - 1, 1.0 - share), (next, share)]
        }
    }
}

impl Factor {
    fn rate_time(&self) -> Option<f64> {
        if let Self::Rate { time } = *self { Some(time) } else { None }
    }

    fn expiry_and_tenor(&self) -> Option<[f64; 2]> {
        if let Self::Vol { expiry, tenor } = *self { Some([expiry, tenor]) } else { None }
    }

    pub(super) fn name(&self) -> String {
        let tenor = |years: f64| match (12.0 * years, (1e4 * years).round() / 1e4) {
            (months, years) if years.fract() != 0.0 && (months - months.round()).abs() < 1e-3 => {
                format!("{}M", months.round())
            }
            (_, years) => format!("{years}Y"),
        };
        match *self {
            Self::Rate { time } => tenor(time),
            Self::Vol { expiry, tenor: length } => format!("{}x{}", tenor(expiry), tenor(length)),
            Self::AllVols => "vol".into(),
        }
    }

    fn check(&self) -> Result<(), Error> {
        let mut times =
            self.rate_time().into_iter().chain(self.expiry_and_tenor().into_iter().flatten());
        if times.all(|time| (0.0..=200.0).contains(&time)) {
            return Ok(());
        }
        Err(Error::new(format!("the column {} must be from 0 to 200 years", self.name())))
    }
}

impl Shifts {
    /// The most scenarios.
    const MOST_SCENARIOS: usize = 1_000_000;
    /// The most factors.
    const MOST_FACTORS: usize = 2_000;
    /// The most scenarios times factors.
    const MOST_VALUES: usize = 50_000_000;

    /// `values` holds a shift for each of `factors` in the first scenario, then in the second, and
    /// so on.
    ///
    /// # Errors
    /// If there is no factor or no scenario, a factor comes twice, the vols make no full grid, a row
    /// is not full, or a shift is not finite. Also past 1,000,000 scenarios, 2,000 factors or
    /// 50,000,000 values.
    pub fn new(factors: &[Factor], values: Vec<f64>) -> Result<Self, Error> {
        Self::check_size(factors.len(), values.len())?;
        if values.is_empty() || !values.len().is_multiple_of(factors.len()) {
            return Err(Error::new("give one scenario or more, each with a shift of every factor"));
        }
        if let Some(place) = values.iter().position(|value| !value.is_finite()) {
            let cause =
                format!("the shift of {} is no number", factors[place % factors.len()].name());
            return Err(Error::new(cause).at_scenario(place / factors.len()));
        }
        factors.iter().try_for_each(Factor::check)?;

        let vols = || factors.iter().filter_map(Factor::expiry_and_tenor);
        let rate_times = axis(factors.iter().filter_map(Factor::rate_time));
        let expiries = axis(vols().map(|[expiry, _]| expiry));
        let tenors = axis(vols().map(|[_, tenor]| tenor));
        let mut rate_columns = vec![None; rate_times.len()];
        let mut vol_columns = vec![None; expiries.len() * tenors.len()];
        let mut all_vols_column = None;
        for (column, factor) in factors.iter().enumerate() {
            let slot = match *factor {
                Factor::Rate { time } => &mut rate_columns[node_of(&rate_times, time)],
                Factor::Vol { expiry, tenor } => {
                    &mut vol_columns
                        [node_of(&expiries, expiry) * tenors.len() + node_of(&tenors, tenor)]
                }
                Factor::AllVols => &mut all_vols_column,
            };
            if slot.replace(column).is_some() {
                return Err(Error::new(format!(
                    "two columns both shift {}; keep one",
                    factor.name()
                )));
            }
        }
        if let Some(hole) = vol_columns.iter().position(Option::is_none) {
            let (expiry, tenor) = (expiries[hole / tenors.len()], tenors[hole % tenors.len()]);
            let name = Factor::Vol { expiry, tenor }.name();
            return Err(Error::new(format!(
                "the columns of vols must make a full grid; add {name}"
            )));
        }
        Ok(Self {
            values,
            factors: factors.len(),
            rate_times,
            rate_columns: rate_columns.into_iter().flatten().collect(),
            expiries,
            tenors,
            vol_columns: vol_columns.into_iter().flatten().collect(),
            all_vols_column,
        })
    }

    /// Makes a scenario of each change from one row of `levels` to the next.
    ///
    /// # Errors
    /// If there are fewer than two rows, and as for [`Self::new`].
    pub fn from_history(factors: &[Factor], levels: &[f64]) -> Result<Self, Error> {
        let Some(later) = levels.get(factors.len()..).filter(|later| !later.is_empty()) else {
            return Err(Error::new("a history needs two dates or more, to have a change"));
        };
        Self::new(
            factors,
            later.iter().zip(levels).map(|(later, earlier)| later - earlier).collect(),
        )
    }

    /// A reader can ask this before it has read all the `values`.
    pub(crate) fn check_size(factors: usize, values: usize) -> Result<(), Error> {
        let past = |limit: usize, what| {
            Err(Error::new(format!("there are more than {limit} {what}, which is the limit")))
        };
        match factors {
            0 => Err(Error::new("nothing is shifted; add a column such as 2Y, 5Yx10Y or vol")),
            _ if factors > Self::MOST_FACTORS => past(Self::MOST_FACTORS, "columns of shifts"),
            _ if values / factors > Self::MOST_SCENARIOS => past(Self::MOST_SCENARIOS, "scenarios"),
            _ if values > Self::MOST_VALUES => past(Self::MOST_VALUES, "shifts in all"),
            _ => Ok(()),
        }
    }

    /// The number of scenarios.
    pub fn scenarios(&self) -> usize {
        self.values.len() / self.factors
    }

    pub(crate) fn row(&self, scenario: usize) -> &[f64] {
        &self.values[scenario * self.factors..][..self.factors]
    }

    pub(super) fn has_vol_grid(&self) -> bool {
        !self.vol_columns.is_empty()
    }

    pub(super) fn of_rate(&self, time: f64) -> Blend {
        let nodes = neighbours(&self.rate_times, time).into_iter();
        Blend(nodes.map(|(node, weight)| (self.rate_columns[node], weight)).collect())
    }

    pub(super) fn of_vol(&self, expiry: f64, tenor: f64) -> Blend {
        let mut weights = Vec::from_iter(self.all_vols_column.map(|column| (column, 1.0)));
        for (row, down) in neighbours(&self.expiries, expiry) {
            for (place, across) in neighbours(&self.tenors, tenor) {
                weights.push((self.vol_columns[row * self.tenors.len() + place], down * across));
            }
        }
        Blend(weights)
    }
}
