//! Swaptions on markets, with calibration and bucketed risk.

use bermudan::{Curve, Market, Pricer, Schedule, Swaption, Valuation, Volatility, Workspace};

use crate::fault::Fault;
use crate::handles::{BermudanPricer, BermudanWorkspace, call, call_alone};
use crate::pointers::{BermudanBuckets, BermudanNumbers, one, output, room_if_wanted};
use crate::risk::{BermudanRisk, BucketCounts};
use crate::status::{BermudanStatus, engine_code, side};

/// At-the-money quotes: `vols` holds every one of `tenors` for each expiry in `times`.
pub const BERMUDAN_VOL_GRID: i32 = 1;
/// The caller's own quotes: one of `strikes` and one of `vols` for each live exercise.
pub const BERMUDAN_VOL_QUOTES: i32 = 2;
/// A Hull-White volatility that changes at `times`: `vols` holds one more, so one for a constant.
pub const BERMUDAN_VOL_PIECEWISE: i32 = 3;
/// A grid with a smile, calibrated at the deal's strike. `strikes` are offsets from the par rate,
/// and `vols` holds all of them for each point of the grid.
pub const BERMUDAN_VOL_CUBE: i32 = 4;

/// A Bermudan swaption. Start from all zeros, and set what applies.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanSwaption {
    /// `BERMUDAN_PAYER` or `BERMUDAN_RECEIVER`.
    pub side: i32,
    /// The start of a regular schedule. It may be in the past.
    pub start: f64,
    /// The end, from which periods roll back.
    pub end: f64,
    /// The length of a period.
    pub period: f64,
    /// The rising edges of an explicit schedule, in place of the three above.
    pub edges: BermudanNumbers,
    /// With `edges`, each period's year fraction on the fixed leg.
    pub accruals: BermudanNumbers,
    /// One, or one for each period.
    pub notionals: BermudanNumbers,
    /// One, or one for each period.
    pub strikes: BermudanNumbers,
    /// Rising times of exercise, or none for the start of each period.
    pub exercise_times: BermudanNumbers,
    /// No exercise comes before this time.
    pub first_exercise: f64,
    /// How long before an exercise the holder decides.
    pub notice: f64,
}

/// A curve, log-linear between its pillars.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanCurve {
    /// Rising. Time 0 may be left out.
    pub times: BermudanNumbers,
    /// One for each time.
    pub discount_factors: BermudanNumbers,
}

/// Where the model's variance comes from. The lists that its kind does not name must be empty.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanVolatility {
    /// One of `BERMUDAN_VOL_*`.
    pub kind: i32,
    /// Rising.
    pub times: BermudanNumbers,
    /// Rising.
    pub tenors: BermudanNumbers,
    /// Of the quoted Europeans; in a cube, less the par rate.
    pub strikes: BermudanNumbers,
    /// Normal vols: 0.0085 is 85 bp.
    pub vols: BermudanNumbers,
}

/// All that a price needs besides the trade.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanMarket {
    /// Discounts the flows.
    pub discount: BermudanCurve,
    /// Sets the floating rate, or is empty to let `discount` do so.
    pub forward: BermudanCurve,
    /// What the model is calibrated to.
    pub volatility: BermudanVolatility,
    /// From -1 to 1.
    pub mean_reversion: f64,
}

/// A swaption's price and risk, in the money of its notional.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanValue {
    /// The price.
    pub price: f64,
    /// For 1 bp on every zero rate of both curves, with the model recalibrated.
    pub dv01: f64,
    /// For 1 bp on every vol.
    pub vega: f64,
    /// The derivative to the mean reversion, with the model recalibrated.
    pub d_mean_reversion: f64,
    /// `BERMUDAN_NETWORK` or `BERMUDAN_EXACT`.
    pub engine: i32,
    /// The exercises whose quote asked for less variance than an earlier one, and so is missed.
    pub held_level: i32,
}

