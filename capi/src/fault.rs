//! Why a call failed. It becomes text only when asked for, off the hot path.

use core::fmt;

use bermudan::{Error, ErrorKind};

use crate::status::*;

#[derive(Clone, Copy)]
pub(crate) struct Fault {
    /// Which curve or leg it is in, where a call has several.
    part: Option<&'static str>,
    cause: Cause,
}

#[derive(Clone, Copy)]
enum Cause {
    Core(Error),
    Pointer {
        name: &'static str,
    },
    AbsurdCount {
        name: &'static str,
    },
    TooSmall {
        name: &'static str,
        least: usize,
    },
    Input(&'static str),
    #[cfg(feature = "std")]
    Panic,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::of(Cause::Core(error))
    }
}

impl Fault {
    const fn of(cause: Cause) -> Self {
        Self { part: None, cause }
    }

    pub const fn pointer(name: &'static str) -> Self {
        Self::of(Cause::Pointer { name })
    }

    pub const fn absurd_count(name: &'static str) -> Self {
        Self::of(Cause::AbsurdCount { name })
    }

    pub const fn too_small(name: &'static str, least: usize) -> Self {
        Self::of(Cause::TooSmall { name, least })
    }

    pub const fn input(message: &'static str) -> Self {
        Self::of(Cause::Input(message))
    }

    pub const fn within(self, part: &'static str) -> Self {
        Self { part: Some(part), ..self }
    }

    pub fn status(self) -> BermudanStatus {
        match self.cause {
            Cause::Pointer { .. } => BERMUDAN_BAD_POINTER,
            Cause::AbsurdCount { .. } | Cause::TooSmall { .. } | Cause::Input(_) => {
                BERMUDAN_INVALID_INPUT
            }
            #[cfg(feature = "std")]
            Cause::Panic => BERMUDAN_INTERNAL_ERROR,
            Cause::Core(error) => match error.kind() {
                ErrorKind::InvalidInput => BERMUDAN_INVALID_INPUT,
                ErrorKind::UnreachableQuote => BERMUDAN_UNREACHABLE_QUOTE,
                ErrorKind::OutsideDomain => BERMUDAN_OUTSIDE_DOMAIN,
                ErrorKind::NumericalLimit => BERMUDAN_NUMERICAL_LIMIT,
                ErrorKind::NotWeights => BERMUDAN_NOT_WEIGHTS,
                ErrorKind::TruncatedWeights => BERMUDAN_TRUNCATED_WEIGHTS,
                ErrorKind::AlteredWeights => BERMUDAN_ALTERED_WEIGHTS,
                ErrorKind::UnknownWeightsVersion => BERMUDAN_UNKNOWN_WEIGHTS_VERSION,
                ErrorKind::InvalidWeights => BERMUDAN_INVALID_WEIGHTS,
                _ => BERMUDAN_INTERNAL_ERROR,
            },
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(part) = self.part {
            write!(f, "{part}: ")?;
        }
        match self.cause {
            Cause::Core(error) => error.fmt(f),
            Cause::Pointer { name } => write!(f, "{name}: is null, misaligned or not initialised"),
            Cause::AbsurdCount { name } => write!(f, "{name}: its count is larger than any list's"),
            Cause::TooSmall { name, least } => {
                write!(f, "{name}: is too small; it must be {least} or more")
            }
            Cause::Input(message) => f.write_str(message),
            #[cfg(feature = "std")]
            Cause::Panic => f.write_str("a fault in the library itself; please report this input"),
        }
    }
}

/// Runs the body of a C function, so that no panic leaves it.
#[inline]
pub(crate) fn guarded(body: impl FnOnce() -> Result<(), Fault>) -> Result<(), Fault> {
    #[cfg(feature = "std")]
    return std::panic::catch_unwind(core::panic::AssertUnwindSafe(body))
        .unwrap_or(Err(Fault::of(Cause::Panic)));
    #[cfg(not(feature = "std"))]
    body()
}

pub(crate) fn status_of(outcome: Result<(), Fault>) -> BermudanStatus {
    outcome.map_or_else(Fault::status, |()| BERMUDAN_OK)
}
