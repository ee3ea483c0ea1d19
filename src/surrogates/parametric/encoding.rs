//! What a scenario network takes as its inputs.
//!
//! A *raw* network takes the scenario's inputs, as in the paper. A *scaled* one uses the fact that
//! the price grows nearly in proportion when the vols, the curve's shape, the strike spread and
//! the state all do. It takes those over a common size `R`, then `R` itself, and gives the price
//! over `R`. Its error so shrinks with the vol, where a raw network's is at its worst.

use crate::surrogates::parametric::scenario::Inputs;

/// 1 for the inputs that are divided by `R`.
const SCALED: Inputs = [0., 1., 1., 0., 1., 0., 1., 1., 0., 1., 0., 1.];

pub(crate) struct Encoded {
    pub inputs: [f32; 16],
    /// The price is the network's output times this.
    pub unit: f64,
    /// For a scaled network, where `R` stands and its derivative to each input.
    size: Option<(usize, Inputs)>,
}

impl Encoded {
    /// For a network that takes `taken` numbers for a scenario of `count` inputs.
    #[inline(always)]
    pub fn new(inputs: &Inputs, count: usize, taken: usize) -> Self {
        let mut encoded = Self { inputs: [0.0; 16], unit: 1.0, size: None };
        let mut inverse = 1.0;
        if taken > count {
            let [_, a, b, _, d, _, _, beta2, _, spread, ..] = *inputs;
            let vol = 0.7 * a + 2.0 * b + d;
            encoded.unit = libm::sqrt(vol * vol + 0.25 * spread * spread + 0.04 * beta2 * beta2);
            inverse = 1.0 / encoded.unit;
            let slopes = [
                0.,
                0.7 * vol,
                2.0 * vol,
                0.,
                vol,
                0.,
                0.,
                0.04 * beta2,
                0.,
                0.25 * spread,
                0.,
                0.,
            ];
            encoded.size = Some((count, slopes.map(|slope| slope * inverse)));
        }
        for k in 0..12 {
            encoded.inputs[k] = (inputs[k] * if SCALED[k] > 0.0 { inverse } else { 1.0 }) as f32;
        }
        if let Some((place, _)) = encoded.size {
            encoded.inputs[place % 16] = encoded.unit as f32;
        }
        encoded
    }

    /// The price's derivatives to the scenario's inputs, from the network's output and gradient.
    #[inline(always)]
    pub fn price_slopes(&self, output: f32, gradient: &[f32; 16]) -> Inputs {
        let mut slopes: Inputs = core::array::from_fn(|k| gradient[k].into());
        if let Some((place, size_slopes)) = self.size {
            let part = |k: usize| slopes[k] * f64::from(self.inputs[k]);
            // The inputs of `SCALED`, summed as a tree, which is quicker than a chain.
            let along =
                (part(1) + part(2)) + (part(4) + part(6)) + ((part(7) + part(9)) + part(11));
            let by_size = f64::from(output) + self.unit * f64::from(gradient[place % 16]) - along;
            for k in 0..12 {
                slopes[k] = slopes[k] * if SCALED[k] > 0.0 { 1.0 } else { self.unit }
                    + by_size * size_slopes[k];
            }
        }
        slopes
    }

    /// The output and gradient that a scaled network should give: the reverse of the above.
    #[cfg(feature = "train")]
    pub fn labels(&self, price: f64, slopes: &Inputs) -> (f32, [f32; 16]) {
        let (output, mut gradient, mut along) = (price / self.unit, [0.0; 16], 0.0);
        for k in 0..12 {
            gradient[k] = (slopes[k] / if SCALED[k] > 0.0 { 1.0 } else { self.unit }) as f32;
            along += SCALED[k] * slopes[k] * f64::from(self.inputs[k]);
        }
        if let Some((place, _)) = self.size {
            gradient[place] = ((along - output) / self.unit) as f32;
        }
        (output as f32, gradient)
    }
}
