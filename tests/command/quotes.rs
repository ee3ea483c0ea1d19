//! Files of par rates, cubes and Black's vols; and what `--explain` and JSON show of them.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;

use crate::case::{Case, TODAY, cells, vols};
use crate::run::{PRICE, number};

const PAR: &str = "tenor,par_rate\n1Y,3%\n5Y,3.1%\n12Y,3.3%\n";
const CUBE: &str = "expiry,tenor,strike_offset,normal_vol
1Y,10Y,-100bp,84bp\n1Y,10Y,0,80bp\n1Y,10Y,100bp,86bp\n";

fn on_sofr(changes: &[(&str, &str)], curve: &str) -> Case {
    let terms = [&[("start", "1Y"), ("end", "10Y")], changes].concat();
    cells(&terms).with("curve.csv", curve).flags(TODAY).flags("--index SOFR")
}

fn json(case: &Case, flags: &str) -> Value {
    serde_json::from_str(&case.run(&format!("--format json {flags}")).says(0, &[]).out).unwrap()
}

fn column(list: &Value, name: &str) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|item| number(&item[name])).collect()
}

#[test]
fn par_rates_are_read_in_any_order_and_form() {
    let clean = on_sofr(&[], PAR);
    on_sofr(&[], "Tenor,Swap Rate (%)\n12,3.3\n12M,3\n1Y,3\n5Y,3.1\n").is_as(&clean);
    let by_date =
        "tenor,date,par_rate\n1Y,2027-06-17,3%\n5Y,2031-06-17,3.1%\n12Y,2038-06-17,3.3%\n";
    on_sofr(&[], by_date).is_as(&clean);
    let with_deposits = on_sofr(&[], &format!("{PAR}ON,2.9%\nTN,2.9%\n"));
    with_deposits.warns(&["line 5", "no swap from spot"]);
    assert_eq!(with_deposits.price(), clean.price());
}

#[test]
fn a_zero_rate_beats_a_par_rate() {
    on_sofr(&[], "tenor,par_rate,zero_rate\n1Y,5%,3%\n")
        .is_as(&on_sofr(&[], "tenor,zero_rate\n1Y,3%\n"));
}

#[test]
fn bad_par_rates_are_placed() {
    on_sofr(&[], &format!("{PAR}30Y,24%\n")).is_refused(&["line 5", "no forward rate"]);
    on_sofr(&[], &format!("{PAR}0.3M,3%\n")).is_refused(&["line 5", "whole months"]);
    on_sofr(&[], &format!("{PAR}7Y,0\n")).warns(&["forward rate leaps"]);
}

#[test]
fn json_has_the_delta_to_each_par_rate_of_both_curves() {
    let both = |curve: &str, forward: &str| {
        on_sofr(&[], curve).with("forward.csv", forward).flags("--forward-curve forward.csv")
    };
    let row = &json(&both(PAR, PAR), "")[0];
    let [up, down] = ["3.305%", "3.295%"].map(|rate| PAR.replace("3.3%", rate));
    let bumps = [
        ("par_delta", both(&up, PAR).price() - both(&down, PAR).price()),
        ("forward_par_delta", both(PAR, &up).price() - both(PAR, &down).price()),
    ];
    for (list, bumped) in bumps {
        assert_eq!(column(&row[list], "tenor"), [1.0, 5.0, 12.0]);
        assert_abs_diff_eq!(column(&row[list], "delta")[2], bumped, epsilon = 0.005);
    }
    assert!(json(&vols(CUBE), "")[0].get("par_delta").is_none());
}

