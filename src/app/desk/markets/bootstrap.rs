//! Builds a curve from par rates, and carries risk back from its zero rates to them.
//!
//! Each quote is a standard swap that is worth nothing, and sets one pillar at its last payment.
//! No swap depends on a later pillar, so the pillars are solved in turn, and the matrix of the
//! swaps' risks to them is triangular.

use std::sync::Arc;

use super::par_swaps::ParSwap;
use crate::desk::error::Error;

const MOST_STEPS: usize = 50;
/// Just inside what a curve allows.
const LARGEST_FORWARD_RATE: f64 = 0.999;

/// A quote's swap, valued. Its risks are to the zero rates of the curve that it builds, and then to
/// those of the discount curve if that is another.
#[derive(Clone, Debug)]
struct Hedge {
    floating_leg: f64,
    annuity: f64,
    floating_risk: Vec<f64>,
    annuity_risk: Vec<f64>,
}

impl Hedge {
    fn empty(pillars: usize) -> Self {
        let none = || vec![0.0; pillars];
        Self { floating_leg: 0.0, annuity: 0.0, floating_risk: none(), annuity_risk: none() }
    }

    /// Becomes the value of the swap `shorter`, followed by the coupons of `swap`.
    fn revalue(&mut self, shorter: &Self, swap: &ParSwap, zero_rates: &[f64]) {
        (self.floating_leg, self.annuity) = (shorter.floating_leg, shorter.annuity);
        self.floating_risk.copy_from_slice(&shorter.floating_risk);
        self.annuity_risk.copy_from_slice(&shorter.annuity_risk);
        for coupon in &swap.fixed {
            let value = coupon.accrual * coupon.payment.log(zero_rates).exp();
            self.annuity += value;
            coupon.payment.add_risk(value, &mut self.annuity_risk);
        }
        for coupon in &swap.floating {
            let discount_factor = coupon.payment.log(zero_rates).exp();
            let growth = (coupon.start.log(zero_rates) - coupon.end.log(zero_rates)).exp();
            let value = discount_factor * (growth - 1.0);
            self.floating_leg += value;
            coupon.payment.add_risk(value, &mut self.floating_risk);
            coupon.start.add_risk(discount_factor * growth, &mut self.floating_risk);
            coupon.end.add_risk(-discount_factor * growth, &mut self.floating_risk);
        }
    }

    /// The derivative of the swap that pays `rate` to the zero rate of `pillar`.
    fn risk(&self, rate: f64, pillar: usize) -> f64 {
        self.floating_risk[pillar] - rate * self.annuity_risk[pillar]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bootstrap {
    pub(super) swaps: Arc<[ParSwap]>,
    pub(super) par_rates: Vec<f64>,
    /// Each quote's length in years, to label its risk.
    pub tenors: Vec<f64>,
    hedges: Vec<Hedge>,
}

impl Bootstrap {
    /// The curve on which each of the `swaps` is at par, and its discount factors. `discount` has the
    /// zero rates of the curve that discounts them, if that is another.
    pub(super) fn new(
        swaps: Arc<[ParSwap]>,
        par_rates: &[f64],
        discount: &[f64],
    ) -> Result<(Self, Vec<f64>), Error> {
        let mut zero_rates = [&vec![0.0; swaps.len()], discount].concat();
        let (empty, mut hedges) = (Hedge::empty(zero_rates.len()), Vec::with_capacity(swaps.len()));
        for (pillar, (swap, &rate)) in swaps.iter().zip(par_rates).enumerate() {
            let shorter = swap.extends.map_or(&empty, |shorter| &hedges[shorter]);
            let hedge = solve(&swaps[..=pillar], rate, shorter, &mut zero_rates);
            hedges.push(hedge.map_err(|remedy| Error::new("par_rate", remedy).at_quote(pillar))?);
        }
        let factor = |(swap, rate): (&ParSwap, f64)| (-rate * swap.pillar).exp();
        let discount_factors = swaps.iter().zip(zero_rates).map(factor).collect();
        let tenors = swaps.iter().map(|swap| swap.tenor).collect();
        Ok((Self { swaps, par_rates: par_rates.to_vec(), tenors, hedges }, discount_factors))
    }

    /// That of each quote's swap. A deposit, a FRA or a future has none.
    pub(crate) fn annuities(&self) -> impl Iterator<Item = Option<f64>> {
        self.swaps
            .iter()
            .zip(&self.hedges)
            .map(|(swap, hedge)| swap.has_two_legs.then_some(hedge.annuity))
    }

    /// From a value's risk to this curve's zero rates, its risk to each quote.
    ///
    /// This is the adjoint of the bootstrap. From the longest quote down, each swap hedges what is
    /// left at its pillar, and a quote's risk is that of the fixed leg of its hedge. Where another
    /// curve discounts, the hedges' own risk to it is taken out of `discount_risk`.
    pub(crate) fn par_risk(&self, zero_risk: &[f64], discount_risk: &mut [f64]) -> Vec<f64> {
        let (mut left, count) = ([zero_risk, discount_risk].concat(), self.hedges.len());
        let mut par_risk = vec![0.0; count];
        for (pillar, (hedge, &rate)) in self.hedges.iter().zip(&self.par_rates).enumerate().rev() {
            let amount = left[pillar] / hedge.risk(rate, pillar);
            par_risk[pillar] = amount * hedge.annuity + 0.0;
            let legs = hedge.floating_risk.iter().zip(&hedge.annuity_risk);
            for (risk, (floating, annuity)) in left.iter_mut().zip(legs) {
                *risk -= amount * (floating - rate * annuity);
            }
        }
        discount_risk.copy_from_slice(&left[count..]);
        par_risk
    }
}

/// Sets the zero rate at which the last of `swaps` is worth nothing, by Newton's method on the
/// forward rate from the pillar before.
fn solve(
    swaps: &[ParSwap],
    rate: f64,
    shorter: &Hedge,
    zero_rates: &mut [f64],
) -> Result<Hedge, &'static str> {
    if !(-1.0..=1.0).contains(&rate) {
        return Err("must be a fraction from -1 to 1");
    }
    let pillar = swaps.len() - 1;
    let (swap, mut hedge) = (&swaps[pillar], shorter.clone());
    let (start, rate_before) =
        pillar.checked_sub(1).map_or((0.0, 0.0), |last| (swaps[last].pillar, zero_rates[last]));
    // The share of the zero rate that is the forward rate's.
    let (share, mut forward_rate) = (1.0 - start / swap.pillar, rate);
    for _ in 0..MOST_STEPS {
        forward_rate = forward_rate.clamp(-LARGEST_FORWARD_RATE, LARGEST_FORWARD_RATE);
        zero_rates[pillar] = rate_before + share * (forward_rate - rate_before);
        hedge.revalue(shorter, swap, zero_rates);
        let (price, slope) =
            (hedge.floating_leg - rate * hedge.annuity, share * hedge.risk(rate, pillar));
        // The quote is then met to within rounding, which grows with each coupon.
        if price.abs() <= 1e-15 * (swap.periods as f64 + hedge.annuity) && slope > 0.0 {
            return Ok(hedge);
        }
        forward_rate -= price / slope;
    }
    Err("no forward rate within ±100% joins this quote to the one before; check both")
}
