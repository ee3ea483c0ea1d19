//! Broken periods, Americans, bonds and a desk's questions, through the command.

use crate::case::{Case, DATED, TODAY, cells, trade_with, trades};
use crate::run::{PRICE, number};

const BOND: [(&str, &str); 2] = [("product", "callable bond"), ("side", "")];

fn dated(changes: &[(&str, &str)]) -> Case {
    cells(&[&DATED, changes].concat()).flags(TODAY)
}

#[test]
fn terms_that_do_not_fit_together_are_refused_by_name() {
    for (changes, term) in [
        (&[("exercise_frequency", "3M"), ("entry", "next period")][..], "entry"),
        (&[("entry", "broken period"), ("first_exercise", "2028-01-15")], "exercise_dates"),
        (&[("entry", "broken period"), ("exercise_dates", "2037-06-15")], "not before the end"),
        (&[("exercise_frequency", "american"), ("fee", "1%|2%")], "each fixed period"),
        (&[("exercise_frequency", "american"), ("first_exercise", "2038-01-15")], "first_exercise"),
        (&[("credit_spread", "1%")], "only a bond"),
        (&[("call_price", "101")], "only a bond"),
        (&[("day_count", "ACT/ACT ICMA")], "only a bond"),
        (&[BOND[0]], "no side"),
        (&[BOND[0], BOND[1], ("day_count", "")], "day_count"),
        (&[BOND[0], BOND[1], ("fee", "1%")], "a bond does not take"),
        (&[BOND[0], BOND[1], ("call_price", "1.01")], "per 100"),
    ] {
        dated(changes).is_refused(&[term]);
    }
    cells(&[("exercise_frequency", "american")]).is_refused(&["dates"]);
    dated(&[("exercise_frequency", "american")]).flags("--exercises").is_refused(&["--exercises"]);
}

#[test]
fn a_call_that_waits_earns_a_warning_until_its_entry_is_given() {
    let call = [("product", "cancellable"), ("exercise_dates", "2029-08-15")];
    dated(&call).warns(&["waits", "entry"]);
    dated(&[call[0], call[1], ("entry", "next period")]).is_quiet();
    dated(&[("entry", "2026-01-05")]).warns(&["not read"]);
}

#[test]
fn a_bond_adds_its_columns_wherever_it_stands_in_the_book() {
    let [swaption, bond] =
        [[("product", "swaption"), ("side", "payer")], BOND].map(|cells| trade_with(&cells));
    let ((header, swaption), bond) =
        (swaption.split_once('\n').unwrap(), bond.lines().nth(1).unwrap());
    let book = trades(format!("{header}\n{}{bond}\n", swaption.repeat(300)));
    let rows = book.desk.json(PRICE);
    assert!(rows[0].get("clean_price").unwrap().is_null());
    // It has not started, and so has accrued nothing.
    assert_eq!(number(&rows[300]["clean_price"]), 100.0 * number(&rows[300]["price"]) / 1e4);
    assert!(cells(&[("product", "swap")]).desk.json(PRICE)[0].get("clean_price").is_none());
}

#[test]
fn the_column_that_is_solved_for_may_be_empty() {
    let solve = PRICE.replace("price", "solve --for strike");
    let fair = &cells(&[("product", "swap"), ("strike", "")]).desk.json(&solve)[0];
    assert!((number(&fair["strike"]) - 0.03f64.exp_m1()).abs() < 1e-8);
    cells(&[]).desk.run(&solve).says(1, &["target_price"]);
    cells(&[("target_price", "-5")]).desk.run(&solve).says(1, &["out of reach", "0.0000 to"]);
}

#[test]
fn buckets_are_written_only_for_a_whole_book() {
    let (good, bad) = (cells(&[]), cells(&[("strike", "x")]));
    let dv01 = number(&good.desk.json(&format!("{PRICE} --buckets risk.csv"))[0]["dv01"]);
    let table = String::from_utf8(good.desk.read("risk.csv")).unwrap();
    let risks = table
        .lines()
        .filter(|row| row.starts_with("zero"))
        .map(|row| row.split(',').nth(4).unwrap());
    assert!((risks.map(|risk| risk.parse::<f64>().unwrap()).sum::<f64>() - dv01).abs() < 1e-9);
    bad.run("--buckets risk.csv").says(1, &[]);
    assert!(!bad.desk.path("risk.csv").exists());
    good.run("--buckets trades.csv").says(1, &["trades.csv"]);
}
