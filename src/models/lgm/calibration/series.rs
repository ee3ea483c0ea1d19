//! Eight Europeans at once, each as a series in Hermite polynomials.
//!
//! In units in which the span of the loadings is 1, a flow is worth `exp(y·x − ½y²ζ) = Σ yᵖ·hₚ`,
//! where `h₀ = 1` and `(p + 1)·hₚ₊₁ = x·hₚ − ζ·hₚ₋₁`. So a swap of moments `mₚ` is worth `Σ mₚ·hₚ`.
//! With `v = √ζ`, and a break-even of `x = v·z`, its payer's European is
//! `m₀·Φ(−z) + v·φ(z)·Σ mₚ₊₁·hₚ/(p + 1)`. The receiver's has `−Φ(z)` in place of `Φ(−z)`.

use super::moments::TERMS;
use crate::models::lgm::powers::Row;
use crate::nn::simd::Double;
use crate::nn::simd::math::normal;

const MOST_STEPS: usize = 6;
/// A step this small, in deviations, leaves an error of the order of its square.
const SETTLED: f64 = 3e-5;
/// The largest `|y|·v·(|z| + 4)` at which 8, 12 and 16 terms are good to 1e-9 of the flows.
const REACHES: [f64; 3] = [0.7, 1.9, 3.3];
/// Beyond these, rounding in the moments would show.
const LARGEST_DEVIATION: f64 = 8.0;
const FURTHEST_BREAK_EVEN: f64 = 7.0;

/// `1/(p + 1)`.
pub(super) const RECIPROCALS: [[f64; 8]; 2] = {
    let (mut reciprocals, mut p) = ([[0.0; 8]; 2], 0);
    while p < TERMS {
        reciprocals[p / 8][p % 8] = 1.0 / (p + 1) as f64;
        p += 1;
    }
    reciprocals
};

/// A break-even `x`, and the deviation `v`.
#[derive(Clone, Copy)]
pub(super) struct Point<V> {
    pub state: V,
    pub deviation: V,
}

/// `hₚ` at a point, for one `p` after another.
struct Hermite<V> {
    state: V,
    /// `−ζ`.
    less_variance: V,
    before: V,
    current: V,
}

impl<V: Double> Hermite<V> {
    #[inline(always)]
    fn new(Point { state, deviation }: Point<V>) -> Self {
        Self {
            state,
            less_variance: V::zero() - deviation * deviation,
            before: V::zero(),
            current: V::splat(1.0),
        }
    }

    /// From `hₚ` to `hₚ₊₁`. Returns `hₚ/(p + 1)`.
    #[inline(always)]
    fn advance(&mut self, p: usize) -> V {
        let reciprocal = V::splat(RECIPROCALS.as_flattened()[p]);
        let shared = self.current * reciprocal;
        let next = self.state.mul_add(shared, self.less_variance * (self.before * reciprocal));
        (self.before, self.current) = (self.current, next);
        shared
    }
}

/// The price of each European, once its break-even is found.
pub(super) struct Solution<V> {
    pub point: Point<V>,
    pub price: V,
    /// The derivative of `price` to the deviation.
    pub vega: V,
    /// `Φ(−z)` for a payer, or `−Φ(z)` for a receiver.
    pub share: V,
    /// `φ(z)`.
    pub density: V,
    /// 1 where the series vouches for all these, and 0 elsewhere.
    pub sound: V,
    pub terms: usize,
}

/// One European in each lane.
pub(super) struct Europeans<V> {
    /// `m₀`.
    pub forward: V,
    /// `m₁` and on.
    pub moments: [[V; 8]; 2],
    /// 1 for a payer, −1 for a receiver.
    pub sign: V,
    /// The largest `|y|`.
    pub reach: V,
}

impl<V: Double> Europeans<V> {
    /// About the centre at which `m₂` is 0, a swap is nearly straight in the state. Returns that
    /// centre, the slope there, and a sixth of the third moment over the slope.
    #[inline(always)]
    fn straightened(&self) -> (V, V, V) {
        let (forward, [first, second, third, ..]) = (self.forward, self.moments[0]);
        let slope = (first * first - forward * second).sqrt();
        let centre = second / (first + slope);
        let cross = centre * (second - centre * first) * V::splat(3.0);
        let third = third - cross - centre * centre * centre * forward;
        (centre, slope, third / (slope * V::splat(6.0)))
    }

    /// Near the point at which each swap's value has the given normal deviation.
    #[inline(always)]
    pub fn guess(&self, swap_deviation: V) -> Point<V> {
        let (_, slope, bend) = self.straightened();
        let (plain, distance) = (swap_deviation / slope, self.forward / slope);
        self.guess_break_even(
            plain * (V::splat(1.0) + bend * (plain * plain - distance * distance)),
        )
    }

