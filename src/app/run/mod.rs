//! What the command and the Python package both do between taking their arguments and showing their
//! results. It is public only for that package, and is no part of the library's interface.
//!
//! Each command is one function of a `Run`. It reads its flags and tables by name, and writes its
//! rows to a sink: the terminal, or columns in memory.

pub(crate) mod book;
pub(crate) mod calibrate;
mod driver;
pub(crate) mod engines;
pub(crate) mod exposure;
pub(crate) mod fit;
pub(crate) mod flags;
mod inputs;
pub(crate) mod line;
mod log;
pub(crate) mod parameters;
mod plain;
pub(crate) mod price;
pub(crate) mod questions;
pub(crate) mod replay;
mod request;
mod results;
pub(crate) mod rows;
pub(crate) mod scenarios;
mod source;
pub(crate) mod trades;

pub(crate) use driver::{Meter, Run, Sink, Stop};
pub use driver::{Share, Stage};
pub use engines::WeightsFile;
pub use inputs::Inputs;
pub use log::{Level, Log};
pub use request::{Outcome, Request, Watch};
pub use results::{Figures, Results};
pub use source::{Source, WholeFile, fit_file};

pub use crate::files::tables::frame::{Column, Frame};
