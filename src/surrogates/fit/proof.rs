//! What was measured of one part of a fit.

use serde::{Deserialize, Serialize};

/// A part's errors against the exact pricer, on markets that it was not trained on. Amounts are in
/// the money of the notional.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Proof {
    /// The exact price on the day's own quotes.
    pub price: f64,
    /// The sum of each trade's largest notional.
    pub gross_notional: f64,
    /// The mean absolute error, on markets drawn from the whole domain.
    pub mean_error: f64,
    /// The largest on those.
    pub largest_error: f64,
    /// The largest that a search found, uphill from the worst of those.
    pub searched_error: f64,
    /// The most that was allowed.
    pub tolerance: f64,
    /// The misses of the buckets of rates, summed over the same markets, as a share of their sizes.
    pub delta_error: f64,
    /// The same for the buckets of vols.
    pub vega_error: f64,
    /// The mean error of a second-order expansion about the day's quotes, on the same markets.
    pub delta_gamma_mean_error: f64,
    /// Its largest.
    pub delta_gamma_largest_error: f64,
}

impl Proof {
    /// If it is not, the part refuses every market.
    #[inline]
    pub fn is_within_tolerance(&self) -> bool {
        self.searched_error <= self.tolerance
    }
}
