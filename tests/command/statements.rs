//! What a header, a corner, a title or a row of units says is obeyed or refused, and never dropped.

use approx::assert_relative_eq;

use crate::case::{DATED, GRID, TODAY, cells, curve, headed, plain, trade_with, trades, vols};

const MATRIX: &str = "1Y,10Y\n1Y,100,70\n10Y,90,60\n";
const TRANSPOSED: &str = "1Y,10Y\n1Y,100,90\n10Y,70,60\n";

#[test]
fn a_unit_of_time_in_a_heading_is_obeyed() {
    cells(&[("Notice (days)", "30")]).is_as(&cells(&[("notice", "30D")]));
    headed("frequency", "Frequency in months", "6").is_as(&cells(&[("frequency", "6M")]));
    headed("frequency", "Payments per year", "4").is_as(&cells(&[("frequency", "3M")]));
    cells(&[("Notice (business days)", "5")]).is_refused(&["business days"]);
    let clean = curve("time,zero_rate\n1,2%\n10,3%\n");
    for file in [
        "Days,Zero\n365,2%\n3650,3%\n",
        "Term,Unit,Zero\n12,MO,2%\n10,YR,3%\n",
        "Tenors in months\ntenor,zero\n12,2%\n120,3%\n",
    ] {
        curve(file).is_as(&clean);
    }
}

#[test]
fn compounding_and_day_count_are_obeyed_wherever_they_stand() {
    let (annual, semi) = (100.0 * 0.03_f64.exp_m1(), 200.0 * 0.015_f64.exp_m1());
    let simple = |years: f64| (0.03 * years).exp_m1() / years;
    for file in [
        format!("time,zero_rate,compounding\n1,{annual}%,annual\n60,{semi}%,Semi-annual\n"),
        format!("time,\"Zero rate (%, annually compounded)\"\n1,{annual}\n60,{annual}\n"),
        format!("Zero rates in %\nCompounding:,Semi-annual\ntime,zero_rate\n1,{semi}\n60,{semi}\n"),
        format!("time,Simple zero rate\n1,{}\n60,{}\n", simple(1.0), simple(60.0)),
        format!("time,zero_rate,day count\n1,{0},ACT/360\n60,{0},ACT/360\n", 0.03 * 360.0 / 365.0),
        "time,zero_rate,unit\n1,3,%\n60,300,bp\n".into(),
    ] {
        curve(&file).is_as(&plain());
    }
    curve("time,zero_rate,compounding\n1,3%,hourly\n").is_refused(&["hourly", "semi-annual"]);
    curve("time,zero_rate (30/360)\n1,3%\n").is_refused(&["day count"]);
    curve("time,zero_rate (annual),compounding\n1,3%,continuous\n").is_refused(&["contradicts"]);
    curve("Annual zero rates\ntime,zero_rate\n1,3%\n").warns(&["taken as continuous"]);
}

#[test]
fn a_row_of_units_is_obeyed() {
    let file = trade_with(&[("notional", "10"), ("strike", "300"), ("start", "12")]);
    trades(file.replacen('\n', "\n,,000s,bp,months,years,,-\n", 1)).is_as(&plain());
    vols("expiry,1Y,10Y\n(months),bp,%\n12,100,0.7\n120,90,0.6\n").is_as(&plain());
    curve("time,zero (%)\n,bp\n1,3\n").is_refused(&["contradicts the heading"]);
}

#[test]
fn a_title_is_obeyed_where_it_can_mean_nothing_else() {
    vols(format!("ATM normal vols (bp)\n\nexpiry,{MATRIX}")).is_as(&plain());
    vols("\"Expiry in months, tenor in years, vols in bp\"\n,1,10\n12,100,70\n120,90,60\n")
        .is_as(&plain());
    let file = trade_with(&[("notional", "10"), ("strike", "3"), ("mean_reversion", "0.03")]);
    trades(format!("Amounts in EUR thousands; rates in %\n{file}")).is_as(&plain());
    vols(format!("Vols in %\nexpiry (bp),{MATRIX}")).warns(&["contradicts"]);
    vols(format!("Vols in %\nexpiry,{MATRIX}")).flags("--vol-unit bp").is_refused(&["--vol-unit"]);
}

#[test]
fn a_title_that_states_nothing_changes_nothing() {
    for title in [
        "Daily close (month end)",
        "Shifted +25 bp, 3 months on",
        "SOFR daily compounded",
        "EUR MM desk (M. desk)",
        "Trades in book B",
        "Thousands separator: none",
        "As of 15 June 2026",
        "Exported 2026-06-16",
    ] {
        let case = trades(format!(
            "{title}\n{}",
            trade_with(&[("strike", "0.03"), ("start", "2027-06-15")])
        ))
        .with("curve.csv", format!("{title}\ntime,zero_rate\n1,0.03\n60,0.03\n"))
        .with("vols.csv", format!("{title}\n,1,10\n1,0.01,0.007\n10,0.009,0.006\n"));
        case.flags(TODAY).is_as(&plain());
    }
}

#[test]
fn a_corner_gives_each_axis_its_unit() {
    vols("expiry (months),1Y,10Y\n12,100bp,70bp\n120,90bp,60bp\n").is_as(&plain());
    vols("Expiry (years) \\ Tenor (months) in bp,12,120\n1,100,70\n10,90,60\n").is_as(&plain());
}

