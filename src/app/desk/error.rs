//! What is wrong with a term or a quote, and what is doubtful.

use std::fmt;

use crate::ErrorKind;

/// Why a term sheet or a market was refused. Its message names the term and the remedy.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    pub(crate) cause: Cause,
    /// The position of the quote at fault, among those given.
    pub(crate) quote: Option<usize>,
    /// In a prepared book, the trade or the quote at fault.
    subject: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    Term { term: &'static str, remedy: String },
    Core(crate::Error),
}

impl Error {
    pub(super) fn new(term: &'static str, remedy: impl Into<String>) -> Self {
        Self { cause: Cause::Term { term, remedy: remedy.into() }, quote: None, subject: None }
    }

    pub(super) fn at_quote(self, quote: usize) -> Self {
        Self { quote: Some(quote), ..self }
    }

    pub(super) fn of_trade(self, id: &str) -> Self {
        Self { subject: Some(format!("trade {id:?}")), ..self }
    }

    /// Names a quote, in place of its position.
    pub(super) fn about(self, quote: String) -> Self {
        let named = match self.cause {
            Cause::Term { term, remedy } => Self::new(term, remedy),
            Cause::Core(error) => Self::new(error.field(), error.rule()),
        };
        Self { subject: Some(quote), ..named }
    }

    /// The position of the value at fault in its list.
    pub(super) fn place(&self) -> Option<usize> {
        match &self.cause {
            Cause::Term { .. } => self.quote,
            Cause::Core(error) => error.index(),
        }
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
        Self { cause: Cause::Core(error), quote: None, subject: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(subject) = &self.subject {
            write!(f, "{subject}: ")?;
        }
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
