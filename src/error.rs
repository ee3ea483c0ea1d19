//! The one error type of the pricing core. It is `Copy` and never touches the heap.

use core::fmt;

/// The class of an [`Error`], for callers that branch on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A number is not finite or is outside its range, or a list has the wrong length.
    InvalidInput,
    /// No variance makes the model reach a calibration quote.
    UnreachableQuote,
    /// Only a network was allowed to answer, and none covers this input.
    OutsideDomain,
    /// The input is valid, but beyond what the exact pricer can resolve.
    NumericalLimit,
    /// The bytes are not a weights file.
    NotWeights,
    /// The weights file is cut short.
    TruncatedWeights,
    /// The weights file does not match its checksum.
    AlteredWeights,
    /// The weights file has a format version that this release does not know.
    UnknownWeightsVersion,
    /// The weights file is intact, but its contents make no usable network.
    InvalidWeights,
}

/// Why a call was refused. Its message names the field, the value and what is allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    field: &'static str,
    index: Option<u32>,
    value: Option<f64>,
    rule: &'static str,
}

impl Error {
    pub(crate) const fn new(kind: ErrorKind, field: &'static str, rule: &'static str) -> Self {
        Self { kind, field, index: None, value: None, rule }
    }

    pub(crate) const fn invalid(field: &'static str, value: f64, rule: &'static str) -> Self {
        Self::new(ErrorKind::InvalidInput, field, rule).with_value(value)
    }

    pub(crate) const fn with_value(mut self, value: f64) -> Self {
        self.value = Some(value);
        self
    }

    pub(crate) const fn at(mut self, index: usize) -> Self {
        self.index = Some(index as u32);
        self
    }

    /// What is allowed, or what to do.
    pub(crate) const fn rule(&self) -> &'static str {
        self.rule
    }

    /// The class of the error.
    pub const fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The input at fault, such as `"strike"`.
    pub const fn field(&self) -> &'static str {
        self.field
    }

    /// The position of the value at fault, from zero, where the input is a list.
    pub fn index(&self) -> Option<usize> {
        self.index.map(|index| index as usize)
    }

    /// Its message, from after the name of the input.
    pub(crate) fn write_value_and_rule(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.value {
            Some(value) if value != 0.0 && !(1e-6..1e15).contains(&value.abs()) => {
                write!(f, " is {value:e}")?;
            }
            Some(value) => write!(f, " is {value}")?,
            None => {}
        }
        write!(f, ": {}", self.rule)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.field)?;
        if let Some(index) = self.index {
            write!(f, "[{index}]")?;
        }
        self.write_value_and_rule(f)
    }
}

impl core::error::Error for Error {}

/// Times less than this far apart, in years, are equal.
pub(crate) const HOUR: f64 = 1.0 / (365.0 * 24.0);

/// The values that an input may take, and the sentence that says so.
#[derive(Clone, Copy)]
pub(crate) struct Allowed {
    pub field: &'static str,
    pub low: f64,
    pub high: f64,
    pub rule: &'static str,
}

impl Allowed {
    pub const fn new(field: &'static str, low: f64, high: f64, rule: &'static str) -> Self {
        Self { field, low, high, rule }
    }

    /// NaN fails, as it lies in no range.
    #[inline]
    pub fn check(&self, value: f64) -> Result<f64, Error> {
        if (self.low..=self.high).contains(&value) {
            Ok(value)
        } else {
            Err(Error::invalid(self.field, value, self.rule))
        }
    }

    pub fn check_all(&self, values: &[f64]) -> Result<(), Error> {
        // This pass has no branch, and so runs on vectors.
        if values.iter().fold(true, |all, &value| all & (self.low <= value) & (value <= self.high))
        {
            return Ok(());
        }
        for (index, &value) in values.iter().enumerate() {
            self.check(value).map_err(|error| error.at(index))?;
        }
        Ok(())
    }

    /// As `check_all`, and each value must exceed the one before by `gap` or more.
    pub fn check_rising(&self, values: &[f64], gap: f64) -> Result<(), Error> {
        self.check_all(values)?;
        match values.windows(2).position(|pair| pair[1] - pair[0] < gap) {
            Some(before) => {
                let rule = "times must rise, by an hour or more each";
                Err(Error::invalid(self.field, values[before + 1], rule).at(before + 1))
            }
            None => Ok(()),
        }
    }
}

/// Fails unless a list has the `expected` length.
pub(crate) fn check_length(
    field: &'static str,
    length: usize,
    expected: usize,
    rule: &'static str,
) -> Result<(), Error> {
    if length == expected { Ok(()) } else { Err(Error::invalid(field, length as f64, rule)) }
}
