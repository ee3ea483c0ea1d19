//! Runs work on every core, while the calling thread waits without the GIL and looks out for Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use bermudan::run::Watch;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Between two looks at signals, and two reports of progress.
const PAUSE: Duration = Duration::from_millis(50);

/// This process's threads. A forked child has none of its parent's, and would wait for ever on
/// rayon's global pool. The lock is taken only under the GIL, so that no fork finds it held.
fn pool(_: Python<'_>) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &ThreadPool)>> = Mutex::new(None);
    let (mut kept, process) =
        (POOL.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    if let Some((_, pool)) = kept.filter(|&(owner, _)| owner == process) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new()
        .thread_name(|index| format!("bermudan-{index}"))
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start a thread: {error}")))?;
    Ok(kept.insert((process, Box::leak(Box::new(pool)))).1)
}

/// Calls `progress` now and then, and at the end, with the steps that are done and their total.
///
/// An exception from that, or from a signal's handler, is raised at once. `work` then stops by itself.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<Bound<'_, PyAny>>,
    work: impl FnOnce(&Watch) -> T + Send + 'static,
) -> PyResult<T> {
    let (watch, (sender, mut receiver)) = (Arc::new(Watch::default()), mpsc::channel());
    let watched = watch.clone();
    pool(py)?.spawn(move || {
        // Nobody listens after a stop.
        sender.send(catch_unwind(AssertUnwindSafe(|| work(&watched)))).ok();
    });
    let report = || {
        py.check_signals()?;
        progress.as_ref().map(|progress| progress.call1(watch.steps())).transpose()
    };
    loop {
        let receiver = &mut receiver;
        let ended = py.detach(move || receiver.recv_timeout(PAUSE)).ok();
        report().inspect_err(|_| watch.stop())?;
        if let Some(outcome) = ended {
            return Ok(outcome.unwrap_or_else(|panic| resume_unwind(panic)));
        }
    }
}
