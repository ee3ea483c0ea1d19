//! The C interface. With sound pointers it must agree with the Rust one; null pointers and wrong
//! counts must be errors.

use std::ptr::{self, null, null_mut};

use bermudan::{Scenario, Side};
use bermudan_c::*;

use crate::draw::Draw;
use crate::trades::Deal;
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

    fn trade(&mut self) -> bool {
        let deal = Deal::draw(&mut self.draw);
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
        let [discount, forward] = [&deal.discount, &deal.forward].map(|factors| BermudanCurve {
            times: self.list(&deal.pillars[..factors.len()]),
            discount_factors: self.list(factors),
        });
        let volatility = BermudanVolatility {
            kind: self.code(match (deal.vol_tenors.len(), deal.vol_strikes.len()) {
                (0, 0) => BERMUDAN_VOL_PIECEWISE,
                (0, _) => BERMUDAN_VOL_QUOTES,
                _ => BERMUDAN_VOL_GRID,
            }),
            times: self.list(&deal.vol_times),
            tenors: self.list(&deal.vol_tenors),
            strikes: self.list(&deal.vol_strikes),
            vols: self.list(&deal.vols),
        };
        let market =
            BermudanMarket { discount, forward, volatility, mean_reversion: deal.mean_reversion };
        let mut buckets =
            [&deal.discount, &deal.forward, &deal.vols].map(|list| vec![0.0; list.len()]);
        let [discount_delta, forward_delta, vega] =
            buckets.each_mut().map(|list| self.buckets(list));
        let (mut value, mut live, mut text) = (BermudanValue::default(), 0, [1u8; 40]);
        // SAFETY: each pointer is null, misaligned, or to as many values as its count.
        let (status, length) = unsafe {
            bermudan_live_exercises(&swaption, &mut live);
            let mut quotes = vec![
                BermudanQuote::default();
                if volatility.kind == BERMUDAN_VOL_PIECEWISE { 0 } else { live }
            ];
            let (quote_count, quotes) =
                (self.count(quotes.len()), self.pointer(quotes.as_mut_ptr()).cast_mut());
            let details =
                BermudanDetails { discount_delta, forward_delta, vega, quotes, quote_count };
            let status = bermudan_price(
                self.pricer,
                self.pointer(&swaption),
                self.pointer(&market),
                &mut value,
                self.pointer(&details),
                self.workspace,
            );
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
    caller.trade()
}
