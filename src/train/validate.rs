//! Measures a weights file against the exact pricer, through the calls that users make.

use rayon::prelude::*;
use statrs::statistics::{Data, OrderStatistics, Statistics};

use super::config::{Config, Settings};
use super::markets::{Deal, Ranges};
use super::profiles::labels;
use super::search::{LONG_CLIMB, Sampler, climb};
use super::{scenarios, stream};
use crate::parametric::scenario::{DATE, INPUTS, Inputs};
use crate::pricer::weights::{Measured, Weights};
use crate::twin::Failure;
use crate::{Engine, Pricer, Side, Workspace};

/// The points that one task measures.
const TASK: usize = 512;

/// One comparison, per unit of notional.
pub(crate) struct Point {
    /// The date of a scenario, or the exercises of a trade.
    pub group: usize,

    /// The network less the exact pricer, or none if the guard refused.
    pub error: Option<f64>,
    /// For each sensitivity, the squared error and the squared exact value.
    risks: Vec<[f64; 2]>,
}

/// Of the errors, in basis points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub points: usize,
    /// The share of the points that the guard accepted.
    pub share: f64,
    pub mean: f64,
    pub bias: f64,
    /// The 10% and 90% quantiles, with their guard_inputs.
    pub low: f64,
    pub high: f64,
    pub percentile_99: f64,
    pub largest: f64,
}

/// Prices each sample on both engines.
pub(crate) struct Comparer<'a> {
    weights: Weights<'a>,
    engines: [Pricer<'a>; 2],
    ranges: Option<Ranges>,
    workspace: Box<Workspace>,
}

fn squares(network: &[f64], exact: &[f64]) -> [f64; 2] {
    let misses = network.iter().zip(exact).map(|(network, exact)| (network - exact).powi(2));
    [misses.sum(), exact.iter().map(|exact| exact * exact).sum()]
}

impl<'a> Comparer<'a> {
    /// A profile network is measured on the markets of `settings`, or else on those of its preset.
    pub fn new(weights: &Weights<'a>, settings: Option<&Settings>, wider: bool) -> Self {
        let kind = weights.header.kind;
        let ranges = kind.is_book().then(|| match settings {
            Some(settings) => settings.market_ranges(),
            None => Config::preset(kind.name()).expect("each kind has a preset").0.market_ranges(),
        });
        Self {
            weights: *weights,
            engines: [Engine::Network, Engine::Exact]
                .map(|engine| Pricer::with(*weights).only(engine)),
            ranges: ranges.map(|ranges| if wider { ranges.wider(1.0) } else { ranges }),
            workspace: Workspace::boxed(),
        }
    }

    /// The scenarios of the side that `coordinate` picks, of those that the file has.
    pub fn space(&self, coordinate: f64) -> scenarios::Space {
        let sides = if coordinate < 0.5 {
            [Side::Payer, Side::Receiver]
        } else {
            [Side::Receiver, Side::Payer]
        };
        let side = sides[usize::from(self.weights.for_side(sides[0]).is_none())];
        scenarios::Space {
            kind: self.weights.header.kind,
            side,
            domain: self.weights.header.domain,
        }
    }

    /// The price and the derivative to each input, from the network and from the exact pricer.
    pub fn scenario(
        &mut self,
        space: &scenarios::Space,
        inputs: Inputs,
    ) -> Option<[(f64, Inputs); 2]> {
        let scenario = space.scenario(inputs)?;
        let [network, exact] = self
            .engines
            .each_ref()
            .map(|pricer| pricer.price_scenario(&scenario, &mut self.workspace).ok());
        Some([network?, exact?].map(|value| (value.price, value.slopes())))
    }

    /// The price, then dv01, vega, the mean reversion's risk, and the buckets of delta and vega.
    pub fn trade(&mut self, deal: &Deal, engine: Engine) -> Option<(f64, [Vec<f64>; 5])> {
        let (swaption, market) = (deal.swaption().ok()?, deal.market().ok()?);
        let value = self.engines[usize::from(engine == Engine::Exact)]
            .price(&swaption, &market, &mut self.workspace)
            .ok()?;
        let mut delta = vec![0.0; market.curves.discount.pillars()];
        let mut vega = vec![0.0; market.volatility.buckets().len()];
        value.discount_delta(&mut delta).and(value.vega_buckets(&mut vega)).ok()?;
        Some((
            value.price,
            [vec![value.dv01], vec![value.vega], vec![value.d_mean_reversion], delta, vega],
        ))
    }

