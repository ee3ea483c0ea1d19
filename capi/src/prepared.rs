//! Prepared trades, in memory that the caller owns.

use core::ffi::c_void;
use core::ptr::null_mut;
use core::slice;

use bermudan::{Curve, Market, PreparedTrade, Price};

use crate::fault::Fault;
use crate::handles::{BermudanPricer, BermudanWorkspace, Tagged, call};
use crate::pointers::{aligned, list, one, output};
use crate::prices::{BermudanPrice, call_for_prices};
use crate::risk::{BermudanRisk, BucketCounts};
use crate::status::{BermudanStatus, engine_code};
use crate::terms::BermudanTerms;
use crate::trades::{BermudanCurve, BermudanMarket, BermudanValue};

const TRADE_TAG: u64 = u64::from_le_bytes(*b"BERM-TRD");
/// The markets that pass through the stack at a time.
const LOT: usize = 16;

/// cbindgen:ignore
type Trade = PreparedTrade<&'static mut [f64]>;

/// A swaption with its set-up done, and the variances that it was last calibrated to. Later markets
/// must have the pillars, the expiries and tenors, and the mean reversion of the first. Any number
/// of threads may read one at once, but not during a `bermudan_requote` of it.
#[cfg_attr(true, repr(transparent))]
pub struct BermudanTrade(Tagged<Trade>);

/// The result of a tick, in the money of the notional.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanTick {
    /// The price.
    pub price: f64,
    /// For 1 bp on every zero rate of both curves, with the model's volatility held.
    pub dv01: f64,
    /// `BERMUDAN_NETWORK` or `BERMUDAN_EXACT`.
    pub engine: i32,
}

/// The bytes of a trade whose lists take `length` numbers.
fn size_for(length: usize) -> usize {
    Tagged::<Trade>::SIZE + length * size_of::<f64>()
}

/// A trade points into its own memory. So its tag depends on where it lies, and a copy is no handle.
fn tag_at(trade: *const Tagged<Trade>) -> u64 {
    TRADE_TAG ^ trade.addr() as u64
}

unsafe fn read_trade<'a>(trade: *const BermudanTrade) -> Result<&'a Trade, Fault> {
    // SAFETY: the handle is used only after its tag has been checked.
    unsafe {
        Tagged::<Trade>::check(trade.cast(), tag_at(trade.cast()), "trade")?;
        Ok(&(*trade).0.inner)
    }
}

/// `forward` may be null or empty.
unsafe fn read_curves<'a>(
    discount: *const BermudanCurve,
    forward: *const BermudanCurve,
) -> Result<(Curve<'a>, Option<Curve<'a>>), Fault> {
    // SAFETY: the crate's rule.
    unsafe {
        let forward =
            if forward.is_null() { None } else { one(forward, "forward")?.read_forward()? };
        Ok((one(discount, "discount")?.read_discount()?, forward))
    }
}

/// Writes the bytes that `bermudan_trade_prepare` needs for this trade, at any alignment.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_trade_size(
    pricer: *const BermudanPricer,
    terms: *const BermudanTerms,
    market: *const BermudanMarket,
    size: *mut usize,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        let size = output(size, 0, "size");
        call(pricer, workspace, |pricer, workspace| {
            let (size, swaption) = (size?, one(terms, "terms")?.read()?);
            let note_size = |length| {
                *size = size_for(length);
                [0.0; 0]
            };
            match pricer.prepare(&swaption, &one(market, "market")?.read()?, note_size, workspace) {
                Err(error) if *size == 0 => Err(error.into()),
                _ => Ok(()),
            }
        })
    }
}

/// Does the set-up of a trade inside `memory`, calibrates it to `market`, and points `trade` to it.
/// It keeps no pointer to `terms` or `market`, and needs no clean-up. Its memory must not move.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_trade_prepare(
    pricer: *const BermudanPricer,
    terms: *const BermudanTerms,
    market: *const BermudanMarket,
    memory: *mut c_void,
    size: usize,
    trade: *mut *mut BermudanTrade,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule. The lists follow the handle, within `size`, and start as zeros.
    unsafe {
        let handle = output(trade, null_mut(), "trade");
        call(pricer, workspace, |pricer, workspace| {
            let (handle, swaption) = (handle?, one(terms, "terms")?.read()?);
            let (place, mut needed) = (aligned::<Tagged<Trade>>(memory, "memory")?, 0);
            let lists = |length| {
                needed = size_for(length);
                if size < needed {
                    return &mut [][..];
                }
                let first = place.add(1).cast::<f64>();
                first.write_bytes(0, length);
                slice::from_raw_parts_mut(first, length)
            };
            let prepared =
                pricer.prepare(&swaption, &one(market, "market")?.read()?, lists, workspace);
            if size < needed {
                return Err(Fault::too_small("size", needed));
            }
            place.write(Tagged { tag: tag_at(place), inner: prepared? });
            *handle = place.cast();
            Ok(())
        })
    }
}

