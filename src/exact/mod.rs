//! The exact pricer: backward induction, and its adjoint.

pub(crate) mod panels;
#[cfg(test)]
mod tests;

pub(crate) use panels::OVERFLOW;

use crate::arena::Arena;
use crate::error::Error;
use crate::model::flows::{Flows, Gradient};
use crate::simd::Isa;

/// The price of `flows` and, if there is room for it, its gradient.
pub(crate) fn price(
    isa: Isa,
    flows: &Flows<'_>,
    gradient: Option<&mut Gradient<'_>>,
    mut arena: Arena<'_>,
) -> Result<f64, Error> {
    let solution = match gradient {
        Some(gradient) => panels::price(isa, flows, gradient, arena),
        None => panels::price(isa, flows, &mut Gradient::new(flows, &mut arena)?, arena),
    };
    Ok(solution?.price)
}
