//! The library, through its public interface alone.

mod calibration;
mod fixture;
mod legs;
mod networks;
mod prepared;
mod properties;
mod published;
mod risk;
mod scenarios;
mod schedules;
mod smile;
#[cfg(feature = "alloc")]
mod swapping;
mod weights;
