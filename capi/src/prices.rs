//! Prices with no risk, and the calls that write a list of them.

use core::mem::MaybeUninit;
use core::slice::IterMut;

use bermudan::{Price, Pricer, Workspace};

use crate::fault::Fault;
use crate::handles::{BermudanPricer, BermudanWorkspace, call};
use crate::pointers::room;
use crate::status::{BERMUDAN_OK, BermudanStatus, engine_code};

/// A price with no risk.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanPrice {
    /// In the money of the notional, which is 1 for a scenario; or 0 on a failure.
    pub price: f64,
    /// `BERMUDAN_NETWORK` or `BERMUDAN_EXACT`, or 0 on a failure.
    pub engine: i32,
    /// This price's own status.
    pub status: BermudanStatus,
}

impl BermudanPrice {
    pub(crate) fn of(outcome: Result<Price, Fault>) -> Self {
        match outcome {
            Ok(Price { price, engine, .. }) => {
                Self { price, engine: engine_code(engine), status: BERMUDAN_OK }
            }
            Err(fault) => Self { status: fault.status(), ..Self::default() },
        }
    }
}

/// The caller's list of results, written in order.
pub(crate) struct Results<'a> {
    unwritten: IterMut<'a, MaybeUninit<BermudanPrice>>,
    first_fault: Option<Fault>,
}

impl Results<'_> {
    #[inline]
    pub fn push(&mut self, outcome: Result<Price, Fault>) {
        if let Err(fault) = outcome {
            self.first_fault.get_or_insert(fault);
        }
        if let Some(place) = self.unwritten.next() {
            place.write(BermudanPrice::of(outcome));
        }
    }
}

/// As [`call`], for `count` results. Those that `body` does not reach get the call's own failure,
/// so that no price of an earlier call is left looking good.
///
/// # Safety
/// The crate's rule.
#[inline]
pub(crate) unsafe fn call_for_prices(
    pricer: *const BermudanPricer,
    workspace: *mut BermudanWorkspace,
    results: *mut BermudanPrice,
    count: usize,
    body: impl FnOnce(&Pricer<'_>, &mut Workspace, &mut Results<'_>) -> Result<(), Fault>,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        let mut results = match room(results, count, "results") {
            Ok(places) => Results { unwritten: places.iter_mut(), first_fault: None },
            Err(fault) => return call(pricer, workspace, |_, _| Err(fault)),
        };
        let status = call(pricer, workspace, |pricer, workspace| {
            body(pricer, workspace, &mut results)?;
            results.first_fault.map_or(Ok(()), Err)
        });
        for place in results.unwritten {
            place.write(BermudanPrice { status, ..BermudanPrice::default() });
        }
        status
    }
}
