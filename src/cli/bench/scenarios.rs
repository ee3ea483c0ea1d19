//! Times the paper's product.

use std::hint::black_box;

use rand::RngExt;

use super::timing::{Answer, INPUTS, Times};
use crate::pricer::weights::{Kind, Weights, built_in};
use crate::train::{scenarios, stream};
use crate::{Error, Pricer, Scenario, Side, Workspace};

pub(super) fn weights(kind: Kind) -> Weights<'static> {
    Weights::open(built_in(kind)).expect("the built-in weights are valid")
}

/// Of one pass through the network that prices `kind`.
pub(super) fn multiply_adds(kind: Kind) -> usize {
    weights(kind).networks[0].map_or(0, |network| {
        let [inputs, width, depth] =
            [network.shape.inputs, network.shape.width, network.shape.depth]
                .map(|size| size as usize);
        (inputs + (depth - 1) * width + 1) * width
    })
}

/// Payers, uniform over the network's domain.
pub(super) fn scenarios(kind: Kind) -> Vec<Scenario> {
    let (space, mut random) = (
        scenarios::Space { kind, side: Side::Payer, domain: weights(kind).header.domain },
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
