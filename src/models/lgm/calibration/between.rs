//! The variances of an American's days that have no quote.
//!
//! The Hull-White volatility is constant between two quotes. After the last, it is the one constant
//! volatility from today that gives that quote's variance.

use crate::models::lgm::decay_integral;
use crate::terms::contract::Contract;

/// A day's variance is `ζ[before] + share·(ζ[after] − ζ[before])`.
struct Blend {
    day: usize,
    /// None stands for today, which has no variance.
    before: Option<usize>,
    after: usize,
    share: f64,
    share_by_mean_reversion: f64,
}

/// The first day has a quote.
fn blends(contract: &Contract<'_>, kappa: f64) -> impl Iterator<Item = Blend> {
    let (roles, time) = (contract.roles, |day: usize| contract.decisions[day].time);
    let mut latest = 0;
    (0..roles.len()).filter_map(move |day| {
        if roles[day].is_quoted() {
            latest = day;
            return None;
        }
        let next = (day..roles.len()).find(|&later| roles[later].is_quoted());
        let (before, after) = next.map_or((None, latest), |next| (Some(latest), next));
        let from = before.map_or(0.0, time);
        let (part, part_slope) = decay_integral(-2.0 * kappa, time(day) - from);
        let (whole, whole_slope) = decay_integral(-2.0 * kappa, time(after) - from);
        // Holidays can put all three decisions on one day.
        let per_whole = if whole > 0.0 { 1.0 / whole } else { 0.0 };
        let share = part * per_whole;
        let share_by_mean_reversion = -2.0 * (part_slope - share * whole_slope) * per_whole;
        Some(Blend { day, before, after, share, share_by_mean_reversion })
    })
}

pub(super) fn write_variances(contract: &Contract<'_>, kappa: f64, variances: &mut [f64]) {
    for Blend { day, before, after, share, .. } in blends(contract, kappa) {
        let earlier = before.map_or(0.0, |before| variances[before]);
        let variance = (earlier + share * (variances[after] - earlier)).max(variances[day - 1]);
        // Not even rounding may make variance fall.
        variances[day] = if day < after { variance.min(variances[after]) } else { variance };
    }
}

/// Moves each such day's derivative to its quotes, and returns that to the mean reversion.
pub(super) fn carry_back(
    contract: &Contract<'_>,
    kappa: f64,
    variances: &[f64],
    by_variance: &mut [f64],
) -> f64 {
    let mut by_mean_reversion = 0.0;
    for Blend { day, before, after, share, share_by_mean_reversion } in blends(contract, kappa) {
        let slope = core::mem::take(&mut by_variance[day]);
        by_variance[after] += share * slope;
        if let Some(before) = before {
            by_variance[before] += (1.0 - share) * slope;
        }
        let rise = variances[after] - before.map_or(0.0, |before| variances[before]);
        by_mean_reversion += slope * rise * share_by_mean_reversion;
    }
    by_mean_reversion
}
