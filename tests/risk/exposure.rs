//! Exposure against prices that are known today.

use bermudan::Side;
use bermudan::desk::{Lag, MarketData, Position, Product, Tenor, TermSheet, Time, Vols};
use bermudan::risk::{Profile, Settings, Simulation};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::fixture::*;

fn settings(paths: usize, step: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.paths, settings.step) = (paths, step);
    settings
}

fn profile(market: &MarketData, sheets: &[TermSheet], settings: &Settings) -> Profile {
    let desk = exact(market);
    let book = resolved(&desk, sheets);
    let simulation = Simulation::new(&desk, &book, settings).unwrap();
    let set = Vec::from_iter(0..book.len());
    simulation
        .profile(&simulation.values(&set, 0..set.len(), 0..simulation.blocks()).unwrap())
        .unwrap()
}

fn stepped_sigma() -> MarketData {
    moved(|_| 0.0, Vols::hull_white(&[1.5, 4.2, 9.0], &[0.012, 0.007, 0.009]).unwrap())
}

#[test]
fn a_swaps_discounted_exposure_is_the_price_of_a_european() {
    // Quoted, the paths are calibrated to the very swaps that are left of this one.
    for market in [stepped_sigma(), quoted()] {
        let swap = plain(Product::Swap, Side::Payer, 0.036, 0.0, 12.0);
        for date in &profile(&market, &[swap], &settings(16_384, 1.0)).dates[1..12] {
            for (side, exposure) in [(Side::Payer, date.ee), (Side::Receiver, date.ene)] {
                let mut european = plain(Product::Swaption, side, 0.036, date.time, 12.0);
                european.last_exercise = Some(Time::Years(date.time));
                let right = price(&market, &[european]);
                assert_near(exposure * date.discount_factor, right, 2e-3 * right);
            }
        }
    }
}

#[test]
fn a_profile_starts_at_the_price_and_ends_at_zero() {
    let market = quoted();
    for sheet in sheets() {
        let sheets = [sheet];
        let dates = profile(&market, &sheets, &settings(100, 0.25)).dates;
        let (first, last) = (dates[0], dates[dates.len() - 1]);
        assert_near(first.expected_value, price(&market, &sheets), 1e-3);
        assert_near(first.pfe, first.ee, 1e-9);
        assert_eq!([first.time, first.ee_error, first.discount_factor], [0.0, 0.0, 1.0]);
        assert_eq!([last.ee, last.ene, last.pfe], [0.0; 3]);
        assert!(dates[dates.len() - 2].ee + dates[dates.len() - 2].ene > 0.0);
    }
}

/// This holds only if the decisions, the fixings and the weights of the paths are all right.
#[test]
fn until_something_is_paid_the_discounted_value_is_todays_price() {
    let market = stepped_sigma();
    // With three years of notice, three decisions pass before any period starts.
    let mut early = plain(Product::Swaption, Side::Receiver, 0.04, 3.4, 11.4);
    (early.notice, early.fee) = (Some(Lag::Tenor(Tenor::years(3))), vec![0.01]);
    // With a long lag, several coupons are fixed on the path before any is paid.
    let mut lagged = plain(Product::Cancellable, Side::Payer, 0.035, 2.3, 8.3);
    (lagged.frequency, lagged.payment_lag) =
        (Some(Tenor::months(3)), Some(Lag::Tenor(Tenor::months(11))));
    for (sheet, first_payment) in [(early, 3.4), (lagged, 3.4), (payer(), 2.0)] {
        let sheets = [sheet];
        let (today, dates) =
            (price(&market, &sheets), profile(&market, &sheets, &settings(131_072, 0.55)).dates);
        for date in dates.iter().take_while(|date| date.time < first_payment) {
            assert_near(date.expected_value * date.discount_factor, today, 2e-3 * today);
        }
    }
}

