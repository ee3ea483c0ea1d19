//! The C interface. With sound pointers it must agree with the Rust one; null pointers and wrong
//! counts must be errors.

use std::mem::MaybeUninit;
use std::ptr::{self, null, null_mut};

use bermudan::{Scenario, Side};
use bermudan_c::*;

use crate::deal::Deal;
use crate::draw::Draw;
use crate::legs::Leg;
use crate::{AUTO, assert_sound, with_workspace};

struct Caller<'a> {
    draw: Draw<'a>,
    /// Whether this input may spoil arguments, and whether it has.
    careless: bool,
    spoilt: bool,
    pricer: *mut BermudanPricer,
    workspace: *mut BermudanWorkspace,
}

fn side_code(side: Side) -> i32 {
    if side == Side::Payer { BERMUDAN_PAYER } else { BERMUDAN_RECEIVER }
}

impl Caller<'_> {
    fn spoils(&mut self) -> bool {
        let spoils = self.careless && self.draw.one_in(16);
        self.spoilt |= spoils;
        spoils
    }

    fn pointer<T>(&mut self, pointer: *const T) -> *const T {
        if self.spoils() {
            [null(), pointer.wrapping_byte_add(1)][self.draw.below(2)]
        } else {
            pointer
        }
    }

    fn code(&mut self, code: i32) -> i32 {
        if self.spoils() { self.draw.below(8) as i32 - 2 } else { code }
    }

    /// A wrong count is never one that would make a valid call read past the list.
    fn count(&mut self, count: usize) -> usize {
        if self.spoils() {
            [usize::MAX, self.draw.below(count + 1)][self.draw.below(2)]
        } else {
            count
        }
    }

    fn list(&mut self, list: &[f64]) -> BermudanNumbers {
        BermudanNumbers { values: self.pointer(list.as_ptr()), count: self.count(list.len()) }
    }

    fn buckets(&mut self, list: &mut [f64]) -> BermudanBuckets {
        BermudanBuckets {
            values: self.pointer(list.as_mut_ptr()).cast_mut(),
            count: self.count(list.len()),
        }
    }

    fn scenarios(&mut self) {
        let (side, parameters, future) = self.draw.scenario();
        let (t, x) = future.unwrap_or_default();
        let scenario = BermudanScenario {
            side: self.code(side_code(side)),
            future: self.code(future.is_some().into()),
            parameters,
            t,
            x,
        };
        let (mut value, mut prices) =
            (BermudanScenarioValue::default(), [BermudanPrice::default(); 70]);
        let (batch, count) = ([scenario; 70], if self.draw.one_in(32) { 70 } else { 1 });
        // SAFETY: each pointer is null, misaligned, or to as many values as its count.
        let statuses = unsafe {
            [
                bermudan_price_scenario(
                    self.pointer(self.pricer),
                    self.pointer(&scenario),
                    self.pointer(&raw mut value).cast_mut(),
                    self.pointer(self.workspace).cast_mut(),
                ),
                bermudan_price_batch(
                    self.pointer(self.pricer),
                    self.pointer(batch.as_ptr()),
                    self.count(count),
                    self.pointer(prices.as_mut_ptr()).cast_mut(),
                    self.count(count),
                    self.workspace,
                ),
            ]
        };
        assert!(!statuses.contains(&BERMUDAN_INTERNAL_ERROR));
        assert_sound(value.price, &[value.cancellable, prices[0].price]);
        if !self.spoilt {
            let scenario = future.map_or(Scenario::today(side, parameters), |_| {
                Scenario::future(side, parameters, t, x)
            });
            let expected = with_workspace(|workspace| AUTO.price_scenario(&scenario, workspace))
                .ok()
                .map(|value| value.price);
            assert_eq!(statuses.map(|status| status == BERMUDAN_OK), [expected.is_some(); 2]);
            assert_eq!([value.price, prices[count - 1].price], [expected.unwrap_or(0.0); 2]);
        }
    }

    fn weights_in_use(&mut self) {
        let (mut list, mut count) = ([MaybeUninit::<BermudanWeightsInfo>::uninit(); 8], 0);
        // SAFETY: each pointer is null, misaligned, or to as many values as its count.
        let status = unsafe {
            bermudan_weights_in_use(
                self.pointer(self.pricer),
                self.pointer(list.as_mut_ptr()).cast_mut().cast(),
                self.count(list.len()),
                self.pointer(&raw mut count).cast_mut(),
            )
        };
        assert_ne!(status, BERMUDAN_INTERNAL_ERROR);
        assert!(self.spoilt || (status, count) == (BERMUDAN_OK, AUTO.weights_in_use().count()));
    }

    fn leg(&mut self, leg: &Leg) -> BermudanLeg {
        BermudanLeg {
            edges: self.list(&leg.edges),
            accruals: self.list(&leg.accruals),
            payment_times: self.list(&leg.payment_times),
        }
    }

    /// Prepares the trade, and returns the price that each call on it gives, or 0 for a failure.
    fn prepared(
        &mut self,
        terms: &BermudanTerms,
        market: &BermudanMarket,
        risk: &BermudanRisk,
    ) -> [f64; 4] {
        let (mut size, mut trade) = (0, null_mut());
        let (mut tick, mut value, mut prices) =
            (BermudanTick::default(), BermudanValue::default(), [BermudanPrice::default(); 2]);
        let delta =
            BermudanRisk { vega: BermudanBuckets { values: null_mut(), count: 0 }, ..*risk };
        let (pricer, workspace, discount, forward) =
            (self.pricer, self.workspace, &market.discount, &market.forward);
        // SAFETY: each pointer is null, misaligned, or to as many values as its count.
        let statuses = unsafe {
            bermudan_trade_size(pricer, terms, market, &mut size, workspace);
            let mut memory = vec![0u8; size + 1];
            let (place, size) = (memory[1..].as_mut_ptr().cast(), self.count(size).min(size));
            [
                bermudan_trade_prepare(
                    pricer,
                    self.pointer(terms),
                    market,
                    place,
                    size,
                    &mut trade,
                    workspace,
                ),
                bermudan_tick(
                    pricer,
                    trade,
                    self.pointer(discount),
                    forward,
                    &mut tick,
                    &delta,
                    workspace,
                ),
                bermudan_tick_price(
                    pricer,
                    trade,
                    discount,
                    self.pointer(forward),
                    &mut prices[0],
                    workspace,
                ),
                bermudan_requote(
                    pricer,
                    trade,
                    self.pointer(market),
                    &mut value,
                    self.pointer(risk),
                    workspace,
                ),
                bermudan_price_markets(
                    pricer,
                    trade,
                    self.pointer(market),
                    self.count(1),
                    &mut prices[1],
                    workspace,
                ),
            ]
        };
        assert!(!statuses.contains(&BERMUDAN_INTERNAL_ERROR));
        [tick.price, value.price, prices[0].price, prices[1].price]
    }

    fn trade(&mut self) -> bool {
        let mut deal = Deal::draw(&mut self.draw);
        // C has no Black's vols.
        if deal.vol_shift.take().is_some() {
            deal.vols.iter_mut().for_each(|vol| *vol /= 25.0);
        }
        let swaption = BermudanSwaption {
            side: self.code(side_code(deal.side)),
            start: deal.regular[0],
            end: deal.regular[1],
            period: deal.regular[2],
            edges: self.list(&deal.edges),
            accruals: self.list(&deal.accruals),
            notionals: self.list(&deal.notionals),
            strikes: self.list(&deal.strikes),
            exercise_times: self.list(&deal.exercise_times),
            first_exercise: deal.first_exercise,
            notice: deal.notice,
        };
        let legs = &deal.legs;
        let swap = |[fixed, floating]: &[Leg; 2]| BermudanCalibrationSwap {
            fixed: self.leg(fixed),
            floating: self.leg(floating),
        };
        let swaps: Vec<_> = legs.calibration_swaps.iter().map(swap).collect();
        let mut room = vec![0u8; swaps.len() * BERMUDAN_SWAP_ROOM];
        let terms = BermudanTerms {
            swaption,
            payment_times: self.list(&legs.fixed.payment_times),
            floating: self.leg(&legs.floating),
            spreads: self.list(&legs.spreads),
            fees: self.list(&legs.fees),
            calls: self.pointer(legs.calls.as_ptr()),
            call_count: self.count(legs.calls.len()),
            calibration_swaps: self.pointer(swaps.as_ptr()),
            calibration_swap_count: self.count(swaps.len()),
            room: room.as_mut_ptr().cast(),
            room_size: self.count(room.len()).min(room.len()),
        };
        let [discount, forward] = [&deal.discount, &deal.forward].map(|factors| BermudanCurve {
            times: self.list(&deal.pillars[..factors.len()]),
            discount_factors: self.list(factors),
        });
        let volatility = BermudanVolatility {
            kind: self.code(match (deal.vol_tenors.len(), deal.vol_strikes.len()) {
                (0, 0) => BERMUDAN_VOL_PIECEWISE,
                (0, _) => BERMUDAN_VOL_QUOTES,
                _ if deal.vol_offsets.is_empty() => BERMUDAN_VOL_GRID,
                _ => BERMUDAN_VOL_CUBE,
            }),
            times: self.list(&deal.vol_times),
            tenors: self.list(&deal.vol_tenors),
            strikes: self.list(if deal.vol_offsets.is_empty() {
                &deal.vol_strikes
            } else {
                &deal.vol_offsets
            }),
            vols: self.list(&deal.vols),
        };
        let market =
            BermudanMarket { discount, forward, volatility, mean_reversion: deal.mean_reversion };
        let mut buckets =
            [&deal.discount, &deal.forward, &deal.vols].map(|list| vec![0.0; list.len()]);
        let [discount_delta, forward_delta, vega] =
            buckets.each_mut().map(|list| self.buckets(list));
        let prepared =
            self.prepared(&terms, &market, &BermudanRisk { discount_delta, forward_delta, vega });
        let (mut value, mut live, mut text) = (BermudanValue::default(), 0, [1u8; 40]);
        // SAFETY: each pointer is null, misaligned, or to as many values as its count.
        let (status, length) = unsafe {
            bermudan_live_exercises(&swaption, &mut live);
            if !legs.calls.is_empty() {
                live = deal.live_exercises().unwrap_or(0);
            }
            let mut quotes = vec![
                BermudanQuote::default();
                if volatility.kind == BERMUDAN_VOL_PIECEWISE { 0 } else { live }
            ];
            let (quote_count, quotes) =
                (self.count(quotes.len()), self.pointer(quotes.as_mut_ptr()).cast_mut());
            let details =
                BermudanDetails { discount_delta, forward_delta, vega, quotes, quote_count };
            let (market, details) = (self.pointer(&market), self.pointer(&details));
            let status = match legs.fixed.edges.is_empty() {
                true => bermudan_price(
                    self.pricer,
                    self.pointer(&swaption),
                    market,
                    &mut value,
                    details,
                    self.workspace,
                ),
                false => bermudan_price_terms(
                    self.pricer,
                    self.pointer(&terms),
                    market,
                    &mut value,
                    details,
                    self.workspace,
                ),
            };
            (status, bermudan_error_message(self.workspace, text.as_mut_ptr().cast(), text.len()))
        };
        assert_ne!(status, BERMUDAN_INTERNAL_ERROR);
        assert_eq!((length == 0, text[length.min(39)]), (status == BERMUDAN_OK, 0));
        assert_sound(value.price, &[&buckets.concat()[..], &[value.dv01, value.vega]].concat());
        if !self.spoilt {
            let expected = with_workspace(|workspace| deal.price(&AUTO, workspace))
                .ok()
                .map(|(price, _)| price);
            assert_eq!((status == BERMUDAN_OK).then_some(value.price), expected, "{deal:?}");
            assert!(expected.is_none_or(|price| prepared == [price; 4]), "{deal:?}");
        }
        status == BERMUDAN_OK
    }
}

