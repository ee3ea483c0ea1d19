//! The quote behind an exercise: its strike and vol, how they follow the market, and how it was met.

use super::lognormal;
use crate::error::Error;
use crate::terms::contract::Decision;
use crate::terms::market::Place;
use crate::terms::market::grid::Grid;

/// A deal's strike counts for this many deviations from par at most, as quotes say little beyond.
const FURTHEST_STRIKE: f64 = 3.0;
/// Under Black's vols, a strike may fall by this share of the way from par to their floor.
const LOWEST_LOGNORMAL_STRIKE: f64 = 0.9;

/// The quote behind one exercise, and how well the model meets it.
///
/// Prices are those of the out-of-the-money European on the calibration swap, per unit of constant
/// notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quote {
    /// The decision time, in years.
    pub expiry: f64,
    /// The length of the calibration swap, in years.
    pub tenor: f64,
    /// The strike at which the vol is read.
    pub strike: f64,
    /// The quoted normal vol, or that which has the price of the quoted Black vol.
    pub normal_vol: f64,
    /// The Bachelier price at that vol.
    pub market_price: f64,
    /// The model's price. It exceeds `market_price` where variance was held level.
    pub model_price: f64,
    /// Whether this quote asked for less variance than an earlier one.
    pub held_level: bool,
}

/// The strike and the vol to calibrate to, and their derivatives.
#[derive(Clone, Copy, Default)]
pub(super) struct Target {
    pub strike: f64,
    /// The strike less the par rate.
    pub offset: f64,
    /// On a grid.
    pub on_offsets: Place,
    pub normal_vol: f64,
    pub strike_by_par: f64,
    /// To the value of the trade's own exercise.
    pub strike_by_deal: f64,
    /// To the normal vol at the money, which sets the clamp.
    pub strike_by_vol: f64,
    pub vol_by_par: f64,
    pub vol_by_strike: f64,
}

/// The trade's own swap from one exercise on, to a payer. With no annuity, quotes are read at the money.
#[derive(Clone, Copy, Default)]
pub(super) struct Deal {
    pub value: f64,
    pub annuity: f64,
}

impl Target {
    /// The caller's own quote, which follows nothing.
    #[inline(always)]
    pub fn given(par: f64, strike: f64, normal_vol: f64) -> Self {
        Self { strike, offset: strike - par, normal_vol, ..Self::default() }
    }

    /// Reads the quote on `grid`. `near` is the place of a neighbour's offset.
    #[inline(always)]
    pub fn read(
        &mut self,
        grid: &Grid<'_>,
        decision: &Decision,
        par: f64,
        deal: Deal,
        near: Place,
    ) -> Result<(), Error> {
        let smile = grid.smile(decision.on_expiries, decision.on_tenors);
        let shifted_par = grid.lognormal_shift.map(|shift| par + shift);
        if shifted_par.is_some_and(|shifted| shifted < 1e-12) {
            let rule = "must be above minus the shift for a lognormal vol to have a price; give a shift, or normal vols";
            return Err(Error::invalid("the par rate of exercise", par, rule));
        }
        let (mut vol, mut skew) = grid.vol(&smile, grid.at_the_money);
        (self.strike_by_par, self.on_offsets) = (1.0, grid.at_the_money);
        if deal.annuity > f64::MIN_POSITIVE {
            self.follow(deal, vol, shifted_par, decision.root_time);
            self.on_offsets = grid.locate_offset(self.offset, near);
            (vol, skew) = grid.vol(&smile, self.on_offsets);
        }
        self.strike = par + self.offset;
        (self.normal_vol, self.vol_by_par, self.vol_by_strike) = (vol, -skew, skew);
        if let Some(par) = shifted_par {
            let same = lognormal::equivalent(par, par + self.offset, vol, decision.root_time);
            self.normal_vol = same.normal_vol;
            self.vol_by_par = same.by_par - skew * same.by_black_vol;
            self.vol_by_strike = same.by_strike + skew * same.by_black_vol;
        }
        Ok(())
    }

    /// Sets the offset at which the calibration swap is as far in the money as the deal is. `vol` is
    /// that at the money.
    #[inline(always)]
    fn follow(&mut self, deal: Deal, vol: f64, shifted_par: Option<f64>, root_time: f64) {
        let by_deal = -1.0 / deal.annuity;
        let wanted = deal.value * by_deal;
        let reach = FURTHEST_STRIKE.copysign(wanted) * root_time;
        let furthest = reach * vol * shifted_par.unwrap_or(1.0);
        if wanted.abs() < furthest.abs() {
            (self.offset, self.strike_by_deal) = (wanted, by_deal);
        } else {
            (self.offset, self.strike_by_vol) = (furthest, reach);
            if let Some(par) = shifted_par {
                let same = lognormal::equivalent(par, par, vol, root_time);
                self.strike_by_vol *= par / same.by_black_vol.max(1e-9 * par);
                self.strike_by_par += reach * vol;
            }
        }
        if let Some(par) = shifted_par
            && self.offset < -LOWEST_LOGNORMAL_STRIKE * par
        {
            let strike_by_par = 1.0 - LOWEST_LOGNORMAL_STRIKE;
            *self =
                Self { offset: -LOWEST_LOGNORMAL_STRIKE * par, strike_by_par, ..Self::default() };
        }
    }

    /// 1 if the payer is out of the money, and −1 if the receiver is.
    #[inline(always)]
    pub fn sign(&self) -> f64 {
        if self.offset < 0.0 { -1.0 } else { 1.0 }
    }
}

/// The derivatives of the trade's price that pass through one quote.
#[derive(Clone, Copy, Default)]
pub(super) struct QuoteRisk {
    /// The amount of this quote's European that hedges the trade's vega.
    pub hedge: f64,
    pub vega: f64,
    /// To the vol at the money, where that sets the strike.
    pub at_the_money_vega: f64,
    /// To the value of the trade's own exercise, where that sets the strike.
    pub by_deal: f64,
}

/// One exercise's calibration.
#[derive(Clone, Copy, Default)]
pub(super) struct Fit {
    pub target: Target,
    pub annuity: f64,
    pub market_price: f64,
    /// Bachelier's price is `annuity·(vol·√expiry·density − offset·share)`.
    pub share: f64,
    pub density: f64,
    /// `√ζ`.
    pub deviation: f64,
    /// In deviations.
    pub break_even: f64,
    pub model_price: f64,
    /// The derivative of `model_price` to `deviation`.
    pub model_vega: f64,
    /// As `share` and `density`, at the break-even.
    pub model_share: f64,
    pub model_density: f64,
    pub risk: QuoteRisk,
    /// Whether the series could not vouch for this quote, so that its flows were summed one by one.
    pub by_flows: bool,
    /// How many terms of the series served.
    pub terms: u8,
    pub held_level: bool,
    /// Whether this is a day of an American that has no quote. Its fit then counts for nothing.
    pub is_unquoted: bool,
}

impl Fit {
    pub fn quote(&self, decision: &Decision) -> Quote {
        Quote {
            expiry: decision.time,
            tenor: decision.tenor,
            strike: self.target.strike,
            normal_vol: self.target.normal_vol,
            market_price: self.market_price,
            model_price: self.model_price,
            held_level: self.held_level,
        }
    }
}
