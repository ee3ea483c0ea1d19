//! Weights files, as bytes and as what they say of themselves.

use std::path::PathBuf;

use bermudan::run::WeightsFile;
use pyo3::prelude::*;

use crate::Error;

#[derive(IntoPyObject)]
pub struct Description {
    name: String,
    kind: &'static str,
    checksum: u32,
    points: u64,
    mean: f64,
    percentile_99: f64,
    largest: f64,
}

#[pyfunction]
pub fn read_weights(py: Python<'_>, path: PathBuf) -> PyResult<Vec<u8>> {
    Ok(py.detach(|| WeightsFile::read(&path)).map_err(Error::new_err)?.bytes)
}

/// Checks the file too.
#[pyfunction]
pub fn describe_weights(name: String, content: &[u8]) -> PyResult<Description> {
    let file = WeightsFile { name, bytes: content.into() };
    let info = file.info().map_err(Error::new_err)?;
    Ok(Description {
        name: info.name.into(),
        kind: info.kind,
        checksum: info.checksum,
        points: info.points,
        mean: info.mean_error_bp,
        percentile_99: info.percentile_99_error_bp,
        largest: info.largest_error_bp,
    })
}

#[pyfunction]
pub fn built_in_weights() -> Vec<&'static [u8]> {
    WeightsFile::built_in().collect()
}
