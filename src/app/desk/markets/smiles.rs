//! Fits normal SABR to the quotes of one smile.

use super::vols::VolQuote;
use crate::terms::market::sabr::Sabr;

/// The largest size of σ, ρ and ν, in the order of the search.
const LIMITS: Parameters = [1.0, 0.9, 5.0];
const LEAST_SIGMA: f64 = 1e-6;
const MOST_STEPS: usize = 200;

type Parameters = [f64; 3];

/// The fit of one expiry and tenor: see [`Vols::with_sabr`](super::vols::Vols::with_sabr).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SabrSmile {
    /// In years.
    pub expiry: f64,
    /// In years.
    pub tenor: f64,
    /// The level at the money of the curve through the other strikes.
    pub sigma: f64,
    /// The correlation of the rate with its vol, which sets the skew.
    pub rho: f64,
    /// The vol of vol, which sets the curvature.
    pub nu: f64,
    /// The furthest that a quote is from the vol that is used at its strike.
    pub largest_miss: f64,
}

/// A vol away from the money.
pub(super) struct Wing {
    pub quote: VolQuote,
    /// It then counts in the fit, but is no quote to be missed.
    pub is_filled: bool,
}

fn sabr([sigma, rho, nu]: Parameters) -> Sabr {
    Sabr { sigma, rho, nu }
}

/// Solves three equations whose matrix is symmetric and positive, by elimination.
fn solve(mut matrix: [Parameters; 3], mut right: Parameters) -> Parameters {
    for pivot in 0..3 {
        for row in (0..3).filter(|&row| row != pivot) {
            let times = matrix[row][pivot] / matrix[pivot][pivot];
            matrix[row] =
                [0, 1, 2].map(|column| matrix[row][column] - times * matrix[pivot][column]);
            right[row] -= times * right[pivot];
        }
    }
    [0, 1, 2].map(|row| right[row] / matrix[row][row])
}

struct Problem<'a> {
    wings: &'a [Wing],
    fits_sigma: bool,
}

impl Problem<'_> {
    /// The sum of `miss² / |offset|`.
    fn cost(&self, at: Parameters) -> f64 {
        let term = |Wing { quote, .. }: &Wing| {
            let miss = at[0] + sabr(at).spread(quote.strike_offset).0 - quote.vol;
            miss * miss / quote.strike_offset.abs()
        };
        self.wings.iter().map(term).sum()
    }

    /// The normal equations of Gauss and Newton. A parameter that may not move has none.
    fn equations(&self, at: Parameters) -> ([Parameters; 3], Parameters) {
        const BUMP: f64 = 1e-5;
        let ([sigma, rho, nu], mut matrix, mut descent) = (at, [[0.0; 3]; 3], [0.0; 3]);
        for wing in self.wings {
            let VolQuote { strike_offset: offset, vol, .. } = wing.quote;
            let (spread, slope) = sabr(at).spread(offset);
            let [up, down] =
                [BUMP, -BUMP].map(|bump| sabr([sigma, rho + bump, nu]).spread(offset).0);
            // The spread is σ times a function of νk/σ, so its slope in k gives those in σ and ν.
            let by_nu = offset * if nu == 0.0 { 0.5 * rho } else { slope / nu };
            let slopes =
                [1.0 + (spread - offset * slope) / sigma, (up - down) / (2.0 * BUMP), by_nu];
            for row in 0..3 {
                let weighted = slopes[row] / offset.abs();
                descent[row] += weighted * (vol - sigma - spread);
                matrix[row] =
                    [0, 1, 2].map(|column| matrix[row][column] + weighted * slopes[column]);
            }
        }
        for held in 0..3 {
            let pushes_on_limit = at[held].abs() >= LIMITS[held] && at[held] * descent[held] > 0.0;
            if pushes_on_limit || (held == 0 && !self.fits_sigma) || matrix[held][held] == 0.0 {
                (matrix[held], descent[held]) = ([0.0; 3], 0.0);
                matrix.iter_mut().for_each(|row| row[held] = 0.0);
                matrix[held][held] = 1.0;
            }
        }
        (matrix, descent)
    }

    /// The method of Levenberg and Marquardt. It lets ν pass through 0, where ρ has no effect and
    /// would be stuck.
    fn descend(&self, mut at: Parameters) -> Parameters {
        let (mut cost, mut damping) = (self.cost(at), 1e-3);
        for _ in 0..MOST_STEPS {
            let (mut matrix, descent) = self.equations(at);
            (0..3).for_each(|row| matrix[row][row] *= 1.0 + damping);
            let step = solve(matrix, descent);
            let mut next = [0, 1, 2].map(|k| (at[k] + step[k]).clamp(-LIMITS[k], LIMITS[k]));
            next[0] = next[0].max(LEAST_SIGMA);
            let next_cost = self.cost(next);
            if next_cost < cost {
                (at, cost, damping) = (next, next_cost, damping / 5.0);
            } else {
                damping *= 10.0;
            }
            if step[0].abs() < 1e-11 && step[1].abs().max(step[2].abs()) < 1e-9 {
                break;
            }
        }
        at
    }
}

impl SabrSmile {
    /// The closest curve to `wings`.
    pub(super) fn fit(at_the_money: VolQuote, wings: &[Wing]) -> Self {
        let VolQuote { expiry, tenor, vol, .. } = at_the_money;
        let below = wings.iter().filter(|wing| wing.quote.strike_offset < 0.0).count();
        let problem = Problem { wings, fits_sigma: below >= 2 && wings.len() - below >= 2 };
        // From the usual start, a smile that bends downwards may end flat, and lose its skew.
        let [usual, skewed] = [[0.0, 0.5], [LIMITS[1], 0.0]]
            .map(|[rho, nu]| problem.descend([vol.max(LEAST_SIGMA), rho, nu]));
        let best @ [sigma, rho, nu] =
            if problem.cost(skewed) < problem.cost(usual) { skewed } else { usual };
        let miss = |Wing { quote, .. }: &Wing| {
            (vol + sabr(best).spread(quote.strike_offset).0 - quote.vol).abs()
        };
        let largest_miss =
            wings.iter().filter(|wing| !wing.is_filled).map(miss).fold(0.0, f64::max);
        let rho = if nu == 0.0 { 0.0 } else { rho * nu.signum() + 0.0 };
        Self { expiry, tenor, sigma, rho, nu: nu.abs(), largest_miss }
    }

    pub(super) fn shape(&self) -> Sabr {
        sabr([self.sigma, self.rho, self.nu])
    }
}
