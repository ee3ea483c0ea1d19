//! Each flag and column either acts or is refused; and the faults that other pricers have had.

use approx::assert_abs_diff_eq;

use crate::run::{Desk, PRICE, number, trade};

const PARAMS: &str = include_str!("../../examples/params.csv");

#[test]
fn every_column_of_a_trade_changes_its_price() {
    let row = ["a", "payer", "1", "3%", "2027-06-15", "2035-06-15", "1Y", "3%", "", "", ""];
    let others = [
        "receiver",
        "8|7|6|5|4|3|2|1",
        "4%",
        "2028-01-10",
        "2036-06-15",
        "6M",
        "5%",
        "2030-06-15",
        "30D",
        "ACT/360",
    ];
    let mut rows = vec![row.join(",")];
    for (k, other) in others.into_iter().enumerate() {
        let mut row = row;
        row[k + 1] = other;
        rows.push(row.join(","));
    }
    let prices =
        trade(",first_exercise,notice,day_count", &rows.join("\n")).prices("--date 2026-06-15");
    assert!(prices[1..].iter().all(|price| (price - prices[0]).abs() > 1e-5), "{prices:?}");
}

#[test]
fn every_flag_of_price_changes_the_result() {
    let desk =
        trade("", "a,payer,1,0.03,1,10,1,0.03").with("forward.csv", "time,zero_rate\n1,3%\n");
    let desk = desk.with("book.bin", include_bytes!("../data/v1/book.bin"));
    let plain = desk.json(PRICE);
    for flags in
        ["--forward-curve forward.csv", "--engine exact", "--exercises", "--weights book.bin"]
    {
        assert_ne!(desk.json(&format!("{PRICE} {flags}")), plain, "{flags}");
    }
    let sigma = |sigma| {
        number(
            &desk.json(&format!("price --trades trades.csv --curve curve.csv --sigma {sigma}"))[0]
                ["price"],
        )
    };
    assert!(sigma("0.008") == sigma("80bp") && sigma("80bp") < sigma("0.9%"));
}

#[test]
fn what_could_have_no_effect_is_refused_or_warned_of() {
    let desk = Desk::new()
        .with("params.csv", PARAMS)
        .with("w.bin", include_bytes!("../data/v1/parametric.bin"));
    for call in [
        &format!("{PRICE} --sigma 0.01"),
        &format!("{PRICE} --params params.csv"),
        "price --trades trades.csv --curve curve.csv",
        "price --trades trades.csv --curve curve.csv --sigma 0.01 --vol-unit bp",
        "price --trades - --curve - --sigma 0.01",
        "price --params params.csv --curve curve.csv",
        "price --params params.csv --date 2026-06-15",
        "price --params params.csv --exercises",
        "price --params params.csv --engine exact --weights w.bin",
        "train --preset quick --print-config --out w.bin",
        "bench --instruction-set mmx",
    ] {
        assert_eq!(desk.run(call).says(2, &["error"]).out, "", "{call}");
    }
    desk.run(&format!("{PRICE} --date 2026-06-15")).says(0, &["--date has no effect"]);
    desk.run("price --params params.csv --weights w.bin").says(1, &["wrong kind"]);
    trade(",day_count", "a,payer,1,0.03,1,5,1,0.03,30/360")
        .run(PRICE)
        .says(1, &["acts only where"]);
    desk.with("params.csv", PARAMS.replace("4,-0.01", "4,"))
        .run("price --params params.csv")
        .says(1, &["t and x come together"]);
}

#[test]
fn the_engine_flag_decides_what_may_answer() {
    let desk = Desk::new().with("params.csv", PARAMS);
    let engines = |flags| {
        desk.json(&format!("price --params params.csv {flags}"))
            .iter()
            .map(|row| row["engine"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(engines(""), ["network", "network", "exact"]);
    assert_eq!(engines("--engine exact"), ["exact"; 3]);
    desk.run("price --params params.csv --engine network")
        .says(1, &["line 4", "outside the domain", "1 of 3"]);
}

#[test]
fn no_bermudan_is_priced_below_one_of_its_europeans() {
    let rows = (-8..=16).flat_map(|k| {
        [("payer", 4), ("receiver", 9), ("payer", 24)]
            .map(|(side, end)| format!("a,{side},1,{}bp,3M,{end},1,0.03", 50 * k))
    });
    let desk = trade("", &rows.collect::<Vec<_>>().join("\n"));
    for row in desk.json(&format!("{PRICE} --exercises")) {
        let mut europeans = row["exercises"]
            .as_array()
            .unwrap()
            .iter()
            .map(|exercise| number(&exercise["european"]));
        assert!(europeans.all(|european| european <= number(&row["price"]) + 1e-7), "{row}");
    }
}

#[test]
fn calibration_reprices_from_today_and_tomorrow_and_below_zero() {
    let rows = "today,payer,1,-0.5%,2026-06-15,2031-06-15,1Y,0.03\ntomorrow,receiver,1,-1%,2026-06-16,2031-06-16,1Y,0";
    let desk = trade("", rows).with("curve.csv", "time,zero_rate\n1,-0.9%\n10,-0.2%\n");
    let rows = desk.json(&format!("{PRICE} --date 2026-06-15"));
    for (row, count) in rows.iter().zip([4, 5]) {
        let quotes = row["calibration"].as_array().unwrap();
        assert_eq!(quotes.len(), count);
        for quote in quotes {
            assert!(number(&quote["strike"]) < 0.0 && number(&quote["market_price"]) > 0.0);
            assert_abs_diff_eq!(
                number(&quote["model_price"]),
                number(&quote["market_price"]),
                epsilon = 1e-10
            );
        }
    }
}

#[test]
fn variance_held_level_is_told_with_its_miss() {
    let desk =
        trade("", "a,payer,1,0.03,1,8,1,0.03").with("vols.csv", "expiry,5Y\n1Y,150bp\n3Y,40bp\n");
    desk.run(PRICE).says(0, &["warning", "held level", "3.00y by"]);
    assert!(number(&desk.json(PRICE)[0]["held_level"]) >= 1.0);
}
