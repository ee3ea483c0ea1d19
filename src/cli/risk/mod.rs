//! `bermudan scenarios` and `bermudan exposure`: the commands that need a whole book at once.

mod book;
pub(super) mod exposure;
mod pages;
mod results;
pub(super) mod scenarios;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Stop;
use crate::risk;

/// A bar of `length` steps, which shows only on a terminal and leaves nothing behind.
fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent}%, {eta} left")
        .expect("the template is valid");
    ProgressBar::new(length as u64).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// For a flag that is out of range.
fn wrong_call(error: risk::Error) -> Stop {
    Stop::WrongCall(error.to_string())
}