/// The price and the delta on new curves, with the model's volatility held where the trade's last
/// calibration left it. `forward` and `risk` may be null. A failure leaves `value` all zeros,
/// and nothing of use in `risk`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_tick(
    pricer: *const BermudanPricer,
    trade: *const BermudanTrade,
    discount: *const BermudanCurve,
    forward: *const BermudanCurve,
    value: *mut BermudanTick,
    risk: *const BermudanRisk,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule; `read_curves` has checked both pointers.
    unsafe {
        let value = output(value, BermudanTick::default(), "value");
        call(pricer, workspace, |pricer, workspace| {
            let (value, (discount_curve, forward_curve)) =
                (value?, read_curves(discount, forward)?);
            let risk = BermudanRisk::read(risk)?;
            let counts = BucketCounts {
                discount_pillars: (*discount).times.count,
                forward_pillars: forward.as_ref().map_or(0, |curve| curve.times.count),
                // A tick has none, and the core refuses any.
                vols: risk.vega.count,
            };
            let (trade, buckets) = (read_trade(trade)?, risk.zeroed(counts)?);
            let tick = pricer.tick(trade, discount_curve, forward_curve, buckets, workspace)?;
            *value = BermudanTick {
                price: tick.price,
                dv01: tick.dv01,
                engine: engine_code(tick.engine),
            };
            Ok(())
        })
    }
}

/// The price of `bermudan_tick` alone, at a lower cost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_tick_price(
    pricer: *const BermudanPricer,
    trade: *const BermudanTrade,
    discount: *const BermudanCurve,
    forward: *const BermudanCurve,
    value: *mut BermudanPrice,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        let mut value = output(value, BermudanPrice::default(), "value");
        let status = call(pricer, workspace, |pricer, workspace| {
            let value = value.as_deref_mut().map_err(|fault| *fault)?;
            let (discount, forward) = read_curves(discount, forward)?;
            *value = BermudanPrice::of(Ok(pricer.tick_price(
                read_trade(trade)?,
                discount,
                forward,
                workspace,
            )?));
            Ok(())
        });
        if let Ok(value) = value {
            value.status = status;
        }
        status
    }
}

/// Calibrates to new curves and vols, and gives the price and all the risk. Later ticks hold this
/// calibration. `risk` may be null. A failure leaves `value` all zeros, nothing of use in `risk`,
/// and the trade as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_requote(
    pricer: *const BermudanPricer,
    trade: *mut BermudanTrade,
    market: *const BermudanMarket,
    value: *mut BermudanValue,
    risk: *const BermudanRisk,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule; `read_trade` checks the handle before it is used.
    unsafe {
        let value = output(value, BermudanValue::default(), "value");
        call(pricer, workspace, |pricer, workspace| {
            let (value, given) = (value?, one(market, "market")?);
            let market = given.read()?;
            read_trade(trade)?;
            let found = pricer.requote(
                &mut (*trade).0.inner,
                &market,
                BermudanRisk::read(risk)?.zeroed(BucketCounts::of(given))?,
                workspace,
            )?;
            *value = BermudanValue {
                price: found.price,
                dv01: found.dv01,
                vega: found.vega,
                d_mean_reversion: found.d_mean_reversion,
                engine: engine_code(found.engine),
                held_level: found.held_level as i32,
            };
            Ok(())
        })
    }
}

/// The price alone on each of `count` markets, with the model calibrated to that market. A bad
/// market does not stop the others: each of the `count` results has its own status, and the call
/// returns the first that is a failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_price_markets(
    pricer: *const BermudanPricer,
    trade: *const BermudanTrade,
    markets: *const BermudanMarket,
    count: usize,
    results: *mut BermudanPrice,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        call_for_prices(pricer, workspace, results, count, |pricer, workspace, results| {
            let trade = read_trade(trade)?;
            for lot in list(markets, count, "markets")?.chunks(LOT) {
                let mut read = [Err(Fault::pointer("markets")); LOT];
                read.iter_mut().zip(lot).for_each(|(place, market)| *place = market.read());
                let mut prices = [Ok(Price::default()); LOT];
                // A good market stands in for each bad one, whose price is then not used.
                if let Some(good) = read.iter().find_map(|market| market.ok()) {
                    let markets: [Market<'_>; LOT] = read.map(|market| market.unwrap_or(good));
                    pricer.price_markets(
                        trade,
                        &markets[..lot.len()],
                        &mut prices[..lot.len()],
                        workspace,
                    )?;
                }
                for (market, price) in read.iter().zip(prices).take(lot.len()) {
                    results.push(market.and_then(|_| Ok(price?)));
                }
            }
            Ok(())
        })
    }
}
