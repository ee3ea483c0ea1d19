//! Checks the index and the currency that a trade names. One market serves only one of each.

use super::term_sheet::TermSheet;
use crate::desk::dates::calendar::key;
use crate::desk::dates::index::Index;
use crate::desk::error::{Error, Warning};

/// Fails unless the sheet's names agree with the market's index or, if there is none, each other.
pub(crate) fn check_names(
    sheet: &TermSheet,
    market: Option<Index>,
) -> Result<Option<Warning>, Error> {
    let named = sheet.index.as_deref();
    if let Some(index) = market.filter(|index| named.is_some_and(|name| !index.answers_to(name))) {
        let remedy = format!("the market is of {index}; price this trade on a market of its own");
        return Err(Error::new("index", remedy));
    }
    check_currency(market.or(index_of(sheet)), sheet.currency.as_deref())?;
    let message = "this column is only checked; give --index to apply the index's conventions";
    let could_be_applied = market.is_none() && index_of(sheet).is_some();
    Ok(could_be_applied.then(|| Warning::new("an index that is not applied", "index", message)))
}

fn check_currency(index: Option<Index>, currency: Option<&str>) -> Result<(), Error> {
    let Some((index, currency)) = index.zip(currency) else { return Ok(()) };
    let own = index.standard().currency;
    if key(currency) == own {
        return Ok(());
    }
    let remedy = format!(
        "the currency of {index} is {own}; mend the cell, or price this trade on a market of its own"
    );
    Err(Error::new("currency", remedy))
}

fn index_of(sheet: &TermSheet) -> Option<Index> {
    Index::meant_by(sheet.index.as_deref()?).next()
}

/// The index and the currency of a book whose market names none: those of the first trades that do.
#[derive(Debug, Default)]
pub(crate) struct BookNames {
    index: Option<String>,
    currency: Option<String>,
}

impl BookNames {
    /// Fails if these names are not the book's. Otherwise they become so, where it has none yet.
    pub fn admit(&mut self, index: Option<&str>, currency: Option<&str>) -> Result<(), Error> {
        let known = index.and_then(|name| Index::meant_by(name).next());
        check_currency(known, currency)?;
        let code = currency.map(key).or(known.map(|index| index.standard().currency.into()));
        if let Some((first, name)) = self.index.as_deref().zip(index)
            && key(first) != key(name)
            && !Index::meant_by(first).any(|index| index.answers_to(name))
        {
            return Err(unlike_earlier("index", first));
        }
        if let Some((first, code)) = self.currency.as_ref().zip(code.as_ref())
            && first != code
        {
            return Err(unlike_earlier(
                if currency.is_some() { "currency" } else { "index" },
                first,
            ));
        }
        self.index = self.index.take().or(index.map(String::from));
        self.currency = self.currency.take().or(code);
        Ok(())
    }
}

fn unlike_earlier(term: &'static str, first: &str) -> Error {
    let first: String = first.chars().take(40).collect();
    let remedy =
        format!("an earlier trade has {first:?}, and a market serves only one; split the file");
    Error::new(term, remedy)
}
