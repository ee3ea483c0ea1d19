//! Which engine answers for a plain trade, through its life.

use std::fmt::Write;

use crate::run::{Desk, HEADER};

#[test]
fn a_plain_trade_near_the_money_is_on_a_network_on_99_percent_of_its_days() {
    for (side, exercises) in [("payer", 10), ("receiver", 10), ("payer", 30), ("receiver", 30)] {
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
        assert!(share >= 0.99, "{share} for a {side} of {exercises} exercises");
    }
}
