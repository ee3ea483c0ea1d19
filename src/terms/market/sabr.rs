//! The shape of a smile under normal SABR.

/// `s(k) = σz / x(z)` at the strike's offset k, where `z = νk/σ` and
/// `x(z) = ln((√(1 + 2ρz + z²) + z + ρ) / (1 + ρ))`. To turn the signs of both ρ and ν changes nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sabr {
    /// Above 0.
    pub sigma: f64,
    /// Between −1 and 1.
    pub rho: f64,
    pub nu: f64,
}

impl Sabr {
    /// `s(k) − σ`, and its derivative to the `offset` k.
    pub fn spread(self, offset: f64) -> (f64, f64) {
        let Self { sigma, rho, nu } = self;
        let z = nu * offset / sigma;
        // Here the quotient would lose more digits than its series does.
        if z.abs() < 1e-4 {
            let curvature = (2.0 - 3.0 * rho * rho) / 6.0;
            return (0.5 * sigma * z * (rho + curvature * z), nu * (0.5 * rho + curvature * z));
        }
        // x is odd in z and ρ together, and nothing cancels where z is positive.
        let (root, sign) = (libm::sqrt(1.0 + 2.0 * rho * z + z * z), z.signum());
        let x = sign * libm::log((root + sign * (z + rho)) / (1.0 + sign * rho));
        (sigma * (z / x - 1.0), nu * (x - z / root) / (x * x))
    }
}
