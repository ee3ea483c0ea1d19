//! The fault of a call that has no workspace to keep it in, such as a load. Its thread keeps it.
//!
//! Such faults are numbered, and each pricing call notes the count so far, which tells later which
//! of the two came last. So pricing never touches thread-local memory, whose first use can allocate.

pub(crate) use keeper::{count, keep, since};

#[cfg(feature = "std")]
mod keeper {
    use std::cell::Cell;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use crate::fault::Fault;

    static COUNT: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static LAST: Cell<Option<(usize, Fault)>> = const { Cell::new(None) });

    /// How many there have been, on all threads.
    #[inline]
    pub fn count() -> usize {
        COUNT.load(Ordering::Relaxed)
    }

    pub fn keep(fault: Fault) {
        LAST.set(Some((COUNT.fetch_add(1, Ordering::Relaxed), fault)));
    }

    /// This thread's last, if it came after the first `count`.
    pub fn since(count: usize) -> Option<Fault> {
        LAST.get().filter(|&(number, _)| number >= count).map(|(_, fault)| fault)
    }
}

/// Without `std` a thread has no memory of its own, and the status is all that is told.
#[cfg(not(feature = "std"))]
mod keeper {
    use crate::fault::Fault;

    pub fn count() -> usize {
        0
    }

    pub fn keep(_: Fault) {}

    pub fn since(_: usize) -> Option<Fault> {
        None
    }
}
