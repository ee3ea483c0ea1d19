//! One Gauss-Legendre panel: eight nodes on [−1, 1], and the polynomial through values on them.

use crate::nn::simd::Vector;
use crate::nn::simd::math::polynomial;

/// A number for each node of a panel.
pub(super) type Panel = [f64; 8];

pub(super) const NODES: Panel = [
    -0.9602898564975362,
    -0.7966664774136267,
    -0.525532409916329,
    -0.18343464249564978,
    0.18343464249564978,
    0.525532409916329,
    0.7966664774136267,
    0.9602898564975362,
];
pub(super) const WEIGHTS: Panel = [
    0.10122853629037706,
    0.22238103445337443,
    0.3137066458778869,
    0.36268378337836166,
    0.36268378337836166,
    0.3137066458778869,
    0.22238103445337443,
    0.10122853629037706,
];

/// `BASIS[node][power]`: the polynomial that is 1 on one node and 0 on the others.
const BASIS: [Panel; 8] = {
    let mut basis = [[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]; 8];
    let mut pair = 0;
    while pair < 64 {
        let (node, other) = (pair / 8, pair % 8);
        let mut power = 8;
        while node != other && power > 0 {
            power -= 1;
            let lower = if power > 0 { basis[node][power - 1] } else { 0.0 };
            basis[node][power] =
                (lower - NODES[other] * basis[node][power]) / (NODES[node] - NODES[other]);
        }
        pair += 1;
    }
    basis
};

/// `BASIS[power][node]`.
const BASIS_BY_POWER: [Panel; 8] = {
    let (mut turned, mut pair) = (BASIS, 0);
    while pair < 64 {
        turned[pair / 8][pair % 8] = BASIS[pair % 8][pair / 8];
        pair += 1;
    }
    turned
};

/// `Σ factors[k]·rows[k]`.
#[inline(always)]
pub(super) fn combine<V: Vector<Lane = f64, Array = Panel>>(
    factors: &Panel,
    rows: &[Panel; 8],
) -> V {
    let mut halves = [V::zero(); 2];
    for k in 0..8 {
        halves[k % 2] = V::splat(factors[k]).mul_add(V::new(rows[k]), halves[k % 2]);
    }
    halves[0] + halves[1]
}

/// The value and slope at `y` of the polynomial through `values`.
#[inline(always)]
pub(super) fn interpolate<V: Vector<Lane = f64, Array = Panel>>(
    values: &Panel,
    y: f64,
) -> (f64, f64) {
    let coefficients = combine::<V>(values, &BASIS).lanes();
    let (mut value, mut slope) = (0.0, 0.0);
    for coefficient in coefficients.iter().rev() {
        slope = slope * y + value;
        value = value * y + coefficient;
    }
    (value, slope)
}

/// Masses on the nodes that integrate, against any polynomial of degree 7, as the polynomial
/// through `values` does over `[from, to]` alone. This is how a kink stays on a regular grid.
#[inline(always)]
pub(super) fn masses<V: Vector<Lane = f64, Array = Panel>>(
    values: &Panel,
    from: f64,
    to: f64,
) -> V {
    if from <= -1.0 && to >= 1.0 {
        return V::new(*values) * V::new(WEIGHTS);
    }
    let (from, to) = (from.max(-1.0), to.min(1.0));
    let half = V::splat(0.5 * (to - from));
    let points = half.mul_add(V::new(NODES), V::splat(0.5 * (from + to)));
    let mut term =
        polynomial(points, &combine::<V>(values, &BASIS).lanes()) * half * V::new(WEIGHTS);
    let mut moments = [0.0; 8];
    for moment in &mut moments {
        *moment = term.sum();
        term = term * points;
    }
    combine(&moments, &BASIS_BY_POWER)
}