/// The quote behind one exercise. Prices are per unit of constant notional.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanQuote {
    /// The decision time.
    pub expiry: f64,
    /// The length of the swap entered.
    pub tenor: f64,
    /// The swap's par rate, or the caller's strike.
    pub strike: f64,
    /// The quoted vol.
    pub normal_vol: f64,
    /// The Bachelier price of the out-of-the-money European.
    pub market_price: f64,
    /// The model's price for it.
    pub model_price: f64,
    /// 1 if variance was held level here, else 0.
    pub held_level: i32,
}

/// Where to write the bucketed risk and the calibration. A part left as zeros is not written. A list
/// may be longer than is needed.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanDetails {
    /// For 1 bp on the zero rate of each pillar of the discount curve.
    pub discount_delta: BermudanBuckets,
    /// The same, for the forward curve.
    pub forward_delta: BermudanBuckets,
    /// For 1 bp on each of the vols.
    pub vega: BermudanBuckets,
    /// One for each live exercise. A piecewise volatility has none.
    pub quotes: *mut BermudanQuote,
    /// How many `quotes` there is room for.
    pub quote_count: usize,
}

impl BermudanSwaption {
    /// `payment_times` may be empty.
    pub(crate) unsafe fn read<'a>(&self, payment_times: &'a [f64]) -> Result<Swaption<'a>, Fault> {
        // SAFETY: the crate's rule.
        let [edges, accruals, notionals, strikes, times] = unsafe {
            [
                self.edges.read("edges")?,
                self.accruals.read("accruals")?,
                self.notionals.read("notionals")?,
                self.strikes.read("strikes")?,
                self.exercise_times.read("exercise_times")?,
            ]
        };
        let schedule = match (edges, accruals, [self.start, self.end, self.period]) {
            ([], [], [start, end, period]) => Schedule::regular(start, end, period)?,
            (_, _, [0.0, 0.0, 0.0]) => Schedule::explicit(edges, accruals)?,
            _ => {
                return Err(Fault::input(
                    "give start, end and period, or edges and accruals; not both",
                ));
            }
        };
        let schedule = if payment_times.is_empty() {
            schedule
        } else {
            schedule.with_payment_times(payment_times)?
        };
        let (Some(&notional), Some(&strike)) = (notionals.first(), strikes.first()) else {
            return Err(Fault::input("notionals and strikes: give one, or one for each period"));
        };
        let mut swaption = Swaption::new(side(self.side)?, schedule, notional, strike)?;
        if notionals.len() > 1 {
            swaption = swaption.with_notionals(notionals)?;
        }
        if strikes.len() > 1 {
            swaption = swaption.with_strikes(strikes)?;
        }
        if !times.is_empty() {
            swaption = swaption.with_exercise_times(times)?;
        }
        if self.first_exercise != 0.0 {
            swaption = swaption.with_first_exercise(self.first_exercise)?;
        }
        Ok(swaption.with_notice(self.notice)?)
    }
}

impl BermudanCurve {
    pub(crate) unsafe fn read_discount<'a>(&self) -> Result<Curve<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe { self.read() }.map_err(|fault| fault.within("the discount curve"))
    }

    /// None if it is empty.
    pub(crate) unsafe fn read_forward<'a>(&self) -> Result<Option<Curve<'a>>, Fault> {
        if self.times.count == 0 && self.discount_factors.count == 0 {
            return Ok(None);
        }
        // SAFETY: the crate's rule.
        unsafe { self.read() }.map(Some).map_err(|fault| fault.within("the forward curve"))
    }

    unsafe fn read<'a>(&self) -> Result<Curve<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe {
            Ok(Curve::new(
                self.times.read("times")?,
                self.discount_factors.read("discount_factors")?,
            )?)
        }
    }
}

impl BermudanVolatility {
    unsafe fn read<'a>(&self) -> Result<Volatility<'a>, Fault> {
        // SAFETY: the crate's rule.
        let [times, tenors, strikes, vols] = unsafe {
            [
                self.times.read("volatility.times")?,
                self.tenors.read("volatility.tenors")?,
                self.strikes.read("volatility.strikes")?,
                self.vols.read("volatility.vols")?,
            ]
        };
        Ok(match (self.kind, times, tenors, strikes) {
            (BERMUDAN_VOL_GRID, expiries, tenors, []) => Volatility::grid(expiries, tenors, vols)?,
            (BERMUDAN_VOL_CUBE, expiries, tenors, offsets) => {
                Volatility::cube(expiries, tenors, offsets, vols)?.at_deal_strike()
            }
            (BERMUDAN_VOL_QUOTES, [], [], strikes) => Volatility::quotes(strikes, vols)?,
            (BERMUDAN_VOL_PIECEWISE, times, [], []) => Volatility::piecewise(times, vols)?,
            _ => {
                return Err(Fault::input(
                    "volatility: needs a kind, and only the lists of that kind",
                ));
            }
        })
    }
}

