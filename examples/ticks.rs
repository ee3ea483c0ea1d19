//! Prepares a book of ten thousand trades once, and then prices all of it on each tick.

use bermudan::{Buckets, Curve, Market, Pricer, Schedule, Side, Swaption, Volatility, Workspace};

const PILLARS: [f64; 6] = [1.0, 2.0, 5.0, 7.0, 10.0, 15.0];

fn discount_factors(rate: f64) -> [f64; 6] {
    PILLARS.map(|time| (-rate * time).exp())
}

fn main() -> Result<(), bermudan::Error> {
    let (pricer, mut workspace) = (Pricer::new(), Workspace::boxed());
    let factors = discount_factors(0.03);
    let vols = Volatility::grid(&[1.0, 10.0], &[1.0, 10.0], &[0.0095, 0.0088, 0.0082, 0.0074])?;
    let market = Market::new(Curve::new(&PILLARS, &factors)?, vols, 0.03)?;

    let mut book = vec![];
    for trade in 0..10_000 {
        let (start, strike) =
            (1.0 + f64::from(trade % 100) / 50.0, 0.025 + 1e-6 * f64::from(trade));
        let schedule =
            Schedule::regular(start, start + 10.0, 1.0)?.with_payment_lag(2.0 / 365.0)?;
        let swaption = Swaption::new(Side::Payer, schedule, 1e6, strike)?;
        book.push(pricer.prepare(
            &swaption,
            &market,
            |length| vec![0.0; length],
            &mut workspace,
        )?);
    }

    for rate in [0.0300, 0.0301, 0.0302] {
        let factors = discount_factors(rate);
        let curve = Curve::new(&PILLARS, &factors)?;
        let (mut value, mut book_delta, mut delta) = (0.0, [0.0; 6], [0.0; 6]);
        for trade in &book {
            let buckets = Buckets { discount_delta: &mut delta, ..Buckets::default() };
            value += pricer.tick(trade, curve, None, buckets, &mut workspace)?.price;
            book_delta.iter_mut().zip(delta).for_each(|(sum, delta)| *sum += delta);
        }
        println!("at {:.2}%: {value:.0}, delta {book_delta:.0?}", 100.0 * rate);
    }
    Ok(())
}
