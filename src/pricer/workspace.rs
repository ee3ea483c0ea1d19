//! The memory that a pricing call works in, owned by the caller.

use core::fmt;
use core::mem::MaybeUninit;

use crate::MAX_PERIODS;
use crate::calibration::Calibration;
use crate::calibration::contract::{Contract, Risk};
use crate::exact::Exact;
use crate::model::flows::{GradientStore, PADDING};
use crate::network::Scratch;

const ROOM: usize = (MAX_PERIODS + 1 + PADDING).next_multiple_of(8);

/// Scratch memory for one thread's pricing calls: under 1 MB, of which a call touches only what
/// its trade needs. No call depends on what an earlier one left in it.
///
/// Keep it in a `Box` or a `static`, as it is too large for a small stack.
pub struct Workspace {
    pub(crate) exact: Exact,
    pub(super) contract: Contract<ROOM>,
    pub(super) calibration: Calibration<ROOM>,
    pub(super) gradient: GradientStore<ROOM>,
    /// Takes the gradients that nobody reads, so that `gradient` keeps the trade's.
    pub(super) spare: GradientStore<ROOM>,
    pub(super) risk: Risk<ROOM>,
    pub(super) batch: Scratch,
}

impl Workspace {
    /// A new workspace. It may pass through the stack; [`Self::init`] never does.
    pub const fn new() -> Self {
        Self {
            exact: Exact::new(),
            contract: Contract::new(),
            calibration: Calibration::new(),
            gradient: GradientStore::new(),
            spare: GradientStore::new(),
            risk: Risk::new(),
            batch: Scratch::new(),
        }
    }

    /// Makes a workspace in place, and so touches each of its pages once.
    ///
    /// ```
    /// let mut memory = Box::new_uninit();
    /// let workspace = bermudan::Workspace::init(&mut memory);
    /// ```
    pub fn init(memory: &mut MaybeUninit<Self>) -> &mut Self {
        // SAFETY: a workspace holds only numbers and booleans, for which all zeros are valid.
        unsafe {
            memory.as_mut_ptr().write_bytes(0, 1);
            memory.assume_init_mut()
        }
    }

    /// A workspace on the heap, made in place.
    #[cfg(feature = "train")]
    pub(crate) fn boxed() -> std::boxed::Box<Self> {
        let mut memory = std::boxed::Box::new_uninit();
        Self::init(&mut memory);
        // SAFETY: `init` has just filled it.
        unsafe { memory.assume_init() }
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
