//! Markets, in years: curves, vols and the mean reversion.

pub(crate) mod curve;
pub(crate) mod grid;
mod place;
pub(crate) mod sabr;
pub(crate) mod second_factor;
pub(crate) mod volatility;

use curve::{Curve, Curves};
pub(crate) use place::Place;
use second_factor::SecondFactor;
use volatility::Volatility;

#[cfg(feature = "files")]
pub(crate) use crate::error::HOUR;
use crate::error::{Allowed, Error};

/// Curves, volatility and mean reversion: all that a price needs besides the trade.
#[derive(Clone, Copy, Debug)]
pub struct Market<'a> {
    pub(crate) curves: Curves<'a>,
    pub(crate) volatility: Volatility<'a>,
    pub(crate) mean_reversion: f64,
    pub(crate) second_factor: Option<SecondFactor>,
}

impl<'a> Market<'a> {
    /// A market in which `curve` both discounts and sets the floating rate.
    ///
    /// # Errors
    /// If `mean_reversion` is not from −1 to 1.
    pub fn new(
        curve: Curve<'a>,
        volatility: Volatility<'a>,
        mean_reversion: f64,
    ) -> Result<Self, Error> {
        let rule = "must be a fraction from -1 to 1, where 0.03 is 3%";
        Allowed::new("mean_reversion", -1.0, 1.0, rule).check(mean_reversion)?;
        let curves = Curves { discount: curve, forward: None };
        Ok(Self { curves, volatility, mean_reversion, second_factor: None })
    }

    /// Sets the floating rate from a curve of its own, at a spread that does not move.
    #[must_use]
    pub fn with_forward_curve(self, curve: Curve<'a>) -> Self {
        Self { curves: Curves { forward: Some(curve), ..self.curves }, ..self }
    }

    /// Prices in two factors. No network takes such a trade, but a [`Fit`](crate::Fit) does.
    #[must_use]
    pub fn with_second_factor(self, factor: SecondFactor) -> Self {
        Self { second_factor: Some(factor), ..self }
    }
}
