//! Measures networks against the exact pricer: on fresh points, and under a search.

pub(crate) mod compare;

use std::collections::BTreeSet;

use compare::{Miss, Point, Subject};
use rayon::prelude::*;
use statrs::statistics::{Data, OrderStatistics, Statistics};

use super::search::{LONG_CLIMB, Sampler, climb};
use super::stream;
use crate::nn::twin::Failure;
use crate::surrogates::weights::Measured;

/// The points that one task measures.
const TASK: usize = 512;
/// A dv01 or a vega that is off by a larger share is wrong.
pub(crate) const RISK_TOLERANCE: f64 = 0.05;

/// Of the errors, in basis points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub points: usize,
    /// The share of the points that the guard accepted.
    pub share: f64,
    pub mean: f64,
    pub bias: f64,
    /// The 10% and 90% quantiles, with their signs.
    pub low: f64,
    pub high: f64,
    pub percentile_99: f64,
    pub largest: f64,
}

pub(crate) struct Validation {
    points: Vec<Point>,
    risk_names: Vec<String>,
}

impl Validation {
    /// Compares `count` fresh points.
    pub fn run(subject: &Subject<'_>, count: usize, seed: u64) -> Result<Self, Failure> {
        let task = |index: usize| {
            let (mut comparer, mut random) =
                (subject.comparer(), stream(seed, "validation", index));
            (0..TASK.min(count - index * TASK)).map(|_| Ok(comparer.draw(&mut random)?.1)).collect()
        };
        let tasks: Vec<Vec<Point>> =
            (0..count.div_ceil(TASK)).into_par_iter().map(task).collect::<Result<_, Failure>>()?;
        let points = tasks.into_iter().flatten().collect();
        let validation = Self { points, risk_names: subject.risk_names() };
        if validation.errors(None).is_empty() {
            return Err(
                "the network prices none of the sampled points; if it is new, train it for longer"
                    .into(),
            );
        }
        Ok(validation)
    }

    fn members(&self, group: Option<usize>) -> impl Iterator<Item = &Point> {
        self.points.iter().filter(move |point| group.is_none_or(|group| point.group == group))
    }

    fn misses(&self) -> impl Iterator<Item = &Miss> {
        self.points.iter().filter_map(|point| point.miss.as_ref())
    }

    /// In basis points, of one group or of all.
    pub fn errors(&self, group: Option<usize>) -> Vec<f64> {
        self.members(group).filter_map(|point| Some(point.miss.as_ref()?.price_bp)).collect()
    }

    /// The groups in which the network priced a point.
    pub fn groups(&self) -> Vec<usize> {
        let priced = self.points.iter().filter(|point| point.miss.is_some());
        priced.map(|point| point.group).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn summary(&self, group: Option<usize>) -> Summary {
        let (errors, points) = (self.errors(group), self.members(group).count());
        let sizes: Vec<_> = errors.iter().map(|error| error.abs()).collect();
        let mut signed = Data::new(errors.clone());
        Summary {
            points,
            share: errors.len() as f64 / points as f64,
            mean: sizes.iter().mean(),
            bias: errors.iter().mean(),
            low: signed.quantile(0.1),
            high: signed.quantile(0.9),
            largest: errors.iter().abs_max(),
            percentile_99: Data::new(sizes).quantile(0.99),
        }
    }

    /// Each sensitivity's root mean square error, over its root mean square size.
    pub fn risks(&self) -> Vec<(&str, f64)> {
        let share = |k: usize| {
            let error: f64 = self.misses().map(|miss| miss.squares[k].error).sum();
            let exact: f64 = self.misses().map(|miss| miss.squares[k].exact).sum();
            (error / exact.max(f64::MIN_POSITIVE)).sqrt()
        };
        self.risk_names.iter().enumerate().map(|(k, name)| (name.as_str(), share(k))).collect()
    }

    /// Of the points that a network priced.
    pub fn wrong_risk_share(&self) -> f64 {
        let wrong = self.misses().filter(|miss| miss.risk > RISK_TOLERANCE).count();
        wrong as f64 / self.misses().count() as f64
    }

    pub fn negative_vegas(&self) -> usize {
        self.misses().filter(|miss| miss.negative_vega).count()
    }

    pub fn measured(&self) -> Measured {
        let Summary { mean, percentile_99, largest, .. } = self.summary(None);
        Measured { points: self.errors(None).len() as u64, mean, percentile_99, largest }
    }
}

/// The worst answers that a search gets past the guard.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Worst {
    pub price_bp: f64,
    /// Of what each climb found.
    pub median_price_bp: f64,
    /// The error in dv01 or vega, as a share.
    pub risk: f64,
}

impl Worst {
    /// Makes `climbs` climbs of the price's error, and as many of the risk's. Trades are sought on
    /// wider markets than the config's.
    pub fn search(subject: &Subject<'_>, climbs: usize, seed: u64) -> Result<Self, Failure> {
        let subject = subject.wider();
        let search = |name: &str, score: fn(&Miss) -> f64| {
            let one = |index| {
                let visit = |point: &Point| point.miss.as_ref().map_or(0.0, score);
                climb(&mut subject.comparer(), &mut stream(seed, name, index), LONG_CLIMB, visit)
            };
            (0..climbs).into_par_iter().map(one).collect::<Result<Vec<_>, Failure>>()
        };
        let prices = search("worst", |miss| miss.price_bp.abs())?;
        let risks = search("worst risk", |miss| miss.risk)?;
        Ok(Self {
            price_bp: prices.iter().abs_max(),
            median_price_bp: Data::new(prices).median(),
            risk: risks.iter().abs_max(),
        })
    }
}
