//! `scenarios`, `exposure` and `price --second-order`.

use serde_json::Value;

use crate::run::{Desk, HEADER, PRICE, Ran, number};

const BOOK: &str = "--trades trades.csv --curve curve.csv --vols vols.csv";
const SHIFTS: &str =
    "scenario,2Y,10Y,vol\n2026-01-05,0.001,0.002,0\n2026-01-06,-0.003,-0.002,0.0005\n";

fn scenarios(desk: &Desk, flags: &str) -> Ran {
    desk.run(&format!("scenarios {BOOK} {flags}"))
}

fn shifted(shifts: &str) -> Ran {
    scenarios(&Desk::new().with("moves.csv", shifts), "--shifts moves.csv --format json")
}

fn json(ran: Ran) -> Value {
    serde_json::from_str(&ran.says(0, &[]).out).unwrap()
}

fn netted() -> Desk {
    let rows = "a,payer,1000,0.03,1,6,1,0.03,,<b>Bank</b>\nb,payer,1000,0.03,1,4,1,0.03,,\n\
                c,payer,1000,0.03,1,6,1,0.03,short,<b>Bank</b>";
    Desk::new().with("trades.csv", format!("{HEADER},position,netting_set\n{rows}\n"))
}

#[test]
fn shifts_in_any_unit_and_a_history_in_any_order_give_the_same_scenarios() {
    let right = json(shifted(SHIFTS));
    let in_units = "Scenario;24M (bp);10y_bp;Vol\n2026-01-05;10;20;0\n2026-01-06;-30;-20;0,05%\n";
    let titled = "Moves in bp\nscenario,2Y,10Y,vol\n2026-01-05,10,20,0\n2026-01-06,-30,-20,5\n";
    for shifts in [in_units, titled] {
        assert_eq!(json(shifted(shifts)), right);
    }

    let history = "date,2Y (%),10Y (%),vol (bp)\n2026-01-06,2.8,3.5,95\n2026-01-05,3.1,3.7,90\n2026-01-02,3.0,3.5,90\n";
    let found = json(scenarios(
        &Desk::new().with("history.csv", history),
        "--history history.csv --format json",
    ));
    assert_eq!(found["scenarios"].as_array().unwrap().len(), 2);
    for (found, right) in (0..2).map(|k| (&found["scenarios"][k], &right["scenarios"][k])) {
        assert_eq!(found["scenario"], right["scenario"]);
        assert!((number(&found["pnl"]) - number(&right["pnl"])).abs() < 1.0);
    }
    let worst = number(&right["scenarios"][1]["pnl"]);
    assert_eq!([number(&right["var"]), number(&right["expected_shortfall"])], [-worst; 2]);
    let base: f64 = Desk::new().prices("--engine exact").iter().sum();
    assert!((number(&right["base"]) - base).abs() < 1e-6);
}

#[test]
fn by_trade_lists_each_trade_in_each_scenario() {
    let desk = Desk::new().with("moves.csv", SHIFTS);
    let csv = scenarios(&desk, "--shifts moves.csv --by-trade --format csv").says(0, &[]).out;
    let labels: Vec<_> = csv.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    assert_eq!(
        labels,
        ["scenario,id", "2026-01-05,é", "2026-01-05,b", "2026-01-06,é", "2026-01-06,b"]
    );
    let found = json(scenarios(&desk, "--shifts moves.csv --by-trade --format json"));
    for scenario in found["scenarios"].as_array().unwrap() {
        let sum: f64 =
            scenario["trades"].as_array().unwrap().iter().map(|trade| number(&trade["pnl"])).sum();
        assert!((sum - number(&scenario["pnl"])).abs() < 1e-5);
    }
}