    /// Near each break-even at `deviation`.
    #[inline(always)]
    pub fn guess_break_even(&self, deviation: V) -> Point<V> {
        let (centre, slope, bend) = self.straightened();
        let (plain, variance) = (V::zero() - self.forward / slope, deviation * deviation);
        let cubic = plain * (plain * plain - V::splat(3.0) * variance);
        Point { state: plain - bend * cubic + centre * variance, deviation }
    }

    /// `|y|·v·(|z| + 4)`, by which the terms fall away.
    #[inline(always)]
    fn extent(&self, point: Point<V>) -> V {
        self.reach * point.deviation.mul_add(V::splat(4.0), point.state.abs())
    }

    /// Newton's method, for the break-even and, if there are `prices` to meet, the deviation too.
    #[inline(always)]
    pub fn solve(&self, mut point: Point<V>, prices: Option<V>) -> Solution<V> {
        let (zero, one) = (V::zero(), V::splat(1.0));
        // The margin allows for the way from the guess.
        let extent = 1.05 * self.extent(point).largest();
        let length = REACHES.iter().position(|&reach| extent < reach).unwrap_or(REACHES.len() - 1);
        let terms = 8 + 4 * length;
        let mut solution = Solution {
            point,
            price: zero,
            vega: zero,
            share: zero,
            density: zero,
            sound: zero,
            terms,
        };
        for _ in 0..MOST_STEPS {
            let (mut value, mut slope, mut tail) = (self.forward, zero, zero);
            let mut hermite = Hermite::new(point);
            for (quarter, moments) in
                self.moments.as_flattened()[..terms].as_chunks::<4>().0.iter().enumerate()
            {
                for (k, &moment) in moments.iter().enumerate() {
                    slope = moment.mul_add(hermite.current, slope);
                    tail = moment.mul_add(hermite.advance(4 * quarter + k), tail);
                    value = moment.mul_add(hermite.current, value);
                }
            }
            let per_deviation = one / point.deviation;
            let z = point.state * per_deviation;
            let (chance, density) = normal(zero - self.sign * z);
            let share = self.sign * chance;
            let (shift, vega) = ((zero - value) / slope, density * slope);
            // The price is at its highest on the true break-even.
            let regained = V::splat(0.5) * vega * shift * shift * per_deviation;
            let price = self.forward * share + point.deviation * density * tail + regained;
            let step = match prices {
                Some(prices) => (prices - price) / vega,
                None => zero,
            };
            // The break-even moves with the variance, by the swap's curvature over its slope.
            let drift = self.moments[0][1] / self.moments[0][0] * point.deviation * step;
            point = Point { state: point.state + shift + drift, deviation: point.deviation + step };
            let settled = (shift.abs() + step.abs()).select_below(
                V::splat(SETTLED) * point.deviation,
                one,
                zero,
            );
            // All is carried along the last step, at first order.
            let moved = density * (shift + drift - z * step) * per_deviation;
            let (price, share, density) =
                (vega.mul_add(step, price), share - moved, density - z * moved);
            solution = Solution { point, price, vega, share, density, sound: settled, terms };
            if settled.sum() == 8.0 {
                break;
            }
        }
        // Each test fails on NaN.
        let sound =
            self.extent(point).select_below(V::splat(REACHES[length]), solution.sound, zero);
        let sound = point.deviation.select_below(V::splat(LARGEST_DEVIATION), sound, zero);
        let sound = point.state.abs().select_below(
            V::splat(FURTHEST_BREAK_EVEN) * point.deviation,
            sound,
            zero,
        );
        // A deviation too small to divide by leaves no price.
        let sound = solution.price.abs().select_below(V::splat(f64::INFINITY), sound, zero);
        solution.sound = zero.select_below(solution.vega, sound, zero);
        solution
    }
}

/// The derivative of each European to a flow at `y`: `share + y·Σ rowₚ·yᵖ/(p + 1)`.
pub(super) struct Weights<V> {
    rows: [[V; 8]; 2],
}

impl<V: Double> Weights<V> {
    /// From the parts of a [`Solution`]. `break_even` is in deviations.
    #[inline(always)]
    pub fn new(break_even: V, deviation: V, density: V, terms: usize) -> Self {
        let mut hermite = Hermite::new(Point { state: break_even * deviation, deviation });
        let (height, mut columns) = (density * deviation, [[V::zero(); 8]; 2]);
        for (p, column) in columns.as_flattened_mut()[..terms].iter_mut().enumerate() {
            *column = hermite.current * height;
            hermite.advance(p);
        }
        let later = if terms > 8 { V::transpose(&columns[1]) } else { columns[1] };
        Self { rows: [V::transpose(&columns[0]), later] }
    }

    #[inline(always)]
    pub fn row(&self, lane: usize) -> Row<V> {
        Row([self.rows[0][lane], self.rows[1][lane]])
    }
}
