//! From bytes to rows of named cells.

pub(crate) mod csv;
mod format;
pub(crate) mod forms;
pub(crate) mod frame;
pub(crate) mod header;
pub(crate) mod heading;
pub(crate) mod input;
mod marks;
pub(crate) mod matrix;
pub(crate) mod row;
pub(crate) mod spool;
pub(crate) mod table;
pub(crate) mod titles;
pub(crate) mod workbook;
