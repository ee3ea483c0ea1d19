//! The classes of `bermudan/_request.py`, as the library takes them. All is copied, so that no other
//! thread of Python's can change a table while it is priced.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use bermudan::files::Value;
use bermudan::run::{self, Inputs, Source, WholeFile};
use numpy::{Element, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyList, PyString};

use crate::Error;

#[derive(FromPyObject)]
pub struct Request<'py> {
    command: String,
    tables: BTreeMap<String, Table<'py>>,
    flags: BTreeMap<String, String>,
    columns: Vec<String>,
    weights: Vec<(String, PyBackedBytes)>,
}

#[derive(FromPyObject)]
enum Table<'py> {
    Frame {
        name: String,
        title: Option<String>,
        advice: String,
        columns: Vec<(String, Column<'py>)>,
    },
    File {
        name: String,
        sheet: Option<String>,
        content: PyBackedBytes,
    },
    Path(PathBuf),
}

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Dates(PyReadonlyArray1<'py, i64>),
    Coded(Bound<'py, PyList>, PyReadonlyArray1<'py, u32>),
    Cells(Bound<'py, PyList>),
}

/// An array may have strides; or lie at any address, as one that Dask has sent does. NumPy copies those.
fn copied<T: Element>(array: &PyReadonlyArray1<'_, T>) -> PyResult<Vec<T>> {
    match array.to_vec() {
        Ok(numbers) => Ok(numbers),
        Err(_) => Ok(array.call_method0("copy")?.extract::<PyReadonlyArray1<'_, T>>()?.to_vec()?),
    }
}

fn values(cells: &Bound<'_, PyList>) -> PyResult<Vec<Value>> {
    let value = |cell: Bound<'_, PyAny>| match cell.cast::<PyString>() {
        Ok(text) => Ok(Value::Text(text.to_string_lossy().into())),
        Err(_) if cell.is_none() => Ok(Value::Empty),
        Err(_) => cell.extract().map(Value::Number),
    };
    cells.iter().map(value).collect()
}

impl Column<'_> {
    fn into_library(self) -> PyResult<run::Column> {
        Ok(match self {
            Self::Numbers(numbers) => run::Column::Numbers(copied(&numbers)?),
            Self::Dates(seconds) => run::Column::Dates(copied(&seconds)?),
            Self::Coded(cells, codes) => {
                run::Column::Coded { values: values(&cells)?, codes: copied(&codes)? }
            }
            Self::Cells(cells) => run::Column::Values(values(&cells)?),
        })
    }
}

impl Table<'_> {
    fn into_library(self) -> PyResult<Source> {
        Ok(match self {
            Self::Frame { name, title, advice, columns } => {
                let column =
                    |(heading, cells): (_, Column<'_>)| Ok((heading, cells.into_library()?));
                let columns = columns.into_iter().map(column).collect::<PyResult<_>>()?;
                let frame = run::Frame::new(&name, title, columns).map_err(Error::new_err)?;
                Source::Frame(Arc::new(frame.with_advice(advice)))
            }
            Self::File { name, sheet, content } => {
                Source::File(WholeFile { name, sheet, bytes: content.to_vec() })
            }
            Self::Path(path) => Source::Path(path),
        })
    }
}

impl Request<'_> {
    pub fn into_library(self) -> PyResult<run::Request> {
        let spelled = |name: String| name.replace('_', "-");
        let table = |(name, table): (_, Table<'_>)| Ok((spelled(name), table.into_library()?));
        let file = |(name, bytes): (_, PyBackedBytes)| {
            Source::File(WholeFile { name, sheet: None, bytes: bytes.to_vec() })
        };
        let inputs = Inputs {
            tables: self.tables.into_iter().map(table).collect::<PyResult<_>>()?,
            flags: self.flags.into_iter().map(|(name, text)| (spelled(name), text)).collect(),
            columns: self.columns,
            weights: self.weights.into_iter().map(file).collect(),
        };
        Ok(run::Request { command: self.command, inputs })
    }
}