/// A large book leaves no Sobol points for its decisions and fixings, and bridges to them instead.
#[test]
fn a_profile_is_the_same_in_a_book_of_any_size() {
    let market = stepped_sigma();
    let desk = exact(&market);
    let crowd = (0..40).map(|k| {
        plain(Product::Swaption, Side::Payer, 0.03, 0.02 * f64::from(k), 8.0 + 0.02 * f64::from(k))
    });
    let mut sheet = plain(Product::Cancellable, Side::Payer, 0.036, 0.3, 9.3);
    sheet.frequency = Some(Tenor::months(3));
    let book = resolved(&desk, &[sheet.clone()].into_iter().chain(crowd).collect::<Vec<_>>());
    let settings = settings(65_536, 1.0);
    let simulation = Simulation::new(&desk, &book, &settings).unwrap();
    let crowded = simulation
        .profile(&simulation.values(&[0], 0..1, 0..simulation.blocks()).unwrap())
        .unwrap();
    let alone = profile(&market, &[sheet], &settings).dates;
    let peak = alone.iter().map(|date| date.ee).fold(0.0, f64::max);
    assert_ne!(crowded.dates, alone);
    for (crowded, alone) in crowded.dates.iter().zip(alone) {
        assert_near(crowded.ee, alone.ee, 5e-3 * peak);
        assert_near(crowded.ene, alone.ene, 5e-3 * peak);
    }
}

/// In its last period, a swap has one flow left, whose amount was fixed a quarter before.
#[test]
fn a_fixed_coupons_exposure_is_a_caplet() {
    let market = stepped_sigma();
    let dates = profile(
        &market,
        &[plain(Product::Swap, Side::Payer, 0.038, 4.75, 5.75)],
        &settings(32_768, 1.0),
    )
    .dates;
    let caplet = price(&market, &[plain(Product::Swaption, Side::Payer, 0.038, 4.75, 5.75)]);
    assert_near(dates[5].ee * dates[5].discount_factor, caplet, 5e-3 * caplet);
}

/// A swap's value falls or rises with the state, so that its quantile is its value at the state's.
#[test]
fn the_pfe_is_the_value_at_the_states_quantile() {
    let (vol, time, confidence) = (0.01, 6.0, 0.975);
    let market = moved(|_| 0.0, sigma(vol));
    let mut swap = plain(Product::Swap, Side::Receiver, 0.036, time, 26.0);
    swap.mean_reversion = Some(0.0);
    let mut settings = settings(262_144, 2.0);
    settings.confidence = confidence;
    let date = profile(&market, &[swap.clone()], &settings).dates[3];

    // Both curves are log-linear between pillars, so that a curve with a pillar each year is exact.
    let fall = vol * time.sqrt() * Normal::standard().inverse_cdf(confidence);
    let times: Vec<_> = (6..=26).map(f64::from).collect();
    let curve = |basis: f64| {
        let factor = |&at: &f64| {
            let left = at - time;
            (log_discount(at) - basis * at + left * fall - 0.5 * left * left * vol * vol * time)
                .exp()
        };
        bermudan::desk::CurveQuotes::discount_factors(
            &times,
            &times.iter().map(factor).collect::<Vec<_>>(),
        )
    };
    let then =
        MarketData::new(Default::default(), curve(0.0), Some(curve(0.002)), sigma(vol)).unwrap();
    let right = price(&then, &[swap]) / date.discount_factor;
    assert_near(date.pfe, right, 5e-3 * right);
}

fn log_discount(time: f64) -> f64 {
    let log = |pillar: f64| -pillar * (0.025 + 0.004 * pillar.ln_1p());
    let next = PILLARS.partition_point(|&pillar| pillar < time).clamp(1, 4);
    let (left, right) = (PILLARS[next - 1], PILLARS[next]);
    log(left) + (time - left) / (right - left) * (log(right) - log(left))
}

#[test]
fn a_trade_and_its_opposite_net_to_zero() {
    let flipped = |mut sheet: TermSheet| {
        sheet.position =
            if sheet.position == Position::Long { Position::Short } else { Position::Long };
        sheet
    };
    let both: Vec<_> = sheets().into_iter().chain(sheets().into_iter().map(flipped)).collect();
    for date in profile(&quoted(), &both, &settings(512, 0.5)).dates {
        assert_eq!([date.expected_value, date.ee, date.ene, date.pfe], [0.0; 4]);
    }
}

#[test]
fn a_cancellable_is_its_swap_and_the_opposite_swaption_on_every_path() {
    let mut sheets = [
        (Product::Cancellable, Side::Payer),
        (Product::Swap, Side::Payer),
        (Product::Swaption, Side::Receiver),
    ]
    .map(|(product, side)| plain(product, side, 0.034, 0.7, 8.7));
    sheets[0].position = Position::Short;
    for date in profile(&quoted(), &sheets, &settings(1024, 0.25)).dates {
        assert!(date.ee + date.ene < 1e-6, "{date:?}");
    }
}