    pub fn deal(&self, point: &[f64]) -> Option<Deal> {
        Some(Deal::new(point, self.ranges.as_ref()?, labels::exercises(self.weights.header.kind)))
    }
}

impl Sampler for Comparer<'_> {
    type Sample = Point;

    fn dimension(&self) -> usize {
        self.ranges.map_or(13, |ranges| ranges.dimension())
    }

    fn sample(&mut self, point: &[f64]) -> Option<Point> {
        if let Some(deal) = self.deal(point) {
            let (exact, network) =
                (self.trade(&deal, Engine::Exact)?, self.trade(&deal, Engine::Network));
            let pairs = network.iter().flat_map(|network| network.1.iter().zip(&exact.1));
            let risks = pairs.map(|(network, exact)| squares(network, exact)).collect();
            let (group, error) = (
                deal.swaption().ok()?.live_exercises(),
                network.map(|network| network.0 - exact.0),
            );
            return Some(Point { group, error, risks });
        }
        let space = self.space(point[12]);
        let inputs = space.natural(point);
        let [network, exact] = self.scenario(&space, inputs)?;
        let risks = (0..space.kind.inputs())
            .filter(|&k| k != DATE)
            .map(|k| squares(&network.1[k..=k], &exact.1[k..=k]));
        Some(Point {
            group: inputs[DATE] as usize,
            error: Some(network.0 - exact.0),
            risks: risks.collect(),
        })
    }
}

pub(crate) struct Validation {
    pub points: Vec<Point>,
    risk_names: Vec<String>,
}

impl Validation {
    /// Compares `count` fresh points.
    pub fn run(
        weights: &Weights<'_>,
        count: usize,
        seed: u64,
        settings: Option<&Settings>,
    ) -> Result<Self, Failure> {
        let task = |index: usize| {
            let (mut comparer, mut random) =
                (Comparer::new(weights, settings, false), stream(seed, "validation", index));
            (0..TASK.min(count - index * TASK)).map(|_| Ok(comparer.draw(&mut random)?.1)).collect()
        };
        let tasks: Vec<Vec<Point>> =
            (0..count.div_ceil(TASK)).into_par_iter().map(task).collect::<Result<_, Failure>>()?;
        let kind = weights.header.kind;
        let risk_names = match kind.is_book() {
            true => ["dv01", "vega", "d_mean_reversion", "delta buckets", "vega buckets"]
                .map(String::from)
                .into(),
            false => INPUTS[..kind.inputs()]
                .iter()
                .filter(|input| input.field != "t")
                .map(|input| format!("d_{}", input.field))
                .collect(),
        };
        let validation = Self { points: tasks.into_iter().flatten().collect(), risk_names };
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

    /// In basis points, of one group or of all.
    pub fn errors(&self, group: Option<usize>) -> Vec<f64> {
        self.members(group).filter_map(|point| Some(1e4 * point.error?)).collect()
    }

    /// The groups in which the network priced a point.
    pub fn groups(&self) -> Vec<usize> {
        let priced = self.points.iter().filter(|point| point.error.is_some());
        priced
            .map(|point| point.group)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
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
        let total = |k: usize, part: usize| {
            self.points.iter().filter_map(|point| Some(point.risks.get(k)?[part])).sum::<f64>()
        };
        let share = |k| (total(k, 0) / total(k, 1).max(f64::MIN_POSITIVE)).sqrt();
        self.risk_names.iter().enumerate().map(|(k, name)| (name.as_str(), share(k))).collect()
    }

    pub fn measured(&self) -> Measured {
        let Summary { mean, percentile_99, largest, .. } = self.summary(None);
        Measured { points: self.errors(None).len() as u64, mean, percentile_99, largest }
    }
}

/// The largest accepted error, in basis points, that each of `climbs` searches finds. Trades are
/// sought on markets wider than those of training.
pub(crate) fn worst_accepted(
    weights: &Weights<'_>,
    climbs: usize,
    seed: u64,
) -> Result<Vec<f64>, Failure> {
    let search = |index| {
        let (mut comparer, mut random) =
            (Comparer::new(weights, None, true), stream(seed, "worst", index));
        climb(&mut comparer, &mut random, LONG_CLIMB, |point| {
            point.error.map_or(0.0, |error| 1e4 * error.abs())
        })
    };
    (0..climbs).into_par_iter().map(search).collect()
}
