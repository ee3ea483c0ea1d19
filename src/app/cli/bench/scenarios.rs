//! Times the paper's product.

use std::hint::black_box;

use rand::RngExt;

use super::timing::{Answer, INPUTS, Times};
use crate::nn::network::recurrent;
use crate::surrogates::parametric::domain::paper_box;
use crate::surrogates::weights::{Kind, Weights, built_in};
use crate::train::{scenarios, stream};
use crate::{Error, Pricer, Scenario, Side, Workspace};

pub(super) fn weights(kind: Kind) -> Weights<'static> {
    Weights::open(built_in(kind)).expect("the built-in weights are valid")
}

/// Of one pass through the network that prices `kind`. A recurrent one runs once for each exercise
/// but the last: of the row's trades, or of a middling future date.
pub(super) fn multiply_adds(kind: Kind) -> usize {
    let (weights, steps) = match kind {
        Kind::Future => (weights(Kind::ShortTrade), 4),
        Kind::ShortTrade => (weights(kind), 9),
        Kind::LongTrade => (weights(kind), 29),
        _ => (weights(kind), 1),
    };
    let dense =
        weights.networks[0].map(|network| (network.shape, network.shape.inputs as usize, 1));
    let trade =
        weights.recurrent.map(|network| (network.shape, recurrent::INPUTS, recurrent::OUTPUTS));
    dense.or(trade).map_or(0, |(shape, inputs, outputs)| {
        let (width, depth) = (shape.width as usize, shape.depth as usize);
        steps * (inputs + (depth - 1) * width + outputs) * width
    })
}

/// Payers, uniform over the paper's box.
pub(super) fn scenarios(kind: Kind) -> Vec<Scenario> {
    let (space, mut random) = (
        scenarios::Space { kind, side: Side::Payer, domain: paper_box(kind == Kind::Future) },
        stream(1, "bench", 0),
    );
    let draw =
        || space.scenario(space.natural(&std::array::from_fn::<f64, 12, _>(|_| random.random())));
    std::iter::repeat_with(draw).flatten().take(INPUTS).collect()
}

pub(super) fn time_scenarios(
    pricer: &Pricer<'_>,
    kind: Kind,
    count: usize,
    before: impl FnMut(),
) -> Result<Times, Error> {
    let (scenarios, mut workspace) = (scenarios(kind), Workspace::boxed());
    Times::of_calls(count, before, |input| {
        let value = black_box(pricer.price_scenario(&scenarios[input], &mut workspace))?;
        Ok(Answer::new(value.price, value.engine))
    })
}
