//! The inputs of the paper's product, and their checks.

use crate::error::{Allowed, Error};
use crate::terms::trade::Side;

/// The ten inputs of the parametric product, or a price's derivative to each of them.
///
/// The product is a ten-year annual swap from today, on unit notional, that may be entered at
/// years 1 to 9. Rates and vols are fractions: 0.01 is 1%.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Parameters {
    /// Mean reversion, of any sign.
    pub kappa: f64,
    /// Short-dated excess of the volatility `(a + b·t)·e^(−c·t) + d`.
    pub a: f64,
    /// Hump of the volatility.
    pub b: f64,
    /// Rate at which `a` and `b` fade.
    pub c: f64,
    /// Long-run volatility.
    pub d: f64,
    /// Level of the Nelson-Siegel forward rate.
    pub beta0: f64,
    /// Its slope.
    pub beta1: f64,
    /// Its hump.
    pub beta2: f64,
    /// Its time scale, in years.
    pub tau: f64,
    /// The strike less today's par rate.
    pub strike_spread: f64,
}

impl Parameters {
    pub(crate) const fn to_array(self) -> [f64; 10] {
        let Self { kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread } = self;
        [kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread]
    }

    /// From the first ten of `values`.
    #[inline(always)]
    pub(crate) const fn from_inputs(values: &Inputs) -> Self {
        let [kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread, ..] = *values;
        Self { kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread }
    }
}

/// The ten parameters, then `t` and `x`.
pub(crate) type Inputs = [f64; 12];
pub(crate) const DATE: usize = 10;
pub(crate) const STATE: usize = 11;

const FRACTION: &str = "must be a fraction from -1 to 1, where 0.01 is 1%";
const VOL: &str = "must be a normal vol from -0.1 to 0.1, where 0.01 is 100 bp";
const WHOLE_YEAR: &str = "must be a whole number of years from 0 to 8";
pub(crate) const INPUTS: [Allowed; 12] = [
    Allowed::new("kappa", -1.0, 1.0, FRACTION),
    Allowed::new("a", -0.1, 0.1, VOL),
    Allowed::new("b", -0.1, 0.1, VOL),
    Allowed::new("c", -1.0, 100.0, "must be from -1 to 100"),
    Allowed::new("d", -0.1, 0.1, VOL),
    Allowed::new("beta0", -1.0, 1.0, FRACTION),
    Allowed::new("beta1", -1.0, 1.0, FRACTION),
    Allowed::new("beta2", -1.0, 1.0, FRACTION),
    Allowed::new("tau", 1e-6, 1e3, "must be from 0.000001 to 1000 years"),
    Allowed::new("strike_spread", -1.0, 1.0, FRACTION),
    Allowed::new("t", 0.0, 8.0, WHOLE_YEAR),
    Allowed::new("x", -10.0, 10.0, "must be from -10 to 10"),
];

/// One valuation of the parametric product. Its numbers are checked when it is priced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scenario {
    pub(crate) side: Side,
    pub(crate) future: bool,
    pub(crate) inputs: Inputs,
}

impl Scenario {
    /// The product valued today.
    #[inline]
    pub const fn today(side: Side, parameters: Parameters) -> Self {
        Self { future: false, ..Self::future(side, parameters, 0.0, 0.0) }
    }

    /// The product valued in year `t` (a whole number, 0 to 8) and model state `x`, just after
    /// that year's call has passed, in money of that date.
    #[inline]
    pub const fn future(side: Side, parameters: Parameters, t: f64, x: f64) -> Self {
        let [kappa, a, b, c, d, beta0, beta1, beta2, tau, spread] = parameters.to_array();
        let inputs = [kappa, a, b, c, d, beta0, beta1, beta2, tau, spread, t, x];
        Self { side, future: true, inputs }
    }

    #[inline(always)]
    pub(crate) fn check(&self) -> Result<(), Error> {
        // The first pass has no branch, and so runs on vectors.
        let pairs = || INPUTS.iter().zip(&self.inputs);
        if !pairs().fold(true, |all, (allowed, &value)| {
            all & (allowed.low <= value) & (value <= allowed.high)
        }) {
            pairs().try_for_each(|(allowed, &value)| allowed.check(value).map(drop))?;
        }
        let t = self.inputs[DATE];
        if t == f64::from(t as u8) { Ok(()) } else { Err(Error::invalid("t", t, WHOLE_YEAR)) }
    }
}
