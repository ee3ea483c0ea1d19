//! `calibrate` finds the model that made a grid.

use approx::assert_abs_diff_eq;
use bermudan::desk::{BestModel, Conventions, Error, MarketData, VolQuote, Vols};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::fixture::flat;

const DISCOUNT_RATE: f64 = 0.03;
const FORWARD_RATE: f64 = 0.036;
const EXPIRIES: [f64; 6] = [1.0, 2.0, 3.5, 5.0, 10.0, 20.0];
const TENORS: [u32; 6] = [1, 2, 5, 10, 15, 20];

struct Model {
    reversions: [f64; 2],
    vol_ratio: f64,
    correlation: f64,
}

const ONE_FACTOR: Model = Model { reversions: [0.04, 1.0], vol_ratio: 0.0, correlation: 0.0 };

impl Model {
    /// The par rate of a yearly swap at its start, where the factors have these `levels`.
    fn par_rate(&self, tenor: u32, levels: [f64; 2]) -> f64 {
        let bond = |years: u32, rate: f64| {
            let years = f64::from(years);
            let fall = |(speed, level): (&f64, f64)| level * (1.0 - (-speed * years).exp()) / speed;
            (-rate * years - self.reversions.iter().zip(levels).map(fall).sum::<f64>()).exp()
        };
        let libor = |end| bond(end - 1, FORWARD_RATE) / bond(end, FORWARD_RATE) - 1.0;
        let floating: f64 = (1..=tenor).map(|end| libor(end) * bond(end, DISCOUNT_RATE)).sum();
        floating / (1..=tenor).map(|end| bond(end, DISCOUNT_RATE)).sum::<f64>()
    }

    /// By bumps of the par rate, and a sum of its variance over small steps.
    fn normal_vol(&self, expiry: f64, tenor: u32) -> f64 {
        const STEP: f64 = 0.001;
        let [by_x, by_y] = [[1e-6, 0.0], [0.0, 1e-6]]
            .map(|[x, y]| (self.par_rate(tenor, [x, y]) - self.par_rate(tenor, [-x, -y])) / 2e-6);
        let variance = |step: u32| {
            let time = (f64::from(step) + 0.5) * STEP;
            let sigma = if time < 2.0 { 0.011 } else { 0.008 };
            let [first, second] = self.reversions.map(|speed| (-speed * (expiry - time)).exp());
            let (x, y) = (sigma * by_x * first, self.vol_ratio * sigma * by_y * second);
            (x * x + 2.0 * self.correlation * x * y + y * y) * STEP
        };
        ((0..(expiry / STEP).round() as u32).map(variance).sum::<f64>() / expiry).sqrt()
    }

    fn grid(&self) -> Vec<VolQuote> {
        let quote = |expiry, tenor: u32| {
            VolQuote::new(expiry, tenor.into(), 0.0, self.normal_vol(expiry, tenor))
        };
        EXPIRIES.into_iter().flat_map(|expiry| TENORS.map(|tenor| quote(expiry, tenor))).collect()
    }
}

fn best(vols: Result<Vols, Error>, factors: usize) -> Result<BestModel, Error> {
    let (discount, forward) = (flat(DISCOUNT_RATE), Some(flat(FORWARD_RATE)));
    MarketData::new(Conventions::default(), discount, forward, vols?)?.calibrate(factors)
}

#[test]
fn two_factors_are_found_again() {
    for model in [
        Model { reversions: [0.03, 0.4], vol_ratio: 1.2, correlation: -0.7 },
        Model { reversions: [-0.02, 1.1], vol_ratio: 2.5, correlation: 0.3 },
        Model { reversions: [0.12, 0.25], vol_ratio: 0.9, correlation: -0.95 },
    ] {
        let found = best(Vols::normal(&model.grid()), 2).unwrap();
        let second = found.second_factor.unwrap();
        assert!(found.rms_error < 1e-8, "{found:?}");
        assert_abs_diff_eq!(found.mean_reversion, model.reversions[0], epsilon = 1e-4);
        assert_abs_diff_eq!(second.mean_reversion(), model.reversions[1], epsilon = 1e-3);
        assert_abs_diff_eq!(second.vol_ratio(), model.vol_ratio, epsilon = 1e-3);
        assert_abs_diff_eq!(second.correlation(), model.correlation, epsilon = 1e-3);
    }
}

#[test]
fn only_given_quotes_at_the_money_and_in_range_count() {
    let mut quotes = ONE_FACTOR.grid();
    quotes.remove(8);
    let used = quotes.clone();
    for (expiry, tenor, offset) in
        [(0.5, 5.0, 0.0), (5.0, 0.5, 0.0), (5.0, 1.5, 0.0), (20.0, 30.0, 0.0), (5.0, 5.0, 0.01)]
    {
        quotes.push(VolQuote::new(expiry, tenor, offset, 0.02));
    }
    quotes.reverse();
    let found = best(Vols::normal(&quotes), 1).unwrap();
    assert_eq!((found.quotes, found.second_factor), (used, None));
    assert_abs_diff_eq!(found.mean_reversion, 0.04, epsilon = 1e-6);
}

#[test]
fn blacks_vols_are_taken_as_the_normal_ones_of_the_same_price() {
    let (shift, mut quotes, normal) = (0.02, ONE_FACTOR.grid(), Normal::standard());
    for quote in &mut quotes {
        let rate = ONE_FACTOR.par_rate(quote.tenor as u32, [0.0; 2]) + shift;
        let price = quote.vol * (quote.expiry / std::f64::consts::TAU).sqrt();
        quote.vol = 2.0 * normal.inverse_cdf(0.5 + 0.5 * price / rate) / quote.expiry.sqrt();
    }
    let found = best(Vols::lognormal(&quotes, shift), 1).unwrap();
    assert!(found.rms_error < 1e-8, "{found:?}");
    assert_abs_diff_eq!(found.quotes[0].vol, ONE_FACTOR.normal_vol(1.0, 1), epsilon = 1e-9);
}

#[test]
fn a_variance_that_would_have_to_fall_is_missed() {
    let mut quotes = ONE_FACTOR.grid();
    quotes.iter_mut().filter(|quote| quote.expiry == 5.0).for_each(|quote| quote.vol *= 0.5);
    let found = best(Vols::normal(&quotes), 1).unwrap();
    let mut misses = found.quotes.iter().zip(&found.misses);
    assert!(misses.all(|(quote, &miss)| quote.expiry != 5.0 || miss > 0.0005), "{found:?}");
}

#[test]
fn what_cannot_fix_the_parameters_is_refused() {
    let grid = ONE_FACTOR.grid();
    let term = |vols, factors| best(vols, factors).unwrap_err().term();
    assert_eq!(term(Vols::normal(&grid), 3), "factors");
    assert_eq!(term(Vols::hull_white(&[1.0], &[0.01]), 1), "sigma");
    assert_eq!(term(Vols::normal(&grid[..1]), 1), "vols");
    assert_eq!(term(Vols::normal(&grid[..4]), 2), "vols");
}
