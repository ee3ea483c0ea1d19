//! The exact pricer: backward induction, and its adjoint.
//!
//! The backward sweep finds each date's exercise boundaries. The forward sweep carries the density
//! of the paths still held across those boundaries, and reads off every derivative. A boundary's
//! own movement changes nothing at first order. The derivative to a date's variance is half the
//! density times the kink in the value, summed over its boundaries.
//!
//! It runs on one of two grids, which share their dates and their search for boundaries. The
//! [`uniform`] one is in single precision, and takes nearly every trade. What it cannot vouch for
//! goes to [`panels`], in double precision.

pub(crate) mod american;
mod cuts;
mod dates;
mod kinks;
pub(crate) mod panels;
#[cfg(test)]
mod tests;
mod uniform;

use dates::Dates;
pub(crate) use panels::OVERFLOW;

use crate::error::Error;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::nn::simd::Isa;

/// The price of `flows` and, if there is room for it, its gradient.
pub(crate) fn price(
    isa: Isa,
    flows: &Flows<'_>,
    mut gradient: Option<&mut Gradient<'_>>,
    mut arena: Arena<'_>,
) -> Result<f64, Error> {
    if let Some(price) = on_uniform_grid(isa, flows, gradient.as_deref_mut(), arena.lend()) {
        return Ok(price);
    }
    let solution = match gradient {
        Some(gradient) => panels::price(isa, flows, gradient, arena),
        None => panels::price(isa, flows, &mut Gradient::new(flows, &mut arena)?, arena),
    };
    Ok(solution?.price)
}

fn on_uniform_grid(
    isa: Isa,
    flows: &Flows<'_>,
    gradient: Option<&mut Gradient<'_>>,
    mut arena: Arena<'_>,
) -> Option<f64> {
    let dates = Dates::new(flows, &mut arena).ok()?;
    match gradient {
        None if dates.drop_variance(flows) => {
            let gradient = &mut Gradient::new(flows, &mut arena).ok()?;
            uniform::price(isa, flows, &dates, Some(gradient), arena)
        }
        gradient => uniform::price(isa, flows, &dates, gradient, arena),
    }
}
