//! `fit` and `replay`, against `price --engine exact` on files of the same quotes.

use std::fmt::Write;
use std::fs;

use serde_json::Value;

use crate::run::{Desk, Ran, number};

const SOFR: &str =
    "--trades trades.csv --curve curve.csv --vols cube.csv --index SOFR --date 2026-06-15";
const SIGMA: &str = "fit --trades trades.csv --curve curve.csv --sigma 85bp --out a.fit";

fn example(name: &str) -> String {
    fs::read_to_string(format!("examples/sofr/{name}")).unwrap()
}

/// The example's rates are up by 30 bp, and its vols down by 5.
fn on_a_moved_market() -> Desk {
    let moved = |name: &str, change: f64, unit: &str| {
        let text = example(name);
        let (header, rows) = text.split_once('\n').unwrap();
        rows.lines().fold(format!("{header}\n"), |file, row| {
            let (key, level) = row.trim_end_matches('%').rsplit_once(',').unwrap();
            format!("{file}{key},{}{unit}\n", level.parse::<f64>().unwrap() + change)
        })
    };
    let (curve, cube) = (moved("curve.csv", 0.3, "%"), moved("cube.csv", -5.0, ""));
    let (mut names, mut levels) = ("market".to_owned(), "moved".to_owned());
    for row in curve.lines().chain(cube.lines()) {
        let (name, level) = match row.split(',').collect::<Vec<_>>()[..] {
            [tenor, rate] if tenor != "tenor" => (tenor.to_owned(), rate.to_owned()),
            [expiry, tenor, "0", vol] => (format!("{expiry}x{tenor}"), format!("{vol}bp")),
            _ => continue,
        };
        (names, levels) = (format!("{names},{name}"), format!("{levels},{level}"));
    }
    let desk = Desk::new().with("trades.csv", example("trades.csv")).with("curve.csv", curve);
    desk.with("cube.csv", cube).with("quotes.csv", format!("{names}\n{levels}\n"))
}

#[test]
fn the_shipped_fit_gives_the_exact_price_and_buckets_of_a_moved_market() {
    let desk = on_a_moved_market().with("a.fit", fs::read("weights/sofr.fit").unwrap());
    let trades = desk.json(&format!("price {SOFR} --engine exact"));
    let exact = |figure: fn(&Value) -> &Value| trades.iter().map(figure).map(number).sum::<f64>();
    let fitted = &desk.json("replay --fit a.fit --quotes quotes.csv")[0];
    // On a gross notional of 140 million, this is 0.05 bp.
    assert!((number(&fitted["price"]) - exact(|trade| &trade["price"])).abs() < 700.0);
    let delta = exact(|trade| &trade["par_delta"][8]["delta"]);
    assert!((number(&fitted["10Y"]) / delta - 1.0).abs() < 0.02, "{delta} {fitted}");
}

#[test]
fn a_released_fit_gives_what_the_exact_pricer_does() {
    let desk = Desk::new().with("a.fit", fs::read("tests/data/v1/trades.fit").unwrap());
    let desk = desk.with("quotes.csv", "market,sigma\nup,90bp\n");
    let fitted = desk.json("replay --fit a.fit --quotes quotes.csv");
    let exact =
        desk.json("price --trades trades.csv --curve curve.csv --sigma 90bp --engine exact");
    assert_eq!((fitted.len(), exact.len()), (2, 2));
    for (fitted, exact) in fitted.iter().zip(exact) {
        for (own, theirs, share) in [("price", "price", 1e-3), ("sigma", "vega", 1e-2)] {
            assert!(
                (number(&fitted[own]) / number(&exact[theirs]) - 1.0).abs() < share,
                "{fitted}"
            );
        }
    }
}

#[test]
fn a_seed_gives_one_file_on_any_number_of_threads_and_the_report_has_its_ladders() {
    let desk = Desk::new();
    let files = ["1", "3"].map(|threads| {
        let call = &mut desk.command(&format!("{SIGMA} --seed 7 --report a.html"));
        let ran = Ran::of(call.env("RAYON_NUM_THREADS", threads)).says(0, &[]);
        assert!(ran.out.contains("A call with all 4 buckets takes"), "{}", ran.out);
        desk.read("a.fit")
    });
    assert!(files[0] == files[1]);
    let page = String::from_utf8(desk.read("a.html")).unwrap();
    assert!(page.matches("<svg").count() == 4 && page.contains("delta-gamma"));
    let inspected = desk.run("inspect a.fit").says(0, &[]).out;
    assert!(
        ["\n  0.5 ", "\n  sigma ", "seed 7", "\nbook "].iter().all(|part| inspected.contains(part))
    );
    assert_eq!(desk.json("bench --fit a.fit")[0]["name"], "fit");
}

#[test]
#[cfg(feature = "opencl")]
fn opencl_fits_far_closer_than_delta_gamma() {
    let proof = &Desk::new().json(&format!("{SIGMA} --device opencl"))[0];
    assert!(20.0 * number(&proof["mean_bp"]) < number(&proof["delta_gamma_mean_bp"]), "{proof}");
}