#[test]
fn shifts_that_move_nothing_a_gap_in_a_history_and_a_coarse_cva_are_warned_of() {
    shifted("scenario,3.01Y,3.02Y,3.03Y\nlost,0,100bp,0\n").says(0, &["lost", "moves no pillar"]);
    let history = "date,2Y (%)\n2025-01-06,2.8\n2026-01-05,3.1\n2026-01-06,3.0\n2026-01-07,3.0\n";
    scenarios(&Desk::new().with("history.csv", history), "--history history.csv")
        .says(0, &["between 2025-01-06 and 2026-01-05"]);
    let call = format!("exposure {BOOK} --paths 64 --step 2Y --credit-spread 120bp");
    netted().run(&call).says(0, &["default", "shorten --step"]);
    netted().run(&format!("{call} --strict")).says(1, &["shorten --step"]);
}

#[test]
fn bad_shifts_are_refused_by_name() {
    let cases: [(&str, &[&str]); 8] = [
        ("scenario,2Y,1OY\nup,0.001,0.001\n", &["1OY", "shifts nothing"]),
        ("scenario,2Y\nup,25\n", &["line 2", "25bp"]),
        ("scenario,2Y,5Y\nup,,0.001\n", &["line 2", "is empty"]),
        ("scenario,2Y,24M\nup,0,0\n", &["both shift 2Y"]),
        ("scenario,1Yx2Y,5Yx10Y\nup,0,0\n", &["add 1Yx10Y"]),
        ("scenario\nup\n", &["nothing is shifted"]),
        ("name,2Y\nup,0\n", &["scenario"]),
        ("scenario,vol\ncalm,0\ncrush,-80bp\n", &["crush", "5Yx10Y is -4.50 bp"]),
    ];
    for (shifts, parts) in cases {
        assert!(shifted(shifts).says(1, parts).out.is_empty());
    }
    shifted("scenario,2Y,5Y\nup,0.1,0.1\n").says(0, &["1000 bp"]);
    shifted("scenario,2Y,fx\nup,0.001,0.1\n").says(0, &["fx", "not read"]);

    let history =
        |text: &str| scenarios(&Desk::new().with("history.csv", text), "--history history.csv");
    history("date,2Y\n2026-01-05,0.03\n").says(1, &["two dates"]);
    history("date,2Y\n2026-01-05,0.03\n2026-01-05,0.031\n").says(1, &["line 3", "twice"]);
    let desk = Desk::new().with("moves.csv", "scenario,1Yx2Y\nup,1bp\n");
    desk.run("scenarios --trades trades.csv --curve curve.csv --sigma 90bp --shifts moves.csv")
        .says(1, &["Hull-White"]);
}

#[test]
fn a_trade_that_cannot_be_priced_stops_the_run_and_is_named() {
    let rows = "good,payer,1,0.03,1,6,1,0.03\nodd,sideways,1,0.03,1,6,1,0.03";
    let desk =
        Desk::new().with("trades.csv", format!("{HEADER}\n{rows}\n")).with("moves.csv", SHIFTS);
    for command in ["scenarios --shifts moves.csv", "exposure"] {
        let ran = desk
            .run(&format!("{command} {BOOK} --report page.html"))
            .says(1, &["odd", "1 of 2 trades"]);
        assert!(ran.out.is_empty() && !desk.path("page.html").exists());
    }
}

#[test]
fn wrong_calls_are_refused_before_any_work() {
    let desk = Desk::new().with("moves.csv", SHIFTS);
    for (call, part) in [
        ("scenarios", "--shifts"),
        ("scenarios --shifts moves.csv --history moves.csv", "cannot be used"),
        ("scenarios --shifts moves.csv --confidence 99", "such as 99%"),
        ("exposure --paths 2000000", "1048576"),
        ("exposure --step 0D", "a day"),
        ("exposure --recovery 30%", "--credit-spread"),
        ("exposure --credit-spread 120", "120bp"),
        ("exposure --credit-spread 1% --recovery 40", "40%"),
        ("exposure --engine network", "no network"),
    ] {
        desk.run(&format!("{call} {BOOK}")).says(2, &[part]);
    }
    scenarios(&desk, "--shifts moves.csv --report moves.csv").says(1, &["an input"]);
    assert_eq!(desk.read("moves.csv"), SHIFTS.as_bytes());
}