impl BermudanMarket {
    pub(crate) unsafe fn read<'a>(&self) -> Result<Market<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe {
            let volatility = self.volatility.read()?;
            let market =
                Market::new(self.discount.read_discount()?, volatility, self.mean_reversion)?;
            Ok(self
                .forward
                .read_forward()?
                .map_or(market, |curve| market.with_forward_curve(curve)))
        }
    }
}

impl BermudanDetails {
    unsafe fn write(&self, value: &Valuation<'_>, market: &BermudanMarket) -> Result<(), Fault> {
        let Self { discount_delta, forward_delta, vega, quotes, quote_count } = *self;
        let risk = BermudanRisk { discount_delta, forward_delta, vega };
        // SAFETY: the crate's rule.
        let (buckets, places) = unsafe {
            (
                risk.zeroed(BucketCounts::of(market))?,
                room_if_wanted(quotes, quote_count, value.quotes().len(), "quotes")?
                    .unwrap_or_default(),
            )
        };
        if !buckets.discount_delta.is_empty() {
            value.discount_delta(buckets.discount_delta)?;
        }
        if !buckets.forward_delta.is_empty() {
            value.forward_delta(buckets.forward_delta)?;
        }
        if !buckets.vega.is_empty() {
            value.vega_buckets(buckets.vega)?;
        }
        for (place, quote) in places.iter_mut().zip(value.quotes()) {
            place.write(BermudanQuote {
                expiry: quote.expiry,
                tenor: quote.tenor,
                strike: quote.strike,
                normal_vol: quote.normal_vol,
                market_price: quote.market_price,
                model_price: quote.model_price,
                held_level: quote.held_level.into(),
            });
        }
        Ok(())
    }
}

/// `details` may be null.
pub(crate) unsafe fn price_swaption(
    pricer: &Pricer<'_>,
    swaption: &Swaption<'_>,
    market: &BermudanMarket,
    details: *const BermudanDetails,
    workspace: &mut Workspace,
) -> Result<BermudanValue, Fault> {
    // SAFETY: the crate's rule.
    unsafe {
        let found = pricer.price(swaption, &market.read()?, workspace)?;
        if !details.is_null() {
            one(details, "details")?.write(&found, market)?;
        }
        Ok(BermudanValue {
            price: found.price,
            dv01: found.dv01,
            vega: found.vega,
            d_mean_reversion: found.d_mean_reversion,
            engine: engine_code(found.engine),
            held_level: found.quotes().filter(|quote| quote.held_level).count() as i32,
        })
    }
}

/// Counts the exercises still to be decided, which is how many quotes the swaption has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_live_exercises(
    swaption: *const BermudanSwaption,
    count: *mut usize,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    call_alone(|| unsafe {
        let count = output(count, 0, "count")?;
        *count = one(swaption, "swaption")?.read(&[])?.live_exercises();
        Ok(())
    })
}

/// Calibrates the model to `market`, and prices `swaption` with its risk. `details` may be null.
/// A failure leaves `value` all zeros, and nothing of use in `details`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_price(
    pricer: *const BermudanPricer,
    swaption: *const BermudanSwaption,
    market: *const BermudanMarket,
    value: *mut BermudanValue,
    details: *const BermudanDetails,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        let value = output(value, BermudanValue::default(), "value");
        call(pricer, workspace, |pricer, workspace| {
            let (value, market) = (value?, one(market, "market")?);
            *value = price_swaption(
                pricer,
                &one(swaption, "swaption")?.read(&[])?,
                market,
                details,
                workspace,
            )?;
            Ok(())
        })
    }
}
