//! The loss of a trade network, on the price and on three derivatives for each exercise, and its
//! gradient to the weights.
//!
//! With the misses in the derivatives held still, their part of the loss changes as the price's
//! slope along one direction does. So its gradient is the difference between the price's gradients
//! at a trade and a short step away, and training runs the very code that prices.

use super::samples::{Exercise, Sample};
use crate::nn::network::recurrent::Given;
use crate::nn::simd::{Isa, Simd, Single, Vector, dispatch, enter};
use crate::nn::twin::recurrent::{Standard, Unrolled};
use crate::nn::twin::{Architecture, Failure, Objective};
use crate::surrogates::trade::column::MANY_TOGETHER;
use crate::surrogates::trade::links::LEAST_STEP;
use crate::surrogates::trade::sheet::{Adjoints, Sheet};

/// The trades of a group, which all have as many exercises.
pub(super) const GROUP: usize = 16;
/// Near the mean and the deviation of each feature.
pub(super) const STANDARD: Standard = [
    [0.5, 0.33],
    [0.0, 1.0],
    [0.4, 0.33],
    [0.0, 0.12],
    [0.0, 1.0],
    [0.0, 0.33],
    [0.0, 0.67],
    [3.3, 3.3],
];

/// The short step, as a share of whatever it changes most.
const NUDGE: f64 = 0.01;
/// Beyond this share of a trade's deviation, the loss grows only as the error does.
const LINEAR_FROM: f64 = 8e-4;
/// At this many times that, it grows only as the error's log does. A recurrence that has run away
/// on some trade would otherwise throw the whole fit.
const LOGARITHMIC_FROM: f64 = 3.0;
/// The exact pricer does not tell apart the vegas of exercises whose variances are this close.
const TIED: f64 = 4.1e-4;
/// The weight of the derivative to a swaplet's slope, against that to its value.
const SLOPE_WEIGHT: f32 = 0.3;

type Lanes = [f32; GROUP];

pub(super) struct Group {
    exercises: Vec<Exercise<Lanes>>,
    price: Lanes,
    error_scale_bp: Lanes,
    /// The sum of the swaplets' deviations, and the mean of their variances.
    deviation: Lanes,
    variance: Lanes,
}

impl Group {
    pub fn new(samples: &[Sample; GROUP]) -> Self {
        let lanes = |pick: &dyn Fn(&Sample) -> f32| samples.each_ref().map(pick);
        let total = |pick: fn(&Exercise<f32>) -> f32| {
            lanes(&|sample| sample.exercises.iter().map(pick).sum())
        };
        let count = samples[0].exercises.len();
        let exercise = |at| Exercise::gathered(|pick| lanes(&|sample| pick(&sample.exercises[at])));
        Self {
            exercises: (0..count).map(exercise).collect(),
            price: lanes(&|sample| sample.price as f32),
            error_scale_bp: lanes(&|sample| sample.error_scale_bp as f32),
            deviation: total(|exercise| exercise.first * exercise.variance.sqrt()),
            variance: total(|exercise| exercise.variance).map(|sum| sum / count as f32),
        }
    }
}

/// A change in one exercise: in its swaplet's value, in its slope, and in its variance.
#[derive(Clone, Copy, Default)]
struct Direction {
    value: Lanes,
    slope: Lanes,
    variance: Lanes,
}

pub(super) struct Loss {
    pub groups: Vec<Group>,
    groups_in_batch: usize,
    passes: Passes,
}

struct Passes {
    differential_weight: f32,
    network: Unrolled,
    sheet: Box<Sheet<MANY_TOGETHER>>,
    adjoints: Box<Adjoints<MANY_TOGETHER>>,
    /// The misses in the derivatives, each times its weight in the loss.
    directions: Vec<Direction>,
}

impl Loss {
    pub fn new(architecture: Architecture, batch: usize, differential_weight: f64) -> Self {
        let most = MANY_TOGETHER / GROUP;
        let passes = Passes {
            differential_weight: differential_weight as f32,
            network: Unrolled::new(architecture, STANDARD, most),
            sheet: Box::new(Sheet::ZERO),
            adjoints: Box::new(Adjoints::ZERO),
            directions: vec![Direction::default(); most],
        };
        Self { groups: vec![], groups_in_batch: batch / GROUP, passes }
    }
}

