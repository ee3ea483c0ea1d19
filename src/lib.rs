//! The price and all the risk of a Bermudan swaption in about a microsecond, with no heap.
//!
//! Small neural networks answer inside the domains on which their error was measured. An exact
//! pricer answers everywhere else, and each result says which did. The model is one-factor linear
//! Gauss Markov (Hull-White), calibrated to coterminal Europeans.
//!
//! ```
//! use bermudan::{Curve, Market, Pricer, Schedule, Side, Swaption, Volatility, Workspace};
//!
//! let pricer = Pricer::new();
//! let mut workspace = Workspace::boxed();
//!
//! let curve = Curve::new(&[1.0, 5.0, 12.0], &[0.970, 0.865, 0.700])?;
//! let vols = Volatility::grid(&[1.0, 10.0], &[1.0, 10.0], &[0.0095, 0.0088, 0.0082, 0.0074])?;
//! let market = Market::new(curve, vols, 0.03)?;
//! let swaption = Swaption::new(Side::Payer, Schedule::regular(1.0, 11.0, 1.0)?, 10e6, 0.03)?;
//!
//! let value = pricer.price(&swaption, &market, &mut workspace)?;
//! let mut delta = [0.0; 3];
//! value.discount_delta(&mut delta)?;
//! assert!((delta.iter().sum::<f64>() - value.dv01).abs() < 1e-6);
//! # Ok::<(), bermudan::Error>(())
//! ```
//!
//! A [`Fit`] goes from live quotes to the price and every bucket of a whole book, in less time still.
//!
//! [`Pricer::price_scenario`] and [`Pricer::price_batch`] price a ten-parameter product, today or
//! at a future date.
//!
//! Times are years from the valuation date. Rates and normal vols are fractions: 0.01 is 1%, or
//! 100 bp. No call panics, allocates, locks or returns NaN; bad input is an [`Error`].
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | none | All of the above, in `no_std` with no allocator |
//! | `alloc` | `Workspace::boxed`, `OwnedPricer` and `OwnedFit`, still in `no_std` |
//! | `cli` (default) | The `bermudan` command |
//! | `desk` | Term sheets, calendars and curves from par rates, as the module `desk`; scenarios and exposure, as `risk` |
//! | `files` | Trades and markets from text, workbooks or memory, as the module `files` |
//! | `train` | Training, as the module `train`. With `desk`, the making of fits. |
//! | `opencl` | Training on an OpenCL device; links libOpenCL |

#![cfg_attr(not(any(test, feature = "desk", feature = "train")), no_std)]

#[cfg(feature = "alloc")]
extern crate alloc;

// Each layer uses only those above it.
mod error;

mod nn;

mod terms;

mod models;

mod surrogates;

mod pricer;

#[cfg(feature = "train")]
pub mod train;

mod app;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use app::cli;
#[cfg(feature = "desk")]
pub use app::desk;
#[cfg(feature = "files")]
pub use app::files;
#[cfg(all(feature = "desk", feature = "train"))]
pub use app::fitting::FitSettings;
#[cfg(feature = "desk")]
pub use app::risk;
#[cfg(feature = "run")]
#[doc(hidden)]
pub use app::run;
pub use error::{Error, ErrorKind};
pub use models::lgm::calibration::quote::Quote;
pub use pricer::in_use::WeightsInfo;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use pricer::owned::OwnedPricer;
pub use pricer::prepared::{Buckets, PreparedTrade, Tick};
pub use pricer::scenario::ScenarioValuation;
pub use pricer::trade::Requote;
pub use pricer::valuation::{Exercise, Valuation};
pub use pricer::{Engine, Price, Pricer, Workspace};
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use surrogates::fit::owned::OwnedFit;
pub use surrogates::fit::{Fit, FitPart, Proof};
pub use surrogates::parametric::scenario::{Parameters, Scenario};
pub use terms::market::Market;
pub use terms::market::curve::Curve;
pub use terms::market::second_factor::SecondFactor;
pub use terms::market::volatility::Volatility;
pub use terms::trade::Side;
pub use terms::trade::calibration_swap::CalibrationSwap;
pub use terms::trade::calls::Call;
pub use terms::trade::schedule::Schedule;
pub use terms::trade::swaption::Swaption;

/// The most periods, and the most exercises, that a swaption may have.
pub const MAX_PERIODS: usize = 1200;
