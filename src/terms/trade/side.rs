//! Which way a swap faces.

/// The leg that the holder pays after exercise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// The right to pay the fixed rate.
    Payer,
    /// The right to receive the fixed rate.
    Receiver,
}

impl Side {
    #[cfg(feature = "train")]
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Payer => "payer",
            Self::Receiver => "receiver",
        }
    }

    pub(crate) const fn sign(self) -> f64 {
        match self {
            Self::Payer => 1.0,
            Self::Receiver => -1.0,
        }
    }
}
