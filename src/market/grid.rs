//! A grid of vol quotes: by expiry, by tenor and, in a cube, by the strike's offset from par.

use super::place::Place;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid<'a> {
    pub(super) expiries: &'a [f64],
    pub(super) tenors: &'a [f64],
    pub(super) offsets: &'a [f64],
    pub vols: &'a [f64],
    /// For Black's vols, what is added to the par rate and the strike.
    pub lognormal_shift: Option<f64>,
    /// Whether to calibrate at the deal's strike, and not at the money.
    pub at_deal_strike: bool,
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
    /// The places of an expiry and of a tenor, which are sought from those `near`.
    #[inline]
    pub fn locate(&self, expiry: f64, tenor: f64, near: (Place, Place)) -> (Place, Place) {
        (locate(self.expiries, expiry, near.0.index()), locate(self.tenors, tenor, near.1.index()))
    }

    /// The quotes around the places that [`Self::locate`] gave.
    #[inline(always)]
    pub fn smile(&self, expiry: Place, tenor: Place) -> Smile<'a> {
        let (width, depth) = (self.tenors.len(), self.offsets.len());
        let (down, across) = (expiry.share(), tenor.share());
        let (early, short) = (expiry.index(), tenor.index());
        let (late, long) = (early + usize::from(down > 0.0), short + usize::from(across > 0.0));
        let corner = |row: usize, column: usize, weight| Corner {
            first: (row * width + column) * depth,
            weight,
        };
        let corners = [
            corner(early, short, (1.0 - down) * (1.0 - across)),
            corner(early, long, (1.0 - down) * across),
            corner(late, short, down * (1.0 - across)),
            corner(late, long, down * across),
        ];
        Smile { corners, offsets: self.offsets, vols: self.vols }
    }
}

/// One expiry and tenor of the grid, and its bilinear weight.
#[derive(Clone, Copy)]
struct Corner {
    /// The place of its vol at the lowest offset.
    first: usize,
    weight: f64,
}

/// The vol at one expiry and tenor, as a function of the offset.
pub(crate) struct Smile<'a> {
    corners: [Corner; 4],
    offsets: &'a [f64],
    vols: &'a [f64],
}

impl Smile<'_> {
    #[inline(always)]
    fn on_node(&self, node: usize) -> f64 {
        self.corners.iter().map(|corner| corner.weight * self.vols[corner.first + node]).sum()
    }

    /// The vol, and its derivative to the offset.
    #[inline(always)]
    pub fn at(&self, offset: f64) -> (f64, f64) {
        if self.offsets.len() == 1 {
            return (self.on_node(0), 0.0);
        }
        let place = locate(self.offsets, offset, self.offsets.len() / 2);
        let (node, vol) = (place.index(), self.on_node(place.index()));
        if offset < self.offsets[0] || node + 1 == self.offsets.len() {
            return (vol, 0.0);
        }
        let rise = self.on_node(node + 1) - vol;
        (vol + place.share() * rise, rise / (self.offsets[node + 1] - self.offsets[node]))
    }

    /// Calls `visit(bucket, weight)` for the vols of which that at `offset` is made.
    #[inline(always)]
    pub fn visit(&self, offset: f64, mut visit: impl FnMut(usize, f64)) {
        let place = locate(self.offsets, offset, self.offsets.len() / 2);
        for Corner { first, weight } in self.corners {
            visit(first + place.index(), weight * (1.0 - place.share()));
            if place.share() > 0.0 {
                visit(first + place.index() + 1, weight * place.share());
            }
        }
    }
}
