//! Turns bytes into inputs that are mostly valid, so that a fuzzer gets past the checks.

use arbitrary::Unstructured;
use bermudan::{Parameters, Side};

const SPECIAL: [f64; 12] =
    [0.0, -0.0, 1.0, -1.0, 0.1, 100.0, 5e-324, 1e-300, 1e18, f64::MAX, f64::INFINITY, f64::NAN];

pub(crate) struct Draw<'a> {
    bytes: Unstructured<'a>,
    /// Out of 256, the chance that a number is special, stretched or any bits at all.
    wildness: u8,
}

impl<'a> Draw<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut draw = Self { bytes: Unstructured::new(bytes), wildness: 0 };
        draw.wildness = [0, 0, 3, 12, 48][draw.below(5)];
        draw
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.bytes.choose_index(count).unwrap_or(0)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    /// Usually from `low` to `high`.
    pub fn number(&mut self, low: f64, high: f64) -> f64 {
        let (choice, share): (u8, u16) = self.bytes.arbitrary().unwrap_or_default();
        let usual = low + (high - low) * f64::from(share) / 65535.0;
        match (!choice < self.wildness, choice % 3) {
            (false, _) => usual,
            (true, 0) => usual * 2f64.powi(self.below(24) as i32 - 16),
            (true, 1) => SPECIAL[usize::from(share) % SPECIAL.len()],
            (true, _) => self.bytes.arbitrary().unwrap_or_default(),
        }
    }

    /// Numbers about one level. Half the time they scatter, by up to `spread`.
    pub fn around(&mut self, count: usize, [low, high]: [f64; 2], spread: f64) -> Vec<f64> {
        let (level, trend) = (self.number(low, high), self.number(-spread, spread) / count as f64);
        let scatter = if self.one_in(2) { spread * self.number(0.0, 1.0).powi(3) } else { 0.0 };
        let mut noise = || if scatter == 0.0 { 0.0 } else { self.number(-scatter, scatter) };
        (0..count).map(|k| level + trend * k as f64 + noise()).collect()
    }

    /// Rising times, from `first`.
    pub fn times(&mut self, count: usize, first: f64, step: f64) -> Vec<f64> {
        let steps = self.around(count, [step; 2], 0.45 * step);
        steps.iter().scan(first, |time, step| Some(std::mem::replace(time, *time + step))).collect()
    }

    pub fn side(&mut self) -> Side {
        [Side::Payer, Side::Receiver][self.below(2)]
    }

    /// In and a little around the built-in networks' domain, and perhaps a date and a state.
    pub fn scenario(&mut self) -> (Side, Parameters, Option<(f64, f64)>) {
        let parameters = Parameters {
            kappa: self.number(-0.06, 0.11),
            a: self.number(-0.0002, 0.008),
            b: self.number(-0.00003, 0.00054),
            c: self.number(-0.01, 0.27),
            d: self.number(0.0, 0.008),
            beta0: self.number(-0.007, 0.052),
            beta1: self.number(-0.00005, 0.00105),
            beta2: self.number(-0.0003, 0.0105),
            tau: self.number(0.005, 2.1),
            strike_spread: self.number(-0.0105, 0.0105),
        };
        let future = self.one_in(2).then(|| {
            let t = self.number(0.0, 8.99).floor();
            (t, self.number(-6.0, 6.0) * (parameters.a + parameters.d) * t.sqrt())
        });
        (self.side(), parameters, future)
    }
}
