//! The one-factor linear Gauss Markov (LGM) model.
//!
//! The state follows `dx = α dW`, with variance `ζ(t) = ∫α²`. In units of the numeraire, a flow
//! worth `c` today and paid at `T` is worth `c·exp(−H(T)x − ½H(T)²ζ(t))` at `(t, x)`, where
//! `H(T) = (1 − e^(−κT))/κ` is the flow's *loading*.

pub(crate) mod calibration;
pub(crate) mod european;
pub(crate) mod exact;
pub(crate) mod flows;
pub(crate) mod loadings;
pub(crate) mod powers;

pub(crate) const BASIS_POINT: f64 = 1e-4;

/// `∫₀ᵗ e^(−rate·s) ds` and its derivative to `rate`, for a rate of any sign.
#[inline]
pub(crate) fn decay_integral(rate: f64, t: f64) -> (f64, f64) {
    let y = rate * t;
    if y.abs() < 1e-3 {
        let mean = 1.0 - y * (1.0 / 2.0 - y * (1.0 / 6.0 - y * (1.0 / 24.0 - y / 120.0)));
        let slope = -1.0 / 2.0 + y * (1.0 / 3.0 - y * (1.0 / 8.0 - y / 30.0));
        return (t * mean, t * t * slope);
    }
    let fall = libm::expm1(-y);
    let integral = -fall / rate;
    (integral, (t * (1.0 + fall) - integral) / rate)
}
