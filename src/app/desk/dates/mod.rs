//! Dates, calendars, day counts and indexes.

pub(crate) mod calendar;
pub(crate) mod conventions;
pub(crate) mod day_count;
pub(crate) mod holidays;
pub(crate) mod index;
pub(crate) mod time;
