//! Fixings, today's decision and the terms of a trade's later life, through the command.

use serde_json::Value;

use crate::case::{Case, TODAY, cells, trades};
use crate::run::number;

const FIXINGS: &str = "date,rate\n2026-06-10,0.031\n2026-06-11,0.032\n2026-06-12,0.029\n";
const ON_SOFR: &str = "--date 2026-06-15 --index SOFR";

/// Its first period has run for three nights.
fn swap(fixings: &str) -> Case {
    let swap = cells(&[("product", "swap"), ("start", "2026-06-10"), ("end", "2031-06-10")]);
    swap.with("fixings.csv", fixings).flags(ON_SOFR).flags("--fixings fixings.csv")
}

#[test]
fn fixings_are_read_as_their_publishers_write_them() {
    for file in [
        "Effective Date,Rate Type,Rate (%)\n06/15/2026,EFFR,9\n06/12/2026,SOFR,2.9\n06/12/2026,EFFR,3.3\n\
         06/11/2026,SOFR,3.2\n06/10/2026,SOFR,3.1\n",
        "observation_date,SOFR (%)\n2026-06-08,\n2026-06-09,.\n2026-06-10,3.1\n2026-06-11,3.2\n\
         2026-06-12,2.9\n2026-06-13,#N/A\n2026-06-16,to come\n",
        "As of 2026-06-12\n\nFixing date;Fixing\n10-Jun-26;3,1%\n11-Jun-26;320bp\n11-Jun-26;320bp\n12-Jun-26;2,9%\n",
        "date,value,unit\n2026-06-10,3.1,%\n2026-06-11,3.2,%\n2026-06-12,290,bp\n",
    ] {
        swap(file).is_as(&swap(FIXINGS));
    }
    let bare = swap("day,close\n2026-06-10,3.1\n2026-06-11,3.2\n2026-06-12,2.9\n");
    bare.flags("--column day=date --column close=rate(%)").is_as(&swap(FIXINGS));
}

#[test]
fn fixings_that_cannot_be_right_are_named() {
    let changed = |from: &str, to: &str| swap(&FIXINGS.replace(from, to));
    changed("2026-06-11,0.032\n", "").is_refused(&["2026-06-11", "--fixings"]);
    changed("0.032", "").is_refused(&["2026-06-11", "--fixings"]);
    changed("06-11", "06-10").is_refused(&["2026-06-10", "two rates"]);
    changed("0.032", "3.2").is_refused(&["fixings.csv", "3.2%"]);
    changed("rate", "SONIA").is_refused(&["SONIA", "--index"]);
    swap("date,rate,index\n2026-06-10,3%,ESTR\n").is_refused(&["no row is of SOFR"]);
    changed("0.032", "0").warns(&["2026-06-11", "0.000%"]);
    changed("rate", "rate (%)").warns(&["--fixings", "unit"]);
    let near_zero = swap(FIXINGS).with("curve.csv", "time,zero_rate\n1,0.5%\n60,0.5%\n");
    near_zero.warns(&["--fixings", "unit"]);
    cells(&[])
        .with("f.csv", FIXINGS)
        .flags(TODAY)
        .flags("--fixings f.csv")
        .is_refused(&["--index"]);
}

/// Its first decision is today, and far in the money.
fn due(changes: &[(&str, &str)]) -> Case {
    let terms = [("start", "2026-06-17"), ("end", "2036-06-17"), ("strike", "0.5%")];
    cells(&[&terms, changes].concat()).flags(ON_SOFR)
}

#[test]
fn a_decision_of_today_is_gone_unless_it_is_open_or_taken() {
    let exercised = due(&[("exercised", "15-Jun-2026")]);
    due(&[]).flags("--today open").is_as(&exercised);
    let gain = format!("better by {:.2};", exercised.price() - due(&[]).price());
    due(&[]).flags("--today closed").warns(&[&gain, "--today open", "exercised"]);
    due(&[]).run("--today 2026-06-15").says(2, &["open or closed", "--date"]);
    let explained = exercised.run("--explain a --format csv").says(0, &[]).out;
    assert!(explained.contains("exercised\na,swaption,long,payer,0.03,2026-06-15"), "{explained}");

    let in_years = |changes| cells(changes).flags("--today open");
    in_years(&[("start", "0"), ("strike", "0.5%"), ("exercised", "0")])
        .is_as(&in_years(&[("start", "0"), ("strike", "0.5%")]));
}

#[test]
fn a_new_column_with_contents_of_another_kind_is_passed_over() {
    let case = |column, cell| due(&[("start", "2027-06-17"), (column, cell)]);
    let plain = case("fee", "").price();
    for (column, cell) in [
        ("settlement", "T+2"),
        ("settlement", "2027-06-17"),
        ("exercised", "no"),
        ("exercised", "0"),
        ("exercised", "1"),
        ("roll_day", "Wednesday"),
    ] {
        case(column, cell).warns(&[column, "not read"]);
        assert_eq!(case(column, cell).price(), plain);
    }
    for (column, cell) in [("settlement", "Cash"), ("roll_day", "17th"), ("roll_day", "17.0")] {
        case(column, cell).is_as(&case("fee", ""));
    }
    case("settlement", "Cash (Par Yield)").is_refused(&["par yield"]);
    case("roll_day", "32").is_refused(&["roll_day", "1 to 31"]);
    case("roll_day", "EOM").is_refused(&["roll_day", "seven days"]);
    case("exercised", "2026-02-30").is_refused(&["exercised"]);
}

#[test]
fn a_netting_set_has_paths_of_its_own_and_a_drift_within_one_is_noted() {
    let header = "id,side,notional,strike,start,end,frequency,mean_reversion,netting_set";
    let exposure = |others: &str, notes: &[&str]| {
        let book = trades(format!("{header}\nearly,payer,10000,3%,5,10,1Y,3%,A\n{others}"));
        let ran = book.desk.run(
            "exposure --trades trades.csv --curve curve.csv --vols vols.csv --step 1Y --paths 256 \
             --strict --format json",
        );
        assert_eq!(ran.err.contains("\"early\""), !notes.is_empty(), "{ran:?}");
        serde_json::from_str::<Vec<Value>>(&ran.says(0, notes).out).unwrap()
    };
    let alone = exposure("", &[]);
    let beside = exposure("late,payer,0.1,3%,1,19,1Y,10%,B\n", &[]);
    assert_eq!((beside.len(), &beside[..alone.len()]), (40, &alone[..]));
    for (ended, other) in beside[alone.len()..20].iter().zip(&beside[20 + alone.len()..]) {
        assert_eq!(number(&ended["pfe"]), 0.0);
        assert!(["time", "discount_factor"].iter().all(|column| ended[column] == other[column]));
    }
    exposure("late,payer,0.1,3%,1,19,1Y,10%,A\n", &["note: trade \"early\"", "%"]);
}
