//! Term sheets through the command. Values are in bp, from QuantLib 1.44 or an independent pricer.

use approx::assert_abs_diff_eq;

use crate::case::{Case, DATED, TODAY, cells, trade_with, trades};

const SIGMA: &str = "time,sigma\n1,90bp\n";

/// The plain trade with these changes, on a Hull-White volatility of 90 bp.
fn on_sigma(changes: &[(&str, &str)]) -> Case {
    cells(changes).with("vols.csv", SIGMA)
}

/// The plain trade with dates, and with these changes.
fn dated(changes: &[(&str, &str)]) -> Case {
    on_sigma(&[&DATED, changes].concat())
}

fn flat(rate: &str) -> String {
    format!("time,zero_rate\n1,{rate}\n60,{rate}\n")
}

#[track_caller]
fn is_worth(case: Case, value: f64) {
    assert_abs_diff_eq!(case.price(), value, epsilon = 0.05);
}

#[test]
fn a_fee_and_a_sale() {
    is_worth(on_sigma(&[("fee", "1%")]), 450.49);
    is_worth(on_sigma(&[("position", "short")]), -512.04);
}

#[test]
fn a_floating_leg_of_its_own_with_a_spread() {
    let legs = [
        ("strike", "3.5%"),
        ("frequency", "6M"),
        ("spread", "50bp"),
        ("float_frequency", "3M"),
        ("float_day_count", "ACT/360"),
    ];
    is_worth(dated(&legs).flags(TODAY), 517.30);
}

#[test]
fn a_european_and_yearly_calls() {
    let european =
        cells(&[("strike", "3.0454534%"), ("start", "5"), ("end", "15"), ("last_exercise", "5")]);
    is_worth(european.with("vols.csv", "expiry,tenor,normal_vol\n1Y,1Y,85bp\n"), 555.42);
    is_worth(dated(&[("frequency", "6M"), ("exercise_frequency", "1Y")]).flags(TODAY), 501.39);
}

#[test]
fn actual_actual() {
    is_worth(dated(&[("end", "2032-06-15"), ("day_count", "ACT/ACT")]).flags(TODAY), 229.99);
}

#[test]
fn a_first_exercise_a_day_after_a_roll_date_keeps_that_call() {
    let late = [("start", "2027-05-15"), ("end", "2037-05-15"), ("first_exercise", "2030-05-16")];
    is_worth(dated(&late).flags(TODAY), 438.29);
}

#[test]
fn months_of_a_lockout_or_a_notice_are_calendar_months() {
    let lockout = [
        ("strike", "2%"),
        ("start", "2026-01-15"),
        ("end", "2031-01-15"),
        ("frequency", "6M"),
        ("first_exercise", "18M"),
    ];
    is_worth(dated(&lockout).flags("--date 2026-01-15"), 370.86);
    let notice =
        [("strike", "2%"), ("start", "2027-03-12"), ("end", "2032-03-12"), ("notice", "1M")];
    is_worth(dated(&notice).with("curve.csv", flat("4%")).flags("--date 2027-02-10"), 923.22);
}

#[test]
fn an_adjusted_end_makes_no_two_day_period() {
    let six = ["10000"; 6].join("|");
    let terms = [
        ("notional", &*six),
        ("start", "2027-05-14"),
        ("end", "2033-05-16"),
        ("day_count", "ACT/360"),
    ];
    is_worth(dated(&terms).flags(TODAY), 270.25);
}

#[test]
fn a_trade_that_is_paid_off_ends_there() {
    let notionals = [["10000"; 5], ["0"; 5]].concat().join("|");
    cells(&[("notional", &notionals)]).is_as(&cells(&[("end", "6")]));
}

#[test]
fn the_matched_basket() {
    let notionals: Vec<_> = (1..=10).rev().map(|left| (1000 * left).to_string()).collect();
    is_worth(cells(&[("notional", &notionals.join("|"))]).flags("--basket matched"), 260.66);
}

