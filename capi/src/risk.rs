//! The caller's lists for bucketed risk.

use core::ptr::null_mut;

use bermudan::Buckets;

use crate::fault::Fault;
use crate::pointers::{BermudanBuckets, one};
use crate::trades::BermudanMarket;

/// Where to write bucketed risk, each bucket for 1 bp. A part left as zeros is not written. A list
/// may be longer than is needed.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanRisk {
    /// One for the zero rate of each pillar of the discount curve.
    pub discount_delta: BermudanBuckets,
    /// The same, for the forward curve.
    pub forward_delta: BermudanBuckets,
    /// One for each of the vols. A tick has none.
    pub vega: BermudanBuckets,
}

/// How many buckets of each kind a call writes.
pub(crate) struct BucketCounts {
    pub discount_pillars: usize,
    pub forward_pillars: usize,
    pub vols: usize,
}

impl BucketCounts {
    pub fn of(market: &BermudanMarket) -> Self {
        Self {
            discount_pillars: market.discount.times.count,
            forward_pillars: market.forward.times.count,
            vols: market.volatility.vols.count,
        }
    }
}

impl BermudanRisk {
    /// A null pointer asks for no buckets.
    pub(crate) unsafe fn read(risk: *const Self) -> Result<Self, Fault> {
        if risk.is_null() {
            let none = BermudanBuckets { values: null_mut(), count: 0 };
            return Ok(Self { discount_delta: none, forward_delta: none, vega: none });
        }
        // SAFETY: the crate's rule.
        unsafe { one(risk, "risk") }.copied()
    }

    /// The buckets that are wanted, at zero.
    pub(crate) unsafe fn zeroed<'a>(&self, counts: BucketCounts) -> Result<Buckets<'a>, Fault> {
        // SAFETY: the crate's rule.
        unsafe {
            Ok(Buckets {
                discount_delta: self
                    .discount_delta
                    .zeroed(counts.discount_pillars, "discount_delta")?,
                forward_delta: self
                    .forward_delta
                    .zeroed(counts.forward_pillars, "forward_delta")?,
                vega: self.vega.zeroed(counts.vols, "vega")?,
            })
        }
    }
}
