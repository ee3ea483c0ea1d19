//! How a run is cut into parts, watched and stopped.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use bincode::config::standard;
use bincode::serde::{decode_from_slice, encode_to_vec};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Results;
use crate::run::Log;

/// One of the parts of a run.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// From 0.
    pub index: usize,
    /// The number of parts.
    pub count: usize,
}

impl Share {
    const ALL: Self = Self { index: 0, count: 1 };

    /// Its range among so many `items`. The ranges of all the parts join end to end.
    pub(super) fn of(self, items: usize) -> Range<usize> {
        items * self.index / self.count..items * (self.index + 1) / self.count
    }
}

/// How much of a run is to be done.
#[derive(Debug)]
pub enum Stage {
    /// All of it.
    Whole,
    /// One part. It reads all the input, and so refuses what the whole would.
    Part(Share),
    /// The rest, given every part in order.
    Join(Vec<Vec<u8>>),
}

/// What a [`Stage`] gives.
#[derive(Debug)]
pub enum Outcome {
    /// For [`Stage::Join`], in this same release.
    Part(Vec<u8>),
    /// The end of the run.
    Results(Results),
}

/// A run whose input has been read.
pub(super) trait Work {
    type Part: Serialize + DeserializeOwned;

    fn part(&self, share: Share) -> Result<Self::Part, String>;

    /// Adds the `next` part to the `total` of those before it.
    fn add(&self, total: &mut Self::Part, next: Self::Part);

    fn finish(&self, total: Self::Part, log: &mut Log) -> Result<Results, String>;
}

impl Stage {
    pub(super) fn perform<W: Work>(self, work: &W, log: &mut Log) -> Result<Outcome, String> {
        let decode = |bytes: Vec<u8>| match decode_from_slice::<W::Part, _>(&bytes, standard()) {
            Ok((part, _)) => Ok(part),
            Err(error) => Err(format!("a part came back damaged: {error}")),
        };
        let total = match self {
            Self::Whole => work.part(Share::ALL)?,
            Self::Part(share) => {
                let bytes = encode_to_vec(work.part(share)?, standard());
                return Ok(Outcome::Part(bytes.expect("plain data always encodes")));
            }
            Self::Join(parts) => {
                let mut parts = parts.into_iter().map(decode);
                let mut total = parts.next().ok_or("a run needs a part")??;
                for next in parts {
                    work.add(&mut total, next?);
                }
                total
            }
        };
        work.finish(total, log).map(Outcome::Results)
    }
}

/// Adds `amounts` to `totals`, number by number. The module `risk` makes such sums exact.
pub(super) fn add_to(totals: &mut [f64], amounts: &[f64]) {
    totals.iter_mut().zip(amounts).for_each(|(total, amount)| *total += amount);
}

/// Lets another thread follow a run, and stop it.
#[derive(Debug, Default)]
pub struct Watch {
    done: AtomicU64,
    total: AtomicU64,
    is_stopped: AtomicBool,
}

impl Watch {
    /// The steps that are done, and their total if that is known yet.
    pub fn steps(&self) -> (u64, Option<u64>) {
        let (done, total) = (self.done.load(Relaxed), self.total.load(Relaxed));
        if total == 0 { (done, None) } else { (done.min(total), Some(total)) }
    }

    /// Makes the run unwind at its next step, as a panic would but in silence. So no loop between
    /// here and there needs a way out, and none can take half a result for a whole.
    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    /// Starts the count anew. A total of 0 is not known.
    pub(super) fn expect(&self, steps: usize) {
        self.done.store(0, Relaxed);
        self.total.store(steps as u64, Relaxed);
    }

    pub(super) fn advance(&self, steps: u64) {
        self.done.fetch_add(steps, Relaxed);
        if self.is_stopped.load(Relaxed) {
            std::panic::resume_unwind(Box::new("stopped"));
        }
    }
}
