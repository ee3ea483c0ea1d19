//! The parametric product: on both engines, alone and in a batch.

use bermudan::{Engine, Parameters, Price, Pricer, Scenario, ScenarioValuation, Workspace};

use crate::draw::Draw;
use crate::{AUTO, EXACT, SCENARIO_TOLERANCE, assert_sound, with_workspace};

fn scenario(draw: &mut Draw<'_>) -> Scenario {
    match draw.scenario() {
        (side, parameters, None) => Scenario::today(side, parameters),
        (side, parameters, Some((t, x))) => Scenario::future(side, parameters, t, x),
    }
}

/// The valuation, if there is one. It must be sound.
pub(crate) fn price(
    pricer: &Pricer<'_>,
    scenario: &Scenario,
    workspace: &mut Workspace,
) -> Option<ScenarioValuation> {
    let value = pricer.price_scenario(scenario, workspace).ok()?;
    let Parameters { kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread } = value.gradient;
    let risks = [kappa, a, b, c, d, beta0, beta1, beta2, tau, strike_spread];
    assert_sound(value.price, &[&risks[..], &[value.d_x, value.cancellable]].concat());
    Some(value)
}

/// Returns whether a network priced anything.
pub fn check(bytes: &[u8]) -> bool {
    let mut draw = Draw::new(bytes);
    let scenarios: Vec<_> =
        (0..[1, 1, 3, 20][draw.below(4)]).map(|_| scenario(&mut draw)).collect();
    let (mut results, mut on_network) = (vec![Ok(Price::default()); scenarios.len()], false);
    with_workspace(|workspace| {
        AUTO.price_batch(&scenarios, &mut results, workspace).unwrap();
        for (scenario, result) in scenarios.iter().zip(results) {
            let alone = price(&AUTO, scenario, workspace).map(|value| (value.price, value.engine));
            assert_eq!(alone, result.ok().map(|value| (value.price, value.engine)), "{scenario:?}");
            if let Some((found, Engine::Network)) = alone {
                let exact = price(&EXACT, scenario, workspace).unwrap().price;
                assert!(
                    (found - exact).abs() < SCENARIO_TOLERANCE,
                    "{scenario:?}: {found} for {exact}"
                );
                on_network = true;
            }
        }
    });
    on_network
}
