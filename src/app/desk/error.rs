//! What is wrong with a term or a quote, and what is doubtful.

use std::fmt;

use crate::ErrorKind;

/// Why a term sheet or a market was refused. Its message names the term and the remedy.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub(crate) cause: Cause,
    /// The position of the quote at fault, among those given.
    pub(crate) quote: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    Term { term: &'static str, remedy: String },
    Core(crate::Error),
}

impl Error {
    pub(super) fn new(term: &'static str, remedy: impl Into<String>) -> Self {
        Self { cause: Cause::Term { term, remedy: remedy.into() }, quote: None }
    }

    pub(super) fn at_quote(self, quote: usize) -> Self {
        Self { quote: Some(quote), ..self }
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        match &self.cause {
            Cause::Term { .. } => ErrorKind::InvalidInput,
            Cause::Core(error) => error.kind(),
        }
    }

    /// The term at fault, by the name of its column, such as `"first_exercise"`.
    pub fn term(&self) -> &'static str {
        match &self.cause {
            Cause::Term { term, .. } => term,
            Cause::Core(error) => error.field(),
        }
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self { cause: Cause::Core(error), quote: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.cause, self.quote) {
            (Cause::Term { term, remedy }, None) => write!(f, "{term}: {remedy}"),
            (Cause::Term { term, remedy }, Some(quote)) => write!(f, "{term}[{quote}]: {remedy}"),
            (Cause::Core(error), _) => error.fmt(f),
        }
    }
}

impl std::error::Error for Error {}

/// Something that was priced as written, but may not be what was meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// A few words that all warnings of one kind share.
    pub(crate) topic: &'static str,
    pub(crate) term: &'static str,
    pub(crate) message: String,
}

impl Warning {
    pub(super) fn new(topic: &'static str, term: &'static str, message: impl Into<String>) -> Self {
        Self { topic, term, message: message.into() }
    }

    /// The term in doubt, by the name of its column.
    pub fn term(&self) -> &'static str {
        self.term
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.term, self.message)
    }
}
