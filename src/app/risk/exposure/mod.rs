//! Exposure: the value of a netting set along paths of the model, with exercise on the path.
//!
//! A trade's value at a date depends on the state then, on the exercise that the path took, and on
//! the coupons that it fixed. So each trade is worked out once into tables by state, and the paths
//! only read them. Trades pass through a few at a time, and leave nothing but their sum.

mod model;
mod normals;
mod paths;
mod profile;
mod swap;
mod table;
mod tabulate;
mod walk;

use std::fmt;
use std::ops::Range;

use model::Model;
use normals::{BLOCK, MOST_PATHS, REPLICATES, SOBOL_DIMENSIONS};
use paths::{Paths, with_knots};
use profile::Sample;
pub use profile::{Exposure, Profile};
use rayon::prelude::*;
use tabulate::{drift, tabulate};

use super::error::{Error, check_confidence};
use super::parts::{Progress, Quantum, check_part};
use crate::desk::{Desk, Trade};
use crate::error::HOUR;
use crate::nn::parallel::in_parallel;
use crate::nn::simd::dispatch;

const MOST_DATES: usize = 4_000;
/// The most paths times dates. Each takes 16 bytes: a state and a value.
const MOST_VALUES: usize = 1 << 27;
/// The trades whose tables are held at one time.
const TRADES_AT_ONCE: usize = 16;

/// How a [`Simulation`] is run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From 16 to 1,048,576. The default is 16,384, and a power of two converges best.
    pub paths: usize,
    /// Between dates, in years: from a day to 100 years. The default is 0.25.
    pub step: f64,
    /// The result depends on this, and not on the number of threads or parts. The default is 0.
    pub seed: u64,
    /// The confidence level of [`Exposure::pfe`]. The default is 0.95.
    pub confidence: f64,
    /// The mean reversion of the paths. The default is that of the trade that ends last.
    pub mean_reversion: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { paths: 16_384, step: 0.25, seed: 0, confidence: 0.95, mean_reversion: None }
    }
}

impl Settings {
    pub(crate) fn check(&self) -> Result<(), Error> {
        let Self { paths, step, confidence, mean_reversion, .. } = *self;
        let fault = match mean_reversion {
            _ if !(REPLICATES..=MOST_PATHS).contains(&paths) => {
                format!("there are {paths} paths; the limits are {REPLICATES} and {MOST_PATHS}")
            }
            _ if !(1.0 / 366.0..=100.0).contains(&step) => {
                format!("the step is {step} years; give a day to 100 years, such as 3M")
            }
            Some(rate) if !(-1.0..=1.0).contains(&rate) => {
                format!("the mean reversion of the paths is {rate}; give -1 to 1, such as 3%")
            }
            _ => return check_confidence(confidence).map(drop),
        };
        Err(Error::new(fault))
    }

    /// As [`Simulation::blocks`].
    pub(crate) fn blocks(&self) -> usize {
        self.paths.div_ceil(BLOCK)
    }

    /// From 0 to the first on or after `last_payment`.
    pub(crate) fn dates(&self, last_payment: f64) -> Result<Vec<f64>, Error> {
        let count = 1 + ((last_payment - HOUR) / self.step).ceil().max(0.0) as usize;
        if count > MOST_DATES {
            let cause =
                format!("the step makes {count} dates, and the limit is {MOST_DATES}; lengthen it");
            return Err(Error::new(cause));
        }
        if count * self.paths > MOST_VALUES {
            return Err(Error::new(format!(
                "{} paths times {count} dates are past the limit of {MOST_VALUES}; take fewer \
                 paths, or a longer step",
                self.paths
            )));
        }
        Ok((0..count).map(|date| date as f64 * self.step).collect())
    }
}

/// Quasi-random paths of one LGM, on which any netting set of a book can be valued.
///
/// Options are valued by the exact pricer, on a few states at each date. The paths and the dates
/// depend on the whole book, so that every part of a run must be given all of it. For that reason,
/// make one for each netting set: no trade outside the set then moves its exposure.
pub struct Simulation<'a> {
    desk: Desk<'a>,
    book: &'a [Trade],
    settings: Settings,
    model: Model<'a>,
    dates: Vec<f64>,
    paths: Paths,
    progress: Progress<'a>,
}

pub(crate) fn last_payment(trade: &Trade) -> f64 {
    let legs = [&trade.swap.fixed, trade.swap.floating()];
    legs.iter().flat_map(|leg| leg.payments().last()).copied().fold(0.0, f64::max)
}

/// The times that get Sobol points. Decisions go before fixings, as a path's value jumps with them.
fn knots(dates: &[f64], book: &[Trade], paths: usize) -> Vec<f64> {
    let most = SOBOL_DIMENSIONS.min(MOST_VALUES / paths);
    let decisions = book.iter().flat_map(Trade::live_decisions).map(|decision| decision.time);
    let fixings = book.iter().flat_map(|trade| trade.swap.floating().starts()).copied();
    with_knots(with_knots(dates.to_vec(), decisions, most), fixings, most)
}

