//! Where a trade's edges stand on a curve, so that a new curve needs no search.

use crate::error::Error;
use crate::nn::arena::Arena;
use crate::terms::market::Place;
use crate::terms::market::curve::Curve;

/// A pillar that an edge leans on. At time 0 it is the valuation date, whose factor is 1.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub(crate) struct Pillar {
    time: f64,
    /// Among all the curve's pillars.
    index: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Placement<'a> {
    /// Only those that are used: a curve may have far more than the trade has edges.
    pub pillars: &'a [Pillar],
    /// Each edge's place among them.
    pub places: &'a [Place],
}

impl<'a> Placement<'a> {
    #[inline]
    pub(super) fn new(
        curve: &Curve<'_>,
        times: impl ExactSizeIterator<Item = f64>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Error> {
        let places = arena.filled(times.len(), Place::default())?;
        let pillars = arena.list(|pillars| {
            let mut latest = None;
            for (place, time) in places.iter_mut().zip(times) {
                let segment = curve.segment_of(time, latest.unwrap_or(0));
                if latest != Some(segment.pillar) {
                    if latest.is_none_or(|latest| latest + 1 != segment.pillar) {
                        let index = segment.pillar.saturating_sub(1) as u64;
                        pillars.push(Pillar { time: segment.start, index })?;
                    }
                    pillars.push(Pillar { time: segment.end, index: segment.pillar as u64 })?;
                    latest = Some(segment.pillar);
                }
                *place = Place::new(pillars.len() - 2, segment.share(time));
            }
            Ok(())
        })?;
        Ok(Self { pillars, places })
    }

    /// The time of each edge.
    #[inline]
    pub fn times(&self) -> impl DoubleEndedIterator<Item = f64> {
        self.places.iter().map(|place| {
            let (left, right) = (self.pillars[place.index()], self.pillars[place.index() + 1]);
            left.time + place.share() * (right.time - left.time)
        })
    }

    /// Writes the discount factors of `self.pillars` on `curve`, which has as many as before.
    /// Returns whether they stand where they did.
    #[inline(always)]
    pub(super) fn read(&self, curve: &Curve<'_>, factors: &mut [f64]) -> bool {
        let mut unmoved = true;
        for (pillar, factor) in self.pillars.iter().zip(factors.iter_mut()) {
            let time;
            (time, *factor) = curve.pillar(pillar.index as usize);
            unmoved &= pillar.time == time || pillar.time == 0.0;
            if pillar.time == 0.0 {
                *factor = 1.0;
            }
        }
        if let [Pillar { time: 0.0, .. }, first, ..] = self.pillars {
            unmoved &= first.index as usize == curve.segment_of(0.0, 0).pillar;
        }
        unmoved
    }

    /// From the `logs` of those factors, the curve's log at the eight edges from `first` on.
    #[inline(always)]
    pub(super) fn interpolate(&self, logs: &[f64], first: usize) -> [f64; 8] {
        let mut edges = [0.0; 8];
        for (edge, place) in edges.iter_mut().zip(&self.places[first..]) {
            let pair = &logs[place.index()..place.index() + 2];
            *edge = pair[0] + place.share() * (pair[1] - pair[0]);
        }
        edges
    }

    /// Turns the derivatives to the logs of `self.pillars` into those to their zero rates, and
    /// returns their sum.
    #[inline(always)]
    pub(super) fn restate_to_rates(&self, rates: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for (pillar, rate) in self.pillars.iter().zip(rates) {
            *rate *= -pillar.time;
            total += *rate;
        }
        total
    }

    /// Adds the result of [`Self::restate_to_rates`], times `scale`, to a bucket for each of the curve's pillars.
    #[inline]
    pub(super) fn add_to_buckets(&self, rates: &[f64], scale: f64, buckets: &mut [f64]) {
        for (pillar, rate) in self.pillars.iter().zip(rates) {
            buckets[pillar.index as usize] += scale * rate;
        }
    }
}

/// The reverse of [`Placement::interpolate`], for one edge.
#[inline(always)]
pub(super) fn share_out(place: Place, slope: f64, pillars: &mut [f64]) {
    let (pair, right) = (&mut pillars[place.index()..place.index() + 2], place.share() * slope);
    pair[0] += slope - right;
    pair[1] += right;
}
