//! What could be meant is priced with one warning, and `--strict` refuses it. What is ordinary
//! earns none. A mistake gets the message that fits it.

use crate::case::{DATED, GRID, TODAY, cells, curve, headed, plain, trade_with, trades, vols};
use crate::run::{Desk, PRICE, Ran};

#[test]
fn ordinary_trades_and_markets_are_quiet() {
    assert_eq!(plain().run("").says(0, &[]).err, "");
    for file in [
        "time,zero_rate\n1,-0.0075\n5,-0.004\n10,-0.001\n30,0.002\n",
        "tenor,zero_rate\nON,5.3%\n1M,5.4%\n1Y,4.9%\n2Y,4.2%\n5Y,3.6%\n30Y,3.2%\n",
        "tenor,zero_rate\n1Y,13.5%\n2Y,12.2%\n5Y,11.8%\n10Y,12%\n",
        "tenor,df\n1D,0.9999\n2D,0.9999\n3D,0.9997\n10Y,0.74\n",
        "tenor,zero_rate\n1Y,2.1%\n10Y,5.3%\n",
        "time,zero_rate\n1,3%\n",
    ] {
        curve(file).is_quiet();
    }
    headed("strike", "strike (%)", "0.05")
        .with("curve.csv", "time,zero (%)\n1,0.02\n10,0.15\n")
        .is_quiet();
}

#[test]
fn a_forward_rate_that_leaps_is_named() {
    curve("time,zero_rate\n1,3%\n5,3%\n7,0\n10,3%\n20,3%\n")
        .warns(&["line 4", "forward rate leaps"]);
    curve("time,df\n1,0.97\n2,0.94\n3,0.81\n20,0.55\n").warns(&["forward rate leaps"]);
}

#[test]
fn figures_a_hundred_times_off_are_named() {
    curve("tenor,zero_rate\n1Y,0.05\n5Y,0.12\n10Y,0.18\n20Y,0.21\n").warns(&["21.00%", "in %"]);
    curve("tenor,zero_rate (%)\n1Y,0.03\n20Y,0.033\n").warns(&["a hundred times too small"]);
    cells(&[("strike", "0.2")]).warns(&["the strike is read as 20.00%"]);
    cells(&[("strike", "0.1")]).warns(&["the strike is read as 10.00%"]);
    headed("strike", "strike (%)", "0.03").warns(&["the strike is read as 0.0300%"]);
    headed("strike", "strike (bp)", "3").warns(&["the strike is read as 0.0300%"]);
    headed("mean_reversion", "Mean reversion (%)", "0.03").warns(&["a fraction already"]);
    cells(&[("mean_reversion", "0.5")]).is_refused(&["mean_reversion", "write 0.5%"]);
    vols(GRID.replace("100bp", "1bp")).warns(&["line 2", "where the median is"]);
    vols("expiry (bp),1Y,10Y\n1Y,5.5,5\n10Y,5,4.5\n").warns(&["per day"]);
    plain()
        .with("forward.csv", "time,zero_rate\n1,9%\n")
        .flags("--forward-curve forward.csv")
        .warns(&["forward curve is at 9.00%"]);
}

#[test]
fn a_zero_vol_is_named() {
    vols(GRID.replace("90bp", "0")).run("").says(0, &["line 4", "is zero"]);
    plain()
        .desk
        .run("price --trades trades.csv --curve curve.csv --sigma 0.9bp")
        .says(0, &["all but zero"]);
}

#[test]
fn a_market_far_shorter_than_the_trade_is_named() {
    curve("time,zero_rate\n0.5,3%\n1,3%\n").warns(&["the curve curve.csv ends at 1.0"]);
    vols("expiry (bp),1Y,2Y\n6M,100,97\n1Y,100,97\n").warns(&["an expiry of 10.0", "vols"]);
    vols("expiry (bp),1Y,2Y\n1Y,100,97\n10Y,100,97\n").warns(&["a tenor of 10.0"]);
}

#[test]
fn bare_numbers_that_look_like_another_unit_are_named() {
    vols("expiry (bp),12,60,120\n12,100,85,70\n60,95,80,65\n120,90,75,60\n")
        .warns(&["look like months"]);
    curve("tenor,zero_rate\n6,3%\n12,3%\n24,3%\n120,3%\n").warns(&["look like months"]);
    curve("tenor,zero_rate\n30,3%\n365,3%\n").is_refused(&["days in the header"]);
    cells(&[("start", "2"), ("notice", "1")]).warns(&["this notice is a year"]);
    cells(&[("start", "46553")]).is_refused(&["serial number for the date 2027-06-15"]);
}

#[test]
fn a_matrix_with_months_across_looks_transposed() {
    let body = ",3M,1Y,10Y\n1Y,100,100,90\n10Y,70,70,60\n";
    vols(format!("bp{body}")).warns(&["looks transposed"]);
    vols("Tenor/Expiry (bp),1Y,10Y\n3M,100,70\n10Y,90,60\n").warns(&["looks transposed"]);
    vols(format!("Expiry \\ Tenor (bp){body}")).is_quiet();
}