impl Objective for Loss {
    fn gradient(
        &mut self,
        weights: &[f32],
        batch: usize,
        gradient: &mut [f32],
    ) -> Result<f32, Failure> {
        let (isa, passes, mut loss) = (Isa::best(), &mut self.passes, 0.0);
        passes.network.load(weights);
        for group in &self.groups[batch * self.groups_in_batch..][..self.groups_in_batch] {
            loss += dispatch!(isa, S => passes.add(S, group));
        }
        dispatch!(isa, S => passes.network.write_gradient::<<S as Simd>::F32>(gradient));
        Ok(loss / (GROUP * self.groups_in_batch) as f32)
    }
}

/// `apart` where an exercise's variance is below the next one's, and `tied` elsewhere.
#[inline(always)]
fn if_apart<V: Single>(exercise: &Exercise<Lanes>, apart: V, tied: V) -> V {
    (V::new(exercise.variance) * V::splat(TIED)).select_below(V::new(exercise.step), apart, tied)
}

/// The weight of a price against its risk. The guard lets a trade grow until its error scale meets
/// the bound, so that the price counts for more where that scale is small for the trade's `size`.
#[inline(always)]
fn price_weight<V: Single>(size: V, error_scale_bp: V) -> V {
    let ease = size * V::splat(10.0) / (error_scale_bp + V::splat(0.1));
    V::splat(1.0) + ease.min(V::splat(10.0))
}

/// How each trade of a group is missed.
struct Verdict<V> {
    /// In the price.
    weighted_miss: V,
    /// The weighted sum of the squares of all its misses.
    square: V,
    /// The derivative of its loss to that sum.
    pull: V,
}

impl Passes {
    /// Prices a group, and sets its directions.
    #[inline(always)]
    fn judge<S: Simd>(&mut self, simd: S, group: &Group) -> Verdict<S::F32> {
        let (one, deviation) = (S::F32::splat(1.0), S::F32::new(group.deviation));
        // The group before may have left NaN in what this one reads but does not write.
        self.directions.fill(Direction::default());
        for list in self.sheet.outputs.lists() {
            S::F32::zero().store(&mut list[16 * (group.exercises.len() - 1)..]);
        }
        let miss = self.enter_price(simd, group, S::F32::zero()) - S::F32::new(group.price);
        // Prices are judged in bp and risk as a share, so that the weight lies between the two.
        let size = deviation.max(S::F32::splat(0.01));
        let weighted_miss = miss * price_weight(size, S::F32::new(group.error_scale_bp));
        let square = weighted_miss.mul_add(miss, self.weigh_misses(group));
        let weight = (S::F32::splat(0.3) / size).min(one) * S::F32::splat(1e5) / size;
        let linear_from = deviation * S::F32::splat(LINEAR_FROM);
        let softening = (one + square / (linear_from * linear_from)).sqrt();
        let pull = weight / softening * (S::F32::splat(LOGARITHMIC_FROM) / softening).min(one);
        Verdict { weighted_miss, square, pull }
    }

