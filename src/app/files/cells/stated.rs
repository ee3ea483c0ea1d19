//! What words beside a column's name state about its numbers: `(%)`, `in months`, `USD mm`.

use super::dates::DayOrder;
use super::text::words;

/// What a column holds. It decides what a word means: `m` is months, but not in an amount.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Number,
    /// Money.
    Amount,
    /// A number that may have a [`Unit`].
    Rate,
    /// A rate that also has a compounding and a day count.
    ZeroRate,
    /// A rate that is also normal or lognormal, by the day or by the year.
    Vol,
    /// A date, or a length from the valuation date.
    Time,
    /// A length of time.
    Length,
}

impl Kind {
    pub fn is_rate(self) -> bool {
        matches!(self, Self::Rate | Self::ZeroRate | Self::Vol)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::Length)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Decimal,
    Percent,
    Bp,
}

impl Unit {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "decimal" | "decimals" | "fraction" | "fractions" => Some(Self::Decimal),
            "%" | "percent" | "pct" | "percentage" => Some(Self::Percent),
            "bp" | "bps" | "basispoint" | "basispoints" => Some(Self::Bp),
            _ => None,
        }
    }

    pub fn exponent(self) -> i32 {
        -2 * self as i32
    }
}

/// From the shortest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum TimeUnit {
    Days,
    BusinessDays,
    Weeks,
    Months,
    Years,
    /// So many periods in a year.
    PerYear,
}

impl TimeUnit {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "d" | "dy" | "day" | "days" | "calendardays" => Some(Self::Days),
            "bd" | "bdays" | "busdays" | "businessday" | "businessdays" | "workingdays" => {
                Some(Self::BusinessDays)
            }
            "w" | "wk" | "wks" | "week" | "weeks" => Some(Self::Weeks),
            "m" | "mo" | "mos" | "mth" | "mths" | "month" | "months" => Some(Self::Months),
            "y" | "yr" | "yrs" | "year" | "years" => Some(Self::Years),
            _ => None,
        }
    }
}

/// What an amount is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    Thousands,
    Millions,
    Billions,
    /// A million on most desks, but a thousand on those that write a million as `MM`.
    M,
}

impl Scale {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "k" | "thousand" | "thousands" | "000" | "000s" => Some(Self::Thousands),
            "mm" | "mn" | "mln" | "mio" | "mil" | "million" | "millions" => Some(Self::Millions),
            "b" | "bn" | "bln" | "billion" | "billions" => Some(Self::Billions),
            "m" => Some(Self::M),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Compounding {
    Continuous,
    Simple,
    TimesAYear(u16),
}

impl Compounding {
    fn named(word: &str) -> Option<Self> {
        match word {
            "continuous" | "continuously" | "cont" | "cc" => Some(Self::Continuous),
            "simple" | "simply" => Some(Self::Simple),
            "daily" => Some(Self::TimesAYear(365)),
            _ => times_a_year(word).map(Self::TimesAYear),
        }
    }

    /// The discount factor of a zero rate that accrues for `years`.
    pub fn discount(self, rate: f64, years: f64) -> f64 {
        match self {
            Self::Continuous => (-rate * years).exp(),
            Self::Simple => 1.0 / (1.0 + rate * years),
            Self::TimesAYear(times) => {
                (1.0 + rate / f64::from(times)).powf(-f64::from(times) * years)
            }
        }
    }
}

/// The meaning of a word such as `quarterly`.
pub(crate) fn times_a_year(word: &str) -> Option<u16> {
    match word {
        "a" | "ann" | "annual" | "annually" | "yearly" => Some(1),
        "s" | "sa" | "semi" | "semiannual" | "semiannually" | "halfyearly" => Some(2),
        "q" | "qtr" | "quarterly" => Some(4),
        "m" | "monthly" => Some(12),
        _ => None,
    }
}

/// The day count by which a zero rate accrues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    Actual365,
    Actual360,
    /// One that a time in years cannot give.
    Other,
}

