//! The expected exposure of a Bermudan swaption at each call date, from the future-date network.
//!
//! Each path of the model's state is priced once a year, in one batch. A path leaves the profile
//! when the holder exercises, as in a cash-settled trade.

use bermudan::{Error, Parameters, Price, Pricer, Scenario, Side, Workspace};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use statrs::distribution::Normal;

const PATHS: usize = 100_000;
/// A flat curve and a flat vol, which keep the model's own formulas below short.
const MARKET: Parameters = Parameters {
    kappa: 0.03,
    a: 0.0,
    b: 0.0,
    c: 0.0,
    d: 0.007,
    beta0: 0.025,
    beta1: 0.0,
    beta2: 0.0,
    tau: 1.0,
    strike_spread: 0.0,
};

fn loading(t: f64) -> f64 {
    -(-MARKET.kappa * t).exp_m1() / MARKET.kappa
}

/// The variance that the state gains in the year that ends at `year`.
fn variance_step(year: usize) -> f64 {
    let interval = [1.0, 4.0, 4.0, 4.0, 4.0, 5.0, 5.0, 5.0, 5.0][year - 1];
    let decay = 2.0 * MARKET.kappa * interval;
    MARKET.d.powi(2) * decay / -(-decay).exp_m1()
}

/// One unit paid at `maturity`, over the numeraire, in state `x` of this variance.
fn deflated_bond(maturity: usize, x: f64, variance: f64) -> f64 {
    let h = loading(maturity as f64);
    (-MARKET.beta0 * maturity as f64 - h * x - 0.5 * h * h * variance).exp()
}

fn main() -> Result<(), Error> {
    let (pricer, mut workspace) = (Pricer::new(), Workspace::boxed());
    let today = pricer.price_scenario(&Scenario::today(Side::Payer, MARKET), &mut workspace)?.price;
    let (mut random, strike) = (Xoshiro256PlusPlus::seed_from_u64(1), MARKET.beta0.exp_m1());
    let (mut states, mut variance, mut paid, mut exposure) = (vec![0.0; PATHS], 0.0, 0.0, today);

    println!("year   alive  discounted expected exposure");
    for year in 1..=8 {
        let step = variance_step(year);
        variance += step;
        states.iter_mut().for_each(|x| *x += step.sqrt() * random.sample(Normal::standard()));
        let scenario = |&x: &f64| Scenario::future(Side::Payer, MARKET, year as f64, x);
        let scenarios: Vec<_> = states.iter().map(scenario).collect();
        let mut prices = vec![Ok(Price::default()); states.len()];
        pricer.price_batch(&scenarios, &mut prices, &mut workspace)?;

        exposure = 0.0;
        for (x, price) in std::mem::take(&mut states).into_iter().zip(prices) {
            let bond = |maturity| deflated_bond(maturity, x, variance) / PATHS as f64;
            let swap = bond(year) - bond(10) - strike * (year + 1..=10).map(bond).sum::<f64>();
            let held = price?.price * bond(year);
            if swap > held {
                paid += swap;
            } else {
                exposure += held;
                states.push(x);
            }
        }
        let alive = 100.0 * states.len() as f64 / PATHS as f64;
        println!("{year:4}  {alive:5.1}%  {:7.1} bp", 1e4 * exposure);
    }

    // What was paid and what is left add up to today's price, but for the noise of the paths.
    println!("paid or left {:.1} bp, price today {:.1} bp", 1e4 * (paid + exposure), 1e4 * today);
    assert!((paid + exposure - today).abs() < 4e-4);
    Ok(())
}
