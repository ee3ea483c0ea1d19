use jiff::civil::{Weekday, date};

use super::day;
use crate::desk::dates::calendar::{Calendar, Calendars};
use crate::desk::{Adjustment, DayCount, Index};

fn is_closed(calendar: &Calendar<'_>, text: &str) -> bool {
    calendar.adjust(day(text), Adjustment::Following) != day(text)
}

#[test]
fn the_six_calendars_keep_quantlibs_holidays() {
    let calendars = Calendars::new();
    for line in include_str!("../../../../tests/data/holidays.txt").lines().skip(1) {
        let words: Vec<_> = line.split(' ').collect();
        let (calendar, year) = (calendars.joined(words[0]).unwrap(), words[1].parse().unwrap());
        let days = date(year, 1, 1).series(jiff::Span::new().days(1));
        let closed: Vec<_> = days
            .take_while(|day| day.year() == year)
            .filter(|day| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday))
            .filter(|&day| calendar.adjust(day, Adjustment::Following) != day)
            .map(|day| day.strftime("%m-%d").to_string())
            .collect();
        assert_eq!(closed, words[2..], "{} in {year}", words[0]);
    }
}

#[test]
fn a_joined_calendar_is_closed_when_any_part_is() {
    let mut calendars = Calendars::new();
    calendars.add("target", [day("2027-03-10")]);
    calendars.add("Oslo", [day("2027-05-18")]);
    let joined = calendars.joined("EUTA + london+OSLO").unwrap();
    for closed in ["2027-03-10", "2027-05-18", "2027-08-30", "2027-03-26"] {
        assert!(is_closed(&joined, closed), "{closed}");
    }
    assert!(!is_closed(&joined, "2027-07-05"));
    assert!(!is_closed(&calendars.joined("London").unwrap(), "2027-03-10"));
    assert_eq!(calendars.joined("EUTA+ Narnia").err(), Some("Narnia"));
}

#[test]
fn dates_move_to_business_days() {
    let calendars = Calendars::new();
    let london = calendars.joined("GBLO").unwrap();
    // A Saturday, before a bank holiday that ends the month.
    let saturday = day("2027-05-29");
    assert_eq!(london.adjust(saturday, Adjustment::Following), day("2027-06-01"));
    assert_eq!(london.adjust(saturday, Adjustment::ModifiedFollowing), day("2027-05-28"));
    assert_eq!(london.adjust(saturday, Adjustment::Preceding), day("2027-05-28"));
    assert_eq!(london.after(saturday, 0), saturday);
    assert_eq!(london.after(saturday, 2), day("2027-06-02"));
    assert_eq!(london.before(day("2027-06-02"), 2), day("2027-05-28"));
}

#[test]
fn dates_move_as_they_would_day_by_day() {
    let mut calendars = Calendars::new();
    // Holidays of one's own are looked up a day at a time, and these change nothing.
    calendars.add("own", [day("2027-03-13")]);
    // Tokyo was closed for ten days in 2019. The others are the ends of the years that are known.
    for first in ["2018-12-01", "1899-12-01", "2299-12-01"].map(day) {
        for name in ["JPTO", "USGS+GBLO"] {
            let moves = |name: &str| {
                let calendar = calendars.joined(name).unwrap();
                let of_date = |date| {
                    let adjusted = calendar.adjust(date, Adjustment::ModifiedFollowing);
                    [adjusted, calendar.after(date, 3), calendar.before(date, 3)]
                };
                first.series(jiff::Span::new().days(1)).take(400).map(of_date).collect::<Vec<_>>()
            };
            assert_eq!(moves(name), moves(&format!("{name}+own")));
        }
    }
}

#[test]
fn day_counts_accrue_as_isda_defines_them() {
    let cases = [
        (DayCount::ActualActual, "2003-11-01", "2004-05-01", 61.0 / 365.0 + 121.0 / 366.0),
        (DayCount::BondBasis, "2007-02-28", "2007-08-31", 183.0 / 360.0),
        (DayCount::BondBasis, "2007-03-30", "2007-08-31", 150.0 / 360.0),
        (DayCount::EurobondBasis, "2007-02-28", "2007-08-31", 182.0 / 360.0),
        (DayCount::Actual360, "2027-06-15", "2028-06-15", 366.0 / 360.0),
        (DayCount::Actual365Fixed, "2027-06-15", "2028-06-15", 366.0 / 365.0),
    ];
    for (day_count, from, to, accrual) in cases {
        assert!((day_count.accrual(day(from), day(to)) - accrual).abs() < 1e-15, "{day_count:?}");
    }
}

#[test]
fn an_index_has_its_usual_names() {
    let names = [
        ("USD-SOFR-OIS Compound", Index::Sofr),
        ("€STR", Index::Estr),
        ("tonar", Index::Tona),
        ("EUR-EURIBOR-6M", Index::Euribor6M),
        ("3m Euribor", Index::Euribor3M),
    ];
    for (name, index) in names {
        assert_eq!(name.parse(), Ok(index));
    }
    for unclear in ["Euribor", "EUR-SOFR", "LIBOR"] {
        assert!(unclear.parse::<Index>().is_err(), "{unclear}");
    }
}
