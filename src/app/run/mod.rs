//! What the command and the Python package both do between taking their arguments and showing their
//! results. It is public only for that package, and is no part of the library's interface.

pub(crate) mod book;
pub(crate) mod engines;
pub(crate) mod exposure;
mod inputs;
pub(crate) mod line;
mod log;
pub(crate) mod parameters;
mod request;
pub(crate) mod rows;
mod source;
pub(crate) mod trades;

pub use engines::WeightsFile;
pub use inputs::Inputs;
pub use log::{Level, Log};
pub use request::{Command, Figures, Outcome, Request, Results, Share, Stage, Watch};
pub use source::{Source, WholeFile};

pub use crate::files::tables::frame::{Column, Frame};

/// The confidence level of VaR and expected shortfall, unless another is given.
pub(crate) const VAR_CONFIDENCE: f64 = 0.99;

/// Why a run ended early.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// Bad input.
    Fault(String),
    /// Flags that are out of range, or do not go together.
    WrongCall(String),
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self::Fault(message)
    }
}

impl From<crate::files::Error> for Refusal {
    fn from(error: crate::files::Error) -> Self {
        Self::Fault(error.to_string())
    }
}

impl Refusal {
    /// For a bad flag that is not market data.
    pub fn wrong_call(error: impl ToString) -> Self {
        Self::WrongCall(error.to_string())
    }
}