#[test]
fn a_corner_or_a_title_says_which_axis_is_which() {
    for start in [
        "Swap Tenor \\ Expiry,",
        "Term \\ Expiry,",
        "Swap Length / Option Maturity,",
        "Swap Tenor \\ Option Tenor,",
        "Expiry → Tenor ↓,",
        "Rows: tenor; columns: expiry\n,",
        ",Expiry\nTenor,",
    ] {
        vols(format!("{start}{TRANSPOSED}")).flags("--vol-unit bp").is_as(&plain());
    }
    for start in [
        "Expiry/Tenor,",
        "Maturity \\ Tenor,",
        "Option Tenor,",
        "\"Tenors across, expiries down\"\n,",
        ",Tenor\nExpiry,",
    ] {
        vols(format!("{start}{MATRIX}")).flags("--vol-unit bp").is_as(&plain());
    }
    vols(format!("Swap Tenor (bp),{MATRIX}")).warns(&["could name either axis", "expiry"]);
    vols(format!("Tenor x expiry\nbp,{MATRIX}")).warns(&["names tenor first"]);
    vols(format!("Tenors down\nExpiry \\ Tenor,{MATRIX}")).is_refused(&["disagree"]);
}

#[test]
fn vols_that_the_file_calls_lognormal_are_never_read_as_normal() {
    for file in [
        format!("Lognormal ATM vols\n\nexpiry,{MATRIX}"),
        format!("Vol type,Shifted log-normal\nexpiry,{MATRIX}"),
        format!("Black vol,{MATRIX}"),
        "expiry,tenor,Vol (Black)\n1,1,28\n".into(),
        "expiry,tenor,lognormal_vol\n1,1,28\n".into(),
        "expiry,tenor,vol,vol type\n1,1,28,Black\n".into(),
        "Black vols\nexpiry,tenor,normal_vol\n1,1,28\n".into(),
    ] {
        vols(&file).flags("--vol-unit bp").is_refused(&["ognormal"]);
    }
    for title in ["Normal vols (converted from lognormal)", "Black vols converted to normal"] {
        vols(format!("{title}\n\n{GRID}")).is_as(&plain());
    }
    vols("expiry,tenor,black_vol,normal_vol\n1,1,28%,85bp\n").is_as(&vols("expiry,1Y\n1,85bp\n"));
}

#[test]
fn vols_per_day_are_made_yearly() {
    let yearly = vols(format!("expiry,1Y\n1Y,{}bp\n", 5.0 * 252_f64.sqrt())).price();
    for file in [
        "expiry (bp/day),1Y\n1,5\n",
        "Vols in bp per day\nexpiry,1Y\n1Y,5\n",
        "expiry,tenor,Daily vol (bp)\n1,1,5\n",
    ] {
        vols(file).warns(&["per day", "252"]);
        assert_relative_eq!(vols(file).price(), yearly, max_relative = 1e-9);
    }
}

#[test]
fn strikes_across_are_refused_unless_they_are_offsets_beside_both_axes() {
    for header in [
        "Expiry \\ Strike,1,2,3",
        "expiry,-50bp,ATM,+50bp",
        "expiry,-50,0,50",
        ",1%,2%,3%",
        "Expiry,Tenor,50,100",
        "Expiry,Tenor,ATM,2%,3%",
        "Vols by strike\nexpiry,1,2,3",
    ] {
        vols(format!("{header}\n1Y,80bp,85bp,90bp\n")).is_refused(&["strikes run across"]);
    }
}

#[test]
fn a_heading_gives_the_order_of_a_date() {
    let file = trade_with(&[("start", "03/04/2027"), ("end", "03/04/2037")])
        .replace("start,end", "Start (mm/dd/yyyy),End (mm/dd/yyyy)");
    trades(file)
        .flags(TODAY)
        .is_as(&cells(&[("start", "2027-03-04"), ("end", "2037-03-04")]).flags(TODAY));
}

#[test]
fn offsets_across_are_a_cube() {
    let off_the_money = |file: &str| cells(&[("strike", "3.6%")]).with("vols.csv", file);
    let clean = off_the_money(
        "expiry,tenor,strike_offset,vol\n1Y,5Y,-1%,83bp\n1Y,5Y,0,80bp\n1Y,5Y,1%,88bp\n",
    );
    for file in [
        "expiry,tenor,-100bp,ATM,+100bp\n1Y,5Y,83bp,80bp,88bp\n",
        "Vols in bp\nSwap tenor;Expiry;ATM;ATM-1%;ATM+1%\n5Y;1Y;80;83;88\n",
        "expiry,tenor,-0.01,0,0.01\n1Y,5Y,0.0083,0.008,0.0088\n",
    ] {
        off_the_money(file).is_as(&clean);
    }
    vols("expiry,tenor,-100,0,100\n1Y,5Y,83bp,80bp,88bp\n").is_refused(&["-100bp"]);
}

#[test]
fn a_date_above_a_curve_is_held_against_the_valuation_date() {
    let titled = |title| {
        cells(&DATED)
            .with("curve.csv", format!("{title}\ntime,zero_rate\n1,3%\n60,3%\n"))
            .flags(TODAY)
    };
    titled("# date: 2026-02-02").warns(&["2026-02-02", "2026-06-15"]);
    titled("Date,14-Nov-2025").warns(&["2025-11-14", "2026-06-15"]);
    titled("# date: 2026-06-15").is_quiet();
    titled("Spot date,17-Jun-2026").is_quiet();
}

#[test]
fn notes_beyond_an_empty_column_are_passed_over() {
    curve("time,zero_rate,,,\n1,3%,,Checked,today\n,,,Snap,\n60,3%,,,\n,,,,close\n")
        .is_as(&plain());
    curve("time,zero_rate,,\n1,3%,,\n10,0,031,\n").is_refused(&["past the header's last column"]);
}
