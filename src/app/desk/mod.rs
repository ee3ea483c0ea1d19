//! Trades as a confirmation writes them, on markets as a desk holds them.
//!
//! A [`TermSheet`] has dates, calendars and defaults. A [`Desk`] *resolves* it once into a
//! [`Trade`], whose legs are plain times and amounts, and prices that on its [`MarketData`]. The
//! types here own their data, and so use the heap; the core that they call does not.
//!
//! ```
//! use bermudan::desk::{
//!     Conventions, CurveQuotes, Date, Desk, Index, MarketData, Tenor, TermSheet, VolQuote, Vols,
//! };
//! use bermudan::{Pricer, Side, Workspace};
//!
//! let conventions = Conventions::on(Date::constant(2026, 6, 15)).with_index(Index::Sofr)?;
//! let rates = [(1, 0.0372), (5, 0.0358), (12, 0.0381)];
//! let curve = CurveQuotes::par_rates(rates.map(|(years, rate)| (Tenor::years(years), rate)));
//! let vols = Vols::normal(&[VolQuote::new(1.0, 10.0, 0.0, 0.0088)])?;
//! let market = MarketData::new(conventions, curve, None, vols)?;
//! let desk = Desk::new(&market, Pricer::new())?;
//!
//! // A year from spot, for ten years, on SOFR's conventions.
//! let mut sheet = TermSheet::new(Side::Payer, 10e6, 0.038, Tenor::years(1), Tenor::years(10));
//! sheet.mean_reversion = Some(0.03);
//! let trade = desk.resolve(&sheet)?;
//!
//! let mut workspace = Workspace::boxed();
//! let value = desk.price(&trade, &mut workspace)?;
//! let par_delta = value.deltas()?.par;
//! assert!(value.price > 0.0 && par_delta[2] > 0.0);
//! # Ok::<(), bermudan::desk::Error>(())
//! ```

mod best_model;
pub(crate) mod book;
pub(crate) mod buckets;
pub(crate) mod dates;
mod decide;
mod error;
mod least_squares;
pub(crate) mod markets;
mod pricing;
mod search;
mod solve;
pub(crate) mod term_sheets;
mod today;

pub use best_model::BestModel;
pub use book::PreparedBook;
pub use buckets::Bucket;
pub use dates::calendar::Adjustment;
pub use dates::conventions::Conventions;
pub use dates::day_count::DayCount;
pub use dates::index::Index;
pub use dates::time::{Lag, Tenor, Time};
pub use decide::NextDecision;
pub(crate) use error::Cause;
pub use error::{Error, Warning};
#[doc(no_inline)]
pub use jiff::civil::Date;
pub use markets::instruments::Instrument;
pub use markets::market::{CurveQuotes, Deltas, MarketData};
pub use markets::smiles::SabrSmile;
pub use markets::vols::{VolQuote, Vols};
pub use pricing::{Calibration, Desk, Value};
pub use solve::{Solution, Target, Unknown};
pub use term_sheets::basket::Basket;
pub use term_sheets::roll::{RollDay, Stub};
pub use term_sheets::term_sheet::{Entry, Position, Product, Settlement, Strike, TermSheet};
pub use term_sheets::trade::Trade;

#[cfg(test)]
mod tests;
