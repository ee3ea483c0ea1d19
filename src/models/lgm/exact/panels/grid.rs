//! A date's row of equal panels, and the Gaussian step from one such row to another.

use core::ops::Range;

use super::panel::{self, NODES, Panel};
use crate::nn::simd::math::{DENSITY_AT_ZERO, bell, exp};
use crate::nn::simd::{Simd, Vector};

/// Equal panels, side by side and centred on `x = 0`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub panels: usize,
    /// Half a panel's width.
    pub half: f64,
}

impl Grid {
    #[inline(always)]
    pub fn centre(&self, panel: usize) -> f64 {
        (2.0 * panel as f64 + 1.0 - self.panels as f64) * self.half
    }

    #[inline(always)]
    pub fn node(&self, index: usize) -> f64 {
        self.centre(index / 8) + self.half * NODES[index % 8]
    }

    #[inline(always)]
    pub fn nodes<S: Simd>(&self, panel: usize) -> S::F64 {
        S::F64::new(NODES).mul_add(S::F64::splat(self.half), S::F64::splat(self.centre(panel)))
    }

    /// The panel that holds `x`, or the nearest.
    #[inline(always)]
    pub fn panel_of(&self, x: f64) -> usize {
        ((0.5 * (x / self.half + self.panels as f64)) as u32 as usize).min(self.panels - 1)
    }

    /// The panels that `[from, to]` touches.
    #[inline(always)]
    pub fn span(&self, from: f64, to: f64) -> Range<usize> {
        self.panel_of(from)..self.panel_of(to) + 1
    }

    /// The value and slope at `x` of the function with these node values.
    #[inline(always)]
    pub fn interpolate<S: Simd>(&self, values: &[Panel], x: f64) -> (f64, f64) {
        let panel = self.panel_of(x);
        let y = (x - self.centre(panel)) / self.half;
        let (value, slope) = panel::interpolate::<S::F64>(&values[panel], y);
        (value, slope / self.half)
    }

    /// Adds to `masses` the part of a function that lies in `[from, to]`.
    #[inline(always)]
    pub fn add_masses<S: Simd>(&self, values: &[Panel], from: f64, to: f64, masses: &mut [Panel]) {
        let scale = 1.0 / self.half;
        for panel in self.span(from, to) {
            let centre = self.centre(panel);
            let part: S::F64 =
                panel::masses(&values[panel], (from - centre) * scale, (to - centre) * scale);
            masses[panel] =
                part.mul_add(S::F64::splat(self.half), S::F64::new(masses[panel])).lanes();
        }
    }
}

/// A Gaussian step between two dates.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub deviation: f64,
    /// The distance beyond which the kernel is dropped.
    pub reach: f64,
}

impl Step {
    /// Convolves `masses`, on the panels `live` of `source`, into values on the nodes of `target`.
    ///
    /// In step deviations, with `D` between two panels' centres and nodes at `η` and `ξ` from
    /// them, the kernel is `e^(−(D + η)²/2) · e^(ηξ) · e^(Dξ − ξ²/2)`. The middle factor is one
    /// matrix for all pairs of panels, and the others follow from pair to pair by products.
    #[inline(always)]
    pub fn convolve<S: Simd>(
        &self,
        (source, masses, live): (&Grid, &[Panel], Range<usize>),
        (target, values): (&Grid, &mut [Panel]),
    ) {
        let scale = 1.0 / self.deviation;
        let (splat, nodes) = (S::F64::splat, S::F64::new(NODES));
        let (eta, xi) = (nodes * splat(source.half * scale), nodes * splat(target.half * scale));
        let width = 2.0 * source.half * scale;
        let mut cross = [[0.0; 8]; 8];
        for k in 0..4 {
            let row = exp(xi * splat(NODES[k] * source.half * scale));
            (cross[k], cross[7 - k]) = (row.lanes(), (splat(1.0) / row).lanes());
        }
        let (ratio_growth, outer_growth) = (exp(splat(-width * width)), exp(xi * splat(width)));

        for (panel, values) in values[..target.panels].iter_mut().enumerate() {
            let (centre, reach) = (target.centre(panel), self.reach + target.half);
            let near = source.span(centre - reach, centre + reach);
            let (first, end) = (near.start.max(live.start), near.end.min(live.end));
            let gap = (source.centre(first) - centre) * scale;
            if first >= end || gap.abs() > (reach + source.half) * scale {
                *values = [0.0; 8];
                continue;
            }
            let mut inner = bell(eta + splat(gap));
            let mut ratio = exp((eta + splat(gap + 0.5 * width)) * splat(-width));
            let mut outer = exp(xi * xi.mul_add(splat(-0.5), splat(gap)));
            let mut sum = S::F64::zero();
            for masses in &masses[first..end] {
                let weighted = (inner * S::F64::new(*masses)).lanes();
                sum = panel::combine::<S::F64>(&weighted, &cross).mul_add(outer, sum);
                (inner, ratio, outer) = (inner * ratio, ratio * ratio_growth, outer * outer_growth);
            }
            *values = (sum * splat(DENSITY_AT_ZERO * scale)).lanes();
        }
    }
}
