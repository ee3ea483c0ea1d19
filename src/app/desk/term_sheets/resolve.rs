//! Turns a term sheet into a trade: applies its defaults, and checks that its terms fit together.

use std::collections::BTreeMap;

use super::basket::{Basket, CalibrationSwaps};
use super::bond::{self, Bond};
use super::dated::{Dated, Term};
use super::exercises::{Decision, Exercises, doubt_of_expiry};
use super::fixings::Rates;
use super::leg::Leg;
use super::naming::check_names;
use super::swap::{PerPeriod, Swap};
use super::term_sheet::{Product, Settlement, Strike, TermSheet};
use super::timeline::{Frequencies, Timeline};
use super::trade::Trade;
use super::undated::Undated;
use crate::desk::dates::conventions::Conventions;
use crate::desk::dates::time::date_at;
use crate::desk::error::{Error, Warning};
use crate::error::Allowed;
use crate::terms::market::curve::Curves;
use crate::terms::trade::swaption::{NOTIONAL, STRIKE};

/// The bounds of any rate in a trade.
pub(super) const fn rate(term: &'static str) -> Allowed {
    Allowed { field: term, ..STRIKE }
}

/// A term sheet, and all that it is read against.
pub(crate) struct Resolver<'a> {
    pub sheet: &'a TermSheet,
    pub conventions: &'a Conventions,
    /// For a strike at the money.
    pub curves: Curves<'a>,
    pub basket: Basket,
    /// A decision before this time is gone.
    pub live_from: f64,
}