#[test]
fn a_market_of_another_day_is_named() {
    for (file, cause) in [
        (
            "date,discount_factor\n2026-12-15,1\n2027-12-15,0.970446\n2046-12-10,0.548812\n",
            "the curve of that date",
        ),
        (
            "tenor,date,df\n1Y,2027-05-17,0.97\n20Y,2046-05-15,0.55\n",
            "from where its tenor puts it",
        ),
        ("Curve as of 12-Jun-2026\ntime,zero\n1,3%\n", "as of 2026-06-12"),
        ("time,zero,Curve date\n1,3%,2026-06-12\n", "as of 2026-06-12"),
    ] {
        cells(&DATED).with("curve.csv", file).flags(TODAY).warns(&[cause]);
    }
    curve("date,df\n2026-05-15,1\n2046-05-15,0.55\n")
        .flags(TODAY)
        .is_refused(&["before the valuation date"]);
}

#[test]
fn a_zero_rate_that_belies_its_discount_factor_is_named() {
    curve("time,df,zero\n1,0.97,3.05%\n10,0.74,3.3%\n").warns(&["line 3", "disagree"]);
}

#[test]
fn a_short_year_that_could_come_first_is_named() {
    cells(&[("start", "27-03-15"), ("end", "30-03-15")])
        .flags(TODAY)
        .run("")
        .says(0, &["no exercise is left", "year", "2027-03-15 to 2030-03-15"]);
    cells(&[("start", "27-03-17"), ("end", "30-03-15")]).flags(TODAY).is_refused(&["four digits"]);
}

#[test]
fn a_point_that_may_set_off_thousands_is_named() {
    cells(&[("notional", "500.000"), ("strike", "\"3,125%\"")])
        .is_refused(&["notional", "thousands"]);
    cells(&[("notional", "500.000")]).warns(&["may set off thousands"]);
    cells(&[("notional", "500.000"), ("strike", "0.030")]).is_quiet();
}

#[test]
fn a_stray_quote_swallows_no_trade() {
    let row = |id: &str| format!("{id},payer,10000,3%,1,11,annual,3%\n");
    for ids in [["\"b", "c", "d\""], ["\"", "\"", "d"]] {
        trades(trade_with(&[]) + &ids.map(row).concat())
            .is_refused(&["line 3", "a quote opens here"]);
    }
    cells(&[("id", "\"two\nlines, here\"")]).is_as(&plain());
}

#[test]
fn variance_held_level_by_a_little_is_a_note_and_no_warning() {
    let case = vols("expiry,5Y\n1Y,100bp\n2Y,68bp\n10Y,68bp\n");
    let ran = case.run("--strict").says(0, &["note:", "held level"]);
    assert!(!ran.err.contains("warning"));
}

#[test]
fn many_warnings_of_one_kind_do_not_hide_another() {
    let rows = "b,payer,1,0.2,1,11,1,3%,\n".repeat(30) + "c,payer,1,3%,2,11,1,3%,1\n";
    let ran = trades(trade_with(&[("notice", "")]) + &rows)
        .run("")
        .says(0, &["25 more times", "this notice is a year"]);
    assert_eq!(ran.err.lines().count(), 7);
}

#[test]
fn a_file_under_the_wrong_flag_is_called_what_it_is() {
    vols("time,discount_factor\n1,0.97\n").is_refused(&["header of a curve", "should hold vols"]);
    curve(GRID).is_refused(&["header of vols"]);
    curve("expiry (bp),1Y,10Y\n1Y,100,70\n").is_refused(&["header of vols"]);
    curve(trade_with(&[])).is_refused(&["header of trades"]);
    trades(include_str!("../../examples/params.csv")).is_refused(&["header of parameters"]);
}

#[test]
fn a_header_that_is_not_found_is_explained() {
    curve("Bucket,Yield\n1y,0.030\n10y,0.033\n").is_refused(&["Bucket,Yield", "--column"]);
    curve("Notes\n".repeat(1000) + "time,zero\n1,3%\n").is_refused(&["first 1000 lines"]);
    curve("Notes\n".repeat(999) + "time,zero\n1,3%\n").is_as(&plain());
}

#[test]
fn only_a_large_file_needs_the_temporary_folder_and_then_says_so() {
    let file = trade_with(&[("start", "15/06/2027"), ("end", "15/06/2037")]);
    let run = |desk: Desk| {
        Ran::of(desk.command(&format!("{PRICE} {TODAY}")).env("TMPDIR", desk.path("gone")))
    };
    run(trades(&file).desk).says(0, &[]);
    run(trades(file + &"\n".repeat(9 << 20)).desk).says(1, &["temporary folder", "gone", "TMPDIR"]);
}

#[test]
fn a_table_gives_each_rows_error_once() {
    let ran =
        trades(trade_with(&[]) + &"b,payer,1,2.75,1,5,1,3%\n".repeat(30)).run("").says(1, &[]);
    assert_eq!((ran.out + &ran.err).matches("write 2.75%").count(), 30);
}
