//! Discount curves: log-linear between pillars, with the last forward rate kept beyond them.

use crate::error::{Allowed, Error, HOUR, check_length};

/// Discount factors at rising times, in years from the valuation date.
#[derive(Clone, Copy, Debug)]
pub struct Curve<'a> {
    times: &'a [f64],
    discount_factors: &'a [f64],
    /// The first pillar after time 0.
    first: usize,
}

/// The curve that discounts and, if it is another, the one that sets the floating rate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curves<'a> {
    pub discount: Curve<'a>,
    pub forward: Option<Curve<'a>>,
}

/// The stretch of a curve that ends at one pillar.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub pillar: usize,
    pub start: f64,
    pub end: f64,
}

impl Segment {
    /// How far along `time` is. Beyond the curve's ends, this is outside 0 to 1.
    #[inline]
    pub fn share(&self, time: f64) -> f64 {
        (time - self.start) / (self.end - self.start)
    }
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
        let (mut time_before, mut factor_before) = (0.0, 1.0f64);
        for pillar in first..times.len() {
            let (length, factor) = (times[pillar] - time_before, discount_factors[pillar]);
            // The first test bounds the second, and spares nearly every curve its logarithms.
            if (factor - factor_before).abs() > length * factor.min(factor_before)
                && (libm::log(factor) - libm::log(factor_before)).abs() > length
            {
                return Err(refuse(pillar, "implies a forward rate beyond 100% or -100% a year"));
            }
            (time_before, factor_before) = (times[pillar], factor);
        }
        Ok(Self { times, discount_factors, first })
    }

    pub(crate) fn pillars(&self) -> usize {
        self.times.len()
    }

    /// A pillar's time and discount factor.
    #[inline(always)]
    pub(crate) fn pillar(&self, index: usize) -> (f64, f64) {
        (self.times[index], self.discount_factors[index])
    }

    /// The segment that serves `time`. It is quickest if that ends at or soon after the pillar `near`.
    #[inline]
    pub(crate) fn segment_of(&self, time: f64, near: usize) -> Segment {
        let mut pillar = near.max(self.first);
        while pillar > self.first && self.times[pillar - 1] >= time {
            pillar -= 1;
        }
        while pillar + 1 < self.times.len() && self.times[pillar] < time {
            pillar += 1;
        }
        let start = if pillar == self.first { 0.0 } else { self.times[pillar - 1] };
        Segment { pillar, start, end: self.times[pillar] }
    }

    /// Writes the log of the discount factor at each of the rising `times`.
    #[cfg(any(feature = "desk", feature = "train"))]
    pub(crate) fn log_discounts(&self, times: &[f64], logs: &mut [f64]) {
        let (mut known, mut start_log, mut end_log) = (None, 0.0, 0.0);
        for (&time, log) in times.iter().zip(logs) {
            let segment = self.segment_of(time, known.unwrap_or(0));
            let pillar = segment.pillar;
            if known.replace(pillar) != Some(pillar) {
                let before =
                    if pillar == self.first { 1.0 } else { self.discount_factors[pillar - 1] };
                (start_log, end_log) =
                    (libm::log(before), libm::log(self.discount_factors[pillar]));
            }
            *log = start_log + segment.share(time) * (end_log - start_log);
        }
    }

    /// From a value's `slopes` to the log discount factors at `times`, writes its derivative to
    /// each pillar's continuously compounded zero rate, times `scale`.
    #[cfg(feature = "desk")]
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
            let segment = self.segment_of(time, pillar);
            let share = segment.share(time);
            pillar = segment.pillar;
            risk[pillar] -= scale * slope * share * segment.end;
            if pillar > self.first {
                risk[pillar - 1] -= scale * slope * (1.0 - share) * segment.start;
            }
        }
    }
}
