//! The bounds within which a network may answer, and the refusal that names the one passed.

use crate::error::{Error, ErrorKind};

/// The lowest and highest value of each quantity that a guard checks.
pub(crate) type Domain = [[f64; 2]; 16];

pub(crate) const UNBOUNDED: [f64; 2] = [f64::MIN, f64::MAX];

pub(crate) const fn outside(field: &'static str, rule: &'static str) -> Error {
    Error::new(ErrorKind::OutsideDomain, field, rule)
}

pub(crate) const NO_NETWORK: Error =
    outside("the input", "is outside the domain of every network in use; allow the exact engine");

/// Whether each quantity is within its bounds. NaN is not.
#[inline(always)]
pub(crate) fn within(bounds: &[[f64; 2]], quantities: &[f64]) -> bool {
    let pairs = bounds.iter().zip(quantities);
    pairs.fold(true, |all, (&[low, high], &value)| all & (low <= value) & (value <= high))
}

/// Fails with the first quantity that is out of its bounds.
#[inline(always)]
pub(crate) fn check(
    bounds: &[[f64; 2]],
    quantities: &[f64],
    names: &[&'static str],
) -> Result<(), Error> {
    if within(bounds, quantities) { Ok(()) } else { Err(refusal(bounds, quantities, names)) }
}

#[cold]
fn refusal(bounds: &[[f64; 2]], quantities: &[f64], names: &[&'static str]) -> Error {
    const BELOW: &str =
        "is too low, and so outside the domain of the network; allow the exact engine";
    const ABOVE: &str =
        "is too high, and so outside the domain of the network; allow the exact engine";
    let passed = |((&[low, high], &value), &name): ((&[f64; 2], &f64), &&'static str)| {
        let rule = if value < low { BELOW } else { ABOVE };
        (value < low || value > high).then(|| outside(name, rule).with_value(short(value)))
    };
    bounds.iter().zip(quantities).zip(names).find_map(passed).unwrap_or(NO_NETWORK)
}

/// Six digits of `value`, which is all that a guard's single precision knows.
fn short(value: f64) -> f64 {
    let scale = libm::exp10(5.0 - libm::floor(libm::log10(value.abs())));
    if scale.is_normal() { libm::round(value * scale) / scale } else { value }
}
