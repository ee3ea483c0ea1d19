//! Labels synthetic trades for the profile networks, with the exact pricer.
//!
//! Features do not determine a trade, so that there is no gradient to them. A differential label
//! is instead a direction in which the features move, and the price's derivative along it.

use rand::{Rng, RngExt, SeedableRng};

use super::view::{self, View};
use crate::models::lgm::exact;
use crate::models::lgm::flows::{FlowStore, GradientStore};
use crate::nn::network::Network;
use crate::nn::simd::Isa;
use crate::nn::twin::{Columns, Differentials, Failure};
use crate::surrogates::domain::{Domain, within};
use crate::surrogates::profile;
use crate::surrogates::weights::Kind;
use crate::train::Random;
use crate::train::deals::Deal;
use crate::train::dense::{Check, Source};
use crate::train::fitted::{Fitted, output};
use crate::train::markets::Ranges;
use crate::train::search::{self, Sampler};
use crate::{Side, Workspace};

/// Room for thirty exercises.
pub(crate) const ROOM: usize = 40;
const DIRECTIONS: usize = 6;

/// The trades of one profile network.
#[derive(Clone, Copy)]
pub(crate) struct Space<'a> {
    pub kind: Kind,
    pub ranges: Ranges,
    pub domain: Domain,
    /// If there is one, it must accept each trade.
    pub guard: Option<Network<'a>>,
}

impl<'a> Space<'a> {
    pub fn sampler(self) -> ExactTrades<'a> {
        ExactTrades { space: self, workspace: Workspace::boxed() }
    }
}

pub(crate) struct Trade {
    side: Side,
    flows: FlowStore<ROOM>,
    pub view: View,
    pub price: f64,
    gradient: GradientStore<ROOM>,
}

pub(crate) struct ExactTrades<'a> {
    space: Space<'a>,
    workspace: Box<Workspace>,
}

impl Sampler for ExactTrades<'_> {
    type Sample = Trade;

    fn dimension(&self) -> usize {
        Deal::plain_dimension(&self.space.ranges)
    }

    fn sample(&mut self, point: &[f64]) -> Option<Trade> {
        let deal = Deal::plain(point, &self.space.ranges, self.space.kind.exercises());
        let (store, side) = deal.stored(&mut self.workspace)?;
        let (flows, mut gradient) = (store.view(side), GradientStore::new());
        let view = view::view(Isa::best(), None, &flows).filter(|_| {
            profile::rows_for(&flows).map(profile::features::inputs)
                == Some(self.space.kind.inputs())
        })?;
        if !within(&self.space.domain, &view.measures.map(f64::from))
            || self.space.guard.is_some_and(|guard| view::bound(&guard, &view.measures) > 0.0)
        {
            return None;
        }
        let price = exact::price(
            Isa::best(),
            &flows,
            Some(&mut gradient.view(&flows)),
            self.workspace.arena(),
        )
        .ok()?;
        Some(Trade { side, flows: store, view, price, gradient })
    }
}

impl Trade {
    /// What the network should give.
    fn label(&self) -> f64 {
        (self.price - self.view.base) / self.view.scale
    }

    /// The error of `network`, per unit of notional.
    pub fn error(&self, network: &Network<'_>) -> f64 {
        self.view.scale * (output(network, &self.view.inputs) - self.label()).abs()
    }

    /// What a guard of `network` would take.
    pub fn guard_inputs(&self, network: &Network<'_>) -> [f32; 32] {
        let view = view::view(Isa::best(), Some(network), &self.flows.view(self.side));
        view.and_then(|view| view.guard_inputs).expect("a sampled trade has measures")
    }

    /// A change in the flows of the kind that markets make: in the curve, in the variance or in
    /// the mean reversion and the notional; smooth for an even `kind`, and jagged for an odd one.
    fn change(&self, kind: usize, random: &mut Random) -> GradientStore<ROOM> {
        let (flows, mut change) = (&self.flows, GradientStore::new());
        let [level, tilt, bend]: [f64; 3] = std::array::from_fn(|_| random.random_range(-1.0..1.0));
        let mut profile = [0.0; ROOM];
        for (k, size) in profile[..flows.edges].iter_mut().enumerate() {
            let along = 2.0 * k as f64 / flows.exercises as f64 - 1.0;
            *size = if kind.is_multiple_of(2) {
                level + along * (tilt + bend * along)
            } else {
                random.random_range(-1.0..1.0)
            };
        }
        match kind {
            0 | 1 => {
                let mut log_discount = 0.0;
                for k in 1..flows.edges {
                    log_discount += profile[k] * self.view.scale / flows.exercises as f64;
                    change.tail[k] = flows.tail[k] * log_discount;
                    change.head[k] = flows.head[k] * log_discount;
                }
            }
            2 | 3 => {
                let (mut before, mut total) = (0.0, 0.0);
                for k in 0..flows.exercises {
                    total += profile[k] * (flows.variance[k] - before);
                    (before, change.variance[k]) = (flows.variance[k], total);
                }
            }
            4 => {
                for k in (0..flows.exercises).rev() {
                    let gap = flows.loading[k + 1] - flows.loading[k];
                    change.loading[k] = change.loading[k + 1] - 0.5 * profile[k] * gap;
                }
            }
            _ => {
                // Scales each period, which pays `head` at its start and the rest at its end.
                let mut size = 0.0;
                for k in 0..flows.exercises {
                    size += profile[k] / (flows.exercises as f64).sqrt();
                    let next_head = if k + 1 < flows.exercises { flows.head[k + 1] } else { 0.0 };
                    change.head[k] = size * flows.head[k];
                    change.tail[k] += size * flows.head[k];
                    change.tail[k + 1] = size * (flows.tail[k + 1] - next_head);
                }
            }
        }
        change
    }

