//! Builds a book network's guard: bounds on sixteen measures of a trade, and a tiny second network
//! that predicts from them how large the first one's error could be.

use rand::RngExt;
use rayon::prelude::*;

use super::books::{BookLabels, Space, Trade};
use super::config::Settings;
use super::fitted::{Fitted, output};
use super::markets::Ranges;
use super::search::{Sampler, climb};
use super::stage::{Check, Effort, Run, Source};
use super::validate::CLIMB;
use super::{Random, stream};
use crate::network::Network;
use crate::pricer::book::TOLERANCE;
use crate::pricer::measures::MEASURES;
use crate::pricer::weights::Domain;
use crate::twin::{Columns, Differentials, Failure};

const GENERATIONS: usize = 8;
/// The log of the factor by which a bound should exceed each known error.
const MARGIN: f64 = 0.4;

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

/// What a guard sees of a trade, and what it should know.
#[derive(Clone, Copy)]
struct Case {
    measures: [f32; MEASURES],
    /// The logs of the trade's scale and of the network's error on it, each over the tolerance.
    scale: f64,
    error: f64,
}

impl Case {
    fn new(trade: &Trade, network: &Network<'_>) -> Self {
        let log = |size: f64| (size / f64::from(TOLERANCE)).ln();
        let (scale, error) = (trade.view.scale, trade.error(network));
        Self { measures: trade.view.measures, scale: log(scale), error: log(error + 1e-6 * scale) }
    }

    /// The log of the guard's bound over the tolerance. Up to 0, the trade is accepted.
    fn bound(&self, guard: &Network<'_>) -> f64 {
        output(guard, &self.measures) + self.scale
    }

    /// How near the trade is to fooling the guard, with a low bound on an error that matters.
    fn danger(&self, guard: &Network<'_>) -> f64 {
        let bound = self.bound(guard);
        self.error.min(0.3 * self.error) - bound * if bound > 0.0 { 1.0 } else { 0.3 }
    }
}

/// Trades that a guard should accept if it can, and those that came nearest to fooling it.
struct Cases {
    usual: Vec<Case>,
    dangerous: Vec<Case>,
}

impl Source for Cases {
    fn columns(&self) -> Columns {
        Columns { inputs: MEASURES, outputs: 1, differentials: Differentials::Directions(0) }
    }

    /// Each round is a step on a loss with two hinges: a steep one lifts the bound above every
    /// error, and a gentle one lowers it on usual trades. Between them, a label holds it in place.
    fn fill(
        &self,
        random: &mut Random,
        guard: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure> {
        let columns = self.columns();
        for row in rows.chunks_exact_mut(columns.count()) {
            let usual = random.random();
            let cases = if usual { &self.usual } else { &self.dangerous };
            let case = &cases[random.random_range(0..cases.len())];
            let least = case.error.min(0.5) + MARGIN;
            let (weight, bound) = match guard.map(|guard| case.bound(guard)) {
                None => (0.1, least),
                Some(bound) if bound < least => (1.0, least),
                Some(bound) if usual && bound > -0.5 => (0.1, bound - (bound + 0.5).min(0.3)),
                Some(bound) => (0.1, bound),
            };
            row[0] = weight;
            row[columns.input_range()].copy_from_slice(&case.measures);
            row[columns.value_range().start] = (bound - case.scale) as f32;
        }
        Ok(())
    }

    fn checks(&self, _: &mut Random) -> Result<Vec<Check>, Failure> {
        Ok(vec![])
    }
}

/// Climbs towards trades that fool `guard`, and returns each trade that was a step up.
fn search(
    space: Space,
    [network, guard]: [&Network<'_>; 2],
    mut random: Random,
) -> Result<Vec<Case>, Failure> {
    let (mut steps, mut top) = (vec![], f64::NEG_INFINITY);
    climb(&mut space.sampler(), &mut random, CLIMB, |trade| {
        let case = Case::new(trade, network);
        let danger = case.danger(guard);
        if danger > top {
            top = danger;
            steps.push(case);
        }
        danger
    })?;
    Ok(steps)
}

/// The domain, the price network and its guard.
pub(super) fn train_with_guard(
    run: &mut Run<'_, '_>,
    settings: &Settings,
) -> Result<(Domain, [Fitted; 2]), Failure> {
    let (seed, effort) = (run.seed(), settings.effort());
    let space = measure_domain(settings, seed)?;
    let [rough, wider] = [Ranges { rough: 0.2, ..space.ranges }, space.ranges.wider()]
        .map(|ranges| Space { ranges, ..space });
    let labels = BookLabels { space: rough, hard_share: settings.hard_share };
    let price = run.fit(["price"; 2], &effort, &labels)?;
    let stored = price.store();
    let network = stored.network();

    let climbs = effort.samples().div_ceil(3072);
    let draw = |space: Space, name, count| {
        let (mut sampler, mut random) = (space.sampler(), stream(seed, name, 0));
        let case = |_| Ok(Case::new(&sampler.draw(&mut random)?.1, &network));
        (0..count).map(case).collect::<Result<Vec<_>, Failure>>()
    };
    let mut cases = Cases {
        usual: draw(space, "usual", 256 * climbs)?,
        dangerous: draw(wider, "wider", 64 * climbs)?,
    };
    let effort = Effort {
        width: 16,
        depth: 3,
        rounds: climbs.max(4),
        batches: 48,
        epochs: 1,
        learning_rate: 0.01,
        ..effort
    };
    // Each guard learns from all that fooled those before it.
    let mut generation = 1;
    loop {
        let name = format!("guard {generation}");
        let mut guard = run.fit([&name, "guard"], &effort, &cases)?;
        let (stored, last) = (guard.store(), generation == GENERATIONS);
        let found: Vec<_> = (0..climbs * if last { 3 } else { 1 })
            .into_par_iter()
            .map(|index| search(wider, [&network, &stored.network()], stream(seed, &name, index)))
            .collect::<Result<_, Failure>>()?;
        {
            let g = stored.network();
            let mut f: Vec<f64> = found
                .iter()
                .map(|s| {
                    s.iter().filter(|c| c.error > -0.1).map(|c| c.bound(&g)).fold(9.0, f64::min)
                })
                .collect();
            f.sort_by(f64::total_cmp);
            let sh = |r: f64| {
                cases.usual.iter().filter(|c| c.bound(&g) < -r).count() as f64
                    / cases.usual.len() as f64
            };
            eprintln!(
                "LEAST {name} fooled {} {:.2?} share {:.3} {:.3} {:.3}",
                f.iter().filter(|x| **x < 0.0).count(),
                &f[..6.min(f.len())],
                sh(0.0),
                sh(0.3),
                sh(0.6)
            );
        } // TEMP
        if last {
            // Raise the bound until it refuses every bad trade that the last search found.
            let bad = found.iter().flatten().filter(|case| case.error > -0.1);
            guard.raise(-bad.map(|case| case.bound(&stored.network())).fold(0.0, f64::min) as f32);
            return Ok((space.domain, [price, guard]));
        }
        cases.dangerous.extend(found.into_iter().flatten());
        generation += 1;
    }
}
