//! Times calls one by one.

use std::hint::black_box;
use std::time::Instant;

use crate::{Engine, Error};

/// How many different inputs a row goes through.
pub(super) const INPUTS: usize = 1024;

/// What a timed call gave.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub price: f64,
    /// The share of its prices that came from a network.
    pub on_network: f64,
}

impl Answer {
    #[inline]
    pub fn new(price: f64, engine: Engine) -> Self {
        Self { price, on_network: f64::from(engine == Engine::Network) }
    }
}

#[derive(Default)]
pub(crate) struct Times {
    pub nanoseconds: Vec<f64>,
    /// None for work that prices nothing.
    pub on_network: Option<f64>,
}

impl Times {
    /// Times `count` calls, each on its own, less the median cost of the clock. Each call's input
    /// depends on the price before it, so that calls cannot overlap. `before` is not timed.
    pub fn of_calls(
        count: usize,
        mut before: impl FnMut(),
        mut call: impl FnMut(usize) -> Result<Answer, Error>,
    ) -> Result<Self, Error> {
        let mut idle: Vec<_> = (0..1001).map(|_| Instant::now().elapsed()).collect();
        idle.sort();
        let (mut nanoseconds, mut on_network, mut input) = (vec![], 0.0, 0);
        let warm_up = count / 10;
        for turn in 0..warm_up + count {
            before();
            let start = Instant::now();
            let answer = black_box(call(input))?;
            let time = start.elapsed().saturating_sub(idle[500]);
            input = (input + 1 + usize::from(answer.price < 0.0)) % INPUTS;
            if turn >= warm_up {
                nanoseconds.push(time.as_nanos() as f64);
                on_network += answer.on_network;
            }
        }
        Ok(Self { nanoseconds, on_network: Some(on_network / count as f64) })
    }

    /// Times `count` runs of `work`, which is told the number of an input.
    pub fn of_work(count: usize, mut work: impl FnMut(usize)) -> Self {
        let call = |input| {
            work(input);
            Ok(Answer { price: 0.0, on_network: 0.0 })
        };
        Self { on_network: None, ..Self::of_calls(count, || (), call).unwrap_or_default() }
    }

    /// For calls that each take this many items.
    pub fn per_item(mut self, items: usize) -> Self {
        self.nanoseconds.iter_mut().for_each(|time| *time /= items as f64);
        self
    }

    pub fn quantile(&mut self, thousandths: usize) -> f64 {
        let rank = self.nanoseconds.len() * thousandths / 1000;
        *self.nanoseconds.select_nth_unstable_by(rank, f64::total_cmp).1
    }

    pub fn mean(&self) -> f64 {
        self.nanoseconds.iter().sum::<f64>() / self.nanoseconds.len() as f64
    }
}

/// One row of the output.
pub(crate) struct Timing {
    pub name: String,
    pub times: Times,
    /// The network's, in each call.
    pub multiply_adds: usize,
}

impl Timing {
    pub fn new(name: &str, multiply_adds: usize, times: Times) -> Self {
        Self { name: name.into(), times, multiply_adds }
    }
}
