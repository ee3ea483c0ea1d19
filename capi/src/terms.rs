//! Swaptions with legs, fees, calls and calibration swaps of their own.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::slice;

use bermudan::{CalibrationSwap, Call, Schedule, Swaption};

use crate::fault::Fault;
use crate::handles::{BermudanPricer, BermudanWorkspace, call};
use crate::pointers::{BermudanNumbers, aligned, list, one, output};
use crate::status::BermudanStatus;
use crate::trades::{
    BermudanDetails, BermudanMarket, BermudanSwaption, BermudanValue, price_swaption,
};

/// The bytes of `BermudanTerms.room` that each calibration swap takes.
pub const BERMUDAN_SWAP_ROOM: usize = 256;
const _: () = assert!(
    size_of::<CalibrationSwap<'_>>() + align_of::<CalibrationSwap<'_>>() <= BERMUDAN_SWAP_ROOM
);

/// The periods of one leg.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanLeg {
    /// Rising.
    pub edges: BermudanNumbers,
    /// Each period's year fraction.
    pub accruals: BermudanNumbers,
    /// Every edge, moved by the payment lag; or none, for no lag.
    pub payment_times: BermudanNumbers,
}

/// The swap on which one exercise's vol is quoted: constant notional, and no spread.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanCalibrationSwap {
    /// Its length is the tenor at which the vol is read.
    pub fixed: BermudanLeg,
    /// It starts and ends with `fixed`.
    pub floating: BermudanLeg,
}

/// A swaption with all the terms of a confirmation. Start from all zeros, and set what applies.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanTerms {
    /// The side, the fixed leg, and the exercises.
    pub swaption: BermudanSwaption,
    /// Every edge of the fixed leg, moved by the payment lag; or none, for no lag.
    pub payment_times: BermudanNumbers,
    /// Empty if it has the fixed leg's periods. Otherwise one of its periods must start with each
    /// fixed period that an exercise enters, and have the same lag there.
    pub floating: BermudanLeg,
    /// Over the floating rate: none, one, or one for each fixed period.
    pub spreads: BermudanNumbers,
    /// The share of notional that the holder pays to exercise: none, one, or one for each
    /// exercise, past ones counted.
    pub fees: BermudanNumbers,
    /// The exercises, in place of the swaption's period starts or exercise times.
    pub calls: *const Call,
    /// How many `calls` there are, if any.
    pub call_count: usize,
    /// One for each live exercise, in place of the trade's own legs.
    pub calibration_swaps: *const BermudanCalibrationSwap,
    /// How many `calibration_swaps` there are, if any.
    pub calibration_swap_count: usize,
    /// Scratch memory of `BERMUDAN_SWAP_ROOM` bytes for each calibration swap, at any alignment.
    /// A call writes to it, so that no two threads may share it.
    pub room: *mut c_void,
    /// The bytes of `room`.
    pub room_size: usize,
}

impl BermudanLeg {
    fn is_empty(&self) -> bool {
        [self.edges, self.accruals, self.payment_times].iter().all(|list| list.count == 0)
    }

    unsafe fn read<'a>(&self) -> Result<Schedule<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe {
            let schedule =
                Schedule::explicit(self.edges.read("edges")?, self.accruals.read("accruals")?)?;
            Ok(match self.payment_times.read("payment_times")? {
                [] => schedule,
                times => schedule.with_payment_times(times)?,
            })
        }
    }
}

impl BermudanCalibrationSwap {
    unsafe fn read<'a>(&self) -> Result<CalibrationSwap<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe { Ok(CalibrationSwap::new(self.fixed.read()?, self.floating.read()?)?) }
    }
}

impl BermudanTerms {
    /// The calibration swaps in the library's own form, which `room` holds.
    unsafe fn read_swaps<'a>(&self) -> Result<&'a [CalibrationSwap<'a>], Fault> {
        // SAFETY: the crate's rule; and each swap is written before the cast.
        unsafe {
            let given =
                list(self.calibration_swaps, self.calibration_swap_count, "calibration_swaps")?;
            if self.room_size / BERMUDAN_SWAP_ROOM < given.len() {
                return Err(Fault::too_small(
                    "room_size",
                    given.len().saturating_mul(BERMUDAN_SWAP_ROOM),
                ));
            }
            let first = aligned::<MaybeUninit<CalibrationSwap<'a>>>(self.room, "room")?;
            for (place, swap) in slice::from_raw_parts_mut(first, given.len()).iter_mut().zip(given)
            {
                place.write(swap.read().map_err(|fault| fault.within("a calibration swap"))?);
            }
            Ok(slice::from_raw_parts(first.cast(), given.len()))
        }
    }

    pub(crate) unsafe fn read<'a>(&self) -> Result<Swaption<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe {
            let mut swaption = self.swaption.read(self.payment_times.read("payment_times")?)?;
            if !self.floating.is_empty() {
                let leg = self.floating.read().map_err(|fault| fault.within("the floating leg"))?;
                swaption = swaption.with_floating_leg(leg)?;
            }
            swaption = match self.spreads.read("spreads")? {
                [] => swaption,
                &[spread] => swaption.with_spread(spread)?,
                spreads => swaption.with_spreads(spreads)?,
            };
            swaption = match self.fees.read("fees")? {
                [] => swaption,
                &[fee] => swaption.with_fee(fee)?,
                fees => swaption.with_fees(fees)?,
            };
            if self.call_count > 0 {
                if self.swaption.exercise_times.count > 0 {
                    return Err(Fault::input("give exercise_times or calls; not both"));
                }
                swaption = swaption.with_calls(list(self.calls, self.call_count, "calls")?)?;
            }
            if self.calibration_swap_count > 0 {
                swaption = swaption.with_calibration_swaps(self.read_swaps()?)?;
            }
            Ok(swaption)
        }
    }
}

/// As `bermudan_price`, for a swaption with all its terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_price_terms(
    pricer: *const BermudanPricer,
    terms: *const BermudanTerms,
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
            *value =
                price_swaption(pricer, &one(terms, "terms")?.read()?, market, details, workspace)?;
            Ok(())
        })
    }
}
