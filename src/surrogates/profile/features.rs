//! How a profile network sees a trade's flows, and the chain rule back to them.
//!
//! Each exercise is summed up, for a payer, by suffix sums over its flows:
//!
//! - `u`, the forward value, and `B`, the bond that the later flows make;
//! - `a₁ = −Σc·d` and `a₂ = −Σc·d²`, with each loading `d` measured from the exercise's own edge;
//! - the centre `w = a₂/2a₁`, about which the swap is nearly straight in the state, with slope
//!   `s = a₁ + u·w`;
//! - the deviation `σ = s√ζ`, and Bachelier's value `e(u, σ)`, which is nearly the European.
//!
//! The price is `P + S·network`, where `S` is the root mean square of `σ`, and `P` is a soft
//! maximum of `e`. So the network learns only a small, scale-free premium. Its inputs are profiles
//! along the exercises, stretched onto a fixed number of knots, so that trades of all lengths look
//! alike. A receiver is a payer with the state mirrored, which flips the last two profiles.

use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::simd::Single;
use crate::nn::simd::math::{exp, normal};

/// The rows of sixteen lanes that hold the exercises of each profile network.
pub(crate) const SHORT: usize = 1;
pub(crate) const LONG: usize = 2;

/// Each profile's knots: the Europeans, the variance, the slope, the loading and the centre.
const fn knots(rows: usize) -> [usize; 5] {
    if rows == SHORT { [10, 10, 10, 8, 8] } else { [30, 30, 18, 8, 8] }
}

pub(super) const fn most_exercises(rows: usize) -> usize {
    knots(rows)[0]
}

/// The knots, the level of `P/S`, and one over the number of exercises.
pub(crate) const fn inputs(rows: usize) -> usize {
    48 * rows
}

/// For each input, the place in the profiles on its left, and its share of the way to the next.
struct Stretch {
    place: [u8; 94],
    share: [f32; 94],
}

const fn stretches<const COUNT: usize>(rows: usize) -> [Stretch; COUNT] {
    let mut all = [const { Stretch { place: [0; 94], share: [0.0; 94] } }; COUNT];
    let mut exercises = 2;
    while exercises < COUNT {
        let (mut profile, mut knot, mut input) = (0, 0, 0);
        while profile < 5 {
            let count = knots(rows)[profile];
            let even = knot as f64 / (count - 1) as f64;
            // Sparse profiles crowd their knots at the start, where a short period may be.
            let along = if count < most_exercises(rows) { even * (0.6 + 0.4 * even) } else { even };
            let position = along * (exercises - 1) as f64;
            let left = if knot + 1 == count { exercises - 2 } else { position as usize };
            all[exercises].place[input] = (16 * rows * profile + left) as u8;
            all[exercises].share[input] = (position - left as f64) as f32;
            (knot, input) = (knot + 1, input + 1);
            if knot == count {
                (profile, knot) = (profile + 1, 0);
            }
        }
        exercises += 1;
    }
    all
}

#[inline(always)]
fn stretch(rows: usize, exercises: usize) -> &'static Stretch {
    static FOR_SHORT: [Stretch; 11] = stretches(SHORT);
    static FOR_LONG: [Stretch; 31] = stretches(LONG);
    if rows == SHORT { &FOR_SHORT[exercises] } else { &FOR_LONG[exercises] }
}

/// 1 in the first `count` lanes from `start`, and 0 after them.
#[inline(always)]
pub(super) fn first_lanes<V: Single>(start: usize, count: usize) -> V {
    let lane = V::new([0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.]);
    lane.select_below(V::broadcast(count as f32 - start as f32), V::splat(1.0), V::zero())
}

/// A number for each exercise, with room to read a row from the next exercise on.
pub(crate) type Column = [f32; 40];

/// A price's derivatives to `forward`, `first`, `second`, `loading` and `variance`.
pub(crate) type Adjoints<V, const ROWS: usize> = [[V; ROWS]; 5];