/// Returns whether the trade was priced.
pub fn check(bytes: &[u8]) -> bool {
    thread_local!(static HANDLES: (*mut BermudanPricer, *mut BermudanWorkspace) = {
        let [first, second] = [bermudan_pricer_size(), bermudan_workspace_size()].map(|size| vec![0u8; size].leak());
        let (mut pricer, mut workspace) = (null_mut(), null_mut());
        // SAFETY: the memory is as large as is said, and is never freed.
        unsafe {
            bermudan_pricer_init(first.as_mut_ptr().cast(), first.len(), BERMUDAN_AUTO, &mut pricer);
            bermudan_workspace_init(second.as_mut_ptr().cast(), second.len(), &mut workspace);
        }
        (pricer, workspace)
    });
    let ((pricer, workspace), mut draw) = (HANDLES.with(|handles| *handles), Draw::new(bytes));
    // SAFETY: the bytes are as many as is said, and are too few to load, so that none is kept.
    let status =
        unsafe { bermudan_pricer_load(pricer, ptr::from_ref(bytes).cast(), bytes.len().min(64)) };
    assert!((BERMUDAN_NOT_WEIGHTS..=BERMUDAN_INVALID_WEIGHTS).contains(&status));
    let mut caller = Caller { careless: draw.one_in(2), draw, spoilt: false, pricer, workspace };
    caller.scenarios();
    let priced = caller.trade();
    caller.weights_in_use();
    priced
}
