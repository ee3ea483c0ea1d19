//! A swaption with all its set-up done: what pricing needs of it that no market moves, and that
//! holds under any model.
//!
//! Every flow falls on an *edge*: the start or the end of a period, moved by the payment lag. A
//! floating period from `s` to `e` is two flows. One is `D(e)·F(s)/F(e)`, on its first edge, where D
//! discounts and F sets the rate; the other repays the notional, on its last edge. Amounts are per
//! unit of the largest notional that can still be entered.

mod basket;
mod build;
pub(crate) mod edges;
pub(crate) mod listing;
pub(crate) mod placement;
pub(crate) mod storage;
pub(crate) mod values;

use core::ops::Range;

use listing::Role;
use placement::Placement;

use crate::terms::market::Place;
use crate::terms::market::volatility::Layout;
use crate::terms::trade::Side;

#[derive(Clone, Copy)]
pub(crate) struct Contract<'a> {
    pub header: Header,
    /// Those of the trade and of its calibration swaps, in order of payment unless it is listed.
    pub edges: &'a [Edge],
    /// The edge at which each live exercise enters.
    pub entry: &'a [usize],
    pub decisions: &'a [Decision],
    /// One for each exercise of an American. Any other contract has none.
    pub roles: &'a [Role],
    /// The calibration swaps, from the last to the first.
    pub changes: &'a [Change],
    /// Each edge's payment on the discount curve.
    pub discount: Placement<'a>,
    /// Each edge's fixing on the curve that sets the rate. It is empty where it equals `discount`,
    /// and has no pillars where it leans on those of `discount`.
    pub forward: Placement<'a>,
}

/// The parts of a [`Contract`] that are not lists.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub side: Side,
    /// The largest live notional.
    pub unit: f64,
    /// The edges up to the trade's last payment. A calibration swap may run on.
    pub trade_edges: usize,
    /// Whether it comes from a [`listing`], which no network takes.
    pub is_listed: bool,
    /// What the market had when the trade was placed on it.
    pub discount_pillars: usize,
    pub forward_pillars: Option<usize>,
    pub vol_layout: Layout,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Edge {
    /// The notional of the floating period that starts here, if one does.
    pub notional: f64,
    /// What a payer pays here: a fixed coupon, and a floating period's notional less its spread.
    pub repayment: f64,
    /// The notional times the accrual of the fixed period that pays here.
    pub annuity: f64,
    /// Where the floating period that starts here ends.
    pub floating_end: u32,
    /// Where the floating period that ends here starts. Where none does, this edge itself.
    pub floating_start: u32,
}

/// One live exercise, and its calibration swap.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Decision {
    pub time: f64,
    pub root_time: f64,
    /// What the fee adds to a payer's flows: less than 0 if the holder would pay fixed.
    pub fee: f64,
    /// The length of the calibration swap.
    pub tenor: f64,
    pub on_expiries: Place,
    pub on_tenors: Place,
    pub swap_edges: Span,
    /// What turns the next exercise's calibration swap into this one's.
    pub changes: Span,
}

/// A period that a calibration swap has and the next exercise's lacks; or, with both weights
/// negative, the reverse. Neighbouring swaps share most periods, so that all of them together take
/// about as many changes as the trade has periods.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Change {
    /// Of the fixed period that pays at `end`, or 0.
    pub accrual: f64,
    /// 1 for a floating period from `start` to `end`, or 0.
    pub floating: f64,
    pub start: u32,
    pub end: u32,
}

/// A range of places in a list.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    #[inline(always)]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