#[test]
fn a_cube_is_read_at_the_deals_strike_and_its_buckets_say_where() {
    let row = &json(&vols(CUBE), "")[0];
    assert_eq!(column(&row["vega_buckets"], "strike_offset"), [-0.01, 0.0, 0.01]);
    assert_relative_eq!(
        column(&row["vega_buckets"], "vega").iter().sum::<f64>(),
        number(&row["vega"]),
        max_relative = 1e-6
    );
    assert_abs_diff_eq!(number(&row["calibration"][0]["strike"]), 0.03, epsilon = 1e-9);
    vols(CUBE).flags("--calibration atm").is_as(&vols("expiry,10Y\n1Y,80bp\n"));
    let desks =
        "Expiry,Tenor,Offset (bp),Vol (bp)\n1Y,10Y,ATM,80\n1Y,10Y,+100,86\n1Y,10Y,ATM-100,84\n";
    vols(desks).is_as(&vols(CUBE));
    vols(CUBE.replace("-100bp", "2%").replace(",0,", ",3%,").replace("100bp", "4%"))
        .warns(&["looks like a strike"]);
}

#[test]
fn black_vols_take_their_shift_from_a_column_or_a_flag() {
    let by_column = vols("expiry,tenor,lognormal_vol,shift\n5Y,5Y,18%,2%\n5Y,10Y,16%,2%\n");
    let matrix = || vols("Shifted lognormal vols\nexpiry (%),5Y,10Y\n5Y,18,16\n");
    matrix().flags("--vol-type lognormal --vol-shift 2%").is_as(&by_column);
    matrix().flags("--vol-type lognormal").warns(&["--vol-shift"]);
    matrix().is_refused(&["--vol-type lognormal"]);
    assert!(by_column.price() > 1.3 * matrix().flags("--vol-type lognormal").price());

    by_column.flags("--vol-shift 1%").is_refused(&["shift", "one shift"]);
    vols("expiry,tenor,lognormal_vol\n1Y,5Y,28\n").is_refused(&["28%"]);
    vols("expiry,tenor,lognormal_vol\n1Y,5Y,0.85%\n").warns(&["whether the vols are normal"]);
    vols(CUBE).flags("--vol-type lognormal").is_refused(&["both normal and lognormal"]);
    vols(CUBE).flags("--vol-shift 2%").warns(&["no effect"]);
}

#[test]
fn a_matrix_may_have_holes_that_the_trade_does_not_need() {
    let matrix =
        |corner| vols(format!("expiry (bp),1Y,10Y,30Y\n1Y,100,70,60\n10Y,90,60,{corner}\n"));
    matrix("").is_as(&matrix("50"));
    assert_eq!(column(&json(&matrix(""), "")[0]["vega_buckets"], "vega").len(), 5);
}

#[test]
fn an_expiry_or_a_tenor_with_no_vol_at_all_earns_a_warning() {
    vols("expiry (bp),1Y,5Y,10Y\n1Y,100,,70\n10Y,90,,60\n").warns(&["line 2", "tenor of 5.00"]);
    vols("expiry (bp),1Y,10Y\n1Y,100,70\n5Y,,\n10Y,90,60\n").warns(&["line 3", "expiry of 5.00"]);
    vols("expiry,tenor,normal_vol\n1Y,5Y,90bp\n1Y,10Y,\n").warns(&["line 3", "tenor of 10.00"]);
}

#[test]
fn a_file_of_sigmas_has_a_bucket_for_each() {
    let sigmas = || vols("time,sigma\n10,70bp\n5,90bp\n");
    assert_eq!(column(&json(&sigmas(), "")[0]["vega_buckets"], "time"), [5.0, 10.0]);
    sigmas().flags("--basket matched").warns(&["--basket has no effect"]);
    vols("time,sigma\n0,90bp\n5,70bp\n").warns(&["up to its time"]);
    vols("time,sigma\n5,90bp\n5,70bp\n").is_refused(&["line 3", "keep one"]);
}

