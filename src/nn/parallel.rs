//! Work on every core whose outcome does not depend on the threads.

use rayon::prelude::*;

/// Of several errors the first is given, whichever thread met it.
pub(crate) fn in_parallel<I: IntoParallelIterator, T: Send, E: Send>(
    items: I,
    work: impl Fn(I::Item) -> Result<T, E> + Sync + Send,
) -> Result<Vec<T>, E> {
    items.into_par_iter().map(work).collect::<Vec<_>>().into_iter().collect()
}
