//! The risk of a whole book: profit and loss under scenarios, VaR, exposure and CVA; and a trade's
//! gamma and theta.
//!
//! A [`Revaluation`] reprices a book under [`Shifts`] of its market. A [`Simulation`] values it along
//! paths of the model. Both run on every core, and give the same bits on any number of them. Both
//! can also run in parts, which are plain lists of numbers: parts by trades add up, and parts by
//! scenarios or paths join end to end, to exactly what one run gives.
//!
//! ```
//! use bermudan::desk::{Conventions, CurveQuotes, Desk, MarketData, Tenor, TermSheet, Vols};
//! use bermudan::risk::{Factor, Revaluation, Settings, Shifts, Simulation};
//! use bermudan::{Pricer, Side};
//!
//! let curve = CurveQuotes::discount_factors(&[1.0, 5.0, 12.0], &[0.970, 0.865, 0.700]);
//! let vols = Vols::hull_white(&[1.0], &[0.009])?;
//! let market = MarketData::new(Conventions::default(), curve, None, vols)?;
//! let desk = Desk::new(&market, Pricer::new())?;
//! let mut sheet = TermSheet::new(Side::Payer, 10e6, 0.03, Tenor::years(1), Tenor::years(11));
//! (sheet.frequency, sheet.mean_reversion) = (Some(Tenor::years(1)), Some(0.03));
//! let book = [desk.resolve(&sheet)?];
//!
//! // Rates 50 bp down, and 50 bp up.
//! let shifts = Shifts::new(&[Factor::Rate { time: 5.0 }], vec![-0.005, 0.005])?;
//! let revaluation = Revaluation::new(&desk, &book, &shifts)?;
//! let summary = revaluation.summary(revaluation.pnl(0..1, 0..2)?, 0.99)?;
//! assert_eq!(summary.var, -summary.pnl[0]);
//!
//! let simulation = Simulation::new(&desk, &book, &Settings::default())?;
//! let profile = simulation.profile(&simulation.values(&[0], 0..1, 0..simulation.blocks())?)?;
//! assert!(profile.cva(0.01, 0.4)? > 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod exposure;
mod kinks;
mod moved;
mod option;
mod parts;
mod scenarios;
mod second_order;
mod shifts;
mod variance;

pub use error::Error;
pub(crate) use error::check_confidence;
pub(crate) use exposure::last_payment;
pub use exposure::{Exposure, Profile, Settings, Simulation};
pub(crate) use moved::first_lost;
pub(crate) use parts::{Progress, largest_notional, with_workspace};
pub use scenarios::{Revaluation, Summary};
pub use second_order::SecondOrder;
pub use shifts::{Factor, Shifts};
