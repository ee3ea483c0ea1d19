//! The plausibility pass. Parsing asks what a file says; this asks whether anyone could mean it.
//!
//! Each limit is well outside what real markets have shown, as a warning that is always there is
//! never read. One mistake trips several checks, so a curve or a grid gets only its likeliest cause.

pub(crate) mod curve;
pub(crate) mod trade;
pub(crate) mod vols;

use crate::files::cells::time::Time;

/// Whether times with no unit look like months: past the first year they go in twelves.
fn look_like_months(times: impl Iterator<Item = Time>) -> bool {
    let mut bare: Vec<_> = times.filter(|time| time.is_bare()).map(|time| time.years).collect();
    bare.sort_by(f64::total_cmp);
    bare.dedup();
    let long: Vec<_> = bare.iter().filter(|&&count| count >= 12.0 && count != 18.0).collect();
    bare.iter().all(|count| count.fract() == 0.0)
        && long.iter().all(|&count| count % 12.0 == 0.0)
        && (long.len() > 1 || long.iter().any(|&&count| count > 60.0))
}

fn percent(rate: f64) -> String {
    format!("{:.*}%", if rate.abs() < 0.001 { 4 } else { 2 }, 100.0 * rate)
}
