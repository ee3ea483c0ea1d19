//! Fits a prepared book: says how its market may move, and hands its prices down to the trainer.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::desk::markets::quotes::{QuotedMarket, Subject};
use crate::desk::{PreparedBook, book};
use crate::error::Allowed;
use crate::risk::{Progress, largest_notional, with_workspace};
use crate::surrogates::fit::file::{Body, MOST_INPUTS};
use crate::train::device::Choice;
use crate::train::fit::{Fitter, Part, Ranges, Sample, Trained, first_markets, work};
use crate::train::{Device, TrainError};

/// In bytes. A wide part takes under 300 for each input, and as much again as 128 inputs do.
pub(crate) const LARGEST_FIT: usize = 1 << 30;

/// The domain of a fit, and how it is trained. Rates are fractions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FitSettings {
    /// How far all rates may move together: by default 0.005, or 50 bp.
    pub rate_range: f64,
    /// How far all vols may, as a share of their levels: by default 0.1.
    pub vol_range: f64,
    /// The worst error allowed, as a share of a part's gross notional: by default 0.0002.
    pub tolerance: f64,
    /// By default the CPU, as a fit's batches are small.
    pub device: Device,
    /// The same seed and device give the same file, on any number of threads.
    pub seed: u64,
}

impl Default for FitSettings {
    fn default() -> Self {
        Self { rate_range: 0.005, vol_range: 0.1, tolerance: 2e-4, device: Device::Cpu, seed: 1 }
    }
}

impl FitSettings {
    pub(crate) fn check(&self) -> Result<(), crate::Error> {
        Allowed::new("--rate-range", 1e-4, 0.05, "must be from 1bp to 500bp")
            .check(self.rate_range)?;
        Allowed::new("--vol-range", 1e-3, 0.3, "must be from 0.1% to 30%").check(self.vol_range)?;
        let rule = "must be from 0.000001bp to 100bp; give its unit, as in 2bp";
        Allowed::new("--tolerance", 1e-10, 0.01, rule).check(self.tolerance).map(|_| ())
    }

    fn ranges(&self, market: &QuotedMarket) -> Result<Ranges, String> {
        /// From −1 for today, to 1 for thirty years and later.
        fn along(years: f64) -> f64 {
            2.0 * years.min(30.0).ln_1p() / 30f64.ln_1p() - 1.0
        }
        let mut ranges = Ranges { today: market.levels.clone(), ..Ranges::default() };
        for ((subject, &level), name) in
            market.subjects.iter().zip(&market.levels).zip(&market.names)
        {
            let (range, shapes, noise) = match *subject {
                Subject::Rate { time, of_forward_curve } => {
                    ranges.rates += 1;
                    let (twist, bow) = (along(time), (PI * along(time)).cos());
                    let basis = f64::from(of_forward_curve);
                    let shapes = [1.0, 0.4 * twist, 0.1 * bow, 0.05 * basis, 0.0, 0.0, 0.0];
                    (self.rate_range, shapes, 0.035)
                }
                Subject::Vol { .. } if level < 1e-6 => {
                    return Err(format!(
                        "{name} is {level}, and so has no range to move in; give it a vol"
                    ));
                }
                Subject::Vol { expiry, tenor } => {
                    let shapes = [0.0, 0.0, 0.0, 0.0, 1.0, 0.3 * along(expiry), 0.3 * along(tenor)];
                    // The vols of short expiries move the most, and move a price the least.
                    let liveliness =
                        if tenor > 0.0 { expiry.clamp(0.25, 1.0).sqrt().recip() } else { 1.0 };
                    (self.vol_range * level, shapes, 0.13 * liveliness)
                }
            };
            ranges.shapes.iter_mut().zip(shapes).for_each(|(list, share)| list.push(range * share));
            ranges.noise.push(range * noise);
        }
        Ok(ranges)
    }
}

impl PreparedBook {
    /// Trains a network for each part, on all cores, and returns the file of a [`Fit`](crate::Fit).
    /// `progress` is told the share that is done, from any thread.
    ///
    /// A part that misses the tolerance is kept with its [`Proof`](crate::Proof), but refuses every
    /// market.
    ///
    /// # Errors
    /// If a setting is out of range, the book is empty, the device fails, or a trade cannot be priced
    /// on some market of the domain. The message names that trade.
    pub fn fit(
        &self,
        settings: &FitSettings,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Vec<u8>, TrainError> {
        let (fitting, done) =
            (Fitting::new(self, settings).map_err(TrainError)?, AtomicU64::new(0));
        let total = fitting.work() as f64;
        let advance = |work| {
            progress(((done.fetch_add(work, Ordering::Relaxed) + work) as f64 / total).min(1.0))
        };
        let found = fitting.share(0..fitting.labels(), &advance).map_err(TrainError)?;
        fitting.finish(found, &advance).map_err(TrainError)
    }
}

/// About the microseconds of one price of `part`.
fn cost(part: &book::Part) -> u64 {
    10 + part.trades.iter().map(|(_, trade)| 2 + trade.live_decisions().len() as u64).sum::<u64>()
}

/// What a share of the work has made of one part.
#[derive(Serialize, Deserialize)]
pub(crate) enum Found {
    /// It had all the part's labels.
    Trained(Trained),
    /// It had some.
    Labels { part: usize, samples: Vec<Sample> },
}

/// A fit in the making. Its work is a list of labels, part by part, which may be shared out.
pub(crate) struct Fitting<'a> {
    book: &'a PreparedBook,
    settings: FitSettings,
    fitter: Fitter,
}