/// The suffix sums, with loadings in units of their whole span. Spare lanes hold harmless values.
pub(crate) struct Sums {
    span: f64,
    pub forward: Column,
    pub bond: Column,
    /// From each edge's loading to the next.
    pub gap: Column,
    first: Column,
    second: Column,
    loading: Column,
    pub variance: Column,
}

impl Sums {
    #[inline(always)]
    pub fn new(flows: &Flows<'_>) -> Self {
        let (count, span) = (flows.exercises().min(30), -flows.loading[0]);
        let (zeros, ones) = ([0.0; 40], [1.0; 40]);
        let mut sums = Self {
            span,
            forward: zeros,
            bond: ones,
            gap: ones,
            first: ones,
            second: zeros,
            loading: zeros,
            variance: ones,
        };
        let (loading, tail) = (&flows.loading[..=count], &flows.tail[..=count]);
        let (head, variance) = (&flows.head[..count], &flows.variance[..count]);
        let (mut bond, mut first, mut second, scale) = (0.0, 0.0, 0.0, 1.0 / span);
        for k in (0..count).rev() {
            let (gap, later) = ((loading[k + 1] - loading[k]) * scale, first);
            bond -= tail[k + 1];
            first += gap * bond;
            second += gap * (first + later);
            (sums.forward[k], sums.bond[k]) = ((head[k] - bond) as f32, bond as f32);
            (sums.gap[k], sums.loading[k]) = (gap as f32, (loading[k] * scale) as f32);
            (sums.first[k], sums.second[k]) = (first as f32, second as f32);
            sums.variance[k] = (variance[k] * (span * span)) as f32;
        }
        sums
    }
}

/// Sixteen exercises.
#[derive(Clone, Copy)]
pub(super) struct Row<V> {
    centre: V,
    pub slope: V,
    /// `√ζ`.
    pub root: V,
    pub european: V,
    /// The derivatives of `european` to the forward value and to the deviation.
    share: V,
    density: V,
    /// `exp((e − P)/S)`.
    height: V,
}

pub(crate) struct Features<'a, V, const ROWS: usize> {
    pub(super) sums: &'a Sums,
    pub(super) count: usize,
    pub(super) sign: f32,
    pub(super) rows: [Row<V>; ROWS],
    /// `S`.
    pub scale: f32,
    /// `P`.
    pub base: f32,
    /// The largest `e`.
    pub(super) max_european: f32,
    /// The root mean square of the slopes, and `S` over it.
    usual_slope: f32,
    pub(super) usual_root: f32,
}

impl<'a, V: Single, const ROWS: usize> Features<'a, V, ROWS> {
    /// For flows with one period to each of 2 to `most_exercises(ROWS)` exercises.
    #[inline(always)]
    pub(crate) fn new(flows: &Flows<'_>, sums: &'a Sums) -> Self {
        let (count, sign, zero) = (flows.exercises(), flows.sign as f32, V::zero());
        let blank = Row {
            centre: zero,
            slope: zero,
            root: zero,
            european: zero,
            share: zero,
            density: zero,
            height: zero,
        };
        let mut rows = [blank; ROWS];
        let (mut slopes, mut deviations, mut max_european) = (zero, zero, zero);
        for (index, row) in rows.iter_mut().enumerate() {
            let (at, live) = (16 * index, first_lanes::<V>(16 * index, count));
            let (first, forward) = (V::load(&sums.first[at..]), V::load(&sums.forward[at..]));
            row.centre = V::load(&sums.second[at..]) / (first + first);
            row.root = V::load(&sums.variance[at..]).sqrt();
            let slope = forward.mul_add(row.centre, first);
            let (value, deviation) = (forward * V::broadcast(sign), slope * row.root);
            (row.share, row.density) = normal(value / deviation);
            row.european = value.mul_add(row.share, deviation * row.density) * live;
            row.slope = slope * live;
            slopes = row.slope.mul_add(slope, slopes);
            deviations = (deviation * live).mul_add(deviation, deviations);
            max_european = max_european.max(row.european);
        }
        let mean = 1.0 / count as f32;
        let scale = libm::sqrtf(deviations.sum() * mean);
        let (usual_slope, max_european) =
            (libm::sqrtf(slopes.sum() * mean), max_european.largest());

        // P = ¼S·ln(mean of exp(4e/S)).
        let mut powers = zero;
        for (index, row) in rows.iter_mut().enumerate() {
            let below = (row.european - V::broadcast(max_european)) * V::broadcast(1.0 / scale);
            row.height = exp(below.max(V::splat(-20.0))) * first_lanes::<V>(16 * index, count);
            let square = row.height * row.height;
            powers = square.mul_add(square, powers);
        }
        let power = powers.sum() * mean;
        let lift = V::broadcast(power).rsqrt().sqrt();
        for row in &mut rows {
            row.height = row.height * lift;
        }
        let base = max_european + 0.25 * scale * libm::logf(power);
        Self {
            sums,
            count,
            sign,
            rows,
            scale,
            base,
            max_european,
            usual_slope,
            usual_root: scale / usual_slope,
        }
    }

