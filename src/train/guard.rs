//! Builds a book network's guard: bounds on sixteen measures of a trade, and a tiny second network
//! that predicts from them how large the first one's error could be.

use rayon::prelude::*;

use super::books::{BookLabels, Space, Trade};
use super::config::Settings;
use super::fitted::{Fitted, output};
use super::search::{self, Sampler, climb};
use super::stage::{Check, Effort, Run, Source};
use super::validate::CLIMB;
use super::{Random, stream};
use crate::network::Network;
use crate::pricer::book::TOLERANCE;
use crate::pricer::measures::MEASURES;
use crate::pricer::weights::Domain;
use crate::twin::{Columns, Differentials, Failure};

/// The bounds of each measure: those of the sampled trades, less the most extreme.
fn measure_domain(settings: &Settings, seed: u64) -> Result<Space, Failure> {
    const TRADES: usize = 20_000;
    /// The trades cut from the bottom and the top of each measure.
    #[rustfmt::skip]
    const TRIM: [[usize; 2]; MEASURES] = [
        [0, 0], [0, 150], [0, 200], [100, 100], [2, 0], [0, 40], [10, 10], [100, 100],
        [0, 20], [10, 20], [0, 200], [0, 300], [0, 20], [0, 40], [0, 20], [0, 10],
    ];
    /// The measures for which less is only easier.
    const FROM_ZERO: [usize; 8] = [2, 8, 10, 11, 12, 13, 14, 15];
    let mut space = Space {
        kind: settings.kind,
        ranges: settings.market_ranges(),
        domain: [[f64::MIN, f64::MAX]; 16],
    };
    let (mut sampler, mut random) = (space.sampler(), stream(seed, "domain", 0));
    let mut measures = (0..TRADES)
        .map(|_| Ok(sampler.draw(&mut random)?.1.view.measures))
        .collect::<Result<Vec<_>, Failure>>()?;
    for (k, bounds) in space.domain.iter_mut().enumerate() {
        measures.sort_by(|a, b| a[k].total_cmp(&b[k]));
        let [low, high] = TRIM[k];
        *bounds = [low, TRADES - 1 - high].map(|rank| measures[rank][k].into());
        if FROM_ZERO.contains(&k) {
            bounds[0] = 0.0;
        }
    }
    Ok(space)
}

/// The logs of a trade's error and of the guard's bound on it, each over the tolerance.
fn against_tolerance(trade: &Trade, network: &Network<'_>, guard: &Network<'_>) -> (f64, f64) {
    let tolerance = f64::from(TOLERANCE);
    (
        (trade.error(network) / tolerance).ln(),
        output(guard, &trade.view.measures) + (trade.view.scale / tolerance).ln(),
    )
}

/// How near a trade is to fooling the guard, with a low bound on an error that matters.
fn danger((error, bound): (f64, f64)) -> f64 {
    error * if error < 0.0 { 1.5 } else { 0.3 } - bound
}

struct GuardLabels<'a> {
    space: Space,
    network: Network<'a>,
}

impl Source for GuardLabels<'_> {
    fn columns(&self) -> Columns {
        Columns { inputs: MEASURES, outputs: 1, differentials: Differentials::Directions(0) }
    }

    /// An error above the last round's bound weighs far more than one below, so that the rounds
    /// push the fit up to the errors' upper edge.
    fn fill(
        &self,
        random: &mut Random,
        guard: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure> {
        let columns = self.columns();
        let write = |trade: &Trade, row: &mut [f32]| {
            let logs = guard.map(|guard| against_tolerance(trade, &self.network, guard));
            row[0] = logs.map_or(1.0, |(error, bound)| if error > bound { 1.0 } else { 0.01 });
            row[columns.input_range()].copy_from_slice(&trade.view.measures);
            row[columns.value_range().start] =
                (trade.error(&self.network) / trade.view.scale + 3e-5).ln() as f32;
            logs.map_or(0.0, danger)
        };
        search::fill(
            &mut self.space.sampler(),
            random,
            guard.map_or(0.0, |_| 0.75),
            (rows, columns.count()),
            write,
        )
    }

    fn checks(&self, _: &mut Random) -> Result<Vec<Check>, Failure> {
        Ok(vec![])
    }
}

/// The log of the least bound, over the tolerance, that climbs find on an error near the tolerance.
fn least_bound(
    labels: &GuardLabels<'_>,
    guard: &Network<'_>,
    climbs: usize,
    seed: u64,
) -> Result<f64, Failure> {
    let search = |index| {
        let mut least = 0f64;
        climb(&mut labels.space.sampler(), &mut stream(seed, "guard", index), CLIMB, |trade| {
            let (error, bound) = against_tolerance(trade, &labels.network, guard);
            least = if error > -0.1 { least.min(bound) } else { least };
            danger((error + 0.1, bound))
        })?;
        Ok(least)
    };
    let found: Vec<f64> =
        (0..climbs).into_par_iter().map(search).collect::<Result<_, Failure>>()?;
    eprintln!("LEAST {:.2?}", {
        let mut f = found.clone();
        f.sort_by(f64::total_cmp);
        f
    });
    Ok(found.into_iter().fold(0.0, f64::min))
}

/// The domain, the price network and its guard.
pub(super) fn train_with_guard(
    run: &mut Run<'_, '_>,
    settings: &Settings,
) -> Result<(Domain, [Fitted; 2]), Failure> {
    let (space, effort) = (measure_domain(settings, run.seed())?, settings.effort());
    let network =
        run.fit(["price"; 2], &effort, &BookLabels { space, hard_share: settings.hard_share })?;
    let stored = network.store();
    let labels = GuardLabels {
        space: Space { ranges: space.ranges.wider(), ..space },
        network: stored.network(),
    };
    let effort = Effort {
        width: 16,
        depth: 2,
        rounds: 8,
        batches: effort.batches.div_ceil(4),
        epochs: 4,
        learning_rate: 0.01,
        ..effort
    };
    let mut guard = run.fit(["guard"; 2], &effort, &labels)?;
    // Raise the bound until it refuses every bad trade that a search finds.
    let climbs = effort.samples().div_ceil(2048);
    guard.raise(-least_bound(&labels, &guard.store().network(), climbs, run.seed())? as f32);
    Ok((space.domain, [network, guard]))
}
