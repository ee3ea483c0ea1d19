//! The `bermudan` command, run as users run it.

mod flags;
mod formats;
mod manual;
mod output;
mod refusals;
mod run;
mod saving;
mod training;