#[test]
fn a_fit_takes_over_two_thousand_inputs() {
    let mut vols = "expiry,tenor,normal_vol\n".to_owned();
    (0..2025).for_each(|k| writeln!(vols, "{}M,{}M,85bp", 3 + k / 45 * 3, 3 + k % 45 * 3).unwrap());
    let desk = Desk::new().with("vols.csv", vols).with("quotes.csv", "market,5Yx5Y\na,86bp\n");
    let flags = "--trades trades.csv --curve curve.csv --vols vols.csv";
    let proof = &desk.json(&format!("fit {flags} --vol-range 3% --out a.fit"))[0];
    let row = &desk.json("replay --fit a.fit --quotes quotes.csv")[0];
    let change = number(&row["price"]) - number(&proof["price"]);
    assert_eq!(row.as_object().unwrap().len(), 4 + 3 + 2025);
    assert!((change / number(&row["5Yx5Y"]) - 1.0).abs() < 0.05, "{change}");
}

#[test]
fn a_part_that_misses_its_tolerance_refuses_every_market_and_the_others_still_answer() {
    let trades = "id,product,side,notional,strike,start,end,frequency,mean_reversion,netting_set
a,swaption,payer,1000000,3%,1,5,1,3%,risky\nb,swaption,payer,1000000,3%,-3,-1,1,3%,\n";
    let desk = Desk::new().with("trades.csv", trades).with("quotes.csv", "market\ntoday\n");
    desk.run(&format!("{SIGMA} --by netting_set --tolerance 0.00001bp"))
        .says(1, &["1 of 2 parts miss"]);
    let ran =
        desk.run("replay --fit a.fit --quotes quotes.csv --format csv").says(1, &["tolerance"]);
    assert!(
        ran.out.contains("\ntoday,risky,,") && ran.out.contains("\ntoday,default,0.0,,"),
        "{}",
        ran.out
    );
}

#[test]
fn a_fit_that_cannot_be_made_says_why_and_leaves_the_old_file() {
    let twice = "id,side,notional,strike,start,end,frequency,mean_reversion\n".to_owned()
        + &"a,payer,1000000,3%,1,5,1,3%\n".repeat(2);
    let desk = Desk::new().with("a.fit", "old").with("twice.csv", twice);
    let desk = desk.with("black.csv", "expiry,tenor,lognormal_vol\n1,5,30%\n");
    for (call, status, parts) in [
        (
            SIGMA.replace("--sigma 85bp", "--vols black.csv --rate-range 400bp"),
            1,
            &["trade \"", "--rate-range"][..],
        ),
        (SIGMA.replace("trades.csv", "twice.csv --by trade"), 1, &["two trades have the id"]),
        (SIGMA.replace("85bp", "0"), 1, &["sigma is 0"]),
        (SIGMA.replace("a.fit", "curve.csv"), 1, &["curve.csv"]),
        (format!("{SIGMA} --tolerance 0.5"), 2, &["--tolerance", "2bp"]),
        (format!("{SIGMA} --vol-range 10"), 2, &["--vol-range"]),
        (format!("{SIGMA} --by desk"), 2, &["netting_set"]),
    ] {
        desk.run(&call).says(status, parts);
        assert_eq!(desk.read("a.fit"), b"old");
    }
}

#[test]
fn replay_reads_any_spelling_and_gives_a_bad_row_no_number() {
    let replay = |quotes: &str, flags: &str| {
        let desk = Desk::new().with("a.fit", fs::read("weights/sofr.fit").unwrap());
        desk.with("quotes.csv", quotes)
            .run(&format!("replay --fit a.fit --quotes quotes.csv --format csv {flags}"))
    };
    let [plain, spelled, renamed] = [
        replay("market,2Y,1Yx5Y\na,0.0342,0.0087\n", ""),
        replay("Market;12M x 60m (bp);24 months (%)\na;87;3,42\n", ""),
        replay("market,TWO,1Yx5Y\na,3.42%,87bp\n", "--column TWO=2Y"),
    ]
    .map(|ran| ran.says(0, &[]).out);
    assert!(spelled.contains(",24 months (%),"), "{spelled}");
    assert!([spelled, renamed].iter().all(|other| other.lines().nth(1) == plain.lines().nth(1)));

    let rows = replay("market,2Y\nfar,5%\nempty,\nword,NaN\ngood,3.41%\n", "");
    let rows = rows.says(1, &["\"far\": 2Y is 0.05", "line 3", "line 4", "3 of 4 rows"]).out;
    let has_price = |row: &str| !row.split(',').nth(2).unwrap().is_empty();
    assert_eq!(
        rows.lines().skip(1).map(has_price).collect::<Vec<_>>(),
        [false, false, false, true]
    );
    for (headings, remedy) in
        [("11Y,2Y", "none of"), ("USD2Y,5Y", "none of"), ("2Y,24M", "same quote")]
    {
        replay(&format!("market,{headings}\na,3.4%,3.4%\n"), "").says(1, &[remedy]);
    }
}