#[test]
fn the_flows_that_are_explained_add_up_to_the_price() {
    let terms = [
        ("product", "swap"),
        ("start", "2025-03-17"),
        ("end", "2029-03-17"),
        ("frequency", "6M"),
        ("float_frequency", "3M"),
        ("spread", "20bp"),
        ("fixing", "3.4%"),
    ];
    let shown = json(&on_sofr(&terms, PAR), "--explain a");
    let worth = |leg: &str| {
        let of = |period: &Value, name: &str| period[name].as_f64().unwrap_or(0.0);
        let coupon = |period: &Value| {
            let rate = of(period, "rate") + of(period, "spread");
            of(period, "notional") * of(period, "accrual") * rate * of(period, "discount_factor")
        };
        shown[leg].as_array().unwrap().iter().map(coupon).sum::<f64>()
    };
    let price = number(&shown["value"][0]["price"]);
    assert_relative_eq!(worth("floating_leg") - worth("fixed_leg"), price, max_relative = 1e-10);
    assert_eq!(shown["fixed_leg"][0]["payment"], "2025-09-19");
}

#[test]
fn explain_shows_decisions_and_quotes_or_as_much_as_it_can() {
    let case = on_sofr(&[("first_exercise", "2035-06-17"), ("fee", "1%")], PAR);
    let shown = json(&case, "--explain a");
    let call = serde_json::json!({"decision": "2035-06-14", "enters": "2035-06-18", "fee": 100.0, "live": "yes"});
    assert_eq!(shown["decisions"][0], call);
    assert_eq!(shown["calibration"][1]["end"], "2037-06-17");
    case.run("--explain b").says(1, &["no trade has the id \"b\""]);

    let holed = case.with("vols.csv", "expiry (bp),1Y,10Y\n1Y,100,70\n10Y,,60\n");
    let shown = holed.run("--explain a").says(1, &["hole"]).out;
    assert!(
        shown.contains("2035-06-14") && shown.contains("tenor") && !shown.contains("normal_vol")
    );
    assert!(
        cells(&[])
            .desk
            .run(&format!("{PRICE} --explain a"))
            .says(0, &[])
            .out
            .contains("calibration")
    );
}

#[test]
fn a_par_tenor_in_rounded_years_is_whole_months() {
    let from = |first: &str, second: &str| {
        on_sofr(&[], &PAR.replace("\n1Y", &format!("\n{first},2.9%\n{second},2.95%\n1Y")))
    };
    from("0.083", "0.33Y").is_as(&from("1M", "4M"));
    from("0.083", "0.3").is_refused(&["whole months"]);
}

const FRAS: &str = "instrument,tenor,par_rate\ndeposit,6M,2.1%\nFRA,1x7,2.2%\nFRA,3x9,2.35%
FRA,12M,2.6%\nFRA,12x18,3%\nswap,2Y,2.78%\nswap,5Y,3.1%\n";
const FUTURES: &str = "instrument,tenor,start,end,price,convexity,par_rate\ncash,1W,,,,,2%
cash,3M,,,,,2.1%\nswap,2Y,,,,,2.7%\nswap,5Y,,,,,3%\nfuture,,2026-09-16,2026-12-16,97.7,0.2bp,
future,,2026-12-16,2027-03-17,97.45,0.6bp,\nfuture,,2027-03-17,2027-06-16,97.25,1.1bp,\n";
const OIS: &str = "tenor,par_rate\n2W,4.4%\n1M,4.35%\n3M,4.2%\n6M,3.9%\n1Y,3.5%\n18M,3.4%
2Y,3.45%\n5Y,3.9%\n";

/// A quarterly swap whose notional leaps about, so that its value shows every forward rate.
fn ragged_swap(curve: &str, index: &str, date: &str) -> Case {
    let notional = "1000|8000|5000|2000|9000|6000|3000|10000|7000|4000|1000|8000";
    let dates = [("start", "2026-08-05"), ("end", "2029-08-05"), ("frequency", "3M")];
    cells(&[&dates[..], &[("product", "swap"), ("notional", notional)]].concat())
        .with("curve.csv", curve)
        .flags(&format!("--index {index} --date {date}"))
}

