//! Which weights a pricer answers from, for a log or an audit.

use super::{Fallback, Pricer};
use crate::surrogates::weights::{Family, Header, Kind, Weights};

/// What a weights file says of itself. Its errors were measured against the exact pricer, on fresh
/// points of its domain, in basis points of notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeightsInfo<'a> {
    /// What it prices, such as `trade-10`.
    pub kind: &'static str,
    /// The name of the preset or the config that it was trained from.
    pub name: &'a str,
    /// The CRC-32 with which the file ends.
    pub checksum: u32,
    /// How many points the errors were measured on.
    pub points: u64,
    /// The mean absolute error.
    pub mean_error_bp: f64,
    /// The error that 99% of the points are within.
    pub percentile_99_error_bp: f64,
    /// The largest error.
    pub largest_error_bp: f64,
}

impl<'w> Pricer<'w> {
    /// Each weights file that may answer a call, built in or loaded. With
    /// [`Engine::Exact`](crate::Engine::Exact) there are none.
    pub fn weights_in_use(&self) -> impl Iterator<Item = WeightsInfo<'w>> {
        self.weights.iter().flatten().filter(|weights| self.may_answer(weights)).map(|weights| {
            let Header { kind, training, measured, .. } = weights.header;
            WeightsInfo {
                kind: kind.name(),
                name: training.preset,
                checksum: weights.checksum,
                points: measured.points,
                mean_error_bp: measured.mean,
                percentile_99_error_bp: measured.percentile_99,
                largest_error_bp: measured.largest,
            }
        })
    }

    /// A loaded file of another kind can take all of a built-in one's trades, but not its scenarios.
    fn may_answer(&self, weights: &Weights<'_>) -> bool {
        let kind = weights.header.kind;
        if kind.family() == Family::Scenario {
            return self.weights(kind).is_some();
        }
        if kind == Kind::ShortTrade && self.fallbacks != [Fallback::Exact; 2] {
            return self.weights(kind).is_some();
        }
        let mut chosen = kind.exercises().filter_map(|exercises| self.weights_for(exercises));
        chosen.any(|weights| weights.header.kind == kind)
    }
}
