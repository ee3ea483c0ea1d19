//! The pricer and the workspace, each made in memory that the caller owns.

use core::ffi::{c_char, c_void};
use core::fmt::{self, Write};
use core::mem::MaybeUninit;
use core::ptr::null_mut;

use bermudan::{Engine, Pricer, Workspace};

use crate::fault::{Fault, guarded, status_of};
use crate::pointers::{aligned, list, one, output, room};
use crate::status::{BERMUDAN_AUTO, BERMUDAN_EXACT, BERMUDAN_NETWORK, BermudanStatus};
use crate::thread_fault;

/// Tags catch one kind of handle passed for another, and zeroed memory. Other memory that no `_init`
/// has written breaks the crate's rule: it may not be read, and may hold an old tag.
const PRICER_TAG: u64 = u64::from_le_bytes(*b"BERM-PRC");
const WORKSPACE_TAG: u64 = u64::from_le_bytes(*b"BERM-WRK");

// A handle is cast to its `Tagged`, and so is transparent. Behind `cfg_attr`, cbindgen does not see
// that, and keeps it opaque.

/// The networks in use. Any number of threads may price with one at once.
#[cfg_attr(true, repr(transparent))]
pub struct BermudanPricer(Tagged<Pricer<'static>>);

/// Scratch memory, for one thread at a time.
#[cfg_attr(true, repr(transparent))]
pub struct BermudanWorkspace(Tagged<Scratch>);

/// cbindgen:ignore
#[repr(C)]
pub(crate) struct Tagged<T> {
    pub tag: u64,
    pub inner: T,
}

struct Scratch {
    last_fault: Option<Fault>,
    /// What `thread_fault::count` was at the last call.
    thread_faults: usize,
    workspace: Workspace,
}

impl<T> Tagged<T> {
    /// Room for one at any alignment.
    pub const SIZE: usize = size_of::<Self>() + align_of::<Self>() - 1;

    pub fn place(memory: *mut c_void, size: usize) -> Result<*mut Self, Fault> {
        let place = aligned(memory, "memory")?;
        if size < Self::SIZE { Err(Fault::too_small("size", Self::SIZE)) } else { Ok(place) }
    }

    /// # Safety
    /// The crate's rule: `handle` is null, or its first eight bytes have been written.
    pub unsafe fn check(handle: *const Self, tag: u64, name: &'static str) -> Result<(), Fault> {
        // SAFETY: the tag comes first, and is all that is read.
        let found = *unsafe { one(handle.cast::<u64>(), name) }?;
        if found == tag && handle.is_aligned() { Ok(()) } else { Err(Fault::pointer(name)) }
    }
}

/// # Safety
/// The crate's rule.
#[inline]
pub(crate) unsafe fn read_pricer<'a>(
    pricer: *const BermudanPricer,
) -> Result<&'a Pricer<'a>, Fault> {
    // SAFETY: the handle is used only after its tag has been checked.
    unsafe {
        Tagged::<Pricer<'_>>::check(pricer.cast(), PRICER_TAG, "pricer")?;
        Ok(&(*pricer).0.inner)
    }
}

/// Runs a pricing call, and keeps its fault in the workspace.
///
/// # Safety
/// The crate's rule.
#[inline]
pub(crate) unsafe fn call(
    pricer: *const BermudanPricer,
    workspace: *mut BermudanWorkspace,
    body: impl FnOnce(&Pricer<'_>, &mut Workspace) -> Result<(), Fault>,
) -> BermudanStatus {
    // SAFETY: each handle is used only after its tag has been checked.
    unsafe {
        if let Err(fault) = Tagged::<Scratch>::check(workspace.cast(), WORKSPACE_TAG, "workspace") {
            return call_alone(|| Err(fault));
        }
        let scratch = &mut (*workspace).0.inner;
        let outcome = guarded(|| body(read_pricer(pricer)?, &mut scratch.workspace));
        scratch.last_fault = outcome.err();
        scratch.thread_faults = thread_fault::count();
        status_of(outcome)
    }
}

/// Runs a call that has no workspace.
pub(crate) fn call_alone(body: impl FnOnce() -> Result<(), Fault>) -> BermudanStatus {
    status_of(guarded(body).inspect_err(|&fault| thread_fault::keep(fault)))
}

/// The bytes that a pricer needs, at any alignment.
#[unsafe(no_mangle)]
pub extern "C" fn bermudan_pricer_size() -> usize {
    Tagged::<Pricer<'_>>::SIZE
}

/// Makes a pricer with the built-in networks inside `memory`, and points `pricer` to it. It needs
/// no clean-up. `engine` is `BERMUDAN_AUTO`, `BERMUDAN_NETWORK` or `BERMUDAN_EXACT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_pricer_init(
    memory: *mut c_void,
    size: usize,
    engine: i32,
    pricer: *mut *mut BermudanPricer,
) -> BermudanStatus {
    // SAFETY: the crate's rule; `place` has checked the size and the alignment.
    call_alone(|| unsafe {
        let handle = output(pricer, null_mut(), "pricer")?;
        let place = Tagged::place(memory, size)?;
        let inner = match engine {
            BERMUDAN_AUTO => Pricer::new(),
            BERMUDAN_NETWORK => Pricer::new().only(Engine::Network),
            BERMUDAN_EXACT => Pricer::new().only(Engine::Exact),
            _ => return Err(Fault::input("engine: is none of the three")),
        };
        place.write(Tagged { tag: PRICER_TAG, inner });
        *handle = place.cast();
        Ok(())
    })
}

