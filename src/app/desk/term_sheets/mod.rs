//! From a term sheet to a trade in years.

pub(crate) mod basket;
pub(crate) mod dated;
pub(crate) mod exercises;
pub(crate) mod explain;
mod fixings;
pub(crate) mod leg;
pub(crate) mod naming;
pub(crate) mod resolve;
pub(crate) mod roll;
pub(crate) mod swap;
pub(crate) mod term_sheet;
pub(crate) mod timeline;
pub(crate) mod trade;
pub(crate) mod undated;
