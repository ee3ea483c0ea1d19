//! What a run has found, as dicts of arrays. An array takes over its vector, and copies nothing.

use bermudan::run::{self, Figures, Log, Outcome};
use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub struct Reply<'py> {
    /// Each after its level.
    remarks: Vec<(String, String)>,
    failure: Option<String>,
    part: Option<Vec<u8>>,
    results: Option<Results<'py>>,
}

/// Its name, its kind and its cells.
type Column<'py> = (String, &'static str, Bound<'py, PyAny>);

#[derive(IntoPyObject)]
struct Results<'py> {
    columns: Vec<Column<'py>>,
    details: Vec<Column<'py>>,
    id_place: Option<usize>,
    rows: Bound<'py, PyArray1<isize>>,
    totals: Vec<(String, f64)>,
    file: Vec<u8>,
}

fn columns(py: Python<'_>, columns: Vec<(String, Figures)>) -> PyResult<Vec<Column<'_>>> {
    let column = |(name, figures)| {
        let (kind, cells) = match figures {
            Figures::Empty(count) => ("empty", count.into_bound_py_any(py)?),
            Figures::Numbers(numbers) => ("numbers", numbers.into_pyarray(py).into_any()),
            Figures::Counts(counts) => ("counts", counts.into_pyarray(py).into_any()),
            Figures::Words { words, codes } => {
                ("words", (words, codes.into_pyarray(py)).into_bound_py_any(py)?)
            }
            Figures::Lists(lists) => ("lists", lists.into_bound_py_any(py)?),
        };
        Ok((name, kind, cells))
    };
    columns.into_iter().map(column).collect()
}

impl<'py> Results<'py> {
    fn new(py: Python<'py>, results: run::Results) -> PyResult<Self> {
        let rows: Vec<_> = results.rows.into_iter().map(usize::cast_signed).collect();
        Ok(Self {
            columns: columns(py, results.columns)?,
            details: columns(py, results.details)?,
            id_place: results.id_place,
            rows: rows.into_pyarray(py),
            totals: results.totals,
            file: results.file,
        })
    }
}

impl<'py> Reply<'py> {
    pub fn new(py: Python<'py>, outcome: Outcome, mut log: Log) -> PyResult<Self> {
        let remarks = log.drain().map(|(level, text)| (level.to_string(), text)).collect();
        let reply = Self { remarks, failure: None, part: None, results: None };
        Ok(match outcome {
            Outcome::Refusal(message) => Self { failure: Some(message), ..reply },
            Outcome::Part(bytes) => Self { part: Some(bytes), ..reply },
            Outcome::Results(results, failure) => {
                Self { failure, results: Some(Results::new(py, results)?), ..reply }
            }
        })
    }
}