    /// Adds half the gradient of a group's loss to the network's, and returns about that loss.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, group: &Group) -> f32 {
        let Verdict { weighted_miss, square, pull } = self.judge(simd, group);
        let (one, nudge) = (S::F32::splat(1.0), self.nudge::<S::F32>(group));
        self.accumulate(simd, pull * (weighted_miss - one / nudge));
        self.enter_price(simd, group, nudge);
        self.accumulate(simd, pull / nudge);
        // The gradient leaves out a trade on which the recurrence has run away, and so does this.
        let losses = pull * square;
        losses.select_below(S::F32::splat(1e30), losses, S::F32::zero()).sum()
    }

    #[inline(always)]
    fn accumulate<S: Simd>(&mut self, simd: S, factor: S::F32) {
        enter!(simd, self.network.accumulate(factor));
    }

    #[inline(always)]
    fn enter_price<S: Simd>(&mut self, simd: S, group: &Group, by: S::F32) -> S::F32 {
        enter!(simd, self.price(group, by))
    }

    /// The prices of a group that has moved `by` along its directions. It leaves all derivatives.
    #[inline(always)]
    fn price<V: Single>(&mut self, group: &Group, by: V) -> V {
        let (count, Self { network, sheet, adjoints, directions, .. }) =
            (group.exercises.len(), self);
        for (index, exercise) in group.exercises.iter().enumerate() {
            let (at, moments, length) = (16 * index, &mut sheet.moments, V::new(exercise.length));
            let (own, next) = (&directions[index], &directions[(index + 1).min(count - 1)]);
            // A value is added half on each edge, and a slope as a pair of opposite amounts.
            let value = V::new(own.value) * by;
            let on_end = V::new(own.slope).mul_add(by, value * length * V::splat(0.5));
            moments.value.set(at, V::new(exercise.value) + value);
            moments.first.set(at, V::new(exercise.first) - on_end);
            moments.second.set(at, V::new(exercise.second) + on_end * length);
            moments.third.set(at, V::new(exercise.third) - on_end * length * length);
            moments.length.set(at, length);
            moments.variance.set(at, V::new(own.variance).mul_add(by, V::new(exercise.variance)));
            let rise = V::new(next.variance) - V::new(own.variance);
            moments.step.set(at, rise.mul_add(by, V::new(exercise.step)));
        }
        sheet.describe::<V>(count);
        network.run::<V>(count - 1, sheet.features.given(), sheet.outputs.lists());
        sheet.price_increments::<V>(count, Some(adjoints));
        network.carry_back::<V>(adjoints.outputs.lists(), adjoints.features.given());
        let Given { features, recall } = adjoints.features.given();
        for list in features.into_iter().chain([recall]) {
            V::zero().store(&mut list[16 * (count - 1)..]);
        }
        sheet.carry_back::<V>(count, adjoints);
        let mut price = V::zero();
        for index in 0..count {
            price = price + sheet.increments.get(16 * index);
        }
        price
    }

    /// Sets the directions, and returns the weighted sum of the squared misses in the derivatives.
    #[inline(always)]
    fn weigh_misses<V: Single>(&mut self, group: &Group) -> V {
        let (count, deviation) = (group.exercises.len(), V::new(group.deviation));
        let weight = V::broadcast(self.differential_weight * count as f32);
        let value_weight =
            deviation * deviation * V::broadcast(self.differential_weight / count as f32);
        let (mut total, mut vega_miss) = (V::zero(), V::zero());
        for (index, exercise) in group.exercises.iter().enumerate() {
            let (at, amounts, length) =
                (16 * index, &self.adjoints.amounts, V::new(exercise.length));
            let start = V::zero() - self.sheet.swaplets.centre.get(at);
            let (end, cube): (V, V) = (start + length, amounts.cube.get(at));
            let (linear, square): (V, V) = (amounts.linear.get(at), amounts.square.get(at));
            let by_start = start.mul_add(
                start.mul_add(start.mul_add(cube, square), linear),
                amounts.constant.get(at),
            );
            let chord =
                linear + square * (start + end) + cube * (start * start + start * end + end * end);
            let slope_miss = chord - (V::new(exercise.by_end) - V::new(exercise.by_start)) / length;
            let value_miss =
                by_start - V::new(exercise.by_start) + slope_miss * length * V::splat(0.5);

            // Exercises that share a variance share a quote, so that only their sum is judged.
            vega_miss =
                vega_miss + self.adjoints.swaplets.variance.get(at) - V::new(exercise.by_variance);
            let judged = if index + 1 < count {
                if_apart(exercise, vega_miss, V::zero())
            } else {
                vega_miss
            };
            vega_miss = vega_miss - judged;

            let (first, variance) = (V::new(exercise.first), V::new(exercise.variance));
            let value = value_miss * value_weight;
            let slope = slope_miss * first * first * weight * V::broadcast(SLOPE_WEIGHT);
            let variance = judged
                * variance
                * V::new(group.variance).mul_add(V::splat(0.1), variance)
                * weight;
            total = total + value * value_miss + slope * slope_miss + variance * judged;
            self.directions[index] = Direction {
                value: value.lanes(),
                slope: slope.lanes(),
                variance: variance.lanes(),
            };
        }
        for index in (0..count - 1).rev() {
            let (own, next) =
                (self.directions[index].variance, self.directions[index + 1].variance);
            self.directions[index].variance =
                if_apart(&group.exercises[index], V::new(own), V::new(next)).lanes();
        }
        total
    }

    /// How far to move along the directions, so that nothing changes by more than [`NUDGE`].
    #[inline(always)]
    fn nudge<V: Single>(&self, group: &Group) -> V {
        let (count, mut fastest) = (group.exercises.len(), V::splat(1e-12));
        for (index, exercise) in group.exercises.iter().enumerate() {
            let (own, next) =
                (&self.directions[index], &self.directions[(index + 1).min(count - 1)]);
            let (first, variance) = (V::new(exercise.first), V::new(exercise.variance));
            let scale: V = self.sheet.links.scale.get(16 * index.min(count - 2));
            let step = (scale * scale).mul_add(V::splat(LEAST_STEP), V::new(exercise.step));
            let rates = [
                V::new(own.value) / (first * scale.min(variance.sqrt())),
                V::new(own.slope) / first,
                V::new(own.variance) / variance,
                (V::new(next.variance) - V::new(own.variance)) * V::splat(0.3) / step,
            ];
            for rate in rates {
                fastest = fastest.max(rate.abs());
            }
        }
        V::splat(NUDGE) / fastest
    }
}

