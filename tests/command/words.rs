//! A desk's own headings and spellings give the prices of ours.

use crate::case::{DATED, GRID, TODAY, cells, curve, headed, plain, trade_with, trades, vols};
use crate::run::{PRICE, number};

#[test]
fn a_desks_headings_are_read() {
    trades("Trade ID,Buy/Sell,Pay/Receive,Notional,Fixed Rate,Effective Date,Maturity Date,Pay Freq,Mean Reversion\na,Buy,Pay,10k,3%,1Y,11Y,A,3%\n").is_as(&plain());
    headed("strike", "\"Fixed rate\n(%)\"", "3").is_as(&plain());
    vols(GRID.replace("expiry,tenor,normal_vol", "Option Tenor,Swap Tenor,ATM Normal Volatility"))
        .is_as(&plain());
}

#[test]
fn a_columns_own_name_beats_an_alias() {
    let both = cells(&[("Coupon", "5%")]);
    both.warns(&["\"Coupon\" is not read, as \"strike\" gives strike"]);
    assert_eq!(both.price(), plain().price());
}

#[test]
fn a_flag_names_a_column_or_passes_over_it() {
    headed("strike", "Kupon", "3%").is_refused(&["missing column strike", "\"Kupon\"", "--column"]);
    headed("strike", "Kupon", "3%").flags("--column Kupon=strike").is_as(&plain());
    headed("strike", "Kupon (bp)", "300").flags("--column kupon=strike").is_as(&plain());
    cells(&[("strike", "5%"), ("Kupon", "3")])
        .flags("--column Kupon=strike_% --column strike=")
        .is_as(&plain());
    curve("Bucket,Yield\n1y,3%\n60y,3%\n")
        .flags("--column Bucket=time --column Yield=zero_rate")
        .is_as(&plain());
    plain().flags("--column Kupon=strike").warns(&["--column Kupon has no effect"]);
    for wrong in ["Kupon", "Kupon=strik", "=strike"] {
        plain().run(&format!("--column {wrong}")).says(2, &["THEIRS=OURS"]);
    }
}

#[test]
fn a_flag_gives_the_mean_reversion_of_trades_that_have_none() {
    let file = "id,side,notional,strike,start,end,frequency\na,payer,10000,3%,1,11,annual\n";
    trades(file).is_refused(&["--mean-reversion"]);
    trades(file).flags("--mean-reversion 3%").is_as(&plain());
    cells(&[("mean_reversion", "")]).flags("--mean-reversion 0.03").is_as(&plain());
    trades(file).flags("--mean-reversion 3").is_refused(&["write 3%"]);
    let overruled = plain().flags("--mean-reversion 5%");
    overruled.warns(&["--mean-reversion has no effect"]);
    assert_eq!(overruled.price(), plain().price());
}

#[test]
fn amounts_may_be_in_thousands_or_millions() {
    let clean = cells(&[("notional", "2500000")]);
    for amount in ["2.5MM", "2500k", "２５００ｋ", "$2.5 mn", "0.0025bn"] {
        cells(&[("notional", amount)]).is_as(&clean);
    }
    headed("notional", "Notional (USD mm)", "2.5").is_as(&clean);
    headed("notional", "Nominal ('000)", "2500").is_as(&clean);
    cells(&[("notional", "10m")]).is_refused(&["10MM for millions"]);
    headed("notional", "Notional (m)", "10").is_refused(&["10MM for millions"]);
}

#[test]
fn a_strike_may_be_given_from_the_money() {
    // On a flat curve of 3%, a yearly swap's par rate is e^0.03 − 1.
    let par = 0.03_f64.exp_m1();
    for (strike, offset) in [("ATM", 0.0), ("ATM+25bp", 0.0025), ("atmf - 0.5%", -0.005)] {
        cells(&[("strike", strike)]).is_as(&cells(&[("strike", &(par + offset).to_string())]));
    }
    cells(&[("strike", "ATM+25")]).is_refused(&["25bp"]);
    cells(&[("strike", "ATM"), ("start", "-0.5"), ("end", "0.5")]).is_refused(&["no par rate"]);
}

