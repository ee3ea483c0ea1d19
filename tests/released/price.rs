//! Prices one swaption, with its delta to each pillar of the curve.

use bermudan::{Curve, Market, Pricer, Schedule, Side, Swaption, Volatility, Workspace};

fn main() -> Result<(), bermudan::Error> {
    let (pricer, mut workspace) = (Pricer::new(), Box::new(Workspace::new()));

    let curve = Curve::new(&[1.0, 5.0, 12.0], &[0.970, 0.865, 0.700])?;
    let vols = Volatility::grid(&[1.0, 10.0], &[1.0, 10.0], &[0.0095, 0.0088, 0.0082, 0.0074])?;
    let market = Market::new(curve, vols, 0.03)?;
    let swaption = Swaption::new(Side::Payer, Schedule::regular(1.0, 11.0, 1.0)?, 10e6, 0.03)?;

    let value = pricer.price(&swaption, &market, &mut workspace)?;
    let mut delta = [0.0; 3];
    value.discount_delta(&mut delta)?;
    println!(
        "{:.0} by the {}, vega {:.0}, delta {delta:.0?}",
        value.price, value.engine, value.vega
    );
    Ok(())
}
