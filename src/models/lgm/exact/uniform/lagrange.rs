//! The polynomial through the sixteen nodes around a boundary.
//!
//! The trapezoid rule integrates a smooth function on a uniform grid almost exactly, and only a
//! kink needs care. Each node near one is weighed by the integral, from the boundary on, of its part
//! in the piecewise Lagrange interpolant. So every choice stays a smooth function on the whole grid.

use crate::nn::simd::Single;

/// The nodes of a window before the cell in its middle.
pub(super) const BEFORE: usize = 7;
/// Later terms of Taylor's series are under 1e-7 of a function that the grid resolves.
const TERMS: usize = 8;

/// `BASIS[node][power]`: the polynomial that is 1 on one node and 0 on the others, in nodes from
/// the middle of the window.
const BASIS: [[f64; 16]; 16] = {
    let (mut basis, mut pair) = ([[0.0; 16]; 16], 0);
    while pair < 256 {
        let (node, other) = (pair / 16, pair % 16);
        if other == 0 {
            basis[node][0] = 1.0;
        }
        let mut power = 16;
        while node != other && power > 0 {
            power -= 1;
            let lower = if power > 0 { basis[node][power - 1] } else { 0.0 };
            basis[node][power] =
                (lower - (other as f64 - 7.5) * basis[node][power]) / (node as f64 - other as f64);
        }
        pair += 1;
    }
    basis
};

/// `TAYLOR[power][node]`.
const TAYLOR: [[f32; 16]; TERMS] = {
    let (mut taylor, mut pair) = ([[0.0; 16]; TERMS], 0);
    while pair < 16 * TERMS {
        taylor[pair / 16][pair % 16] = BASIS[pair % 16][pair / 16] as f32;
        pair += 1;
    }
    taylor
};

/// `STEP[power][node]`: each node's weight, as a polynomial in the boundary's place.
const STEP: [[f32; 16]; TERMS + 1] = {
    // In each later cell, a node stands one place earlier in that cell's window.
    let (mut step, mut later_cells, mut node) = ([[0.0; 16]; TERMS + 1], 0.0, 0);
    while node < 16 {
        let (mut upper_half, mut whole, mut half_power, mut power) = (0.0, 0.0, 0.5, 0);
        while power < 16 {
            let integral = BASIS[node][power] / (power + 1) as f64;
            if power < TERMS {
                step[power + 1][node] = -integral as f32;
            }
            upper_half += integral * half_power;
            whole += if power % 2 == 0 { 2.0 * integral * half_power } else { 0.0 };
            (half_power, power) = (0.5 * half_power, power + 1);
        }
        step[0][node] = (upper_half + later_cells) as f32;
        (later_cells, node) = (later_cells + whole, node + 1);
    }
    step
};

/// `Σ rows[k]·tᵏ`.
#[inline(always)]
fn at<V: Single, const N: usize>(rows: &[[f32; 16]; N], t: f32) -> V {
    let (square, mut halves) = (V::broadcast(t * t), [V::zero(); 2]);
    for k in (0..N).rev() {
        let row = V::new(rows[k]);
        halves[k % 2] = if k + 2 >= N { row } else { halves[k % 2].mul_add(square, row) };
    }
    halves[1].mul_add(V::broadcast(t), halves[0])
}

/// A place on the grid, in nodes from the first.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    /// The node on its left.
    pub cell: usize,
    /// From the middle of the cell: within ±½.
    pub offset: f32,
}

impl Spot {
    #[inline(always)]
    pub fn new(x: f64) -> Self {
        let cell = x as u32;
        Self { cell: cell as usize, offset: (x - f64::from(cell) - 0.5) as f32 }
    }

    /// The first node of the window around it.
    #[inline(always)]
    pub fn window(&self) -> isize {
        self.cell as isize - BEFORE as isize
    }

    /// On that window, the weights that take the part of a function from here on.
    #[inline(always)]
    fn weights<V: Single>(&self) -> V {
        at::<V, { TERMS + 1 }>(&STEP, self.offset)
    }

    /// Those weights, less the 0 and 1 of a plain cut between the nodes.
    #[inline(always)]
    pub fn corrections<V: Single>(&self) -> V {
        self.weights::<V>()
            - V::new([0., 0., 0., 0., 0., 0., 0., 0., 1., 1., 1., 1., 1., 1., 1., 1.])
    }

    /// The value here of the function with these values on the window.
    #[inline(always)]
    pub fn interpolate<V: Single>(&self, window: V) -> f32 {
        (at::<V, TERMS>(&TAYLOR, self.offset) * window).sum()
    }
}

/// Weights that take the part of a function from a boundary on: 0 well before it, and 1 well after.
pub(super) struct Step {
    /// The node that the first weight stands for.
    first: isize,
    weights: [[f32; 16]; 3],
}

impl Step {
    pub const UNSET: Self = Self { first: 0, weights: [[0.0; 16], [0.0; 16], [1.0; 16]] };

    /// `x` may be infinite.
    #[inline(always)]
    pub fn move_to<V: Single>(&mut self, x: f64) {
        if x.is_infinite() {
            self.first = if x < 0.0 { isize::MIN / 2 } else { isize::MAX / 2 };
        } else {
            let spot = Spot::new(x);
            (self.first, self.weights[1]) = (spot.window() - 16, spot.weights::<V>().lanes());
        }
    }

    /// The weights of one block of nodes.
    #[inline(always)]
    pub fn on_block<V: Single>(&self, block: usize) -> V {
        V::load(
            &self.weights.as_flattened()
                [(16 * block as isize - self.first).clamp(0, 32) as usize..],
        )
    }

    /// The first node whose weight is not 0.
    #[inline(always)]
    pub fn start(&self) -> usize {
        (self.first + 16).max(0) as usize
    }

    /// The first node whose weight is 1.
    #[inline(always)]
    pub fn end(&self) -> usize {
        (self.first + 32).max(0) as usize
    }
}

/// The polynomial through a window, near its middle.
pub(super) struct Local([f32; 16]);

impl Local {
    #[inline(always)]
    pub fn through<V: Single>(window: V) -> Self {
        let mut products = [V::zero(); 16];
        for power in 0..TERMS {
            products[power] = V::new(TAYLOR[power]) * window;
        }
        Self(V::sums(&products).lanes())
    }

    /// The value, the slope and half the curvature at `t`.
    #[inline(always)]
    pub fn at(&self, t: f32) -> (f32, f32, f32) {
        let ([c0, c1, c2, c3, c4, c5, c6, c7, ..], square) = (self.0, t * t);
        let fourth = square * square;
        let value = (c0 + c1 * t)
            + (c2 + c3 * t) * square
            + ((c4 + c5 * t) + (c6 + c7 * t) * square) * fourth;
        let slope = (c1 + 2.0 * c2 * t)
            + (3.0 * c3 + 4.0 * c4 * t) * square
            + ((5.0 * c5 + 6.0 * c6 * t) + 7.0 * c7 * square) * fourth;
        (value, slope, (c2 + 3.0 * c3 * t) + (6.0 * c4 + 10.0 * c5 * t) * square)
    }
}
