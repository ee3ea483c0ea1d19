//! What a reader has to say: an error that stops it, or a warning that does not.

use std::fmt;

/// Why a table or a row was refused. It names the file, line, column, value and remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl From<String> for Error {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// Something that was read as written, but may not be what was meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    topic: &'static str,
    message: String,
    /// Whether it casts no doubt on the input, so that even strict options let it pass.
    pub(crate) is_note: bool,
}

impl Warning {
    pub(crate) fn new(topic: &'static str, message: String) -> Self {
        Self { topic, message, is_note: false }
    }

    pub(crate) fn note(topic: &'static str, message: String) -> Self {
        Self { topic, message, is_note: true }
    }

    /// A few words that all warnings of one kind share, by which many can be summed up.
    pub fn topic(&self) -> &'static str {
        self.topic
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