impl Resolver<'_> {
    pub fn trade(&self) -> Result<Trade, Error> {
        let Self { sheet, conventions, basket, .. } = *self;
        let mut warnings = Vec::from_iter(check_names(sheet, conventions.index)?);
        bond::check_terms(sheet)?;
        let frequencies = Frequencies::of(sheet, conventions)?;
        let Some(term) = Term::of(sheet, conventions)? else {
            let undated = Undated::new(sheet, conventions, frequencies, &mut warnings)?;
            let mut trade = self.on_timeline(&undated, frequencies, warnings)?;
            let live = &trade.quoted_decisions();
            let ends = basket.ends(&undated, &trade.swap, live);
            trade.calibration_swaps = CalibrationSwaps::of_own_legs(&trade, live, &ends);
            return Ok(trade);
        };
        let dated = Dated::new(sheet, conventions, term, frequencies, &mut warnings)?;
        let mut trade = self.on_timeline(&dated, frequencies, warnings)?;
        let live = &trade.quoted_decisions();
        let ends = basket.ends(&dated, &trade.swap, live);
        trade.calibration_swaps = match conventions.index {
            Some(index) => {
                CalibrationSwaps::of_index(conventions, index, &dated, &trade, live, &ends)?
            }
            None => CalibrationSwaps::of_own_legs(&trade, live, &ends),
        };
        Ok(trade)
    }

    fn on_timeline(
        &self,
        timeline: &impl Timeline,
        frequencies: Frequencies,
        mut warnings: Vec<Warning>,
    ) -> Result<Trade, Error> {
        let sheet = self.sheet;
        let mut fixed = timeline.fixed_leg();
        check_edges_rise("frequency", &fixed)?;
        let lists = Lists::new(&sheet.notional, fixed.periods(), timeline.absorbed_period())?;

        if sheet.settlement == Settlement::Cash && sheet.product != Product::Swaption {
            let remedy = "only a swaption can settle in cash; write physical, or leave it empty";
            return Err(Error::new("settlement", remedy));
        }

        let own_floating = timeline.floating_leg(lists.periods)?;
        if let Some(leg) = &own_floating {
            check_edges_rise("float_frequency", leg)?;
        }
        let floating = own_floating.as_ref().unwrap_or(&fixed);
        let (frequency, live_from) = (frequencies.fixed, self.live_from);
        let exercises =
            Exercises { sheet, timeline, fixed: &fixed, floating, frequency, live_from };
        let (decisions, taken, mean_reversion) = if sheet.product == Product::Swap {
            warnings.extend(doubt_of_exercise_terms(sheet));
            // It bears on no price, but the paths of an exposure may take it.
            (vec![], None, sheet.mean_reversion.unwrap_or(0.0))
        } else {
            let decisions = exercises.decisions(lists.periods)?;
            let taken = exercises.taken(&decisions)?;
            let missing = || Error::new("mean_reversion", "is needed; give one, such as 3%");
            (decisions, taken, sheet.mean_reversion.ok_or_else(missing)?)
        };
        let first_live =
            decisions.partition_point(|decision| taken.is_some() || decision.time < live_from);
        if sheet.product != Product::Swap && taken.is_none() {
            let doubt = doubt_of_expiry(&decisions, first_live);
            warnings.extend(doubt.or(exercises.doubt_of_last_exercise(&decisions)));
            warnings.extend(exercises.doubt_of_waiting(&decisions, first_live));
        }

        fixed.truncate(lists.periods);
        let rates = Rates::new(self.conventions, timeline, sheet.fixing);
        let (side, position) = bond::side_and_position(sheet);
        let mut trade = Trade {
            product: sheet.product,
            position,
            side,
            mean_reversion: rate("mean_reversion").check(mean_reversion)?,
            second_factor: sheet.second_factor,
            swap: self.swap(timeline, fixed, own_floating, &lists)?,
            decisions,
            first_live,
            taken,
            settlement: sheet.settlement,
            counts_until_paid: rates.has_history() || sheet.product.is_bond(),
            entered_rates: vec![],
            calibration_swaps: CalibrationSwaps::default(),
            today: timeline.today(),
            warnings,
        };
        check_floating_starts(&trade)?;
        trade.split_where_taken();
        if !sheet.product.is_bond() {
            rates.fix(&mut trade)?;
        }
        trade.warnings.extend(doubt_of_end(&trade));
        trade.warnings.extend(doubt_of_unpaid(&trade));
        Ok(trade)
    }

    fn swap(
        &self,
        timeline: &impl Timeline,
        fixed: Leg,
        own_floating: Option<Leg>,
        lists: &Lists,
    ) -> Result<Swap, Error> {
        let sheet = self.sheet;
        let bond = sheet.product.is_bond().then(|| Bond {
            credit_spread: sheet.credit_spread.unwrap_or(0.0),
            accrued: timeline.fixed_accrual(fixed.edges[fixed.running_at(0.0)].min(0.0), 0.0),
        });
        let mut swap = Swap {
            fixed,
            own_floating,
            notional: lists.per_period(NOTIONAL, &sheet.notional)?,
            strike: PerPeriod::Same(0.0),
            spread: match sheet.spread[..] {
                [] => PerPeriod::Same(0.0),
                _ => lists.per_period(rate("spread"), &sheet.spread)?,
            },
            fixings: BTreeMap::new(),
            bond,
        };
        swap.strike = match &sheet.strike {
            Strike::Rates(rates) => lists.per_period(rate("strike"), rates)?,
            Strike::OverPar(margins) => {
                let par = self.par_rate(&swap)?;
                let rates: Vec<_> = margins.iter().map(|margin| par + margin).collect();
                lists.per_period(rate("strike"), &rates)?
            }
        };
        Ok(swap)
    }

    /// Of the periods still to start. The strike of `swap` is 0.
    fn par_rate(&self, swap: &Swap) -> Result<f64, Error> {
        let value = swap.value_of(self.curves, &swap.entered_at(swap.fixed.first_from(0.0)));
        if value.annuity > 0.0 {
            return Ok(value.price / value.annuity);
        }
        let remedy = "there is no par rate, as no notional is still to start; write a rate";
        Err(Error::new("strike", remedy))
    }
}

/// How the values of a list map to the fixed periods.
struct Lists {
    /// The periods that were rolled.
    rolled: usize,
    /// The place of the value that is ignored, in a list that has one more.
    absorbed: Option<usize>,
    /// The periods before the trailing zero notionals.
    periods: usize,
}

