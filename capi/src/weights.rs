//! Which weights a pricer answers from.

use core::ffi::c_char;

use bermudan::WeightsInfo;

use crate::handles::{BermudanPricer, call_alone, read_pricer};
use crate::pointers::{output, room_if_wanted};
use crate::status::BermudanStatus;

/// What a weights file says of itself. Its errors were measured against the exact pricer, on fresh
/// points of its domain, in basis points of notional.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanWeightsInfo {
    /// What it prices, such as "trade-10".
    pub kind: [c_char; 32],
    /// The name of the preset or the config that it was trained from.
    pub name: [c_char; 68],
    /// The CRC-32 with which the file ends.
    pub checksum: u32,
    /// How many points the errors were measured on.
    pub points: u64,
    /// The mean absolute error.
    pub mean_error_bp: f64,
    /// The error that 99% of the points are within.
    pub percentile_99_error_bp: f64,
    /// The largest error.
    pub largest_error_bp: f64,
}

/// As much of `text` as leaves room for a closing zero.
fn c_text<const SIZE: usize>(text: &str) -> [c_char; SIZE] {
    let mut characters = [0; SIZE];
    for (place, byte) in characters[..SIZE - 1].iter_mut().zip(text.bytes()) {
        *place = byte as c_char;
    }
    characters
}

impl BermudanWeightsInfo {
    fn of(info: WeightsInfo<'_>) -> Self {
        Self {
            kind: c_text(info.kind),
            name: c_text(info.name),
            checksum: info.checksum,
            points: info.points,
            mean_error_bp: info.mean_error_bp,
            percentile_99_error_bp: info.percentile_99_error_bp,
            largest_error_bp: info.largest_error_bp,
        }
    }
}

/// Describes each weights file that may answer a call, built in or loaded. It writes their number
/// to `count`, even if `room` is too small for them. To learn that alone, give a null `list` and no
/// room.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_weights_in_use(
    pricer: *const BermudanPricer,
    list: *mut BermudanWeightsInfo,
    room: usize,
    count: *mut usize,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    call_alone(|| unsafe {
        let count = output(count, 0, "count")?;
        let pricer = read_pricer(pricer)?;
        *count = pricer.weights_in_use().count();
        let places = room_if_wanted(list, room, *count, "list")?.unwrap_or_default();
        for (place, info) in places.iter_mut().zip(pricer.weights_in_use()) {
            place.write(BermudanWeightsInfo::of(info));
        }
        Ok(())
    })
}
