//! Reads the words of a term sheet. An `Err` is the remedy for the user.

use super::cell::{Style, number};
use super::text::{narrowed, plain};
use crate::desk::{Adjustment, DayCount, Entry, Position, Product, RollDay, Settlement, Stub};

pub(crate) fn product(text: &str, _: Style) -> Result<Product, String> {
    product_named(text)
}

pub(crate) fn names_a_bond(text: &str) -> bool {
    !text.is_empty() && product_named(&narrowed(text)).is_ok_and(Product::is_bond)
}

fn product_named(text: &str) -> Result<Product, String> {
    match &*plain(text) {
        "swaption" | "bermudan" | "bermudanswaption" => Ok(Product::Swaption),
        "swap" | "irs" | "ois" => Ok(Product::Swap),
        "cancellable" | "cancelable" | "cancellableswap" | "cancelableswap" => {
            Ok(Product::Cancellable)
        }
        "callablebond" => Ok(Product::CallableBond),
        "puttablebond" | "putablebond" => Ok(Product::PuttableBond),
        _ => Err(
            "write swaption, swap, cancellable, callable bond or puttable bond; a European is a \
                  swaption with the same first_exercise and last_exercise"
                .into(),
        ),
    }
}

pub(crate) fn position(text: &str, _: Style) -> Result<Position, String> {
    match &*plain(text) {
        "long" | "buy" | "bought" | "b" | "l" => Ok(Position::Long),
        "short" | "sell" | "sold" | "s" => Ok(Position::Short),
        _ => Err("write long or short, or buy or sell".into()),
    }
}

pub(crate) fn day_count(text: &str, _: Style) -> Result<DayCount, String> {
    // 30E+/360 is a day count of its own.
    match &*plain(&text.replace('+', "plus")).replace("actual", "a").replace("act", "a") {
        "30360" | "bondbasis" | "30360bondbasis" => Ok(DayCount::BondBasis),
        "30e360" | "eurobondbasis" => Ok(DayCount::EurobondBasis),
        "a360" => Ok(DayCount::Actual360),
        "a365" | "a365f" | "a365fixed" => Ok(DayCount::Actual365Fixed),
        "aa" | "aaisda" => Ok(DayCount::ActualActual),
        "aaicma" | "aaisma" => Ok(DayCount::ActualActualIcma),
        _ => Err("write 30/360, 30E/360, ACT/360, ACT/365F or ACT/ACT (ISDA); or for a bond, ACT/ACT ICMA".into()),
    }
}

pub(crate) fn adjustment(text: &str, _: Style) -> Result<Adjustment, String> {
    match &*plain(text) {
        "modifiedfollowing" | "modfollowing" | "modfollow" | "modfoll" | "mf" => {
            Ok(Adjustment::ModifiedFollowing)
        }
        "following" | "follow" | "f" => Ok(Adjustment::Following),
        "preceding" | "p" => Ok(Adjustment::Preceding),
        "none" | "unadjusted" | "noadjustment" => Ok(Adjustment::Unadjusted),
        _ => Err("write modified following, following, preceding or none".into()),
    }
}

pub(crate) fn stub(text: &str, _: Style) -> Result<Stub, String> {
    match &*plain(text) {
        "shortfirst" | "shortfront" | "shortinitial" => Ok(Stub::ShortFirst),
        "longfirst" | "longfront" | "longinitial" => Ok(Stub::LongFirst),
        "shortlast" | "shortback" | "shortfinal" => Ok(Stub::ShortLast),
        "longlast" | "longback" | "longfinal" => Ok(Stub::LongLast),
        _ => Err("write short first, long first, short last or long last".into()),
    }
}

/// None for contents of another kind, such as a weekday or a date.
pub(crate) fn roll_day(text: &str, style: Style) -> Result<Option<RollDay>, String> {
    let lower = text.to_ascii_lowercase();
    let count = ["st", "nd", "rd", "th"].iter().find_map(|ending| lower.strip_suffix(ending));
    match (&*plain(text), number(count.unwrap_or(text), style)) {
        ("eom" | "endofmonth" | "monthend", _) => Ok(Some(RollDay::EndOfMonth)),
        ("imm", _) => Ok(Some(RollDay::Imm)),
        (_, Ok(day @ 1.0..=31.0)) if day.fract() == 0.0 => Ok(Some(RollDay::Day(day as u8))),
        (_, Ok(_)) => Err("write a day from 1 to 31, EOM or IMM".into()),
        (_, Err(_)) => Ok(None),
    }
}

/// None for contents of another kind, such as a date or `T+2`.
pub(crate) fn settlement(text: &str, _: Style) -> Result<Option<Settlement>, String> {
    match &*plain(text) {
        "physical" | "physicalsettlement" | "physicallysettled" | "physicaldelivery"
        | "clearedphysical" | "delivery" => Ok(Some(Settlement::Physical)),
        "cash"
        | "cashsettlement"
        | "cashsettled"
        | "cashprice"
        | "collateralizedcashprice"
        | "collateralisedcashprice" => Ok(Some(Settlement::Cash)),
        word if word.contains("paryield") || word == "irr" => {
            Err("settlement by par yield has another price, and is not modelled; only physical \
                 and cash are"
                .into())
        }
        word if word.contains("cash") || word.contains("physical") => {
            Err("write physical, or cash if the value of the swap is paid".into())
        }
        _ => Ok(None),
    }
}

/// None for contents of another kind, such as the date of a booking.
pub(crate) fn entry(text: &str, _: Style) -> Result<Option<Entry>, String> {
    match &*plain(text) {
        "nextperiod" | "next" => Ok(Some(Entry::NextPeriod)),
        "brokenperiod" | "broken" => Ok(Some(Entry::BrokenPeriod)),
        word if ["period", "next", "broken"].iter().any(|part| word.contains(part)) => {
            Err("write next period or broken period".into())
        }
        _ => Ok(None),
    }
}

pub(crate) fn yes_or_no(text: &str, _: Style) -> Result<bool, String> {
    match &*text.to_lowercase() {
        "yes" | "y" | "true" | "1" => Ok(true),
        "no" | "n" | "false" | "0" => Ok(false),
        _ => Err("write yes or no".into()),
    }
}
