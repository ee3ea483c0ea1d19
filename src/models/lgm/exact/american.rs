//! An American, extrapolated from a fine and a coarse Bermudan on its days.

use crate::error::Error;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::nn::simd::Isa;
use crate::terms::contract::listing::Role;

/// As [`super::price`], where each exercise of `flows` has one of `roles`.
pub(crate) fn price(
    isa: Isa,
    flows: &Flows<'_>,
    roles: &[Role],
    mut gradient: Option<&mut Gradient<'_>>,
    mut arena: Arena<'_>,
) -> Result<f64, Error> {
    let mut price = 0.0;
    for grid in 0..2 {
        let mut arena = arena.lend();
        let days = || (0..roles.len()).filter(|&day| roles[day].weights[grid] != 0.0);
        let Some(weight) = days().next().map(|day| roles[day].weights[grid]) else { continue };
        let count = days().count();
        let entry = arena.filled(count, 0)?;
        let (head, variance) = (arena.filled(count, 0.0)?, arena.filled(count, 0.0)?);
        for (own, day) in days().enumerate() {
            entry[own] = flows.entry[day];
            (head[own], variance[own]) = (flows.head[day], flows.variance[day]);
        }
        let bermudan = Flows { entry, head, variance, ..*flows };
        let Some(total) = gradient.as_deref_mut() else {
            price += weight * super::price(isa, &bermudan, None, arena)?;
            continue;
        };
        let mut part = Gradient::new(&bermudan, &mut arena)?;
        price += weight * super::price(isa, &bermudan, Some(&mut part), arena)?;
        for edge in 0..flows.edges {
            total.loading[edge] += weight * part.loading[edge];
            total.tail[edge] += weight * part.tail[edge];
        }
        for (own, day) in days().enumerate() {
            total.head[day] += weight * part.head[own];
            total.variance[day] += weight * part.variance[own];
        }
    }
    Ok(price.max(0.0))
}
