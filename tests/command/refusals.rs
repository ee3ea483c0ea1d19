//! A wrong or ambiguous input gets exit status 1 and its cause, and never a price.

use crate::run::{Desk, HEADER, PRICE, number, trade};

#[test]
fn a_bad_trade_names_its_cell_and_does_not_stop_the_others() {
    let long_list = format!("a,payer,{},0.03,1,5,1,0.03", "1|".repeat(1500) + "1");
    let faults = [
        (
            "a,payer,1,2.75,1,5,1,0.03",
            "column \"strike\", value \"2.75\": with no unit this is 275%; write 2.75%",
        ),
        (
            "a,payer,NaN,0.03,1,5,1,0.03",
            "column \"notional\", value \"NaN\": is not a finite number",
        ),
        ("a,payer,-1,0.03,1,5,1,0.03", "`side` gives the direction"),
        ("a,payer,1,0.03,5,1,1,0.03", "column \"end\", value \"1\": must be after start"),
        ("a,buy,1,0.03,1,5,1,0.03", "write payer or receiver"),
        ("a,payer,1,,1,5,1,0.03", "column \"strike\", value \"\": is empty"),
        ("a,payer,3|2|1,0.03,1,5,1,0.03", "has 3 values for 4 periods"),
        ("a,payer,1,0.03,2027-03-15,2032-03-15,1,0.03", "add --date"),
        ("a,payer,1,0.03,1,5,2,0.03", "with no unit this is 2 years"),
        ("a,payer,1,0.03,1,5,1,3", "column \"mean_reversion\""),
        ("a,payer,25,000,0.03,1,5,1,0.03", "past the header's last column"),
        ("a,payer,1,0.03,1,150,1,0.03", "within 100 years"),
        ("a,payer,1,0.03,1,50,1W,0.03", "from 1 to 1200"),
        (&long_list, "more than 1200 values"),
    ];
    let good = "g,payer,1,0.03,1,5,1,0.03";
    let expected = trade("", good).prices("")[0];
    for (row, cause) in faults {
        let desk = trade("", &[good, row, good].join("\n"));
        let ran = desk
            .run(&format!("{PRICE} --format json"))
            .says(1, &["trades.csv, line 3", cause, "1 of 3 rows"]);
        let rows: Vec<serde_json::Value> = serde_json::from_str(&ran.out).unwrap();
        assert!(rows[1]["price"].is_null() && rows[1]["error"].as_str().unwrap().contains(cause));
        assert_eq!([&rows[0]["price"], &rows[2]["price"]].map(number), [expected; 2]);
    }
}

#[test]
fn a_bad_file_names_its_cause_and_gives_no_price() {
    let endless = format!("{HEADER}\n{}", "x".repeat(1 << 21));
    let faults = [
        ("trades.csv", "", "is empty"),
        ("trades.csv", HEADER, "is empty below its header"),
        (
            "trades.csv",
            "id,side,notional,start,end,frequency,mean_reversion\n",
            "missing column strike",
        ),
        ("trades.csv", &format!("{HEADER},Strike\n"), "both give strike"),
        ("trades.csv", &format!("{HEADER}\n\"a,payer,1\n"), "line 2: a quote opens here"),
        ("trades.csv", &endless, "line 2: is longer than 1 MB"),
        ("trades.csv", "PK\u{3}\u{4}", "save the sheet as CSV"),
        (
            "curve.csv",
            "time,discount_factor\n1,0.97\n12M,0.96\n",
            "line 3, column discount_factor: time 1 has two values",
        ),
        (
            "curve.csv",
            "time,discount_factor\n1,0.97\n2,0\n",
            "value \"0\": a discount factor must be above 0",
        ),
        ("curve.csv", "time,discount_factor\n1,97\n", "forward rate beyond"),
        ("curve.csv", "time,zero_rate\n1,2.5\n", "write 2.5%"),
        ("curve.csv", "time,rate\n1,0.02\n", "missing column discount_factor or zero_rate"),
        ("vols.csv", "expiry,tenor,normal_vol\n1,1,0.25\n", "--vol-type lognormal"),
        ("vols.csv", "expiry,1Y,5Y\n1Y,85,90\n", "normal vols are expected"),
        ("vols.csv", "expiry,1Y,5Y\n1Y,,\n", "every vol is empty"),
        ("vols.csv", "expiry,1Y,5Y,1OY\n1Y,85bp,90bp,95bp\n", "\"1OY\" is not a tenor"),
        ("vols.csv", "tenor,1Y,5Y\n1Y,85bp,90bp\n", "transpose it"),
    ];
    for (name, text, cause) in faults {
        assert_eq!(Desk::new().with(name, text).run(PRICE).says(1, &[name, cause]).out, "");
    }
    Desk::new().run(&PRICE.replace("curve.csv", "gone.csv")).says(1, &["cannot read gone.csv"]);
}

#[test]
fn dates_and_numbers_that_read_two_ways_are_refused() {
    let dated = format!("{PRICE} --date 2026-06-15");
    trade("", "a,payer,1,0.03,03/04/2027,03/04/2032,1,0.03").run(&dated).says(1, &["is ambiguous"]);
    trade("", "a,payer,1,0.03,13/04/2027,04/13/2032,1,0.03")
        .run(&dated)
        .says(1, &["the day first and"]);
    trade("", "a,payer,1,0.03,2027-02-30,2032-03-01,1,0.03")
        .run(&dated)
        .says(1, &["no day of the calendar"]);
    let file = format!("{HEADER}\na,payer,1.250,3%,1,5,1,3%\n").replace(',', ";");
    Desk::new().with("trades.csv", file).run(PRICE).says(1, &["could hold thousands or decimals"]);
}

#[test]
fn a_quote_that_the_model_cannot_reach_is_refused() {
    let desk = trade("", "a,payer,1,0.03,30,60,1,0.03")
        .with("vols.csv", "expiry,tenor,normal_vol\n1,1,300bp\n");
    desk.run(PRICE).says(1, &["line 2", "no variance reaches this quote"]);
}

#[test]
fn bad_weights_are_refused() {
    let good = include_bytes!("../data/v1/parametric.bin");
    let desk = Desk::new().with("good.bin", good).with("cut.bin", &good[..900]);
    desk.run(&format!("{PRICE} --weights good.bin")).says(1, &["good.bin", "wrong kind"]);
    desk.run(&format!("{PRICE} --weights cut.bin")).says(1, &["cut.bin", "cut short"]);
    desk.run("inspect curve.csv").says(1, &["another kind of file"]);
}
