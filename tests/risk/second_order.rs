//! Gamma and theta against differences of prices.

use bermudan::desk::{
    Conventions, CurveQuotes, Desk, MarketData, Position, Product, Strike, TermSheet, Time,
    VolQuote, Vols,
};
use bermudan::risk::SecondOrder;
use bermudan::{Pricer, Side, Workspace};

use crate::fixture::*;

const DAY: f64 = 1.0 / 365.0;

fn second_order(desk: &Desk<'_>, sheet: &TermSheet) -> SecondOrder {
    SecondOrder::of(desk, &desk.resolve(sheet).unwrap(), &mut Workspace::boxed()).unwrap()
}

#[test]
fn gamma_matches_second_differences_of_the_price() {
    let market = quoted();
    for sheet in sheets() {
        let gamma = second_order(&exact(&market), &sheet).gamma;
        let sheets = [sheet];
        let [down, level, up] =
            [-8e-4, 0.0, 8e-4].map(|shift| price(&moved(|_| shift, vols(|_, _| 0.0)), &sheets));
        let right = (up - 2.0 * level + down) / 64.0;
        assert_near(gamma, right, 5e-3 * right.abs());
    }
}

#[test]
fn no_network_has_a_part_in_them() {
    let market = quoted();
    let auto = Desk::new(&market, Pricer::new()).unwrap();
    assert_eq!(second_order(&auto, &payer()), second_order(&exact(&market), &payer()));
}

/// With flat curves and vols, tomorrow's market is today's, and every date is a day nearer.
fn flat_markets() -> [MarketData; 2] {
    let curve = || CurveQuotes::discount_factors(&[1.0], &[0.965]);
    [Vols::normal(&[VolQuote::new(1.0, 1.0, 0.0, 0.009)]).unwrap(), sigma(0.009)]
        .map(|vols| MarketData::new(Conventions::default(), curve(), None, vols).unwrap())
}

#[test]
fn theta_is_the_change_in_price_when_every_date_is_a_day_nearer() {
    for market in flat_markets() {
        for product in [Product::Swaption, Product::Cancellable, Product::Swap] {
            for start in [10.0 * DAY, 2.0] {
                let sheet = |gone: f64| {
                    plain(product, Side::Receiver, 0.038, start - gone, start + 5.0 - gone)
                };
                let right = price(&market, &[sheet(DAY)]) - price(&market, &[sheet(0.0)]);
                assert_near(second_order(&exact(&market), &sheet(0.0)).theta, right, 5e-4);
            }
        }
    }
}

#[test]
fn a_decision_that_is_due_tomorrow_is_taken_and_not_lost() {
    for market in flat_markets() {
        for strike in [0.02, 0.036, 0.037, 0.06] {
            let sheet = |product, start| plain(product, Side::Payer, strike, start, start + 1.0);
            let option = sheet(Product::Swaption, DAY);
            let tomorrow = price(&market, &[sheet(Product::Swap, 0.0)]).max(0.0);
            let theta = second_order(&exact(&market), &option).theta;
            assert_near(price(&market, &[option]) + theta, tomorrow, 5e-4);
        }
    }
}

fn smiling(black_shift: Option<f64>) -> MarketData {
    let scale = if black_shift.is_some() { 20.0 } else { 1.0 };
    let smile = [(-0.005, 0.0088), (0.0, 0.0087), (0.005, 0.009)];
    let quotes = smile.map(|(offset, vol)| VolQuote::new(5.0, 5.0, offset, scale * vol));
    let vols =
        black_shift.map_or_else(|| Vols::normal(&quotes), |shift| Vols::lognormal(&quotes, shift));
    let curve = CurveQuotes::discount_factors(&[1.0], &[0.965]);
    MarketData::new(Conventions::default(), curve, None, vols.unwrap()).unwrap()
}

#[test]
fn gamma_near_a_strike_of_the_cube_is_between_those_to_either_side() {
    for market in [smiling(None), smiling(Some(0.01))] {
        for (last_exercise, kink) in [(5.0, 0.0), (9.0, 0.0), (9.0, 0.005), (9.0, -0.005)] {
            let gamma = |basis_points: f64| {
                let mut sheet = plain(Product::Cancellable, Side::Payer, 0.0, 5.0, 10.0);
                sheet.strike = Strike::OverPar(vec![kink + 1e-4 * basis_points]);
                (sheet.last_exercise, sheet.position) =
                    (Some(Time::Years(last_exercise)), Position::Short);
                second_order(&exact(&market), &sheet).gamma
            };
            for basis_points in [-1.2, -0.5, 0.0, 0.9] {
                let right = 0.5 * (gamma(basis_points - 3.0) + gamma(basis_points + 3.0));
                assert_near(gamma(basis_points), right, 0.02 * right.abs());
            }
        }
    }
}
