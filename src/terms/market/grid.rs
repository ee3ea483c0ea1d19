//! A grid of vol quotes: by expiry, by tenor and, in a cube, by the strike's offset from par.

use super::place::Place;
use super::sabr::Sabr;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid<'a> {
    pub(super) expiries: &'a [f64],
    pub(super) tenors: &'a [f64],
    pub(super) offsets: &'a [f64],
    /// The place of the offset 0.
    pub at_the_money: Place,
    /// Of the expiries and tenors, by which a prepared trade knows them again.
    pub(super) fingerprint: u64,
    pub vols: &'a [f64],
    /// For Black's vols, what is added to the par rate and the strike.
    pub lognormal_shift: Option<f64>,
    /// Whether to calibrate at the deal's strike, and not at the money.
    pub at_deal_strike: bool,
    /// Whether the buckets of vega are for 1 bp of Black's vols, and not of normal ones.
    pub has_black_vega: bool,
    /// Empty, or whether each vol is no quote, and only follows that of its smile at the money.
    pub(super) filled: &'a [bool],
    /// Empty, or the shape of each smile. The only node of the offsets is then 0, and the share of
    /// a place past it is the offset itself.
    pub(super) fitted: &'a [Sabr],
}

/// Linear between the nodes of `axis`, and flat outside them. On a node, the share is 0.
/// The search walks from `near`, as one exercise's quote is seldom far from the last one's.
#[inline(always)]
fn locate(axis: &[f64], at: f64, near: usize) -> Place {
    let mut node = near;
    while node > 0 && axis[node] > at {
        node -= 1;
    }
    while node + 1 < axis.len() && axis[node + 1] <= at {
        node += 1;
    }
    match axis.get(node + 1) {
        Some(next) if axis[node] < at => Place::new(node, (at - axis[node]) / (next - axis[node])),
        _ => Place::new(node, 0.0),
    }
}

impl<'a> Grid<'a> {
    /// Of normal vols, calibrated at the money. Nothing is checked yet.
    pub(super) fn new(
        expiries: &'a [f64],
        tenors: &'a [f64],
        offsets: &'a [f64],
        vols: &'a [f64],
    ) -> Self {
        let at_the_money =
            if offsets.is_empty() { Place::default() } else { locate(offsets, 0.0, 0) };
        // Round numbers differ only in their top bits, which the product would lose.
        let mix = |node: &f64| {
            (node.to_bits() ^ (node.to_bits() >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let fingerprint = expiries
            .iter()
            .chain(tenors)
            .fold(0u64, |sum, node| sum.rotate_left(23).wrapping_add(mix(node)));
        Self {
            expiries,
            tenors,
            offsets,
            at_the_money,
            fingerprint,
            vols,
            lognormal_shift: None,
            at_deal_strike: false,
            has_black_vega: false,
            filled: &[],
            fitted: &[],
        }
    }

    /// The places of an expiry and of a tenor, which are sought from those `near`.
    #[inline]
    pub fn locate(&self, expiry: f64, tenor: f64, near: (Place, Place)) -> (Place, Place) {
        (locate(self.expiries, expiry, near.0.index()), locate(self.tenors, tenor, near.1.index()))
    }

    /// The quotes around the places that [`Self::locate`] gave.
    #[inline(always)]
    pub fn smile(&self, expiry: Place, tenor: Place) -> Smile<'_> {
        let (down, across, depth) = (expiry.share(), tenor.share(), self.offsets.len());
        let first = (expiry.index() * self.tenors.len() + tenor.index()) * depth;
        let longer = if across > 0.0 { depth } else { 0 };
        let later = if down > 0.0 { self.tenors.len() * depth } else { 0 };
        Smile {
            grid: self,
            firsts: [first, first + longer, first + later, first + later + longer],
            weights: [
                (1.0 - down) * (1.0 - across),
                (1.0 - down) * across,
                down * (1.0 - across),
                down * across,
            ],
        }
    }

    /// The place of an offset, which is sought from one `near`.
    #[inline(always)]
    pub fn locate_offset(&self, offset: f64, near: Place) -> Place {
        match self.fitted {
            [] => locate(self.offsets, offset, near.index()),
            _ => Place::new(0, offset),
        }
    }

    #[inline(always)]
    fn on_node(&self, smile: &Smile<'_>, node: usize) -> f64 {
        let part = |corner: usize| smile.weights[corner] * self.vols[smile.firsts[corner] + node];
        (part(0) + part(1)) + (part(2) + part(3))
    }

    /// The vol at the place of an offset, and its derivative to that offset. On a node, it has none.
    #[inline(always)]
    pub fn vol(&self, smile: &Smile<'_>, offset: Place) -> (f64, f64) {
        let (node, vol) = (offset.index(), self.on_node(smile, offset.index()));
        if !self.fitted.is_empty() {
            return self.fitted_vol(smile.firsts, smile.weights, vol, offset.share());
        }
        if offset.share() == 0.0 {
            return (vol, 0.0);
        }
        let rise = self.on_node(smile, node + 1) - vol;
        (vol + offset.share() * rise, rise / (self.offsets[node + 1] - self.offsets[node]))
    }

    /// Adds each corner's spread to the `vol` at the money.
    #[cold]
    fn fitted_vol(
        &self,
        firsts: [usize; 4],
        weights: [f64; 4],
        mut vol: f64,
        offset: f64,
    ) -> (f64, f64) {
        let mut skew = 0.0;
        for (first, weight) in firsts.into_iter().zip(weights) {
            let (spread, slope) = self.fitted[first].spread(offset);
            (vol, skew) = (vol + weight * spread, skew + weight * slope);
        }
        if vol > 0.0 { (vol, skew) } else { (0.0, 0.0) }
    }
}

/// The four expiries and tenors of a grid around one quote.
pub(crate) struct Smile<'a> {
    grid: &'a Grid<'a>,
    /// The place of each one's vol at the lowest offset.
    firsts: [usize; 4],
    /// Bilinear.
    weights: [f64; 4],
}

impl Smile<'_> {
    /// Calls `visit(bucket, weight)` for the quotes that move the vol at the place of an offset.
    #[inline(always)]
    pub fn visit(&self, offset: Place, mut visit: impl FnMut(usize, f64)) {
        let Grid { filled, fitted, at_the_money, .. } = self.grid;
        let share = if fitted.is_empty() { offset.share() } else { 0.0 };
        for (first, weight) in self.firsts.into_iter().zip(self.weights) {
            let bucket = |node: usize| match filled.get(first + node) {
                Some(true) => first + at_the_money.index(),
                _ => first + node,
            };
            visit(bucket(offset.index()), weight * (1.0 - share));
            if share > 0.0 {
                visit(bucket(offset.index() + 1), weight * share);
            }
        }
    }
}