/// The values are on the curves that QuantLib 1.44 bootstraps.
#[test]
fn deposits_fras_futures_and_month_ends_give_an_independent_librarys_curves() {
    for (curve, index, date, value) in [
        (FRAS, "EURIBOR6M", "2026-06-15", 6.6033),
        (FRAS, "EURIBOR6M", "2026-02-25", 21.9975),
        (FRAS, "EURIBOR6M", "2026-06-10", 7.6066),
        (&FRAS.replace("instrument", "Sort"), "EURIBOR6M", "2026-06-15", 6.6033),
        (FUTURES, "EURIBOR3M", "2026-06-15", -10.7574),
        (OIS, "SONIA", "2026-02-27", 106.7069),
        (OIS, "TONA", "2026-04-27", 97.9979),
        (OIS, "ESTR", "2026-02-25", 108.2469),
    ] {
        let case = ragged_swap(curve, index, date).flags("--strict");
        assert_abs_diff_eq!(case.price(), value, epsilon = 0.002);
    }
}

#[test]
fn a_row_that_is_no_known_instrument_from_today_on_is_told() {
    let with = |row: &str| ragged_swap(&format!("{FUTURES}{row}\n"), "EURIBOR3M", "2026-06-15");
    with("future,,2026-03-18,2026-06-17,97.9,,").warns(&["line 9", "future", "not read"]);
    for (row, why) in [
        ("bond,7Y,,,,,3%", "write swap, deposit, FRA or future"),
        ("FRA,2M,,,,,3%", "FRA must start at spot or later"),
        ("FRA,9x4,,,,,3%", "FRA must start at spot or later"),
        ("swap,7Y,2027-06-17,,,,3%", "is not spot"),
        ("future,,2027-06-16,2027-09-15,2.8,,", "no future's price"),
        ("future,,2027-06-16,2027-09-15,97.2,1.5,", "1.5bp"),
    ] {
        with(row).is_refused(&["line 9", why]);
    }
}

#[test]
fn a_kinked_smile_earns_a_warning_until_a_smile_is_chosen() {
    let offsets = [-200, -100, -50, -25, 0, 25, 50, 100, 200];
    let quotes = offsets.iter().zip([71.0, 83.5, 86.0, 87.0, 90.0, 89.0, 90.5, 95.0, 110.0]);
    let rows: String = quotes.map(|(offset, vol)| format!("5Y,5Y,{offset}bp,{vol}bp\n")).collect();
    let kinked = || vols(format!("expiry,tenor,strike_offset,normal_vol\n{rows}"));
    kinked().warns(&["line 6", "--smile sabr"]);
    for flags in ["--smile linear", "--smile sabr", "--calibration atm"] {
        kinked().flags(flags).is_quiet();
    }
    // An independent solver's fit.
    let fit = &json(&kinked(), "--smile sabr --explain a")["smiles"][0];
    for (name, value) in [("sigma", 0.008_829_5), ("rho", 0.72309), ("nu", 0.21318)] {
        assert_relative_eq!(number(&fit[name]), value, max_relative = 5e-5);
    }
    cells(&[]).flags("--smile sabr").warns(&["under three strikes"]);
    vols("expiry,tenor,lognormal_vol\n1Y,10Y,28%\n")
        .flags("--smile sabr")
        .is_refused(&["normal vols"]);
}

#[test]
fn a_fitted_smile_gives_a_gamma_that_is_smooth_in_the_strike() {
    let gamma = |step: i32| {
        let strike = format!("{}bp", 280 + 7 * step);
        let case = cells(&[("strike", &strike)]).with("vols.csv", CUBE);
        number(&json(&case, "--smile sabr --second-order")[0]["gamma"])
    };
    for three in (0..8).map(gamma).collect::<Vec<_>>().windows(3) {
        assert_relative_eq!(three[1], (three[0] + three[2]) / 2.0, max_relative = 0.01);
    }
}
