//! A run as the Python package asks for it: by name, with its results as columns in memory.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::{
    Inputs, Log, Meter, Results, Run, Stage, Stop, calibrate, exposure, fit, price, questions,
    replay, scenarios,
};

/// A command and its arguments.
#[derive(Debug)]
pub struct Request {
    /// The name of Python's function.
    pub command: String,
    /// Its tables and flags.
    pub inputs: Inputs,
}

/// What a [`Stage`] gives.
#[derive(Debug)]
pub enum Outcome {
    /// For [`Stage::Join`], in this same release.
    Part(Vec<u8>),
    /// The end of the run. If some rows were not priced, it has the message that says so.
    Results(Results, Option<String>),
    /// The command's last message. The faults of single rows are in the log.
    Refusal(String),
}

impl Request {
    /// Does this `stage` of the run, on the current pool of threads.
    pub fn run(&self, stage: Stage, watch: &Watch, log: &mut Log) -> Outcome {
        let mut results = Results::default();
        let run = &mut Run { inputs: &self.inputs, stage, meter: watch, sink: &mut results, log };
        let ended = match &*self.command {
            "price" => price::trades(run, false).map(drop),
            "buckets" => price::buckets(run),
            "solve" => questions::solve(run),
            "decide" => questions::decide(run),
            "calibrate" => calibrate::calibrate(run),
            "price_parameters" => price::parameters(run),
            "scenarios" => scenarios::revalue(run, |run, revalued| revalued.write(run)),
            "exposure" => exposure::simulate(run).and_then(|netted| netted.write(run)),
            "fit" => fit::fit(run).and_then(|(_, file)| fit::write(run, file)),
            "replay" => replay::replay(run),
            other => Err(Stop::WrongCall(format!("there is no command {other}"))),
        };
        match ended {
            Ok(()) => Outcome::Results(results, None),
            Err(Stop::BadRows(message)) => Outcome::Results(results, Some(message)),
            Err(Stop::Fault(message) | Stop::WrongCall(message)) => Outcome::Refusal(message),
            Err(Stop::Part(bytes)) => Outcome::Part(bytes),
            #[cfg(feature = "cli")]
            Err(Stop::ClosedPipe) => unreachable!("memory is no pipe"),
        }
    }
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
}

impl Meter for Watch {
    fn expect(&self, total: usize) {
        self.done.store(0, Relaxed);
        self.total.store(total as u64, Relaxed);
    }

    fn advance(&self, steps: u64) {
        self.done.fetch_add(steps, Relaxed);
        if self.is_stopped.load(Relaxed) {
            std::panic::resume_unwind(Box::new("stopped"));
        }
    }
}
