//! From the caller's pointers to references, with every check that a pointer allows.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::slice;

use crate::fault::Fault;

/// A list to read. All zeros is the empty list.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanNumbers {
    /// The first number.
    pub values: *const f64,
    /// How many there are.
    pub count: usize,
}

/// A list to write. All zeros asks for none. It may be longer than is needed, and the rest is left alone.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct BermudanBuckets {
    /// The first bucket.
    pub values: *mut f64,
    /// How many there are.
    pub count: usize,
}

fn check<T>(first: *const T, count: usize, name: &'static str) -> Result<(), Fault> {
    if first.is_null() || !first.is_aligned() {
        return Err(Fault::pointer(name));
    }
    // Far above any real list, and far below a negative count that was cast.
    if count > (isize::MAX as usize >> 1) / size_of::<T>() {
        return Err(Fault::absurd_count(name));
    }
    Ok(())
}

/// The first place in `memory` that is aligned for a `T`.
pub(crate) fn aligned<T>(memory: *mut c_void, name: &'static str) -> Result<*mut T, Fault> {
    let bytes = memory.cast::<u8>();
    if bytes.is_null() {
        Err(Fault::pointer(name))
    } else {
        Ok(bytes.wrapping_add(bytes.align_offset(align_of::<T>())).cast())
    }
}

/// # Safety
/// The crate's rule, for all of these.
pub(crate) unsafe fn list<'a, T>(
    first: *const T,
    count: usize,
    name: &'static str,
) -> Result<&'a [T], Fault> {
    if count == 0 {
        return Ok(&[]);
    }
    // SAFETY: checked here, and by the crate's rule.
    check(first, count, name).map(|()| unsafe { slice::from_raw_parts(first, count) })
}

pub(crate) unsafe fn one<'a, T>(value: *const T, name: &'static str) -> Result<&'a T, Fault> {
    // SAFETY: checked here, and by the crate's rule.
    check(value, 1, name).map(|()| unsafe { &*value })
}

/// A list to write, which may not be initialised.
pub(crate) unsafe fn room<'a, T>(
    first: *mut T,
    count: usize,
    name: &'static str,
) -> Result<&'a mut [MaybeUninit<T>], Fault> {
    if count == 0 {
        return Ok(&mut []);
    }
    // SAFETY: checked here, and by the crate's rule.
    check(first, count, name).map(|()| unsafe { slice::from_raw_parts_mut(first.cast(), count) })
}

/// Sets an output to `blank`, which is what a failed call leaves there.
pub(crate) unsafe fn output<'a, T>(
    place: *mut T,
    blank: T,
    name: &'static str,
) -> Result<&'a mut T, Fault> {
    // SAFETY: the crate's rule.
    Ok(unsafe { room(place, 1, name) }?[0].write(blank))
}

impl BermudanNumbers {
    pub(crate) unsafe fn read<'a>(self, name: &'static str) -> Result<&'a [f64], Fault> {
        // SAFETY: the crate's rule.
        unsafe { list(self.values, self.count, name) }
    }
}

/// The first `needed` places of a list to write, or none if it is all zeros.
pub(crate) unsafe fn room_if_wanted<'a, T>(
    first: *mut T,
    count: usize,
    needed: usize,
    name: &'static str,
) -> Result<Option<&'a mut [MaybeUninit<T>]>, Fault> {
    if first.is_null() && count == 0 {
        return Ok(None);
    }
    // SAFETY: the crate's rule.
    let places = unsafe { room(first, count, name) }?;
    places.get_mut(..needed).map(Some).ok_or(Fault::too_small(name, needed))
}

impl BermudanBuckets {
    /// The first `needed` buckets, at zero; or none, if none are wanted.
    pub(crate) unsafe fn zeroed<'a>(
        self,
        needed: usize,
        name: &'static str,
    ) -> Result<&'a mut [f64], Fault> {
        // SAFETY: the crate's rule; and each number is written before the cast.
        unsafe {
            let buckets =
                room_if_wanted(self.values, self.count, needed, name)?.unwrap_or_default();
            buckets.fill(MaybeUninit::new(0.0));
            Ok(slice::from_raw_parts_mut(buckets.as_mut_ptr().cast(), buckets.len()))
        }
    }
}