impl<'a> Simulation<'a> {
    /// Sets the dates, and calibrates the model of the paths. It draws no path yet.
    ///
    /// # Errors
    /// If a setting is out of range, there would be more than 4,000 dates or 2²⁷ paths times dates,
    /// the model cannot be calibrated, or a trade is a bond, has two factors or may be exercised
    /// inside a period.
    pub fn new(desk: &Desk<'a>, book: &'a [Trade], settings: &Settings) -> Result<Self, Error> {
        settings.check()?;
        for (place, trade) in book.iter().enumerate() {
            if trade.second_factor.is_some() {
                let cause = "exposure takes one factor, and this trade has two factors; leave out \
                             second_mean_reversion, vol_ratio and correlation";
                return Err(Error::new(cause).at_trade(place));
            }
            if trade.needs_listing() {
                let cause = match trade.product.is_bond() {
                    true => "product: exposure takes no bond; leave it out of this book",
                    false => {
                        "entry: exposure takes no exercise inside a period, and so no American; leave it out of this book"
                    }
                };
                return Err(Error::new(cause).at_trade(place));
            }
            desk.core_market(trade).map_err(|error| Error::from(error).at_trade(place))?;
        }
        let last_payment = book.iter().map(last_payment).fold(0.0, f64::max);
        let dates = settings.dates(last_payment)?;
        let end = |trade: &Trade| trade.swap.fixed.end();
        let longest = book
            .iter()
            .reduce(|kept, next| if end(next) >= end(kept) + HOUR { next } else { kept });
        let mean_reversion = settings.mean_reversion.or(longest.map(|trade| trade.mean_reversion));
        let desk = desk.exact();
        let model = Model::new(&desk, mean_reversion.unwrap_or(0.0), last_payment, &dates)?;
        let knots = knots(&dates, book, settings.paths);
        let paths =
            Paths::new(desk.pricer.isa, settings.seed, settings.paths, knots, &model.variance);
        Ok(Self { desk, book, settings: *settings, model, dates, paths, progress: &|_| {} })
    }

    /// `progress` counts trades times blocks.
    pub(crate) fn with_progress(self, progress: Progress<'a>) -> Self {
        Self { progress, ..self }
    }

    /// The mean reversion of the paths.
    pub(crate) fn mean_reversion(&self) -> f64 {
        self.model.variance.mean_reversion
    }

    /// How far the paths are from the own model of the trade at `place`: its option's mean
    /// discounted value just before its first decision after today, over today's, less 1. None if
    /// it has no such option, or that is worth under 0.1 bp.
    ///
    /// # Errors
    /// If the book has no such trade, or it cannot be priced.
    pub fn drift(&self, place: usize) -> Result<Option<f64>, Error> {
        check_part("trades", &(place..place.saturating_add(1)), self.book.len())?;
        drift(&self.desk, &self.model, &self.book[place]).map_err(|error| error.at_trade(place))
    }

    /// The number of blocks that the paths come in. A part by paths is a range of blocks.
    pub fn blocks(&self) -> usize {
        self.paths.blocks()
    }

    /// The netted value of part of a netting set, on some `blocks` of paths and at every date.
    /// `set` lists the set's places in the book, and `trades` is a range of that list.
    ///
    /// Parts by trades add up exactly, number by number and in any order, and parts by blocks join
    /// end to end. The order within a block is no part of the interface.
    ///
    /// # Errors
    /// If a place or a range is out of bounds, or a trade cannot be priced.
    pub fn values(
        &self,
        set: &[usize],
        trades: Range<usize>,
        blocks: Range<usize>,
    ) -> Result<Vec<f64>, Error> {
        check_part("trades", &trades, set.len())?;
        check_part("blocks", &blocks, self.blocks())?;
        if let Some(place) = set.iter().find(|&&place| place >= self.book.len()) {
            return Err(Error::new(format!("the book has no trade at place {place}")));
        }
        let quantum = Quantum::of(set.iter().map(|&place| &self.book[place]));
        let dates = self.dates.len();
        let mut values = vec![0.0; blocks.len() * dates * BLOCK];
        for places in set[trades].chunks(TRADES_AT_ONCE) {
            let trades = in_parallel(places, |&place| {
                (self.progress)(0);
                tabulate(&self.desk, &self.model, &self.paths, &self.dates, &self.book[place])
                    .map_err(|error| error.at_trade(place))
            })?;
            let netted = values.as_chunks_mut::<BLOCK>().0.par_chunks_mut(dates);
            netted.zip(blocks.clone()).for_each(|(netted, block)| {
                for trade in &trades {
                    trade.add_values(&self.paths, block, quantum, netted);
                }
                (self.progress)(trades.len() as u64);
            });
        }
        Ok(values)
    }

    /// The profile of a netting set, from its [`Self::values`] on every block.
    ///
    /// # Errors
    /// If there are not as many values as that gives, or they are not finite.
    pub fn profile(&self, values: &[f64]) -> Result<Profile, Error> {
        let Self { paths, settings, .. } = self;
        let dates = self.dates.len();
        if values.len() != self.blocks() * dates * BLOCK {
            return Err(Error::new("a profile needs the values on every block of this simulation"));
        }
        // Where the values came from other machines, no path has been drawn here.
        let states: Vec<_> =
            (0..self.blocks()).into_par_iter().map(|block| paths.on_knots(block)).collect();
        let rows = values.as_chunks::<BLOCK>().0;
        let exposure = |sample: &mut Sample, date: usize| {
            let (moment, knot) =
                (self.model.at(self.dates[date]), paths.row_from(self.dates[date]));
            let blocks = states
                .iter()
                .zip(rows.chunks(dates))
                .map(|(states, values)| (&states[knot], &values[date]));
            dispatch!(paths.isa, S => {
                sample.fill::<S>(blocks, settings.paths, moment.tilt);
                sample.exposure(&moment, settings.confidence)
            })
        };
        let dates: Vec<_> =
            (0..dates).into_par_iter().map_init(Sample::default, exposure).collect();
        if dates.iter().all(|date| (date.expected_value + date.ee_error).is_finite()) {
            return Ok(Profile { dates });
        }
        Err(Error::new(
            "the values on some paths are not finite; check the vols and the mean reversion",
        ))
    }
}

impl fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("trades", &self.book.len())
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
