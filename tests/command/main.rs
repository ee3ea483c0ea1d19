//! The `bermudan` command, run as users run it.

mod books;
mod calls;
mod case;
mod doubts;
mod engines;
mod faults;
mod fits;
mod flags;
mod formats;
mod life;
mod manual;
mod memory;
mod output;
mod quotes;
mod refusals;
mod run;
mod saving;
mod statements;
mod terms;
mod training;
mod words;
mod workbooks;
