//! From a term sheet to a trade in years.

mod american;
pub(crate) mod basket;
mod bond;
pub(crate) mod dated;
pub(crate) mod exercises;
pub(crate) mod explain;
mod fixings;
mod flows;
pub(crate) mod leg;
pub(crate) mod naming;
pub(crate) mod resolve;
pub(crate) mod roll;
pub(crate) mod swap;
pub(crate) mod term_sheet;
pub(crate) mod timeline;
pub(crate) mod trade;
pub(crate) mod undated;
