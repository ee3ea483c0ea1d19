//! From a netting set's value on each path to its exposure, and from that to its CVA.

use super::model::Moment;
use super::normals::{REPLICATES, Row};
use super::table::ROUNDER;
use crate::nn::simd::math::exp;
use crate::nn::simd::{Simd, Vector};
use crate::risk::error::Error;

/// A netting set's value V at one date, in the money of that date and under its forward measure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exposure {
    /// In years from the valuation date. V is after this date's payments and decisions.
    pub time: f64,
    /// The mean of V.
    pub expected_value: f64,
    /// The mean of `max(V, 0)`. Times `discount_factor`, it is today's price of the exposure.
    pub ee: f64,
    /// The mean of `max(−V, 0)`.
    pub ene: f64,
    /// The quantile of V at the simulation's confidence, floored at 0.
    pub pfe: f64,
    /// The standard error of `ee`.
    pub ee_error: f64,
    /// From `time` to today.
    pub discount_factor: f64,
}

/// A netting set's exposure through time, with no collateral.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// One for each date of the simulation, from today on.
    pub dates: Vec<Exposure>,
}

impl Profile {
    /// Today's price of the loss on the counterparty's default, as a positive number.
    ///
    /// Default comes at the constant rate `credit_spread / (1 − recovery)`, whatever rates do.
    /// Between two dates, the discounted `ee` is the mean of theirs.
    ///
    /// # Errors
    /// If `credit_spread` is not from 0 to 1, or `recovery` is not from 0 to under 1.
    pub fn cva(&self, credit_spread: f64, recovery: f64) -> Result<f64, Error> {
        Self::check_credit(credit_spread, recovery)?;
        let survival = |date: &Exposure| libm::exp(-credit_spread / (1.0 - recovery) * date.time);
        let price = |date: &Exposure| date.ee * date.discount_factor;
        let at_risk =
            |(start, end)| 0.5 * (price(start) + price(end)) * (survival(start) - survival(end));
        Ok((1.0 - recovery)
            * self.dates.iter().zip(self.dates.iter().skip(1)).map(at_risk).sum::<f64>()
            + 0.0)
    }

    pub(crate) fn check_credit(credit_spread: f64, recovery: f64) -> Result<(), Error> {
        if !(0.0..=1.0).contains(&credit_spread) {
            return Err(Error::new(format!(
                "the credit spread is {credit_spread}; give 0 to 1, such as 0.012 or 120bp"
            )));
        }
        if !(0.0..1.0).contains(&recovery) {
            return Err(Error::new(format!(
                "the recovery is {recovery}; give 0 or more and under 1, such as 40%"
            )));
        }
        Ok(())
    }
}

/// The paths at one date.
#[derive(Default)]
pub(super) struct Sample {
    values: Vec<f64>,
    /// Under the date's forward measure, up to a common factor.
    weights: Vec<f64>,
    /// Of the values, in a histogram.
    bins: Vec<u8>,
}

/// Weighted sums over the paths of each replicate.
#[derive(Default)]
struct Sums {
    weight: [f64; REPLICATES],
    positive: [f64; REPLICATES],
    negative: [f64; REPLICATES],
    largest: [f64; REPLICATES],
}

impl Sample {
    /// Takes the first `paths` of some blocks, each as its states and its values.
    #[inline(always)]
    pub fn fill<'a, S: Simd>(
        &mut self,
        blocks: impl Iterator<Item = (&'a Row, &'a Row)>,
        paths: usize,
        tilt: f64,
    ) {
        self.values.clear();
        self.weights.clear();
        for (states, values) in blocks {
            self.values.extend(values);
            self.weights.extend(states);
        }
        for lanes in self.weights.as_chunks_mut::<8>().0 {
            *lanes = exp(S::F64::new(*lanes) * S::F64::splat(-tilt)).lanes();
        }
        self.values[paths..].fill(0.0);
        self.weights[paths..].fill(0.0);
    }

    #[inline(always)]
    fn sums(&self) -> Sums {
        let mut sums = Sums::default();
        let (values, weights) =
            (self.values.as_chunks::<REPLICATES>().0, self.weights.as_chunks::<REPLICATES>().0);
        for (values, weights) in values.iter().zip(weights) {
            for replicate in 0..REPLICATES {
                let (value, weight) = (values[replicate], weights[replicate]);
                sums.weight[replicate] += weight;
                sums.positive[replicate] += weight * value.max(0.0);
                sums.negative[replicate] += weight * (-value).max(0.0);
                sums.largest[replicate] = sums.largest[replicate].max(value);
            }
        }
        sums
    }

    /// The least value, 0 or more, above which the paths weigh no more than `tail`. A histogram up
    /// to the `largest` finds its bin, so that only that bin is sorted.
    #[inline(always)]
    fn quantile(&mut self, mut tail: f64, largest: f64) -> f64 {
        const BINS: usize = 1 << u8::BITS;
        /// Many paths in a row may share a bin. Sums that are kept apart do not wait on each other.
        const COPIES: usize = 4;
        let scale = (BINS - 1) as f64 / largest.max(1e-300);
        self.bins.resize(self.values.len(), 0);
        for (bin, value) in self.bins.iter_mut().zip(&self.values) {
            *bin = (value.max(0.0) * scale + ROUNDER).to_bits() as u8;
        }
        let mut histogram = [[0.0; COPIES]; BINS];
        let weights = self.weights.as_chunks::<COPIES>().0;
        for (bins, weights) in self.bins.as_chunks::<COPIES>().0.iter().zip(weights) {
            for copy in 0..COPIES {
                histogram[usize::from(bins[copy])][copy] += weights[copy];
            }
        }
        let weight_in = |bin: u8| histogram[usize::from(bin)].iter().sum::<f64>();
        let mut bin = u8::MAX;
        while bin > 0 && weight_in(bin) <= tail {
            tail -= weight_in(bin);
            bin -= 1;
        }
        let mut members = vec![];
        for (path, &own) in self.bins.iter().enumerate() {
            if own == bin && self.values[path] > 0.0 {
                members.push((self.values[path], self.weights[path]));
            }
        }
        members.sort_unstable_by(|(one, _), (other, _)| other.total_cmp(one));
        for &(value, weight) in &members {
            tail -= weight;
            if tail < 0.0 {
                return value;
            }
        }
        // Only rounding can leave a bin above the first with too little weight.
        members.last().filter(|_| bin > 0).map_or(0.0, |&(value, _)| value)
    }

    #[inline(always)]
    pub fn exposure(&mut self, moment: &Moment, confidence: f64) -> Exposure {
        let sums = self.sums();
        let weight: f64 = sums.weight.iter().sum();
        let [ee, ene] =
            [sums.positive, sums.negative].map(|sums| sums.iter().sum::<f64>() / weight + 0.0);
        let largest = sums.largest.into_iter().fold(0.0, f64::max);
        let misses =
            sums.positive.iter().zip(sums.weight).map(|(sum, weight)| (sum / weight - ee).powi(2));
        let error = (misses.sum::<f64>() / (REPLICATES * (REPLICATES - 1)) as f64).sqrt();
        Exposure {
            time: moment.time,
            expected_value: ee - ene,
            ee,
            ene,
            pfe: if largest > 0.0 {
                self.quantile((1.0 - confidence) * weight, largest)
            } else {
                0.0
            },
            // Where every path is alike, only the rounding of the sums is left.
            ee_error: if error > 1e-11 * ee { error } else { 0.0 },
            discount_factor: moment.log_discount.exp(),
        }
    }
}
