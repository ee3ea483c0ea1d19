//! The memory that a pricing call works in, owned by the caller.

#[cfg(feature = "alloc")]
use alloc::boxed::Box;
use core::fmt;
use core::mem::MaybeUninit;

use crate::nn::arena::{Arena, Line};
use crate::nn::network::Scratch;

/// Enough for the longest trade on the finest grids, while the whole stays under 1 MB.
const LINES: usize = 15_350;

/// Scratch memory for one thread's pricing calls: under 1 MB, of which a call touches only what
/// its trade needs. No call depends on what an earlier one left in it.
///
/// Make one with [`Self::boxed`] or, where there is no allocator, with [`Self::init`].
pub struct Workspace {
    lines: [Line; LINES],
    pub(super) batch: Scratch,
}

const _: () = assert!(size_of::<Workspace>() < 999_500);

impl Workspace {
    /// A workspace on the heap. It is made in place, so that a thread of any stack can do this.
    #[cfg(feature = "alloc")]
    pub fn boxed() -> Box<Self> {
        let mut memory = Box::new_uninit();
        Self::init(&mut memory);
        // SAFETY: `init` has just filled it.
        unsafe { memory.assume_init() }
    }

    /// Makes a workspace in the caller's memory, and so touches each of its pages once.
    pub fn init(memory: &mut MaybeUninit<Self>) -> &mut Self {
        // SAFETY: a workspace holds only numbers and bytes, for which all zeros are valid.
        unsafe {
            memory.as_mut_ptr().write_bytes(0, 1);
            memory.assume_init_mut()
        }
    }

    /// A workspace by value, for a `static`. Anywhere else it may pass through the stack, and
    /// overflow a small one.
    pub const fn new() -> Self {
        Self { lines: [Line::UNWRITTEN; LINES], batch: Scratch::new() }
    }

    #[inline]
    pub(crate) fn arena(&mut self) -> Arena<'_> {
        Arena::new(&mut self.lines)
    }

    pub(super) fn arena_and_batch(&mut self) -> (Arena<'_>, &mut Scratch) {
        (Arena::new(&mut self.lines), &mut self.batch)
    }
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}
