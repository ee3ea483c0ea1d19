//! Trains a profile network's guard: a tiny second network that predicts how large the first one's
//! error could be, from measures of the trade and diagnostics in the answer.
//!
//! It is a regression on the log of the error, over usual trades and over those that fooled earlier
//! guards. A classifier would fit those better, but leaves deep holes for a search to find.

use rand::RngExt;
use rayon::prelude::*;

use super::labels::{Space, Trade};
use super::view::{bound, log_scale};
use crate::nn::network::Network;
use crate::nn::twin::{Columns, Differentials, Failure};
use crate::surrogates::domain::Domain;
use crate::surrogates::profile::TOLERANCE;
use crate::train::dense::{Check, Source};
use crate::train::fitted::Fitted;
use crate::train::search::{LONG_CLIMB, Sampler, climb};
use crate::train::stage::{Effort, Run};
use crate::train::{Random, stream};

/// An error counts as bad from this log of its size over the tolerance.
const BAD: f64 = -0.1;

/// What a guard sees of a trade, and what it should know.
#[derive(Clone, Copy)]
struct Case {
    guard_inputs: [f32; 32],
    /// The log of the network's error over the tolerance.
    error: f64,
}

impl Case {
    fn new(trade: &Trade, network: &Network<'_>) -> Self {
        let (error, guard_inputs) =
            (trade.error(network) / f64::from(TOLERANCE), trade.guard_inputs(network));
        Self { guard_inputs, error: error.ln().max(log_scale(&guard_inputs) - 10.0) }
    }

    /// How near the trade is to fooling the guard, with a low bound on an error that matters.
    fn danger(&self, guard: &Network<'_>) -> f64 {
        let bound = bound(guard, &self.guard_inputs);
        self.error * if self.error < 0.0 { 2.0 } else { 0.7 }
            - bound * if bound > 0.0 { 2.0 } else { 0.2 }
    }
}

struct Cases {
    inputs: usize,
    domain: Domain,
    /// Drawn as the network's own samples were.
    usual: Vec<Case>,
    /// Drawn on wider markets, up to `drawn`; then found by climbs.
    dangerous: Vec<Case>,
    drawn: usize,
}

impl Cases {
    /// Raises `guard` until it accepts `share` of the usual cases. If `strict`, it goes on until it
    /// refuses every bad case that was drawn at random.
    fn raise(&self, guard: &mut Fitted, share: f64, strict: bool) {
        let stored = guard.store();
        let room = |case: &Case| -bound(&stored.network(), &case.guard_inputs);
        let mut rooms: Vec<_> = self.usual.iter().map(room).collect();
        rooms.sort_by(|a, b| b.total_cmp(a));
        let drawn = self.usual.iter().chain(&self.dangerous[..self.drawn]);
        let bad = drawn.filter(|case| strict && case.error > BAD).map(|case| room(case) + 1e-3);
        guard.raise(bad.fold(rooms[(share * (rooms.len() - 1) as f64) as usize], f64::max) as f32);
    }
}

impl Source for Cases {
    fn columns(&self) -> Columns {
        Columns { inputs: self.inputs, outputs: 1, differentials: Differentials::Directions(0) }
    }

    fn fill(
        &self,
        random: &mut Random,
        guard: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure> {
        let columns = self.columns();
        for row in rows.chunks_exact_mut(columns.count()) {
            let cases = if random.random() { &self.usual } else { &self.dangerous };
            let Case { mut guard_inputs, mut error } = cases[random.random_range(0..cases.len())];
            // Some cases have measures thrown anywhere, and count as bad: so what no search has
            // yet met is refused. All are blurred, so that the fit cannot wind between them.
            let thrown = if random.random_bool(0.1) { random.random_range(0.1..0.7) } else { 0.0 };
            for (measure, [low, high]) in guard_inputs.iter_mut().zip(self.domain).skip(2) {
                if random.random_bool(thrown) {
                    let share = random.random_range(-0.2..1.2f64).clamp(0.0, 1.0);
                    (*measure, error) = ((low + share * (high - low)) as f32, error.max(0.0));
                }
                *measure += (random.random_range(-0.04..0.04) * (high - low)) as f32;
            }
            // Errors above the last round's fit weigh more, which moves it to their upper edge.
            row[0] = if guard.is_some_and(|guard| bound(guard, &guard_inputs) > error) {
                0.2
            } else {
                1.0
            };
            row[columns.input_range()].copy_from_slice(&guard_inputs[..self.inputs]);
            row[columns.value_range().start] = (error - log_scale(&guard_inputs)) as f32;
        }
        Ok(())
    }

    fn checks(&self, _: &mut Random) -> Result<Vec<Check>, Failure> {
        Ok(vec![])
    }
}

/// Climbs towards trades that fool `guard`, and returns each trade that was a step up.
fn search(
    space: Space<'_>,
    [network, guard]: [&Network<'_>; 2],
    mut random: Random,
) -> Result<Vec<Case>, Failure> {
    let (mut steps, mut top) = (vec![], f64::NEG_INFINITY);
    climb(&mut space.sampler(), &mut random, LONG_CLIMB, |trade| {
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

/// How to train one guard.
pub(super) struct Plan<'a> {
    pub name: &'a str,
    /// Each is a fit that learns from all that fooled those before it.
    pub generations: usize,
    /// How many of a guard's inputs it takes, from the first.
    pub inputs: usize,
    /// See [`Cases::raise`].
    pub share: f64,
    pub strict: bool,
    /// That of the price network, by which the guard's own is scaled.
    pub effort: Effort,
}

pub(super) fn train(
    run: &mut Run<'_, '_>,
    plan: &Plan<'_>,
    space: Space<'_>,
    price: &Fitted,
) -> Result<Fitted, Failure> {
    let (seed, stored, climbs) = (run.seed(), price.store(), plan.effort.samples().div_ceil(4096));
    let (network, wider) = (stored.network(), Space { ranges: space.ranges.wider(1.0), ..space });
    let draw = |space: Space<'_>, name, count| {
        let (mut sampler, mut random) = (space.sampler(), stream(seed, name, 0));
        let case = |_| Ok(Case::new(&sampler.draw(&mut random)?.1, &network));
        (0..count).map(case).collect::<Result<Vec<_>, Failure>>()
    };
    let (usual, dangerous) =
        (draw(space, "usual", 320 * climbs)?, draw(wider, "wider", 160 * climbs)?);
    let mut cases = Cases {
        inputs: plan.inputs,
        domain: space.domain,
        drawn: dangerous.len(),
        usual,
        dangerous,
    };
    let effort = Effort {
        width: 32,
        depth: 2,
        rounds: climbs.max(8),
        batches: 40,
        epochs: 1,
        learning_rate: 0.01,
        ..plan.effort
    };
    let mut generation = 0;
    loop {
        generation += 1;
        let name = format!("{} {generation}", plan.name);
        let mut guard = run.fit([&name, "guard"], &effort, &cases)?;
        cases.raise(&mut guard, plan.share, plan.strict);
        if generation >= plan.generations {
            return Ok(guard);
        }
        let stored = guard.store();
        let task = |index| search(wider, [&network, &stored.network()], stream(seed, &name, index));
        let found: Vec<_> = (0..climbs).into_par_iter().map(task).collect::<Result<_, _>>()?;
        cases.dangerous.extend(found.into_iter().flatten());
    }
}
