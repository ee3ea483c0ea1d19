//! A loaded fit, and its call on an array of markets.

use std::path::PathBuf;

use bermudan::run::fit_file;
use bermudan::{ErrorKind, OwnedFit};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::Error;

pyo3::import_exception!(bermudan._errors, OutsideDomain);

type Array<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "bermudan._native")]
pub struct Fit(OwnedFit);

#[derive(IntoPyObject)]
struct Facts<'a> {
    inputs: Vec<&'a str>,
    quotes: Vec<f64>,
    date: Option<&'a str>,
    checksum: u32,
    /// Each name, and the figures of its proof in the order of Python's class.
    parts: Vec<(&'a str, [f64; 10])>,
}

#[pyfunction]
pub fn read_fit(py: Python<'_>, path: PathBuf) -> PyResult<Vec<u8>> {
    py.detach(|| fit_file(&path)).map_err(Error::new_err)
}

#[pymethods]
impl Fit {
    #[new]
    fn new(name: &str, content: &[u8]) -> PyResult<Self> {
        OwnedFit::new(content).map(Self).map_err(|error| Error::new_err(format!("{name}: {error}")))
    }

    fn facts(&self) -> Facts<'_> {
        let fit = self.0.fit();
        let parts = self.0.parts().iter().map(|part| {
            let proof = part.proof();
            let figures = [
                proof.price,
                proof.gross_notional,
                proof.mean_error,
                proof.largest_error,
                proof.searched_error,
                proof.tolerance,
                proof.delta_error,
                proof.vega_error,
                proof.delta_gamma_mean_error,
                proof.delta_gamma_largest_error,
            ];
            (part.name(), figures)
        });
        let (inputs, quotes) = (fit.inputs().collect(), fit.quotes().collect());
        Facts { inputs, quotes, date: fit.date(), checksum: fit.checksum(), parts: parts.collect() }
    }

    /// The price on each row of `markets`, and all their buckets in one list.
    fn price<'py>(
        &self,
        part: usize,
        markets: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let (rows, inputs, quotes) = (markets.shape()[0], markets.shape()[1], markets.as_slice()?);
        let (mut prices, mut buckets) = (vec![0.0; rows], vec![0.0; quotes.len()]);
        for (row, price) in prices.iter_mut().enumerate() {
            let own = row * inputs..(row + 1) * inputs;
            let priced = self.0.parts()[part].price(&quotes[own.clone()], &mut buckets[own]);
            *price = priced.map_err(|error| {
                let place = if rows > 1 { format!("market {row}: ") } else { String::new() };
                let message = format!("{place}{}", self.0.fit().explain(error));
                match error.kind() {
                    ErrorKind::OutsideDomain => OutsideDomain::new_err(message),
                    _ => Error::new_err(message),
                }
            })?;
        }
        Ok((prices.into_pyarray(markets.py()), buckets.into_pyarray(markets.py())))
    }
}