#[test]
fn parts_merge_exactly_on_any_number_of_threads() {
    let market = quoted();
    let desk = exact(&market);
    let book = resolved(&desk, &vec![sheets(); 5].concat());
    let set = Vec::from_iter(1..20);
    // Each part has a simulation of its own, as it would on another machine.
    let simulation = || Simulation::new(&desk, &book, &settings(4000, 1.0)).unwrap();
    let part = |trades, blocks| simulation().values(&set, trades, blocks).unwrap();
    let whole = on_threads(1, || part(0..19, 0..4));
    assert!(whole == on_threads(3, || part(0..19, 0..4)));
    assert!(whole == [part(0..19, 0..1), part(0..19, 1..4)].concat());
    assert!(whole == added(added(part(11..19, 0..4), part(0..2, 0..4)), part(2..11, 0..4)));
    let profile = || simulation().profile(&whole).unwrap();
    assert_eq!(on_threads(1, profile), on_threads(3, profile));
}

#[test]
fn the_standard_error_is_the_scatter_between_seeds() {
    let market = quoted();
    let at_seed = |seed| {
        let mut settings = settings(1024, 2.0);
        settings.seed = seed;
        profile(&market, &[payer()], &settings).dates[2]
    };
    let dates: Vec<_> = (0..40).map(at_seed).collect();
    let mean = dates.iter().map(|date| date.ee).sum::<f64>() / 40.0;
    let scatter = (dates.iter().map(|date| (date.ee - mean).powi(2)).sum::<f64>() / 39.0).sqrt();
    let stated = (dates.iter().map(|date| date.ee_error.powi(2)).sum::<f64>() / 40.0).sqrt();
    assert_near(stated / scatter, 1.0, 0.35);
    // Pseudo-random paths would scatter by about 4%.
    assert!(scatter < 0.02 * mean, "{scatter} of {mean}");
}

/// A bought option's discounted exposure is its price until it is decided.
#[test]
fn the_cva_is_the_price_times_the_expected_loss() {
    let (market, sheets) =
        (stepped_sigma(), [plain(Product::Swaption, Side::Payer, 0.036, 10.0, 10.25)]);
    let profile = profile(&market, &sheets, &settings(16_384, 0.25));
    let right = price(&market, &sheets) * 0.6 * (1.0 - (-0.02f64 / 0.6 * 10.125).exp());
    assert_near(profile.cva(0.02, 0.4).unwrap(), right, 2e-3 * right);
    assert!(profile.cva(-0.01, 0.4).is_err() && profile.cva(0.01, 1.0).is_err());
}

#[test]
fn the_paths_take_the_mean_reversion_of_the_trade_that_ends_last() {
    let mut swap = plain(Product::Swap, Side::Payer, 0.036, 0.0, 12.0);
    swap.mean_reversion = Some(0.1);
    let (market, sheets) = (stepped_sigma(), [payer(), swap]);
    let with = |mean_reversion| {
        let mut settings = settings(64, 2.0);
        settings.mean_reversion = mean_reversion;
        profile(&market, &sheets, &settings)
    };
    assert_eq!(with(None), with(Some(0.1)));
    assert_ne!(with(None), with(Some(0.03)));
}

#[test]
fn with_no_volatility_every_path_is_alike() {
    for date in profile(&moved(|_| 0.0, sigma(0.0)), &sheets(), &settings(64, 0.5)).dates {
        assert_eq!([date.ee_error, date.ee.min(date.ene)], [0.0; 2]);
    }
}

#[test]
fn sizes_past_the_limits_are_refused_at_once() {
    let market = moved(|_| 0.0, sigma(0.01));
    let desk = exact(&market);
    let book = resolved(&desk, &[payer()]);
    let refusal = |settings| Simulation::new(&desk, &book, &settings).unwrap_err().to_string();
    assert!(refusal(settings(15, 0.25)).contains("limits are 16"));
    assert!(refusal(settings(usize::MAX, 0.25)).contains("and 1048576"));
    assert!(refusal(settings(64, f64::NAN)).contains("step"));
    assert!(refusal(settings(64, 1.0 / 365.0)).contains("limit is 4000"));
    assert!(refusal(settings(1 << 20, 0.05)).contains("fewer paths"));
    let mut wild = settings(64, 1.0);
    wild.mean_reversion = Some(-0.9);
    assert!(refusal(wild).contains("too volatile"));

    let simulation = Simulation::new(&desk, &book, &settings(1300, 1.0)).unwrap();
    assert!(
        simulation.values(&[1], 0..1, 0..2).is_err()
            && simulation.values(&[0], 0..1, 0..3).is_err()
    );
    assert!(simulation.profile(&simulation.values(&[0], 0..1, 0..1).unwrap()).is_err());
}