    #[inline(always)]
    pub fn inputs(&self) -> [f32; 96] {
        let mut profiles = [[[0.0; 16]; ROWS]; 5];
        let (root, tilt) =
            (V::broadcast(self.usual_root), V::broadcast(self.usual_root * self.sign));
        for (index, row) in self.rows.iter().enumerate() {
            let at = 16 * index;
            profiles[0][index] = row.height.lanes();
            profiles[1][index] = (row.root / (row.root + root)).lanes();
            profiles[2][index] = (row.slope * V::broadcast(1.0 / self.usual_slope)).lanes();
            profiles[3][index] = (V::load(&self.sums.loading[at..]) * tilt).lanes();
            profiles[4][index] = (row.centre * tilt).lanes();
        }
        let profiles = profiles.as_flattened().as_flattened();
        let (stretch, last) = (stretch(ROWS, self.count), inputs(ROWS) - 2);
        let mut inputs = [0.0; 96];
        for k in 0..last {
            let place = usize::from(stretch.place[k]).min(80 * ROWS - 2);
            inputs[k] =
                profiles[place] + stretch.share[k] * (profiles[place + 1] - profiles[place]);
        }
        inputs[last] = self.base / (self.base + self.scale);
        inputs[last + 1] = 1.0 / self.count as f32;
        inputs
    }

