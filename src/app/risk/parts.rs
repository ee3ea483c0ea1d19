//! What lets work be split among threads or machines, with no trace in the result.

use std::cell::RefCell;
use std::ops::Range;

use super::error::Error;
use crate::Workspace;
use crate::desk::Trade;

/// Is told of each piece of work, from any thread. It may unwind, to stop the run.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64) + Sync);

/// Rounds amounts to multiples of one power of two, so that their sums are exact in any order.
///
/// That quantum is under 3e-14 of the trades' gross notional, and sums are exact up to 128 times it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quantum {
    /// A number so large that its last bit is the quantum.
    carrier: f64,
}

impl Quantum {
    pub fn of<'a>(trades: impl Iterator<Item = &'a Trade>) -> Self {
        let gross: f64 = trades.map(largest_notional).sum();
        Self { carrier: libm::ldexp(1.5, libm::frexp(gross).1 + 6) }
    }

    #[inline(always)]
    pub fn round(self, amount: f64) -> f64 {
        (amount + self.carrier) - self.carrier
    }
}

pub(crate) fn largest_notional(trade: &Trade) -> f64 {
    trade.swap.largest_notional()
}

/// Refuses a part that is not within the `count` of its `items`.
pub(super) fn check_part(items: &str, part: &Range<usize>, count: usize) -> Result<(), Error> {
    if part.start <= part.end && part.end <= count {
        return Ok(());
    }
    Err(Error::new(format!("the {items} {part:?} are not among the {count} that there are")))
}

/// Lends this thread's workspace. `work` must start no parallel work, which could ask for it again.
pub(crate) fn with_workspace<T>(work: impl FnOnce(&mut Workspace) -> T) -> T {
    thread_local!(static WORKSPACE: RefCell<Box<Workspace>> = RefCell::new(Workspace::boxed()));
    WORKSPACE.with_borrow_mut(|workspace| work(workspace))
}
