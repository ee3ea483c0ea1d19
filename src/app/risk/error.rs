//! Why a run was stopped, and at which trade or scenario.

use std::fmt;

use crate::desk;

/// Why a run was stopped. A total without one of its trades would be wrong, so none is passed over.
///
/// Its message gives the cause alone. The caller knows the trade and the scenario by name.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    cause: String,
    trade: Option<usize>,
    scenario: Option<usize>,
}

impl Error {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), trade: None, scenario: None }
    }

    pub(super) fn at_trade(self, trade: usize) -> Self {
        Self { trade: Some(trade), ..self }
    }

    pub(super) fn at_scenario(self, scenario: usize) -> Self {
        Self { scenario: Some(scenario), ..self }
    }

    /// The place in the book of the trade at fault, if one is.
    pub fn trade(&self) -> Option<usize> {
        self.trade
    }

    /// The place of the scenario at fault, if one is.
    pub fn scenario(&self) -> Option<usize> {
        self.scenario
    }
}

impl From<desk::Error> for Error {
    fn from(error: desk::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

pub(crate) fn check_confidence(confidence: f64) -> Result<f64, Error> {
    if (0.5..1.0).contains(&confidence) {
        return Ok(confidence);
    }
    Err(Error::new(format!(
        "the confidence is {confidence}; give 0.5 or more and under 1, such as 99%"
    )))
}