#[test]
fn a_sigma_with_a_unit_may_be_high() {
    let terms = [
        ("side", "receiver"),
        ("strike", "4%"),
        ("start", "2010-01-01"),
        ("end", "2012-01-01"),
        ("frequency", "6M"),
        ("mean_reversion", "1%"),
    ];
    let desk = dated(&terms).with("curve.csv", flat("7.3627946245%")).desk;
    let call =
        "price --trades trades.csv --curve curve.csv --date 2007-01-01 --engine exact --sigma";
    let price = crate::run::number(&desk.json(&format!("{call} 5%"))[0]["price"]);
    assert_abs_diff_eq!(price, 323.05, epsilon = 0.1);
    desk.run(&format!("{call} 0.05")).says(1, &["--sigma", "up to 20%"]);
    desk.run(&format!("{call} 21%")).says(1, &["--sigma", "up to 20%"]);
}

#[test]
fn other_kinds_of_vols() {
    let on = |vols: &str| cells(&[]).with("vols.csv", vols);
    is_worth(on("expiry,tenor,lognormal_vol\n1Y,10Y,28%\n"), 542.38);
    is_worth(on("time,sigma\n5,90bp\n10,70bp\n"), 497.62);
    let diagonal = (1..6).map(|year| format!("{year}Y,{}Y,{}bp\n", 6 - year, 90 - year));
    let diagonal = "expiry,tenor,normal_vol\n".to_owned() + &diagonal.collect::<String>();
    is_worth(cells(&[("end", "6")]).with("vols.csv", &diagonal), 235.55);
    on(&diagonal).is_refused(&["hole", "needs the vol at expiry"]);
}

#[test]
fn what_the_valuation_date_has_taken_is_told() {
    let expired = dated(&[]).flags("--date 2062-06-15");
    expired.warns(&["no exercise is left"]);
    assert_eq!(expired.price(), 0.0);
    dated(&[]).flags("--date 2027-06-15").warns(&["due today"]);
}

#[test]
fn a_tenor_after_a_date_counts_from_today_unless_there_is_an_index() {
    let ten_years = || on_sigma(&[("start", "2027-06-15"), ("end", "10Y")]).flags(TODAY);
    ten_years().warns(&["column \"end\"", "not from start"]);
    let in_full = on_sigma(&[("start", "2027-06-15"), ("end", "2037-06-15")]).flags(TODAY);
    ten_years().flags("--index SOFR").is_as(&in_full.flags("--index SOFR"));
}

#[test]
fn a_refusal_names_the_trade_the_column_and_the_remedy() {
    let sofr = "--index SOFR --date 2027-09-15";
    dated(&[("currency", "EUR")]).flags(sofr).is_refused(&[
        "column \"currency\"",
        "USD",
        "id \"a\"",
    ]);
    dated(&[("product", "swap")]).flags(sofr).is_refused(&[
        "fixing: ",
        "give its rate",
        "id \"a\"",
    ]);
    cells(&[]).with("curve.csv", "tenor,par_rate\n1Y,3%\n10Y,3.3%\n").is_refused(&["--index"]);
    cells(&[]).run("--index SOFR").says(2, &["--date"]);
    cells(&[]).flags(TODAY).run("--index LIBOR").says(2, &["EURIBOR6M"]);
    for (column, word) in [
        ("product", "cap"),
        ("stub", "front"),
        ("adjustment", "nearest"),
        ("end_of_month", "maybe"),
        ("notice", "1.5BD"),
    ] {
        dated(&[(column, word)]).flags(sofr).is_refused(&[column, "write"]);
    }
}

