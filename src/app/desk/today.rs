//! A decision that is due today: whether to enter, or to hold on.

use std::borrow::Cow;
use std::cell::RefCell;

use super::error::Error;
use super::pricing::Desk;
use super::term_sheets::exercises::{Decision, GONE};
use super::term_sheets::term_sheet::Settlement;
use super::term_sheets::trade::Trade;
use crate::Workspace;

/// An exercise of today that is worth more than all the later ones together.
struct Entry {
    decision: Decision,
    /// Entering less holding on, to the holder.
    gain: f64,
}

impl Desk<'_> {
    /// None if holding on is the better. In `closed`, the decisions due today are gone.
    fn better_entry(&self, closed: &Trade) -> Result<Option<Entry>, Error> {
        // The caller's workspace may be lent out, and a new one takes longer than many prices.
        thread_local!(static WORKSPACE: RefCell<Box<Workspace>> = RefCell::new(Workspace::boxed()));
        let values = closed.decisions[closed.due_today()]
            .iter()
            .map(|decision| (*decision, closed.value_of_entering(decision, self.curves)));
        let best =
            values.filter(|&(_, value)| value > 0.0).max_by(|one, other| one.1.total_cmp(&other.1));
        let Some((decision, entering)) = best else { return Ok(None) };
        let (exact, market) = (self.exact().pricer, self.core_market(closed)?);
        let holding = WORKSPACE.with_borrow_mut(|workspace| {
            closed.with_swaption(|option| Ok(exact.price(option, &market, workspace)?.price))
        })?;
        let gain = entering - holding.unwrap_or(0.0);
        Ok((gain > 0.0).then_some(Entry { decision, gain }))
    }

    /// If a decision is gone today that should have been taken, its warning says what that loses.
    pub(super) fn with_loss_named(&self, mut trade: Trade) -> Trade {
        // What cannot be priced is refused when its price is asked for.
        if let Some(place) = trade.warnings.iter().position(|warning| warning.topic == GONE)
            && let Ok(Some(Entry { gain, .. })) = self.better_entry(&trade)
        {
            // Four digits, as a notional may be 1.
            let decimals = (3.0 - gain.log10().floor()).clamp(2.0, 12.0) as usize;
            let warning = &mut trade.warnings[place];
            warning.topic = "an exercise that is gone, and was the better";
            warning.message += &format!(
                ", though to exercise was better by {gain:.decimals$}; give --today open to keep \
                 it, or its date under exercised if it was taken"
            );
        }
        trade
    }

    /// `trade` once its holder has taken the better of any choice that is open today. An exercise
    /// then leaves its swap, whose risk a payment in cash has too until it is made.
    pub(crate) fn decided<'t>(&self, trade: &'t Trade) -> Result<Cow<'t, Trade>, Error> {
        if trade.live_decisions().first().is_none_or(Decision::is_after_today) {
            return Ok(Cow::Borrowed(trade));
        }
        let closed = trade.after_today(None);
        Ok(Cow::Owned(match self.better_entry(&closed)? {
            Some(entry) => Trade {
                settlement: Settlement::Physical,
                ..trade.after_today(Some(entry.decision))
            },
            None => closed,
        }))
    }
}