impl Lists {
    fn new(notionals: &[f64], rolled: usize, absorbed: Option<usize>) -> Result<Self, Error> {
        let all = Self { rolled, absorbed, periods: rolled };
        let last = match all.per_period(NOTIONAL, notionals)? {
            PerPeriod::Each(each) => each.iter().rposition(|&notional| notional > 0.0),
            PerPeriod::Same(_) => None,
        };
        Ok(Self { periods: last.map_or(rolled, |last| last + 1), ..all })
    }

    fn per_period(&self, allowed: Allowed, values: &[f64]) -> Result<PerPeriod, Error> {
        let count = values.len();
        let first = match self.absorbed {
            _ if count == 1 => return Ok(PerPeriod::Same(allowed.check(values[0])?)),
            _ if count == self.rolled || count == self.periods => 0,
            Some(place) if count == self.rolled + 1 => usize::from(place == 0),
            _ => {
                let remedy = format!(
                    "has {count} values for {} periods; give one, or one for each period, past \
                     and short ones included",
                    self.rolled
                );
                return Err(Error::new(allowed.field, remedy));
            }
        };
        allowed.check_all(values)?;
        let values = &values[first..][..self.periods];
        Ok(match values.iter().all(|&value| value == values[0]) {
            true => PerPeriod::Same(values[0]),
            false => PerPeriod::Each(values.to_vec()),
        })
    }
}

fn check_edges_rise(term: &'static str, leg: &Leg) -> Result<(), Error> {
    if leg.edges.is_sorted_by(|start, end| start < end) {
        return Ok(());
    }
    let remedy = "two dates of the leg move to one business day; lengthen the periods, or write \
                  none under adjustment";
    Err(Error::new(term, remedy))
}

/// An exercise enters both legs from the same start.
fn check_floating_starts(trade: &Trade) -> Result<(), Error> {
    let Some(floating) = &trade.swap.own_floating else { return Ok(()) };
    let start = |decision: &Decision| trade.swap.fixed.edges[decision.period];
    let mut starts = trade.live_decisions().iter().chain(&trade.taken).map(start);
    let Some(start) = starts.find(|&start| floating.starting_at(start).is_none()) else {
        return Ok(());
    };
    let when = match trade.today {
        Some(today) => format!("on {}", date_at(today, start)),
        None => format!("at {start:.4} years"),
    };
    let remedy = format!(
        "no floating period starts {when}, where an exercise enters the fixed leg; give a \
         float_frequency that divides the time between exercises"
    );
    Err(Error::new("float_frequency", remedy))
}

fn doubt_of_end(trade: &Trade) -> Option<Warning> {
    let has_ended = trade.product == Product::Swap && trade.held_swap()?.periods.fixed.is_empty();
    let message = "every period has ended, so the swap is worth 0";
    has_ended.then(|| Warning::new("a swap that has ended", "end", message))
}

/// Without the index's past rates, a coupon is left out from the end of its period.
fn doubt_of_unpaid(trade: &Trade) -> Option<Warning> {
    let is_left_out = trade.held_swap()?.periods != trade.held_from(Leg::first_unpaid)?.periods;
    let message = "a period that has ended is not yet paid, but is left out on both legs; to count \
                   it, give --fixings, on a trade with dates";
    is_left_out.then(|| Warning::new("a coupon that is left out", "id", message))
}

/// A swap with terms of exercise may be a cancellable under the wrong name.
fn doubt_of_exercise_terms(sheet: &TermSheet) -> Option<Warning> {
    let given = [
        ("first_exercise", sheet.first_exercise.is_some()),
        ("last_exercise", sheet.last_exercise.is_some()),
        ("exercise_frequency", sheet.exercise_frequency.is_some() || sheet.american),
        ("exercise_dates", !sheet.exercise_dates.is_empty()),
        ("fee", sheet.fee.iter().any(|&fee| fee != 0.0)),
        ("exercised", sheet.exercised.is_some()),
    ];
    let message = "has no effect on a swap; if it can be ended early, write cancellable as product";
    given
        .into_iter()
        .find(|&(_, is_given)| is_given)
        .map(|(term, _)| Warning::new("a term with no effect", term, message))
}
