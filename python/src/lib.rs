//! `bermudan._native`: carries a request from Python to the library's module `run`, and its results
//! back. `bermudan/_native.pyi` gives the shape of each value that crosses.

mod fit;
mod request;
mod results;
mod threads;
mod weights;

use std::path::PathBuf;

use bermudan::run::{Log, Share, Stage, WholeFile};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use request::Request;

pyo3::import_exception!(bermudan._errors, Error);

/// Does a whole run; or one `share` of it, an index and a count; or the rest, given all its `parts`.
#[pyfunction]
#[pyo3(signature = (request, *, share=None, parts=None, progress=None))]
fn run<'py>(
    py: Python<'py>,
    request: Request<'py>,
    share: Option<(usize, usize)>,
    parts: Option<Vec<PyBackedBytes>>,
    progress: Option<Bound<'py, PyAny>>,
) -> PyResult<results::Reply<'py>> {
    let stage = match (share, parts) {
        (Some((index, count)), _) => Stage::Part(Share { index, count }),
        (None, Some(parts)) => Stage::Join(parts.into_iter().map(|part| part.to_vec()).collect()),
        (None, None) => Stage::Whole,
    };
    let request = request.into_library()?;
    let (outcome, log) = threads::run(py, progress, move |watch| {
        let mut log = Log::default();
        (request.run(stage, watch, &mut log), log)
    })?;
    results::Reply::new(py, outcome, log)
}

/// A table's file, for a worker that may not reach it: its name, its sheet and its bytes.
#[pyfunction]
fn read_table(py: Python<'_>, path: PathBuf) -> PyResult<(String, Option<String>, Vec<u8>)> {
    let file = py.detach(|| WholeFile::read(&path)).map_err(Error::new_err)?;
    Ok((file.name, file.sheet, file.bytes))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(run, module)?)?;
    module.add_function(wrap_pyfunction!(read_table, module)?)?;
    module.add_function(wrap_pyfunction!(fit::read_fit, module)?)?;
    module.add_class::<fit::Fit>()?;
    module.add_function(wrap_pyfunction!(weights::read_weights, module)?)?;
    module.add_function(wrap_pyfunction!(weights::describe_weights, module)?)?;
    module.add_function(wrap_pyfunction!(weights::built_in_weights, module)?)
}