    /// The derivatives of `P + S·output` to the sums, from those of the output to the inputs.
    /// Below, a name that starts with `by_` is the derivative of that price to the rest of it.
    #[inline(always)]
    pub(super) fn adjoints(&self, output: f32, slopes: &[f32; 96]) -> Adjoints<V, ROWS> {
        let (stretch, last) = (stretch(ROWS, self.count), inputs(ROWS) - 2);
        // With one array, each addition would wait for the one before.
        let mut halves = [[[[0.0; 16]; ROWS]; 5]; 2];
        let [lefts, rights] =
            halves.each_mut().map(|half| half.as_flattened_mut().as_flattened_mut());
        for k in 0..last {
            let (place, right) =
                (usize::from(stretch.place[k]).min(80 * ROWS - 2), slopes[k] * stretch.share[k]);
            lefts[place] += slopes[k] - right;
            rights[place + 1] += right;
        }
        let mut profiles = [[V::zero(); ROWS]; 5];
        for (row, profile) in profiles.as_flattened_mut().iter_mut().enumerate() {
            *profile = V::load(&lefts[16 * row..]) + V::load(&rights[16 * row..]);
        }
        let Self { sums, scale, base, usual_slope, usual_root, sign, .. } = *self;
        let (all, mean, zero) = (V::broadcast, 1.0 / self.count as f32, V::zero());

        // The derivatives to the shared scalars come first, as every lane needs them.
        let (mut heights, mut spread, mut weighted, mut roots, mut slopes_sum) =
            (zero, zero, zero, zero, zero);
        let mut by_root = [zero; ROWS];
        for (index, row) in self.rows.iter().enumerate() {
            let at = 16 * index;
            let (by_log_height, above) =
                (profiles[0][index] * row.height, row.european - all(base));
            let square = row.height * row.height;
            heights = heights + by_log_height;
            spread = by_log_height.mul_add(above, spread);
            weighted = (square * square).mul_add(above, weighted);
            let total = row.root + all(usual_root);
            let common = profiles[1][index] / (total * total);
            by_root[index] = common * all(usual_root * scale);
            let tilts =
                profiles[3][index] * V::load(&sums.loading[at..]) + profiles[4][index] * row.centre;
            roots = roots + tilts * all(sign) - common * row.root;
            slopes_sum = profiles[2][index].mul_add(row.slope, slopes_sum);
        }
        let by_level = slopes[last] * scale / ((base + scale) * (base + scale));
        let by_base = 1.0 - heights.sum() + by_level * scale;
        let by_log_root = roots.sum() * scale * usual_root;
        let by_log_scale =
            scale * (output - by_level * base) - spread.sum() - by_base * mean * weighted.sum()
                + by_log_root;
        let by_log_slope = -slopes_sum.sum() * scale / usual_slope - by_log_root;

        let mut adjoints = [[zero; ROWS]; 5];
        let tilt = all(usual_root * sign * scale);
        for (index, row) in self.rows.iter().enumerate() {
            let at = 16 * index;
            let square = row.height * row.height;
            let by_european =
                profiles[0][index] * row.height + square * square * all(by_base * mean);
            let by_deviation = by_european * row.density
                + row.slope * row.root * all(by_log_scale * mean / (scale * scale));
            let by_slope = by_deviation * row.root
                + profiles[2][index] * all(scale / usual_slope)
                + row.slope * all(by_log_slope * mean / (usual_slope * usual_slope));
            let by_centre = profiles[4][index] * tilt + by_slope * V::load(&sums.forward[at..]);
            let per_first = by_centre / V::load(&sums.first[at..]);
            adjoints[0][index] = by_european * row.share * all(sign) + by_slope * row.centre;
            adjoints[1][index] = by_slope - per_first * row.centre;
            adjoints[2][index] = per_first * all(0.5);
            adjoints[3][index] = profiles[3][index] * tilt;
            let by_root = by_deviation.mul_add(row.slope, by_root[index]);
            adjoints[4][index] = by_root / (row.root + row.root);
        }
        adjoints
    }
}

impl Sums {
    /// The reverse of [`Self::new`]. The span needs no derivative, as it only sets the units.
    #[inline(always)]
    pub fn write_gradient<V: Single, const ROWS: usize>(
        &self,
        count: usize,
        adjoints: &Adjoints<V, ROWS>,
        gradient: &mut Gradient<'_>,
    ) {
        let (count, lanes) =
            (count.min(most_exercises(ROWS)), adjoints.map(|adjoint| adjoint.map(V::lanes)));
        let adjoints = lanes.each_ref().map(|adjoint| adjoint.as_flattened());
        let (loading, tail) = (&mut gradient.loading[..=count], &mut gradient.tail[..=count]);
        let (head, variance) = (&mut gradient.head[..count], &mut gradient.variance[..count]);
        let (mut by_second, mut by_first, mut by_bond) = (0.0, 0.0, 0.0);
        let (mut by_gap_before, mut from_second, mut by_loadings) = (0.0, 0.0, 0.0);
        let (scale, square) = (1.0 / self.span, self.span * self.span);
        for k in 0..count {
            by_second += adjoints[2][k];
            let from_this = by_second * self.gap[k];
            by_first += adjoints[1][k] + from_second + from_this;
            by_bond += by_first * self.gap[k] - adjoints[0][k];
            let both_firsts = 2.0 * self.first[k] - self.gap[k] * self.bond[k];
            let by_gap = by_first * self.bond[k] + by_second * both_firsts;
            (head[k], tail[k + 1]) = (adjoints[0][k].into(), (-by_bond).into());
            loading[k] = f64::from(adjoints[3][k] - by_gap + by_gap_before) * scale;
            variance[k] = f64::from(adjoints[4][k]) * square;
            (by_gap_before, from_second, by_loadings) =
                (by_gap, from_this, by_loadings + adjoints[3][k]);
        }
        (tail[0], loading[count]) = (0.0, f64::from(by_gap_before - by_loadings) * scale);
    }
}