impl<'a> Fitting<'a> {
    pub fn new(book: &'a PreparedBook, settings: &FitSettings) -> Result<Self, String> {
        settings.check().map_err(|error| error.to_string())?;
        let most_rows = LARGEST_FIT / (300 * (book.inputs().len() + 128));
        if !(1..most_rows).contains(&book.parts.len()) || book.inputs().len() > MOST_INPUTS {
            return Err(format!(
                "a fit takes up to {MOST_INPUTS} quotes, and on this market 1 to {most_rows} parts"
            ));
        }
        let (ranges, hardware) =
            (settings.ranges(&book.market)?, Choice::of(settings.device)?.hardware);
        let fitter = Fitter::new(ranges, hardware, settings.seed, settings.tolerance);
        Ok(Self { book, settings: *settings, fitter })
    }

    pub fn labels(&self) -> usize {
        self.book.parts.iter().map(cost).map(first_markets).sum()
    }

    /// The total that `progress` is told, unless a part must be trained again.
    pub fn work(&self) -> u64 {
        self.book.parts.iter().map(cost).map(work).sum()
    }

    fn with_part<T>(
        &self,
        part: usize,
        progress: Progress<'_>,
        then: impl FnOnce(&Part<'_>) -> T,
    ) -> T {
        let (alone, part) = (&self.book.parts[part..=part], &self.book.parts[part]);
        let teacher = |quotes: &[f64], buckets: &mut [f64]| {
            let mut price = [0.0];
            with_workspace(|workspace| {
                self.book.price_parts(alone, quotes, &mut price, buckets, workspace)
            })
            .map_err(|error| format!("on a market within --rate-range and --vol-range, {error}"))?;
            Ok(price[0])
        };
        let gross_notional = part.trades.iter().map(|(_, trade)| largest_notional(trade)).sum();
        then(&Part {
            fitter: &self.fitter,
            name: &part.name,
            gross_notional,
            cost: cost(part),
            teacher: &teacher,
            progress,
        })
    }

    /// Makes some of the [`Self::labels`], and trains each part that has all of its own among them.
    pub fn share(
        &self,
        labels: Range<usize>,
        progress: Progress<'_>,
    ) -> Result<Vec<Found>, String> {
        let (mut own, mut before) = (vec![], 0);
        for (part, count) in self.book.parts.iter().map(cost).map(first_markets).enumerate() {
            let within = |label: usize| label.saturating_sub(before).min(count);
            own.push((part, within(labels.start)..within(labels.end), count));
            before += count;
        }
        own.retain(|(_, markets, _)| !markets.is_empty());
        let find = |&(part, ref markets, count): &(usize, Range<usize>, usize)| {
            self.with_part(part, progress, |own| {
                let samples = own.samples(markets.clone())?;
                Ok(match samples.len() == count {
                    true => Found::Trained(own.train(samples)?),
                    false => Found::Labels { part, samples },
                })
            })
        };
        // A thread that waits for labels takes up another part, and so only a few are offered at once.
        let lots = own.chunks(4 * rayon::current_num_threads());
        lots.flat_map(|lot| lot.par_iter().map(find).collect::<Vec<_>>()).collect()
    }

    /// The file, from what every share has `found`, in order.
    pub fn finish(&self, found: Vec<Found>, progress: Progress<'_>) -> Result<Vec<u8>, String> {
        let (mut parts, mut gathered) = (vec![], vec![]);
        for found in found {
            match found {
                Found::Trained(trained) => parts.push(trained),
                Found::Labels { part, samples } => {
                    gathered.extend(samples);
                    if gathered.len() == first_markets(cost(&self.book.parts[part])) {
                        let samples = std::mem::take(&mut gathered);
                        parts.push(self.with_part(part, progress, |own| own.train(samples))?);
                    }
                }
            }
        }
        let date = self.book.market.today.conventions.today;
        let about = Body {
            checksum: self.book.checksum(),
            rate_range: self.settings.rate_range,
            vol_range: self.settings.vol_range,
            names: &self.book.inputs().join("\n"),
            date: &date.map_or(String::new(), |date| date.to_string()),
            ..Body::default()
        };
        Ok(self.fitter.seal(about, &parts))
    }
}