impl Basis {
    fn named(word: &str) -> Option<Self> {
        match &*word.replace("actual", "a").replace("act", "a") {
            "a365" | "a365f" | "a365fixed" => Some(Self::Actual365),
            "a360" => Some(Self::Actual360),
            "aa" | "30360" | "30e360" | "bus252" => Some(Self::Other),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VolType {
    Normal,
    Lognormal,
}

impl VolType {
    pub fn named(word: &str) -> Option<Self> {
        match word {
            "normal" | "norm" | "bachelier" | "blacknormal" | "nvol" | "bpvol" => {
                Some(Self::Normal)
            }
            "lognormal" | "lognorm" | "ln" | "sln" | "black" | "black76" | "blackvol"
            | "blackvols" | "lnvol" | "lognormalvol" | "shiftedlognormal" | "shiftedblack" => {
                Some(Self::Lognormal)
            }
            _ => None,
        }
    }
}

/// The time over which a vol is quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Per {
    Day,
    Year,
}

pub(crate) fn is_currency(word: &str) -> bool {
    const CODES: &str =
        "usd eur gbp chf jpy cad aud nzd sek nok dkk pln czk huf hkd sgd cny krw inr mxn brl zar";
    CODES.split(' ').any(|code| code == word)
}

/// All that has been stated about a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stated {
    pub unit: Option<Unit>,
    pub time_unit: Option<TimeUnit>,
    pub scale: Option<Scale>,
    pub compounding: Option<Compounding>,
    pub basis: Option<Basis>,
    pub vol_type: Option<VolType>,
    pub per: Option<Per>,
    pub day_order: Option<DayOrder>,
}

/// Fills an empty `own` from `other`. Returns whether the two agree.
fn fill<T: Copy + PartialEq>(own: &mut Option<T>, other: Option<T>) -> bool {
    *own = own.or(other);
    other.is_none() || *own == other
}

/// One statement among some words.
pub(crate) struct Phrase {
    pub stated: Stated,
    /// Its first word, and the one after its last.
    pub start: usize,
    pub end: usize,
}

impl Stated {
    /// Takes what `other` states and this does not. Returns whether they agree on all the rest.
    pub fn add(&mut self, other: Self) -> bool {
        fill(&mut self.unit, other.unit)
            & fill(&mut self.time_unit, other.time_unit)
            & fill(&mut self.scale, other.scale)
            & fill(&mut self.compounding, other.compounding)
            & fill(&mut self.basis, other.basis)
            & fill(&mut self.vol_type, other.vol_type)
            & fill(&mut self.per, other.per)
            & fill(&mut self.day_order, other.day_order)
    }

    /// What a few words, run together, state of a column. None if they mean nothing there.
    fn by(phrase: &str, kind: Kind) -> Option<Self> {
        let mut stated = Self {
            unit: Unit::named(phrase).filter(|_| kind.is_rate()),
            time_unit: TimeUnit::named(phrase).filter(|_| kind.is_time()),
            scale: Scale::named(phrase).filter(|_| kind == Kind::Amount),
            ..Self::default()
        };
        match (kind, phrase) {
            (_, "ddmmyyyy" | "ddmmyy" | "dmy") => stated.day_order = Some(DayOrder::DAY_FIRST),
            (_, "mmddyyyy" | "mmddyy" | "mdy") => stated.day_order = Some(DayOrder::MONTH_FIRST),
            (Kind::Length, "peryear") => stated.time_unit = Some(TimeUnit::PerYear),
            (Kind::Vol, "perday" | "day" | "daily") => stated.per = Some(Per::Day),
            (Kind::Vol, "bpd" | "bppd") => {
                (stated.unit, stated.per) = (Some(Unit::Bp), Some(Per::Day))
            }
            (
                Kind::Vol,
                "peryear" | "year" | "yr" | "annual" | "annualised" | "annualized" | "pa"
                | "perannum",
            ) => {
                stated.per = Some(Per::Year);
            }
            (_, "(" | "in" | "yyyymmdd")
            | (Kind::Time, "date" | "to")
            | (
                Kind::Rate | Kind::ZeroRate,
                "pa" | "perannum" | "peryear" | "annualised" | "annualized",
            )
            | (Kind::ZeroRate, "compounded" | "compounding" | "comp" | "mid")
            | (Kind::Vol, "atm" | "implied" | "swaption" | "mid") => return Some(stated),
            (Kind::Amount, _) if is_currency(phrase) => return Some(stated),
            (Kind::Vol, _) => stated.vol_type = VolType::named(phrase),
            (Kind::ZeroRate, _) => {
                (stated.compounding, stated.basis) =
                    (Compounding::named(phrase), Basis::named(phrase));
            }
            _ => {}
        }
        (stated != Self::default()).then_some(stated)
    }

    /// The statements among `words`, the longest first: `log normal` is not `normal`.
    pub fn phrases(words: &[String], kind: Kind) -> Vec<Phrase> {
        let (mut phrases, mut start) = (vec![], 0);
        while start < words.len() {
            let phrase = (start + 1..=words.len().min(start + 3)).rev().find_map(|end| {
                Some(Phrase { stated: Self::by(&words[start..end].concat(), kind)?, start, end })
            });
            start = phrase.as_ref().map_or(start + 1, |phrase| phrase.end);
            phrases.extend(phrase);
        }
        phrases
    }

    /// What is stated anywhere among `words`. None if they contradict themselves.
    pub fn among(words: &[String], kind: Kind) -> Option<Self> {
        let mut stated = Self::default();
        Self::phrases(words, kind).iter().all(|phrase| stated.add(phrase.stated)).then_some(stated)
    }

    /// As [`Self::among`], but every word must be understood, so that none is dropped.
    pub fn by_all(words: &[String], kind: Kind) -> Option<Self> {
        let understood: usize =
            Self::phrases(words, kind).iter().map(|phrase| phrase.end - phrase.start).sum();
        Self::among(words, kind).filter(|_| understood == words.len())
    }

    /// What a cell that holds nothing but statements states.
    pub fn by_cell(text: &str, kind: Kind) -> Option<Self> {
        Self::by_all(&words(text), kind)
    }
}
