//! `bermudan scenarios` and `bermudan exposure`: the commands that need a whole book at once.

pub(super) mod exposure;
mod pages;
mod results;
pub(super) mod scenarios;

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::Outcome;
use super::inputs::Inputs;
use crate::train::save::check_output;

/// A bar of `length` steps, which shows only on a terminal and leaves nothing behind.
fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent}%, {eta} left")
        .expect("the template is valid");
    ProgressBar::new(length as u64).with_style(style).with_finish(ProgressFinish::AndClear)
}

/// Refuses, before any work, two files from standard input, or a report that cannot be written.
/// `others` are the command's own inputs.
fn check_files<'a>(
    inputs: &'a Inputs,
    others: impl Iterator<Item = &'a PathBuf> + Clone,
    report: Option<&Path>,
) -> Outcome {
    inputs.check_standard_input(others.clone())?;
    Ok(report.map_or(Ok(()), |report| check_output(report, inputs.files().chain(others)))?)
}
