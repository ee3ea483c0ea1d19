//! Discount curves: log-linear between pillars, with the last forward rate kept beyond them.

use super::HOUR;
use crate::error::{Allowed, Error, check_length};

/// Discount factors at rising times, in years from the valuation date.
#[derive(Clone, Copy, Debug)]
pub struct Curve<'a> {
    times: &'a [f64],
    discount_factors: &'a [f64],
    /// The first pillar after time 0.
    first: usize,
}

/// The stretch of a curve that ends at one pillar.
#[derive(Clone, Copy)]
struct Segment {
    pillar: usize,
    times: [f64; 2],
    logs: [f64; 2],
}

impl<'a> Curve<'a> {
    /// A curve through these pillars. Time 0 may be left out.
    ///
    /// # Errors
    /// If the lengths differ, the times do not rise within 0 to 200 years, no pillar is after
    /// time 0, or the discount factors imply a forward rate beyond ±100%.
    pub fn new(times: &'a [f64], discount_factors: &'a [f64]) -> Result<Self, Error> {
        let (field, rule) = ("the number of discount factors", "must equal the number of times");
        check_length(field, discount_factors.len(), times.len(), rule)?;
        Allowed::new("time", 0.0, 200.0, "must be from 0 to 200 years")
            .check_rising(times, HOUR)?;
        let positive = "must be a finite number above 0";
        Allowed::new("discount_factor", f64::MIN_POSITIVE, f64::MAX, positive)
            .check_all(discount_factors)?;
        let first = times.partition_point(|&time| time < HOUR);
        let refuse =
            |at: usize, rule| Error::invalid("discount_factor", discount_factors[at], rule).at(at);
        if first > 0 && (discount_factors[0] - 1.0).abs() > 1e-9 {
            return Err(refuse(0, "must be 1 at time 0"));
        }
        if first == times.len() {
            return Err(Error::invalid(
                "the number of pillars after time 0",
                0.0,
                "must be 1 or more",
            ));
        }
        let curve = Self { times, discount_factors, first };
        for pillar in first..times.len() {
            let Segment { times, logs, .. } = curve.segment(pillar, None);
            if (logs[1] - logs[0]).abs() > times[1] - times[0] {
                return Err(refuse(pillar, "implies a forward rate beyond 100% or -100% a year"));
            }
        }
        Ok(curve)
    }

    pub(crate) fn pillars(&self) -> usize {
        self.times.len()
    }

    fn start_of(&self, pillar: usize) -> f64 {
        if pillar == self.first { 0.0 } else { self.times[pillar - 1] }
    }

    fn segment(&self, pillar: usize, known: Option<Segment>) -> Segment {
        let start = match known {
            Some(known) if known.pillar + 1 == pillar => known.logs[1],
            _ if pillar == self.first => 0.0,
            _ => libm::log(self.discount_factors[pillar - 1]),
        };
        let logs = [start, libm::log(self.discount_factors[pillar])];
        Segment { pillar, times: [self.start_of(pillar), self.times[pillar]], logs }
    }

    /// The pillar that ends the segment of `time`, from `pillar` on.
    fn advance(&self, mut pillar: usize, time: f64) -> usize {
        while pillar + 1 < self.times.len() && self.times[pillar] < time {
            pillar += 1;
        }
        pillar
    }

    /// Writes the log of the discount factor at each of the rising `times`.
    pub(crate) fn log_discounts(&self, times: &[f64], logs: &mut [f64]) {
        let (mut pillar, mut known) = (self.first, None::<Segment>);
        for (&time, log) in times.iter().zip(logs) {
            pillar = self.advance(pillar, time);
            let segment = match known {
                Some(segment) if segment.pillar == pillar => segment,
                _ => self.segment(pillar, known),
            };
            let share = (time - segment.times[0]) / (segment.times[1] - segment.times[0]);
            *log = segment.logs[0] + share * (segment.logs[1] - segment.logs[0]);
            known = Some(segment);
        }
    }

    /// From a value's `slopes` to the log discount factors at `times`, writes its derivative to
    /// each pillar's continuously compounded zero rate, times `scale`.
    pub(crate) fn zero_rate_risk(
        &self,
        times: &[f64],
        slopes: &[f64],
        scale: f64,
        risk: &mut [f64],
    ) {
        risk.fill(0.0);
        let mut pillar = self.first;
        for (&time, &slope) in times.iter().zip(slopes) {
            pillar = self.advance(pillar, time);
            let (start, end) = (self.start_of(pillar), self.times[pillar]);
            let share = (time - start) / (end - start);
            risk[pillar] -= scale * slope * share * end;
            if pillar > self.first {
                risk[pillar - 1] -= scale * slope * (1.0 - share) * start;
            }
        }
    }
}
