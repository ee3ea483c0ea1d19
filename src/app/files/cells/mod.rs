//! From the text of a cell to a value.

pub(crate) mod cell;
pub(crate) mod dates;
pub(crate) mod factors;
pub(crate) mod flags;
pub(crate) mod inputs;
pub(crate) mod number;
pub(crate) mod stated;
pub(crate) mod terms;
pub(crate) mod text;
pub(crate) mod time;
pub(crate) mod value;