#[test]
fn one_market_serves_one_currency_and_the_other_trades_are_still_priced() {
    let row = |id, currency| trade_with(&[("id", id), ("currency", currency)]);
    let rest = [("b", "EUR"), ("c", "usd"), ("d", "")].map(|(id, currency)| row(id, currency));
    let book =
        row("a", "USD") + &rest.map(|file| file.split_once('\n').unwrap().1.to_owned()).concat();
    let ran = trades(book).run("--format csv").says(1, &["line 3", "earlier trade", "1 of 4 rows"]);
    assert_eq!(ran.out.matches("exact").count(), 3);
}

#[test]
fn a_desks_headings_and_words_are_read() {
    let ours = [
        ("float_frequency", "3M"),
        ("spread", "0.25%"),
        ("calendar", "EUTA+GBLO"),
        ("adjustment", "following"),
        ("payment_lag", "2BD"),
        ("notice", "5BD"),
        ("exercise_dates", "2028-06-01|2030-06-13"),
        ("fee", "1%|0.5%"),
    ];
    let theirs = [
        ("Floating Freq", "Q"),
        ("Spread (bp)", "25"),
        ("Business Centers", "TARGET + London"),
        ("BDC", "F"),
        ("Pay Delay", "2"),
        ("Notice (business days)", "5"),
        ("Call Dates", "01/06/2028|13/06/2030"),
        ("Exercise fee (%)", "1|0.5"),
        ("Netting set", "x"),
    ];
    dated(&theirs).flags(TODAY).is_as(&dated(&ours).flags(TODAY));
}

#[test]
fn margins_that_look_a_hundred_times_off_earn_a_warning() {
    cells(&[("spread", "0.1")]).warns(&["spread is read as 10.00%"]);
    cells(&[("fee (bp)", "0.005")]).warns(&["fee is read as"]);
    let swap = dated(&[("product", "swap"), ("fixing", "0.2")]);
    swap.flags("--date 2027-09-15").warns(&["fixing is read as 20.00%"]);
}

#[test]
fn holidays_add_days_or_calendars() {
    let holidays = "calendar,date\nSIFMA,2027-06-15\nOslo,15-Jun-2027\n";
    let on = |calendar, start| {
        let terms = [("calendar", calendar), ("start", start), ("notice", "0BD")];
        dated(&terms).with("holidays.csv", holidays).flags(TODAY)
    };
    on("USGS", "2027-06-15").flags("--holidays holidays.csv").is_as(&on("USGS", "2027-06-16"));
    on("Oslo", "2027-06-15").flags("--holidays holidays.csv").is_as(&on("weekends", "2027-06-16"));
    on("Oslo", "2027-06-15").is_refused(&["calendar", "--holidays"]);
    on("GBLO", "2027-06-15").flags("--holidays holidays.csv").warns(&["--holidays has no effect"]);
}

#[test]
fn a_list_without_bars_is_refused_with_that_advice() {
    for cell in [
        ("exercise_dates", "\"2Y,4Y,6Y\""),
        ("exercise_dates", "\"2Y, 6M\""),
        ("exercise_dates", "\"2,4\""),
        ("strike", "3%;3.5%"),
        ("notional", "\"10000000,8000000\""),
    ] {
        cells(&[cell]).is_refused(&["join its values with |"]);
    }
}

#[test]
fn a_fee_that_is_an_amount_is_not_advised_to_be_a_rate() {
    let ran = cells(&[("end", "4"), ("fee", "0.1%|15000|0.05%")]).run("").says(1, &["share of"]);
    assert!(!ran.err.contains("15000%") && !ran.err.contains("15000bp"), "{}", ran.err);
}

#[test]
fn an_index_may_end_in_its_source() {
    let of = |index, market| {
        cells(&[("start", "1Y"), ("end", "7Y"), ("index", index)]).flags(TODAY).flags(market)
    };
    of("EUR-EURIBOR-Reuters", "--index EURIBOR6M").is_as(&of("", "--index EURIBOR6M"));
    of("EUR-EURIBOR-Telerate", "--index SOFR").is_refused(&["the market is of SOFR"]);
}