#[test]
fn exposure_is_by_netting_set_and_depends_on_the_seed_alone() {
    let (desk, call) =
        (netted(), format!("exposure {BOOK} --paths 1000 --step 1Y --credit-spread 120bp"));
    let rows = desk.json(&call);
    let (bank, rest) = rows.split_at(7);
    assert!(
        bank.iter().all(|row| row["netting_set"] == "<b>Bank</b>"
            && row["pfe"] == 0.0
            && row["cva"] == 0.0)
    );
    assert!(
        rest.len() == 7
            && rest.iter().all(|row| row["netting_set"] == "default" && number(&row["cva"]) > 0.0)
    );
    assert!((number(&rest[0]["ee"]) - desk.prices("--engine exact")[1]).abs() < 1e-4);

    let csv = |flags: &str, threads: &str| {
        let mut command = desk.command(&format!("{call} --format csv {flags}"));
        Ran::of(command.env("RAYON_NUM_THREADS", threads)).says(0, &[]).out
    };
    let first = csv("", "1");
    assert!(
        first.starts_with(
            "netting_set,time,expected_value,ee,ene,pfe,ee_error,discount_factor,cva\n"
        )
    );
    assert_eq!(first, csv("", "5"));
    assert_ne!(first, csv("--seed 1", "1"));
}

#[test]
fn reports_stand_alone_and_keep_text_as_text() {
    let desk = netted().with("moves.csv", "scenario,2Y\n<b>Bank</b>,-10bp\nflat,0\n");
    for command in ["scenarios --shifts moves.csv", "exposure --paths 64"] {
        desk.run(&format!("{command} {BOOK} --report page.html")).says(0, &[]);
        let page = String::from_utf8(desk.read("page.html")).unwrap();
        assert!(page.contains("<svg") && page.contains("&lt;b&gt;Bank"));
        assert!(
            ["<b>", "<script", "src=", "href=", "NaN", "inf"]
                .iter()
                .all(|part| !page.contains(part)),
            "{page}"
        );
    }
}

#[test]
fn second_order_adds_two_columns_that_no_engine_changes() {
    let desk = netted();
    let [auto, exact] = ["auto", "exact"]
        .map(|engine| desk.json(&format!("{PRICE} --second-order --engine {engine}")));
    for column in ["gamma", "theta"] {
        assert_eq!(auto[0][column], exact[0][column]);
        assert_eq!(number(&auto[0][column]), -number(&auto[2][column]));
        assert!(desk.json(PRICE)[0].get(column).is_none());
    }
    assert!(number(&auto[0]["gamma"]) > 0.0 && number(&auto[0]["theta"]) < 0.0);
}

#[test]
fn a_history_is_read_as_it_is_published() {
    let read = |history: &str, flags: &str| {
        let desk = Desk::new().with("history.csv", history);
        scenarios(&desk, &format!("--history history.csv --format json --strict {flags}"))
    };
    let clean = "date,2Y,10Y\n2026-04-02,3.05%,3.44%\n2026-04-07,2.96%,3.31%\n";
    let right = json(read(clean, ""));
    assert_eq!(json(read(&format!("{clean}2026-04-03,,\n2026-04-06,.,.\n"), "")), right);
    read(&format!("{clean}2026-04-03,3%,\n"), "").says(1, &["is empty"]);
    assert_eq!(json(read(&clean.replace('%', ""), "--rate-unit percent")), right);
    read(&clean.replace('%', ""), "").says(1, &["--rate-unit"]);
    read(clean, "--rate-unit bp").says(1, &["--rate-unit has no effect"]);
    let theirs = clean.replace("2Y,10Y", "DGS2,Back (%)");
    assert_eq!(json(read(&theirs, "--column DGS2=2Y --column back=10Y")), right);
}
