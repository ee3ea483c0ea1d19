//! The weights loader: on the bytes as they are, and again with the length and checksum mended.

use bermudan::{
    Curve, Engine, Market, Parameters, Pricer, Scenario, Schedule, Side, Swaption, Volatility,
    Workspace,
};

use crate::{AUTO, assert_sound, mended, scenarios, with_workspace};

/// What each kind of network gives, for each side. It must be sound, however bad the weights.
fn prices(pricer: Pricer<'_>, workspace: &mut Workspace) -> Vec<Option<f64>> {
    let (pricer, mut prices) = (pricer.only(Engine::Network), vec![]);
    let parameters =
        Parameters { kappa: 0.03, d: 0.006, beta0: 0.02, tau: 1.0, ..Default::default() };
    let curve = Curve::new(&[10.0], &[0.74]).unwrap();
    let market = Market::new(curve, Volatility::constant(0.008).unwrap(), 0.03).unwrap();
    for side in [Side::Payer, Side::Receiver] {
        for scenario in
            [Scenario::today(side, parameters), Scenario::future(side, parameters, 3.0, 0.01)]
        {
            let price = scenarios::price(&pricer, &scenario, workspace).map(|value| value.price);
            let mut results = [Ok(Default::default())];
            pricer.price_batch(&[scenario], &mut results, workspace).unwrap();
            results[0].iter().for_each(|result| assert_sound(result.price, &[]));
            prices.push(price);
        }
        for end in [6.0, 21.0] {
            let swaption =
                Swaption::new(side, Schedule::regular(1.0, end, 1.0).unwrap(), 1.0, 0.032).unwrap();
            let value = pricer.price(&swaption, &market, workspace).ok();
            value.iter().for_each(|value| assert_sound(value.price, &[value.dv01, value.vega]));
            prices.push(value.map(|value| value.price));
        }
    }
    prices
}

/// Whether `file` loads. If it does not, no price may change.
fn loads(file: &[u8], workspace: &mut Workspace) -> bool {
    let mut pricer = AUTO.clone();
    let loaded = pricer.load(file).is_ok();
    let found = prices(pricer, workspace);
    assert!(loaded || found == prices(AUTO.clone(), workspace));
    loaded
}

/// Returns whether the mended file loads.
pub fn check(bytes: &[u8]) -> bool {
    let mended = mended(bytes);
    with_workspace(|workspace| {
        assert!(mended == bytes || !loads(bytes, workspace), "an altered file loaded");
        loads(&mended, workspace)
    })
}
