//! Where a trade's edges stand on a curve, so that a new curve needs no search.

use crate::arena::Arena;
use crate::error::Error;
use crate::market::Place;
use crate::market::curve::Curve;
use crate::simd::math::log;
use crate::simd::{Simd, Vector};

/// A pillar that an edge leans on. At time 0 it is the valuation date, whose factor is 1.
#[derive(Clone, Copy)]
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

    /// Writes the log of `curve`, which has as many pillars as before, at each edge. `logs` is room
    /// for the pillars in whole vectors. Returns whether the pillars stand where they did.
    #[inline(always)]
    pub(super) fn read<S: Simd>(
        &self,
        curve: &Curve<'_>,
        logs: &mut [f64],
        edges: &mut [f64],
    ) -> bool {
        let (logs, mut unmoved) = (&mut logs[..self.pillars.len().next_multiple_of(8)], true);
        for (pillar, factor) in self.pillars.iter().zip(logs.iter_mut()) {
            let (time, found) = curve.pillar(pillar.index as usize);
            *factor = if pillar.time > 0.0 { found } else { 1.0 };
            unmoved &= pillar.time == 0.0 || pillar.time == time;
        }
        if let [Pillar { time: 0.0, .. }, first, ..] = self.pillars {
            unmoved &= first.index as usize == curve.segment_of(0.0, 0).pillar;
        }
        for logs in logs.as_chunks_mut::<8>().0 {
            *logs = log(S::F64::new(*logs)).lanes();
        }
        for (place, edge) in self.places.iter().zip(edges) {
            let (left, right) = (logs[place.index()], logs[place.index() + 1]);
            *edge = left + place.share() * (right - left);
        }
        unmoved
    }

    /// From the derivatives to the curve's log at the `edges`, writes those to the zero rate of
    /// each of `self.pillars`, over zeros. Returns their sum.
    #[inline(always)]
    pub(super) fn carry_back(&self, edges: &[f64], rates: &mut [f64]) -> f64 {
        for (place, &slope) in self.places.iter().zip(edges) {
            let right = place.share() * slope;
            rates[place.index()] += slope - right;
            rates[place.index() + 1] += right;
        }
        let mut total = 0.0;
        for (pillar, rate) in self.pillars.iter().zip(rates) {
            *rate *= -pillar.time;
            total += *rate;
        }
        total
    }

    /// Adds the result of [`Self::carry_back`], times `scale`, to a bucket for each of the curve's pillars.
    #[inline]
    pub(super) fn add_to_buckets(&self, rates: &[f64], scale: f64, buckets: &mut [f64]) {
        for (pillar, rate) in self.pillars.iter().zip(rates) {
            buckets[pillar.index as usize] += scale * rate;
        }
    }
}
