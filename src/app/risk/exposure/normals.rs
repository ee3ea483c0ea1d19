//! The normal numbers behind a block of paths. Each depends only on the seed and on its place.
//!
//! Paths are dealt in turn to [`REPLICATES`] Sobol sequences, each scrambled on its own. Their
//! means are independent, and so give a standard error, which one sequence cannot.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::nn::simd::math::{log, polynomial};
use crate::nn::simd::{Double, Isa, Simd, Vector, dispatch};

/// The paths of a block. With fewer, fetching a trade's tables would cost more than reading them.
pub(super) const BLOCK: usize = 1024;
pub(super) const REPLICATES: usize = 16;
/// Each sequence has 2¹⁶ points.
pub(super) const MOST_PATHS: usize = REPLICATES << 16;
pub(super) const SOBOL_DIMENSIONS: usize = sobol_burley::NUM_DIMENSIONS as usize;
/// Uniform numbers have 23 bits. This puts each in the middle of its cell, and off 0.
const HALF_CELL: f64 = 1.0 / (1 << 24) as f64;

/// A number for each path of a block.
pub(super) type Row = [f64; BLOCK];

#[derive(Clone, Copy)]
pub(super) struct Normals {
    pub isa: Isa,
    pub seed: u64,
    pub block: usize,
}

/// A generator for each pair of keys.
fn generator(first_key: u64, second_key: u64) -> Xoshiro256PlusPlus {
    let mixed = Xoshiro256PlusPlus::seed_from_u64(first_key).next_u64();
    Xoshiro256PlusPlus::seed_from_u64(mixed ^ second_key)
}

/// The normal quantile, to 1e-6 for `uniform` within 2⁻²⁴ of 0 and 1 or further from them. The
/// coefficients are those of Giles's single-precision inverse error function.
#[inline(always)]
fn quantile<V: Double>(uniform: V) -> V {
    const CENTRE: [f64; 9] = [
        1.501_409_41,
        0.246_640_727,
        -4.177_681_64e-3,
        -1.253_725_03e-3,
        2.185_808_7e-4,
        -4.391_506_54e-6,
        -3.523_387_7e-6,
        3.432_739_39e-7,
        2.810_226_36e-8,
    ];
    const TAIL: [f64; 9] = [
        2.832_976_82,
        1.001_674_06,
        9.438_870_47e-3,
        -7.622_461_3e-3,
        5.739_507_73e-3,
        -3.673_428_44e-3,
        1.349_343_22e-3,
        1.009_505_58e-4,
        -2.002_142_57e-4,
    ];
    let depth = V::zero() - log(V::splat(4.0) * uniform * (V::splat(1.0) - uniform));
    let mut factor = polynomial(depth - V::splat(2.5), &CENTRE);
    if depth.largest() >= 5.0 {
        let tail = polynomial(depth.abs().sqrt() - V::splat(3.0), &TAIL);
        factor = depth.select_below(V::splat(5.0), factor, tail);
    }
    factor * (uniform - V::splat(0.5)) * V::splat(2.0 * std::f64::consts::SQRT_2)
}

#[inline(always)]
fn to_normal<S: Simd>(uniforms: &mut [f64]) {
    for lanes in uniforms.as_chunks_mut::<8>().0 {
        *lanes = quantile(S::F64::new(*lanes) + S::F64::splat(HALF_CELL)).lanes();
    }
}

impl Normals {
    /// A row for each of the first `dimensions`. Any past the Sobol sequence's are pseudo-random.
    pub fn quasi_random(self, dimensions: usize) -> Vec<Row> {
        let mut scrambler = generator(self.seed, u64::MAX);
        let scrambles = [(); REPLICATES].map(|()| scrambler.next_u32());
        let mut rows = vec![[0.0; BLOCK]; dimensions.min(SOBOL_DIMENSIONS)];
        for (set, rows) in rows.chunks_mut(4).enumerate() {
            for path in 0..BLOCK {
                let point = (self.block * BLOCK + path) / REPLICATES;
                let uniforms =
                    sobol_burley::sample_4d(point as u32, set as u32, scrambles[path % REPLICATES]);
                for (row, uniform) in rows.iter_mut().zip(uniforms) {
                    row[path] = uniform.into();
                }
            }
        }
        dispatch!(self.isa, S => to_normal::<S>(rows.as_flattened_mut()));
        rows.extend((rows.len()..dimensions).map(|dimension| self.pseudo_random(dimension as u32)));
        rows
    }

    /// The row that belongs to `key`.
    pub fn pseudo_random(self, key: u32) -> Row {
        let mut generator = generator(self.seed, (self.block as u64) << 32 | u64::from(key));
        let mut row = [0.0; BLOCK];
        for pair in row.as_chunks_mut::<2>().0 {
            let bits = generator.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32]
                .map(|bits| f64::from(bits >> 9) * 2.0 * HALF_CELL);
        }
        dispatch!(self.isa, S => to_normal::<S>(&mut row));
        row
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;

    #[test]
    fn the_quantile_keeps_its_bound() {
        let cells = (0..1024).chain((0..1 << 23).step_by(4096)).chain((1 << 23) - 1024..1 << 23);
        let uniforms: Vec<_> = cells.map(|cell| f64::from(cell) * 2.0 * HALF_CELL).collect();
        for isa in Isa::available() {
            let mut normals = uniforms.clone();
            dispatch!(isa, S => to_normal::<S>(&mut normals));
            for (uniform, normal) in uniforms.iter().zip(normals) {
                let right = Normal::standard().inverse_cdf(uniform + HALF_CELL);
                assert!((normal - right).abs() < 1e-6, "{normal} for {right}");
            }
        }
    }
}
