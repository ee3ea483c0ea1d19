//! An ordinary file gives the same result as a clean one.

use std::fs::File;

use approx::assert_relative_eq;

use crate::run::{CURVE, Desk, HEADER, PRICE, Ran, TRADES, VOLS, trade};

#[test]
fn encodings_line_ends_delimiters_and_clutter_change_nothing() {
    fn wide(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }
    let ways: [fn(&str) -> Vec<u8>; 12] = [
        |text| format!("\u{feff}{text}").into(),
        |text| wide(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| wide(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| wide(text, u16::to_le_bytes),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.trim().replace('\n', "\r").into(),
        |text| text.replace(',', "\t").into(),
        |text| text.replace(',', ";").replace('.', ",").into(),
        |text| format!("Rates desk, close\n\n{}", text.replace('\n', ",,\n\n,,,\n")).into(),
        |text| text.replace(',', " , ").into(),
        |text| {
            let (header, rows) = text.split_once('\n').unwrap();
            let text = header.to_uppercase().replace('_', " ") + "\n" + rows;
            text.lines()
                .map(|line| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n")
                .collect::<String>()
                .into()
        },
    ];
    let expected = Desk::new().json(PRICE);
    for (k, way) in ways.into_iter().enumerate() {
        let desk = Desk::new()
            .with("trades.csv", way(TRADES))
            .with("curve.csv", way(CURVE))
            .with("vols.csv", way(VOLS));
        assert_eq!(desk.json(PRICE), expected, "way {k}");
    }
}

#[test]
fn text_in_another_code_page_earns_a_warning() {
    let file = [HEADER.as_bytes(), b"\n\xe1\xe0\xed\xea,payer,1,0.03,1,5,1,0.03\n"].concat();
    Desk::new().with("trades.csv", file).run(PRICE).says(0, &["read as Windows-1252"]);
}

#[test]
fn a_dash_is_standard_input() {
    let desk = Desk::new();
    for name in ["trades.csv", "curve.csv", "vols.csv"] {
        let mut command = desk.command(&PRICE.replace(name, "-"));
        let ran = Ran::of(command.stdin(File::open(desk.path(name)).unwrap()));
        assert_eq!(ran.says(0, &[]).out, desk.run(PRICE).out);
    }
}

#[test]
fn a_desks_spellings_are_read() {
    let spellings = [
        ("a,payer,25000000,0.0275,1,10,1,0.03", "a,Pay,\"25,000,000\",2.75%,12m,10Y,Annual,3%"),
        ("a,receiver,1000,0.0085,0.5,5,0.5,0.03", "a,REC,1e3,85bp,6m,5y,semi-annual,300 bps"),
        ("a,payer,1,0.03,1.5,3,0.25,0", "a,PAYER,1.0,3 %,1Y6M,36M,Quarterly,0"),
    ];
    for (clean, spelt) in spellings {
        assert_eq!(trade("", spelt).json(PRICE), trade("", clean).json(PRICE), "{spelt}");
    }
}

#[test]
fn an_unknown_column_earns_one_warning_with_the_nearest_name() {
    let row = "a,payer,1,0.03,1,5,1,0.03,30D";
    let ran = trade(",notise", &[row; 3].join("\n"))
        .run(PRICE)
        .says(0, &["\"notise\"", "nearest known name is notice"]);
    assert_eq!(ran.err.lines().count(), 1);
}

#[test]
fn dates_are_read_in_any_form_that_leaves_no_doubt() {
    let prices = |first: &str, second: &str| {
        let rows =
            [first, second].map(|dates| format!("a,payer,1,0.03,{dates},6M,0.03")).join("\n");
        trade("", &rows).prices("--date 2026-06-15")
    };
    let expected = prices("2027-03-04,2032-03-04", "2027-03-15,2032-03-15");
    assert_eq!(prices("4-Mar-2027,04-MAR-2032", "15-Mar-2027,15 March 2032"), expected);
    assert_eq!(prices("04/03/2027,04/03/2032", "15/03/2027,15/03/2032"), expected);
    assert_eq!(prices("3/4/2027,3/4/2032", "3/15/2027,3/15/2032"), expected);
}

#[test]
fn each_day_count_gives_its_own_accrual() {
    // One period of 184 days. With no vol and no rates, a receiver is worth its coupon.
    for (day_count, days, year) in [
        ("30/360", 182., 360.),
        ("30E/360", 181., 360.),
        ("ACT/360", 184., 360.),
        ("ACT/365F", 184., 365.),
        ("", 184., 365.),
    ] {
        let desk =
            trade(",day_count", &format!("a,rec,1,4%,2027-09-29,2028-03-31,1Y,0,{day_count}"));
        let desk = desk
            .with("curve.csv", "time,zero_rate\n1,0\n")
            .with("vols.csv", "expiry,tenor,normal_vol\n1,1,0\n");
        assert_relative_eq!(
            desk.prices("--date 2026-06-15")[0],
            0.04 * days / year,
            max_relative = 1e-12
        );
    }
}

#[test]
fn curves_may_be_unsorted_and_by_tenor_date_or_zero_rate() {
    let zero = |time: f64, factor: f64| format!("{time},{}%\n", -100.0 * factor.ln() / time);
    let curves = [
        "time,discount_factor\n10,0.76\n0.5,0.99\n2,0.955\n2,0.955\n".into(),
        "Tenor,DF\n6m,0.99\n2Y,0.955\n10Y,0.76\n".into(),
        "date,discount factor\n6M,0.99\n2028-06-14,0.955\n2036-06-12,0.76\n".into(),
        format!("time,zero_rate\n{}{}{}", zero(0.5, 0.99), zero(2.0, 0.955), zero(10.0, 0.76)),
    ];
    let expected = Desk::new().prices("--engine exact");
    for curve in curves {
        let found =
            Desk::new().with("curve.csv", &curve).prices("--engine exact --date 2026-06-15");
        assert_relative_eq!(found[..], expected[..], max_relative = 1e-9);
    }
}

#[test]
fn vols_may_be_a_matrix_with_a_unit_in_the_cell_the_header_or_a_flag() {
    let files = [
        ("expiry,1Y,10Y\n6M,0.0085,0.009\n5Y,0.008,0.00755\n", ""),
        (",10,1\n5,75.5bp,80bp\n0.5,0.9%,85bp\n", ""),
        ("Expiry (bp),1Y,10Y\n6M,85,90\n5Y,80,75.5\n", ""),
        ("expiry,1Y,10Y\n6M,0.85,0.9\n5Y,0.8,0.755\n", "--vol-unit percent"),
        ("10Y,Note,1Y,Expiry\n90bp,mid,85bp,6M\n75.5bp,mid,80bp,5Y\n", ""),
        ("expiry,tenor,normal_vol_bp\n5,10,75.5\n6M,1,85\n6M,10,90\n5,1,80\n", ""),
    ];
    for (file, flags) in files {
        assert_eq!(
            Desk::new().with("vols.csv", file).prices(flags),
            Desk::new().prices(""),
            "{file}"
        );
    }
}

#[test]
fn a_unit_in_the_header_serves_its_column() {
    let file = format!("{}\na,payer,1,2.75,1,10,1,0.03\n", HEADER.replace("strike", "Strike (%)"));
    assert_eq!(
        Desk::new().with("trades.csv", file).prices(""),
        trade("", "a,payer,1,0.0275,1,10,1,0.03").prices("")
    );
}