/// Replaces the network of the file's kind by that in a weights file. The bytes are used where they
/// lie, so keep them alive and unchanged. No other thread may use the pricer during this call.
/// A failure leaves the pricer as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_pricer_load(
    pricer: *mut BermudanPricer,
    file: *const c_void,
    size: usize,
) -> BermudanStatus {
    // SAFETY: the crate's rule; the handle is used only after its tag has been checked.
    call_alone(|| unsafe {
        read_pricer(pricer)?;
        Ok((*pricer).0.inner.load(list(file.cast(), size, "file")?)?)
    })
}

/// The bytes that a workspace needs, at any alignment: under 1 MB.
#[unsafe(no_mangle)]
pub extern "C" fn bermudan_workspace_size() -> usize {
    Tagged::<Scratch>::SIZE
}

/// Makes a workspace inside `memory`, and points `workspace` to it. It needs no clean-up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_workspace_init(
    memory: *mut c_void,
    size: usize,
    workspace: *mut *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule; `place` has checked the size and the alignment.
    call_alone(|| unsafe {
        let handle = output(workspace, null_mut(), "workspace")?;
        let place = Tagged::<Scratch>::place(memory, size)?;
        Workspace::init(&mut *(&raw mut (*place).inner.workspace).cast());
        (&raw mut (*place).inner.last_fault).write(None);
        (&raw mut (*place).inner.thread_faults).write(thread_fault::count());
        (&raw mut (*place).tag).write(WORKSPACE_TAG);
        *handle = place.cast();
        Ok(())
    })
}

/// Writes what fits, and counts it all.
struct Text<'a> {
    room: &'a mut [MaybeUninit<u8>],
    length: usize,
}

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for (place, byte) in self.room.iter_mut().skip(self.length).zip(text.bytes()) {
            place.write(byte);
        }
        self.length += text.len();
        Ok(())
    }
}

/// As `snprintf` does.
///
/// # Safety
/// The crate's rule.
pub(crate) unsafe fn write_text(
    message: Option<impl fmt::Display>,
    text: *mut c_char,
    size: usize,
) -> usize {
    // SAFETY: the crate's rule.
    let room = unsafe { room(text.cast(), size, "text") }.unwrap_or_default();
    let mut text = Text { room, length: 0 };
    if let Some(message) = message {
        write!(text, "{message}").ok();
    }
    if let Some(end) = text.room.iter_mut().take(text.length + 1).next_back() {
        end.write(0);
    }
    text.length
}

/// Writes why the last call on `workspace` failed, with the field and the value at fault, or an
/// empty text if it did not. If this thread has since had a failure in a call that takes no
/// workspace, such as a load, it writes why that failed; `workspace` may then be null. The library
/// without `std` keeps no text for such calls.
///
/// As `snprintf` does, it cuts the text to fit, ends it with a zero, and returns its whole length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_error_message(
    workspace: *const BermudanWorkspace,
    text: *mut c_char,
    size: usize,
) -> usize {
    // SAFETY: the crate's rule; the handle is used only after its tag has been checked.
    unsafe {
        let fault = match Tagged::<Scratch>::check(workspace.cast(), WORKSPACE_TAG, "workspace") {
            Ok(()) => {
                let scratch = &(*workspace).0.inner;
                thread_fault::since(scratch.thread_faults).or(scratch.last_fault)
            }
            Err(no_workspace) => thread_fault::since(0).or(Some(no_workspace)),
        };
        write_text(fault, text, size)
    }
}
