//! The version of the library, as opposed to that of the header that a program was built with.

use core::ffi::c_char;

const fn number(digits: &str) -> i32 {
    match i32::from_str_radix(digits, 10) {
        Ok(number) => number,
        Err(_) => panic!("each part of a version is a number"),
    }
}

/// The version of the library in use, such as "1.2.3". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn bermudan_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The same as a number, such as 1002003. The library has all that a header declares if this is
/// that header's `BERMUDAN_VERSION_NUMBER` or more.
#[unsafe(no_mangle)]
pub extern "C" fn bermudan_version_number() -> i32 {
    const {
        1_000_000 * number(env!("CARGO_PKG_VERSION_MAJOR"))
            + 1000 * number(env!("CARGO_PKG_VERSION_MINOR"))
            + number(env!("CARGO_PKG_VERSION_PATCH"))
    }
}
