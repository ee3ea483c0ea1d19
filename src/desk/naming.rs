//! Checks the index and the currency that a trade names. One market serves only one of each.

use super::calendar::key;
use super::error::{Error, Warning};
use super::index::Index;
use super::term_sheet::TermSheet;

/// Fails unless the sheet's names agree with the market's index or, if there is none, each other.
pub(super) fn check_names(
    sheet: &TermSheet,
    market: Option<Index>,
) -> Result<Option<Warning>, Error> {
    let named = sheet.index.as_deref();
    if let Some(index) = market.filter(|index| named.is_some_and(|name| !index.answers_to(name))) {
        let remedy = format!("the market is of {index}; price this trade on a market of its own");
        return Err(Error::new("index", remedy));
    }
    if let Some((index, currency)) = market.or(index_of(sheet)).zip(sheet.currency.as_deref()) {
        let own = index.standard().currency;
        if key(currency) != own {
            let remedy = format!(
                "the currency of {index} is {own}; mend the cell, or price this trade on a market \
                 of its own"
            );
            return Err(Error::new("currency", remedy));
        }
    }
    let message = "this column is only checked; give --index to apply the index's conventions";
    let could_be_applied = market.is_none() && index_of(sheet).is_some();
    Ok(could_be_applied.then(|| Warning::new("index", message)))
}

fn index_of(sheet: &TermSheet) -> Option<Index> {
    Index::meant_by(sheet.index.as_deref()?).next()
}
