//! The stages that make a profile network: its domain, a draft and its guard, and then the final pair.
//!
//! 1. The domain is the range of each measure over sampled trades, less the most extreme.
//! 2. A draft network learns that whole domain.
//! 3. A draft guard marks where no network of this size can be trusted.
//! 4. The final network starts from the draft, and spends all its effort on the rest.
//! 5. The final guard learns to predict that network's error. In each of twelve generations, a search
//!    on wider markets tries to fool it, and the next one learns from all that did.
//!
//! The guard is then raised until it accepts no more than `guard_share` of the sampled trades, and no
//! bad trade that was drawn at random.

mod guard;
mod labels;
mod view;

use guard::Plan;
use labels::{ProfileLabels, Space};

use super::config::Settings;
use super::fitted::Fitted;
use super::markets::Ranges;
use super::search::Sampler;
use super::stage::{Effort, Run};
use super::stream;
use crate::nn::twin::Failure;
use crate::surrogates::domain::Domain;
use crate::surrogates::profile::diagnostics::GUARD_INPUTS;
use crate::surrogates::profile::measures::MEASURES;

/// The bounds of each measure: those of the sampled trades, less the most extreme. `margin` is a
/// further share to cut, from the measures at whose ends errors grow fastest.
fn measure_domain(settings: &Settings, seed: u64, margin: f64) -> Result<Space<'static>, Failure> {
    const TRADES: usize = 20_000;
    /// The trades cut from the bottom and the top of each measure.
    #[rustfmt::skip]
    const TRIM: [[usize; 2]; MEASURES] = [
        [0, 0], [0, 150], [0, 200], [100, 100], [2, 0], [0, 40], [10, 10], [100, 100],
        [0, 20], [10, 20], [0, 200], [0, 300], [0, 20], [0, 40], [0, 20], [0, 10],
    ];
    /// The measures for which less is only easier.
    const FROM_ZERO: [usize; 8] = [2, 8, 10, 11, 12, 13, 14, 15];
    /// Those measures, and whether their low end is hard too.
    const HARD: [(usize, bool); 8] = [
        (1, false),
        (3, true),
        (5, false),
        (7, true),
        (8, false),
        (11, false),
        (12, false),
        (13, false),
    ];
    let mut space = Space {
        kind: settings.kind,
        ranges: settings.market_ranges(),
        domain: [[f64::MIN, f64::MAX]; 16],
        guard: None,
    };
    let (mut sampler, mut random) = (space.sampler(), stream(seed, "domain", 0));
    let mut measures = (0..TRADES)
        .map(|_| Ok(sampler.draw(&mut random)?.1.view.measures))
        .collect::<Result<Vec<_>, Failure>>()?;
    for (k, bounds) in space.domain.iter_mut().enumerate() {
        measures.sort_by(|a, b| a[k].total_cmp(&b[k]));
        let [mut low, mut high] = TRIM[k];
        if let Some(&(_, both)) = HARD.iter().find(|hard| hard.0 == k) {
            let more = (margin * TRADES as f64 / if both { 2.0 } else { 1.0 }) as usize;
            (low, high) = (low + more * usize::from(both), high + more);
        }
        *bounds = [low, TRADES - 1 - high].map(|rank| measures[rank][k].into());
        if FROM_ZERO.contains(&k) {
            bounds[0] = 0.0;
        }
    }
    Ok(space)
}

/// The domain, the price network and its guard.
pub(super) fn train(
    run: &mut Run<'_, '_>,
    settings: &Settings,
) -> Result<(Domain, [Fitted; 2]), Failure> {
    let (space, effort) = (measure_domain(settings, run.seed(), 0.0)?, settings.effort());
    let Settings { hard_share, guard_share, .. } = *settings;
    let rough = Space { ranges: Ranges { rough: 0.2, ..space.ranges }, ..space };
    let draft = run.fit(
        ["draft", "price"],
        &effort,
        &ProfileLabels { space: rough, hard_share, draft: None },
    )?;
    let plan = Plan {
        name: "draft guard",
        inputs: MEASURES,
        generations: 3,
        share: 0.93,
        strict: false,
        effort,
    };
    let fence = guard::train(run, &plan, space, &draft)?.store();

    let space_within = Space { guard: Some(fence.network()), ..space };
    let labels = ProfileLabels { space: space_within, hard_share, draft: Some(&draft) };
    let refining = Effort {
        rounds: 2 * effort.rounds,
        batches: effort.batches.div_ceil(2),
        learning_rate: 0.5 * effort.learning_rate,
        ..effort
    };
    let price = run.fit(["final"; 2], &refining, &labels)?;
    let space = measure_domain(settings, run.seed(), settings.guard_margin)?;
    let plan = Plan {
        name: "guard",
        inputs: GUARD_INPUTS,
        generations: 12,
        share: guard_share,
        strict: true,
        effort,
    };
    let guard = guard::train(run, &plan, space, &price)?;
    Ok((space.domain, [price, guard]))
}