#[test]
fn the_gradient_to_the_weights_matches_finite_differences() {
    use super::samples::Space;
    use crate::nn::network::recurrent::{INPUTS, OUTPUTS};
    use crate::surrogates::trade::guard::Bounds;
    use crate::train::search::Sampler;
    use crate::train::{Config, stream};

    const STEP: f32 = 0.02;
    let (settings, mut random) = (Config::preset("trade-10").unwrap().0, stream(1, "test", 0));
    let architecture = Architecture { inputs: INPUTS, width: 16, depth: 2, outputs: OUTPUTS };
    for exercises in [2, 5, 10] {
        let (ranges, bounds) = (settings.market_ranges(), Bounds::of(&settings.trade_domain()));
        let space = Space { exercises: exercises..=exercises, ranges, bounds };
        let mut sampler = space.sampler();
        let middling = vec![0.5; sampler.dimension()];
        let sample = sampler.sample(&middling).unwrap();
        let mut loss = Loss::new(architecture, GROUP, 0.02);
        // With one trade in every lane, no lane's gradient is cut down.
        loss.groups.push(Group::new(&std::array::from_fn(|_| sample.clone())));
        let weights = architecture.random_weights(&mut random);
        let mut gradient = vec![0.0; weights.len()];
        loss.gradient(&weights, 0, &mut gradient).unwrap();

        let mut square_and_pull = |at: usize, step: f32| {
            let mut moved = weights.clone();
            moved[at] += step;
            loss.passes.network.load(&moved);
            dispatch!(Isa::best(), S => {
                let verdict = loss.passes.judge(S, &loss.groups[0]);
                (verdict.square.largest(), verdict.pull.sum())
            })
        };
        let (_, pull) = square_and_pull(0, 0.0);
        for layer in architecture.layers() {
            let (mut error, mut size) = (0.0, 0.0);
            for at in layer.range {
                let rise = square_and_pull(at, STEP).0 - square_and_pull(at, -STEP).0;
                let expected = f64::from(0.5 * pull * rise / (2.0 * STEP));
                error += (f64::from(gradient[at]) - expected).powi(2);
                size += expected.powi(2);
            }
            // The trainer's own short step is one-sided, and so may be off by its length.
            let share = (error / size).sqrt();
            assert!(share < NUDGE, "{exercises} exercises: off by {share}");
        }
    }
}
