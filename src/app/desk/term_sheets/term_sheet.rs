//! A trade in a confirmation's words, before any calendar or curve has been applied to it.

use super::roll::{RollDay, Stub};
use crate::desk::dates::calendar::Adjustment;
use crate::desk::dates::day_count::DayCount;
use crate::desk::dates::time::{Lag, Tenor, Time};
use crate::{SecondFactor, Side};

/// What is traded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Product {
    /// The right to enter the remaining periods of the swap.
    #[default]
    Swaption,
    /// The swap itself.
    Swap,
    /// The swap, and the right to end it: the swap plus the opposite swaption.
    Cancellable,
    /// A fixed-rate bond that its issuer may redeem early.
    CallableBond,
    /// A fixed-rate bond that its holder may redeem early.
    PuttableBond,
}

impl Product {
    pub(crate) fn is_bond(self) -> bool {
        matches!(self, Self::CallableBond | Self::PuttableBond)
    }
}

/// Where an exercise inside a period enters the swap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Entry {
    /// At the start of the next period.
    NextPeriod,
    /// On its own day.
    BrokenPeriod,
}

/// Which party's figures are reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Position {
    /// The party that holds the right to exercise, and whose side the term sheet gives. For a
    /// bond, the bondholder.
    #[default]
    Long,
    /// The other party: every figure changes sign.
    Short,
}

impl Position {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Long { 1.0 } else { -1.0 }
    }
}

/// What an exercise of a swaption delivers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Settlement {
    /// The swap.
    #[default]
    Physical,
    /// The value of the exercise, paid on the start entered. Nothing is left from that day on.
    Cash,
}

/// The fixed rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Strike {
    /// One rate, or one for each fixed period.
    Rates(Vec<f64>),
    /// One margin, or one for each fixed period, over the par rate of the periods still to start,
    /// with their notionals and spread. That rate is set when the term sheet is resolved, and risk
    /// holds it still.
    OverPar(Vec<f64>),
}

impl From<f64> for Strike {
    fn from(rate: f64) -> Self {
        Self::Rates(vec![rate])
    }
}

/// The terms of a swaption, a swap, a cancellable swap or a bond.
///
/// Each field is a column of a trades file, and means what `docs/term-sheets.md` says of it. A
/// term that is `None` or empty takes its default, which is the index's where there is one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TermSheet {
    /// What is traded.
    pub product: Product,
    /// Bought or sold.
    pub position: Position,
    /// The long party's side, in the swap that it may enter or that it holds. A bond ignores it.
    pub side: Side,
    /// One amount, or one for each fixed period. Trailing zeros end the trade early.
    pub notional: Vec<f64>,
    /// The fixed rate.
    pub strike: Strike,
    /// The start of the first period, which may be in the past.
    pub start: Time,
    /// The end of the last period.
    pub end: Time,
    /// The model's mean reversion. Every product but a swap needs it.
    pub mean_reversion: Option<f64>,
    /// The columns `second_mean_reversion`, `vol_ratio` and `correlation`. By default there is none.
    pub second_factor: Option<SecondFactor>,

    /// The length of a fixed period. It is needed where there is no index.
    pub frequency: Option<Tenor>,
    /// Of the fixed leg.
    pub day_count: Option<DayCount>,
    /// The length of a floating period.
    pub float_frequency: Option<Tenor>,
    /// For `spread` and `fixing`.
    pub float_day_count: Option<DayCount>,
    /// Over the floating rate: one, or one for each fixed period.
    pub spread: Vec<f64>,
    /// The rate of the first floating period that has not ended; on an overnight index, compounded
    /// up to today. It beats the index's [past rates](crate::desk::Conventions::with_fixings).
    pub fixing: Option<f64>,

    /// One calendar, such as `USGS`, or several joined by `+`.
    pub calendar: Option<String>,
    /// Where a period's date goes when it is no business day.
    pub adjustment: Option<Adjustment>,
    /// Where both legs put what is left over.
    pub stub: Stub,
    /// Whether roll dates go to the month's last day. By default, if `start` and `end` both do.
    pub end_of_month: Option<bool>,
    /// The day on which both legs roll. It beats `end_of_month`, and moves neither end.
    pub roll_day: Option<RollDay>,
    /// From the end of a period to its payment.
    pub payment_lag: Option<Lag>,

    /// No period before the one that this enters may be entered.
    pub first_exercise: Option<Time>,
    /// No period after the one that this enters may be the first entered.
    pub last_exercise: Option<Time>,
    /// A multiple of `frequency`, counted from the first exercise, past or not; or a shorter time.
    pub exercise_frequency: Option<Tenor>,
    /// Whether every business day is an exercise, in place of `exercise_frequency`.
    pub american: bool,
    /// By default the next period, unless the trade is a bond or has several exercises a period.
    pub entry: Option<Entry>,
    /// Rising times, in place of the first and the last exercise and their frequency.
    pub exercise_dates: Vec<Time>,
    /// From a decision to its exercise.
    pub notice: Option<Lag>,
    /// The share of notional that the holder pays to exercise: one, or one for each exercise,
    /// past ones counted.
    pub fee: Vec<f64>,
    /// What a bond is redeemed at, per 100 of its notional then, listed as `fee` is. By default 100.
    pub call_price: Vec<f64>,
    /// A bond's, continuous and over the discount curve.
    pub credit_spread: Option<f64>,
    /// The day of a decision that was taken, today or earlier.
    pub exercised: Option<Time>,
    /// Only a swaption may settle in cash.
    pub settlement: Settlement,

    /// The index that the confirmation names. It is checked against the market's, and sets nothing.
    pub index: Option<String>,
    /// The currency's ISO code, likewise.
    pub currency: Option<String>,
}

impl TermSheet {
    /// A bought swaption, with every other term at its default.
    pub fn new(
        side: Side,
        notional: f64,
        strike: impl Into<Strike>,
        start: impl Into<Time>,
        end: impl Into<Time>,
    ) -> Self {
        Self {
            product: Product::Swaption,
            position: Position::Long,
            side,
            notional: vec![notional],
            strike: strike.into(),
            start: start.into(),
            end: end.into(),
            mean_reversion: None,
            second_factor: None,
            frequency: None,
            day_count: None,
            float_frequency: None,
            float_day_count: None,
            spread: vec![],
            fixing: None,
            calendar: None,
            adjustment: None,
            stub: Stub::ShortFirst,
            end_of_month: None,
            roll_day: None,
            payment_lag: None,
            first_exercise: None,
            last_exercise: None,
            exercise_frequency: None,
            american: false,
            entry: None,
            exercise_dates: vec![],
            notice: None,
            fee: vec![],
            call_price: vec![],
            credit_spread: None,
            exercised: None,
            settlement: Settlement::Physical,
            index: None,
            currency: None,
        }
    }
}
