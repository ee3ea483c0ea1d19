//! Status codes, their messages, and the other numbers that stand for words.

use core::ffi::c_char;

use bermudan::{Engine, Side};

use crate::fault::Fault;

/// What a call returns. Later releases may add codes: treat any but `BERMUDAN_OK` as a failure.
pub type BermudanStatus = i32;

/// Success.
pub const BERMUDAN_OK: BermudanStatus = 0;
/// A pointer is null or misaligned, or a handle is of another kind or all zeros.
pub const BERMUDAN_BAD_POINTER: BermudanStatus = 1;
/// A number is out of range, or a length or a size is wrong.
pub const BERMUDAN_INVALID_INPUT: BermudanStatus = 2;
/// No variance makes the model reach a calibration quote.
pub const BERMUDAN_UNREACHABLE_QUOTE: BermudanStatus = 3;
/// Only a network may answer, and none covers this input.
pub const BERMUDAN_OUTSIDE_DOMAIN: BermudanStatus = 4;
/// The input is beyond what the exact pricer can resolve.
pub const BERMUDAN_NUMERICAL_LIMIT: BermudanStatus = 5;
/// The bytes are not a weights file.
pub const BERMUDAN_NOT_WEIGHTS: BermudanStatus = 6;
/// The weights file is cut short.
pub const BERMUDAN_TRUNCATED_WEIGHTS: BermudanStatus = 7;
/// The weights file does not match its checksum.
pub const BERMUDAN_ALTERED_WEIGHTS: BermudanStatus = 8;
/// The weights file needs a later release.
pub const BERMUDAN_UNKNOWN_WEIGHTS_VERSION: BermudanStatus = 9;
/// The weights file is intact, but makes no usable network.
pub const BERMUDAN_INVALID_WEIGHTS: BermudanStatus = 10;
/// A fault in the library itself.
pub const BERMUDAN_INTERNAL_ERROR: BermudanStatus = 11;

/// The side that pays fixed. 0 is no side, so that a field left unset is an error.
pub const BERMUDAN_PAYER: i32 = 1;
/// The side that receives fixed.
pub const BERMUDAN_RECEIVER: i32 = 2;

/// A network wherever one is valid, and the exact pricer elsewhere.
pub const BERMUDAN_AUTO: i32 = 0;
/// A neural network.
pub const BERMUDAN_NETWORK: i32 = 1;
/// The exact pricer.
pub const BERMUDAN_EXACT: i32 = 2;

/// A status in words. The text is static, and never null.
#[unsafe(no_mangle)]
pub extern "C" fn bermudan_status_message(status: BermudanStatus) -> *const c_char {
    let message = match status {
        BERMUDAN_OK => c"success",
        BERMUDAN_BAD_POINTER => c"a pointer is null or misaligned, or a handle is not initialised",
        BERMUDAN_INVALID_INPUT => c"a number is out of range, or a length is wrong",
        BERMUDAN_UNREACHABLE_QUOTE => c"no variance makes the model reach a calibration quote",
        BERMUDAN_OUTSIDE_DOMAIN => c"only a network may answer, and none covers this input",
        BERMUDAN_NUMERICAL_LIMIT => c"the input is beyond what the exact pricer can resolve",
        BERMUDAN_NOT_WEIGHTS => c"the bytes are not a weights file",
        BERMUDAN_TRUNCATED_WEIGHTS => c"the weights file is cut short",
        BERMUDAN_ALTERED_WEIGHTS => c"the weights file does not match its checksum",
        BERMUDAN_UNKNOWN_WEIGHTS_VERSION => c"the weights file needs a later release",
        BERMUDAN_INVALID_WEIGHTS => c"the weights file is intact, but makes no usable network",
        BERMUDAN_INTERNAL_ERROR => c"a fault in the library itself",
        _ => c"no such status",
    };
    message.as_ptr()
}

pub(crate) fn side(code: i32) -> Result<Side, Fault> {
    match code {
        BERMUDAN_PAYER => Ok(Side::Payer),
        BERMUDAN_RECEIVER => Ok(Side::Receiver),
        _ => Err(Fault::input("side: must be BERMUDAN_PAYER or BERMUDAN_RECEIVER")),
    }
}

pub(crate) fn engine_code(engine: Engine) -> i32 {
    if engine == Engine::Network { BERMUDAN_NETWORK } else { BERMUDAN_EXACT }
}
