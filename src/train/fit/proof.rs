//! Measures a part's network against its teacher: on drawn markets, and by a search.

use ndarray::{Array1, s};

use super::{Part, Sample};
use crate::nn::parallel::in_parallel;
use crate::nn::twin::Failure;
use crate::{OwnedFit, Proof};

/// The markets that one climb tries.
const CLIMB: usize = 8;
/// Delta-gamma's bumps, as a share of each shape's limit. Small ones would take a kink for curvature.
const BUMP: f64 = 0.6;

pub(super) fn largest_price(misses: &[Sample]) -> f64 {
    misses.iter().map(|miss| miss.price.abs()).fold(0.0, f64::max)
}

impl Part<'_> {
    /// The network's price and slopes, less those of `sample`.
    pub(super) fn miss(&self, network: &OwnedFit, sample: &Sample) -> Result<Sample, Failure> {
        let price = |quotes: &[f64], buckets: &mut [f64]| {
            network.parts()[0].price(quotes, buckets).map_err(|error| error.to_string())
        };
        let Sample { moves, price, slopes } =
            Sample::of(&self.fitter.domain, sample.moves.clone(), &price)?;
        Ok(Sample { moves, price: price - sample.price, slopes: slopes - &sample.slopes })
    }

    pub(super) fn misses(
        &self,
        network: &OwnedFit,
        samples: &[Sample],
    ) -> Result<Vec<Sample>, Failure> {
        in_parallel(samples, |sample| self.miss(network, sample))
    }

    /// Every market that is tried on the way uphill in the size of the error, from `start`.
    fn climb(&self, network: &OwnedFit, start: &Sample) -> Result<Vec<Sample>, Failure> {
        let (domain, mut worst) = (&self.fitter.domain, self.miss(network, start)?);
        let (mut tried, mut step) = (vec![], 0.5);
        for _ in 0..CLIMB {
            // The domain is convex, and so holds every step towards one of its extremes.
            let uphill = domain.extreme(&(&worst.slopes * worst.price.signum()), || 1.0);
            let sample = self.label((1.0 - step) * &worst.moves + step * uphill)?;
            match self.miss(network, &sample)? {
                miss if miss.price.abs() > worst.price.abs() => {
                    (worst, step) = (miss, f64::min(2.0 * step, 1.0))
                }
                _ => step /= 3.0,
            }
            tried.push(sample);
        }
        Ok(tried)
    }

    /// The markets of so many `climbs`, from the worst of `samples`.
    pub(super) fn search(
        &self,
        network: &OwnedFit,
        samples: &[Sample],
        climbs: usize,
    ) -> Result<Vec<Sample>, Failure> {
        let sizes =
            in_parallel(samples, |sample| self.miss(network, sample).map(|miss| miss.price.abs()))?;
        let mut ranked = Vec::from_iter(0..samples.len());
        ranked.sort_by(|&one, &other| sizes[other].total_cmp(&sizes[one]));
        Ok(in_parallel(&ranked[..climbs], |&start| self.climb(network, &samples[start]))?.concat())
    }

    /// The errors of a second-order expansion. It has every gamma between a shape and a quote, and
    /// leaves out only those among the small own moves.
    fn delta_gamma_errors(&self, today: &Sample, fresh: &[Sample]) -> Result<Array1<f64>, Failure> {
        let domain = &self.fitter.domain;
        let mut gammas = domain.shapes.clone();
        for (mut gamma, limit) in gammas.rows_mut().into_iter().zip(&domain.limits) {
            let bump = BUMP * limit.max(f64::MIN_POSITIVE);
            let (up, down) = (self.label(&gamma * bump)?, self.label(&gamma * -bump)?);
            gamma.assign(&((up.slopes - down.slopes) / (2.0 * bump)));
        }
        let error = |Sample { moves, price, .. }: &Sample| {
            let (amounts, own) = domain.split(moves);
            let second_order = 0.5 * amounts.dot(&gammas.dot(&(moves + own)));
            (today.price + today.slopes.dot(moves) + second_order - price).abs()
        };
        Ok(fresh.iter().map(error).collect())
    }

    /// On `fresh` markets; and by so many `climbs`, from the worst of those and of some `extremes`.
    pub(super) fn prove(
        &self,
        network: &OwnedFit,
        today: &Sample,
        fresh: &[Sample],
        extremes: &[Sample],
        climbs: usize,
    ) -> Result<Proof, Failure> {
        let (domain, starts) = (&self.fitter.domain, [fresh, extremes].concat());
        let searched = self.search(network, &starts, climbs)?;
        let misses = self.misses(network, &[starts, searched].concat())?;
        let (drawn, count) = (&misses[..fresh.len()], fresh.len() as f64);
        let [delta_error, vega_error] = domain.groups.clone().map(|group| {
            let size =
                |one: &Sample| (&one.slopes / &domain.units).slice(s![group.clone()]).abs().sum();
            let mean = |samples: &[Sample]| samples.iter().map(size).sum::<f64>() / count;
            // A swap has no vega, of which rounding would be a large share.
            mean(drawn) / mean(fresh).max(0.01 * self.gross_notional)
        });
        let delta_gamma = self.delta_gamma_errors(today, fresh)?;
        Ok(Proof {
            price: today.price,
            gross_notional: self.gross_notional,
            mean_error: drawn.iter().map(|miss| miss.price.abs()).sum::<f64>() / count,
            largest_error: largest_price(drawn),
            searched_error: largest_price(&misses),
            tolerance: self.tolerance(),
            delta_error,
            vega_error,
            delta_gamma_mean_error: delta_gamma.sum() / count,
            delta_gamma_largest_error: delta_gamma.into_iter().fold(0.0, f64::max),
        })
    }
}