#[test]
fn at_the_money_a_payer_and_a_receiver_european_are_equal_on_any_curves() {
    let first_european = |side| {
        let case = cells(&[
            ("side", side),
            ("strike", "ATM"),
            ("end", "4"),
            ("notional", "9000|5000|1000"),
        ])
        .with("curve.csv", "time,zero_rate\n1,2%\n5,2.6%\n")
        .with("forward.csv", "time,zero_rate\n1,2.3%\n5,3.2%\n");
        number(
            &case.desk.json(&format!("{PRICE} --forward-curve forward.csv --exercises"))[0]["exercises"]
                [0]["european"],
        )
    };
    approx::assert_relative_eq!(
        first_european("payer"),
        first_european("receiver"),
        max_relative = 1e-6
    );
}

#[test]
fn a_sold_option_changes_the_sign_of_every_figure() {
    let [long, short] = ["Long", "Sell"].map(|position| {
        cells(&[("position", position)]).desk.json(&format!("{PRICE} --exercises")).remove(0)
    });
    for figure in [
        "/price",
        "/dv01",
        "/vega",
        "/d_mean_reversion",
        "/over_european",
        "/discount_delta/1/delta",
        "/vega_buckets/1/vega",
        "/exercises/0/european",
    ] {
        let [long, short] = [&long, &short].map(|row| number(row.pointer(figure).unwrap()));
        assert!(long != 0.0 && short == -long, "{figure}");
    }
    assert_eq!(short["exercise_probabilities"], long["exercise_probabilities"]);
    cells(&[("position", "-1")]).is_refused(&["write long or short"]);
}

#[test]
fn a_terminals_curve_is_read_by_date_and_discount_factor() {
    let clean = curve("date,discount_factor\n2027-06-15,0.9706\n2046-06-18,0.5195\n").flags(TODAY);
    for file in [
        "Maturity Date,Market Rate,Shift (bp),Shifted Rate,Zero Rate,Discount,Source\n06/15/2027,3.0,0,3.0,2.98,0.9706,SWAP\n06/18/2046,3.3,0,3.3,3.29,0.5195,SWAP\n",
        "Tenor,Date,DF\n1Y,2027-06-15,0.9706\n20Y,2046-06-18,0.5195\n",
        "Date|DF\n15JUN2027|0.9706\n18Jun46|0.5195\n",
    ] {
        curve(file).flags(TODAY).is_as(&clean);
    }
}

#[test]
fn the_valuation_date_beside_each_tenor_is_no_pillar() {
    curve("Date,Tenor,Zero\n2026-06-15,1Y,3%\n2026-06-15,60Y,3%\n").flags(TODAY).is_as(&plain());
}

#[test]
fn overnight_and_tom_next_are_one_day_and_two() {
    curve("tenor,zero_rate\nON,3%\nTN,3%\n1W,3%\n60Y,3%\n").is_as(&plain());
    let row = &curve("tenor,zero_rate\nO/N,3%\nT/N,3%\n60Y,3%\n").desk.json(PRICE)[0];
    assert_eq!(
        [0, 1].map(|pillar| number(&row["discount_delta"][pillar]["time"])),
        [1.0 / 365.0, 2.0 / 365.0]
    );
}

#[test]
fn short_years_are_still_read() {
    let dates = |start, end| cells(&[("start", start), ("end", end)]).flags(TODAY);
    dates("15-Jun-27", "15-Jun-37").is_as(&dates("2027-06-15", "2037-06-15"));
    dates("28/06/27", "28/06/30").is_as(&dates("2027-06-28", "2030-06-28"));
}

#[test]
fn a_closing_total_or_fence_is_passed_over() {
    for end in
        ["Total,,10000\n", "Sum,,10000,0.03,1,11,,0.03\n", ",Grand total,10000,,,,,\n", "```\n"]
    {
        let case = trades(trade_with(&[]) + end);
        assert_eq!(case.desk.json(PRICE), plain().desk.json(PRICE));
    }
    assert_eq!(cells(&[("id", "Total")]).price(), plain().price());
    trades(trade_with(&[]) + "Total,,10000\nb,payer,1,3%,1,5,1,3%\n")
        .is_refused(&["line 3", "1 of 3"]);
}

#[test]
fn a_day_count_that_only_resembles_ours_is_refused() {
    let mut dated = DATED;
    dated[2].1 = "30E+/360";
    cells(&dated).flags(TODAY).is_refused(&["day_count"]);
}
