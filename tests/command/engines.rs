//! Which engine answers for a plain trade, through its life, and what is said of loaded weights.

use std::fmt::Write;

use crate::run::{Desk, HEADER, PRICE};

#[test]
fn a_plain_trade_near_the_money_is_on_a_network_on_most_of_its_days() {
    let trades =
        [("payer", 10, 0.99), ("receiver", 10, 0.99), ("payer", 30, 0.85), ("receiver", 30, 0.85)];
    for (side, exercises, least) in trades {
        // It is struck a year before its first exercise, and seen until its last but one.
        let (days, mut trades) = (365 * (exercises - 1), format!("{HEADER}\n"));
        for day in 0..days {
            let start = 1.0 - f64::from(day % 365) / 365.0;
            let end = f64::from(exercises + 1) - f64::from(day) / 365.0;
            writeln!(trades, "{day},{side},1,0.0325,{start},{end},1,0.03").unwrap();
        }
        let ran = Desk::new()
            .with("trades.csv", trades)
            .with("curve.csv", include_str!("../../examples/curve.csv"))
            .with("vols.csv", include_str!("../../examples/vols.csv"))
            .run("price --trades trades.csv --curve curve.csv --vols vols.csv --format csv")
            .says(0, &[]);
        let share = ran.out.matches(",network,").count() as f64 / f64::from(days);
        assert!(share >= least, "{share} for a {side} of {exercises} exercises");
    }
}

#[test]
fn weights_whose_recorded_error_is_over_2_bp_earn_a_warning() {
    let desk = Desk::new()
        .with("rough.bin", include_bytes!("../data/v1/book-30.bin"))
        .with("close.bin", include_bytes!("../data/v1/trade-60.bin"));
    desk.run(&format!("{PRICE} --weights rough.bin")).says(0, &["warning", "rough.bin", "2.72 bp"]);
    desk.run(&format!("{PRICE} --weights rough.bin --strict")).says(1, &["rough.bin", "--strict"]);
    desk.run(&format!("{PRICE} --weights close.bin --strict")).says(0, &[]);
}
