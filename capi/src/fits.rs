//! Fits: from live quotes to the price and every bucket of one book.

use core::ffi::{c_char, c_void};
use core::ptr::{null, null_mut};

use bermudan::{Fit, FitPart};

use crate::fault::{Fault, guarded, status_of};
use crate::handles::{Tagged, call_alone, write_text};
use crate::pointers::{BermudanBuckets, BermudanNumbers, list, output};
use crate::status::BermudanStatus;

const TAG: u64 = u64::from_le_bytes(*b"BERM-FIT");

/// One part of a fit. It needs no pricer and no workspace, and any number of threads may use it at once.
#[cfg_attr(true, repr(transparent))]
pub struct BermudanFit(Tagged<Loaded>);

struct Loaded {
    fit: Fit<'static>,
    part: FitPart<'static>,
}

/// Text in a fit's file, in UTF-8. No zero ends it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanText {
    /// The first byte.
    pub bytes: *const c_char,
    /// How many there are.
    pub count: usize,
}

impl BermudanText {
    fn of(text: &str) -> Self {
        Self { bytes: text.as_ptr().cast(), count: text.len() }
    }
}

impl Default for BermudanText {
    fn default() -> Self {
        Self { bytes: null(), count: 0 }
    }
}

/// What a fit says of itself, and of this part. Amounts are in the money of the notional.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanFitInfo {
    /// The number of quotes, and of buckets.
    pub inputs: usize,
    /// The number of parts in the file.
    pub parts: usize,
    /// The valuation date as YYYY-MM-DD, or empty.
    pub date: BermudanText,
    /// Of the book and the market that it was fitted to.
    pub checksum: u32,
    /// This part's: "book", a netting set, or the id of a trade.
    pub name: BermudanText,
    /// The sum of each trade's largest notional.
    pub gross_notional: f64,
    /// The mean absolute error against the exact pricer, on fresh markets.
    pub mean_error: f64,
    /// The largest that a search found.
    pub worst_error: f64,
}

/// One input of a fit.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanFitInput {
    /// Such as "2Y", "forward 2Y" or "5Yx10Y".
    pub name: BermudanText,
    /// Its level on the day of the fit.
    pub quote: f64,
}

/// # Safety
/// The crate's rule.
#[inline]
unsafe fn read<'a>(fit: *const BermudanFit) -> Result<&'a Loaded, Fault> {
    // SAFETY: the handle is used only after its tag has been checked.
    unsafe { Tagged::<Loaded>::check(fit.cast(), TAG, "fit").map(|()| &(*fit).0.inner) }
}

/// Points `handle` to the part of this `index`, which it makes inside `memory`.
///
/// # Safety
/// The crate's rule.
unsafe fn make(
    (memory, size): (*mut c_void, usize),
    fit: impl FnOnce() -> Result<Fit<'static>, Fault>,
    index: usize,
    handle: *mut *mut BermudanFit,
) -> BermudanStatus {
    // SAFETY: the crate's rule; `place` has checked the size and the alignment.
    call_alone(|| unsafe {
        let handle = output(handle, null_mut(), "handle")?;
        let (place, fit) = (Tagged::place(memory, size)?, fit()?);
        let part = fit.parts().nth(index).ok_or(Fault::input("index: is past the last part"))?;
        place.write(Tagged { tag: TAG, inner: Loaded { fit, part } });
        *handle = place.cast();
        Ok(())
    })
}

/// The bytes that a part of a fit needs, at any alignment, beside the file: under 1 KB.
#[unsafe(no_mangle)]
pub extern "C" fn bermudan_fit_size() -> usize {
    Tagged::<Loaded>::SIZE
}

/// Checks a file of `bermudan fit`, makes its first part inside `memory`, and points `handle` to it.
/// It needs no clean-up. The file is used where it lies, so keep it alive and unchanged. Calls are
/// quickest if it starts at a multiple of 64.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_fit_init(
    memory: *mut c_void,
    size: usize,
    file: *const c_void,
    file_size: usize,
    handle: *mut *mut BermudanFit,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        make((memory, size), || Ok(Fit::open(list(file.cast(), file_size, "file")?)?), 0, handle)
    }
}

/// As `bermudan_fit_init`, for the part of this `index`, from 0, in the file of `fit`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_fit_part(
    memory: *mut c_void,
    size: usize,
    fit: *const BermudanFit,
    index: usize,
    handle: *mut *mut BermudanFit,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe { make((memory, size), || Ok(read(fit)?.fit), index, handle) }
}

/// Describes a fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_fit_info(
    fit: *const BermudanFit,
    info: *mut BermudanFitInfo,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    call_alone(|| unsafe {
        let info = output(info, BermudanFitInfo::default(), "info")?;
        let Loaded { fit, part } = read(fit)?;
        *info = BermudanFitInfo {
            inputs: fit.quotes().len(),
            parts: fit.parts().count(),
            date: BermudanText::of(fit.date().unwrap_or_default()),
            checksum: fit.checksum(),
            name: BermudanText::of(part.name()),
            gross_notional: part.proof().gross_notional,
            mean_error: part.proof().mean_error,
            worst_error: part.proof().searched_error,
        };
        Ok(())
    })
}

/// Describes the input of this `index`, from 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_fit_input(
    fit: *const BermudanFit,
    index: usize,
    input: *mut BermudanFitInput,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    call_alone(|| unsafe {
        let input = output(input, BermudanFitInput::default(), "input")?;
        let fit = read(fit)?.fit;
        let found = fit.inputs().zip(fit.quotes()).nth(index);
        let (name, quote) = found.ok_or(Fault::input("index: is past the last input"))?;
        *input = BermudanFitInput { name: BermudanText::of(name), quote };
        Ok(())
    })
}

/// The price on a quote for each input, and its change for 1 bp on each. A market that has moved too
/// far is `BERMUDAN_OUTSIDE_DOMAIN`. Any failure leaves a price of 0, and keeps no message:
/// `bermudan_fit_refusal` writes one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_fit_price(
    fit: *const BermudanFit,
    quotes: BermudanNumbers,
    buckets: BermudanBuckets,
    price: *mut f64,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    status_of(guarded(|| unsafe {
        let price = output(price, 0.0, "price")?;
        let (part, quotes) = (&read(fit)?.part, quotes.read("quotes")?);
        *price = part.price(quotes, buckets.zeroed(quotes.len(), "buckets")?)?;
        Ok(())
    }))
}

/// Writes why `fit` refuses these `quotes`, with the name of the one at fault; or an empty text if it
/// takes them. As `snprintf` does, it cuts the text to fit, and returns its whole length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_fit_refusal(
    fit: *const BermudanFit,
    quotes: BermudanNumbers,
    text: *mut c_char,
    size: usize,
) -> usize {
    // SAFETY: the crate's rule.
    unsafe {
        match read(fit).and_then(|loaded| Ok((loaded, quotes.read("quotes")?))) {
            Ok((Loaded { fit, part }, quotes)) => write_text(
                part.price(quotes, &mut []).err().map(|error| fit.explain(error)),
                text,
                size,
            ),
            Err(fault) => write_text(Some(fault), text, size),
        }
    }
}
