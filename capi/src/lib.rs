//! The C interface of `bermudan`. Its header is `include/bermudan.h`.
//!
//! Every function trusts one rule: each pointer is null, or points to as many live values as its
//! count says; each handle comes from the call that makes it; and no output overlaps another argument.

#![cfg_attr(not(feature = "std"), no_std)]
#![expect(clippy::missing_safety_doc, reason = "the one rule is above, and heads the header")]

mod fault;
mod fits;
mod handles;
mod pointers;
mod prepared;
mod prices;
mod risk;
mod scenarios;
mod status;
mod terms;
mod thread_fault;
mod trades;
mod version;
mod weights;

pub use fits::*;
pub use handles::*;
pub use pointers::{BermudanBuckets, BermudanNumbers};
pub use prepared::*;
pub use prices::BermudanPrice;
pub use risk::BermudanRisk;
pub use scenarios::*;
pub use status::*;
pub use terms::*;
pub use trades::*;
pub use version::*;
pub use weights::*;

#[cfg(not(feature = "std"))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