    /// Writes how the features move along `change`, and returns how the label does.
    fn direction(&self, change: &GradientStore<ROOM>, direction: &mut [f32]) -> Option<f64> {
        const STEP: f64 = 0.01;
        let moved = |step: f64| {
            let mut flows = self.flows.clone();
            let own = [&mut flows.loading, &mut flows.tail, &mut flows.head, &mut flows.variance];
            for (own, change) in own.into_iter().zip(change.parts()) {
                own.iter_mut().zip(change).for_each(|(own, change)| *own += step * change);
            }
            view::view(Isa::best(), None, &flows.view(self.side))
        };
        let (up, down) = (moved(STEP)?, moved(-STEP)?);
        for (k, part) in direction.iter_mut().enumerate() {
            *part = (up.inputs[k] - down.inputs[k]) / (2.0 * STEP) as f32;
        }
        let slopes = self.gradient.parts().into_iter().flatten();
        let price: f64 = slopes.zip(change.parts().into_iter().flatten()).map(|(a, b)| a * b).sum();
        let known = (up.base - down.base + self.label() * (up.scale - down.scale)) / (2.0 * STEP);
        Some((price - known) / self.view.scale)
    }
}

impl GradientStore<ROOM> {
    fn parts(&self) -> [&[f64; ROOM]; 4] {
        [&self.loading, &self.tail, &self.head, &self.variance]
    }
}

pub(super) struct ProfileLabels<'a> {
    pub space: Space<'a>,
    pub hard_share: f64,
    /// The network to refine, with long climbs on wider markets for its hard samples.
    pub draft: Option<&'a Fitted>,
}

impl Source for ProfileLabels<'_> {
    fn start(&self) -> Option<&Fitted> {
        self.draft
    }
    fn columns(&self) -> Columns {
        Columns {
            inputs: self.space.kind.inputs(),
            outputs: 1,
            differentials: Differentials::Directions(DIRECTIONS),
        }
    }

    fn fill(
        &self,
        random: &mut Random,
        network: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure> {
        let (columns, hard_share) = (self.columns(), network.map_or(0.0, |_| self.hard_share));
        let mut changes = Random::seed_from_u64(random.next_u64());
        let mut write = |trade: &Trade, row: &mut [f32]| {
            let error = network.map_or(0.0, |network| trade.error(network));
            // An error in the output costs `scale` times as much in price. A power below 2 keeps
            // the risk of small trades accurate too. Errors beyond 4 bp are left to the guard.
            row[0] = ((8.0 * trade.view.scale).powf(1.5) * (4e-4 / error).min(1.0)) as f32;
            row[columns.input_range()].copy_from_slice(&trade.view.inputs[..columns.inputs]);
            row[columns.value_range().start] = trade.label() as f32;
            let (directions, slopes) =
                row[columns.direction_range().start..].split_at_mut(DIRECTIONS * columns.inputs);
            for (kind, direction) in directions.chunks_exact_mut(columns.inputs).enumerate() {
                slopes[kind] = trade
                    .direction(&trade.change(kind, &mut changes), direction)
                    .unwrap_or(0.0) as f32;
            }
            error / trade.view.scale.powf(0.25)
        };
        let (Some(network), Some(_)) = (network, self.draft) else {
            return search::fill(
                &mut self.space.sampler(),
                random,
                hard_share,
                (rows, columns.count()),
                write,
            );
        };
        let mut rows = search::shuffled(rows, columns.count(), random);
        let mut hard = rows.split_off(((1.0 - hard_share) * rows.len() as f64) as usize);
        let mut sampler = self.space.sampler();
        for row in rows {
            write(&sampler.draw(random)?.1, row);
        }
        let mut sampler = Space { ranges: self.space.ranges.wider(0.6), ..self.space }.sampler();
        while !hard.is_empty() {
            let mut visits = 0;
            search::climb(&mut sampler, random, [60, 540], |trade| {
                visits += 1;
                // Neighbours in a climb are much alike, so that few are kept, and those weigh little.
                if visits % 5 == 0
                    && let Some(row) = hard.pop()
                {
                    write(trade, row);
                    row[0] *= 0.25;
                }
                trade.error(network)
            })?;
        }
        Ok(())
    }

    fn checks(&self, random: &mut Random) -> Result<Vec<Check>, Failure> {
        let mut sampler = self.space.sampler();
        let check = |_| {
            let (_, trade) = sampler.draw(random)?;
            Ok(Check {
                inputs: trade.view.inputs.into(),
                value: trade.label(),
                unit: trade.view.scale,
            })
        };
        (0..1024).map(check).collect()
    }
}
