//! Fits: networks that go from live quotes straight to the price of one book, on one day.
//!
//! Here quotes and prices are only numbers. `docs/fits.md` gives the layout of the file.

mod domain;
pub(crate) mod file;
mod kernel;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub(crate) mod owned;
mod proof;
#[cfg(test)]
mod tests;

use core::fmt;

use domain::Domain;
use file::{Body, FORMAT, LARGEST_WEIGHT, Record, are_below};
pub use proof::Proof;

use crate::error::{Error, ErrorKind, check_length};
use crate::nn::float_mode::DefaultFloatMode;
use crate::nn::network::Row;
use crate::nn::simd::{Isa, dispatch};

/// A network for each part of a book, made by `bermudan fit` and run from the bytes of its file.
///
/// A call takes a slice of quotes, and gives the price and every bucket. Its time depends on neither
/// the trades nor the model, and it needs no [`Pricer`](crate::Pricer) and no workspace.
///
/// ```
/// # let bytes = include_bytes!("../../../weights/sofr.fit");
/// let fit = bermudan::Fit::open(bytes)?;
/// let book = fit.part("book")?;
/// let mut quotes: Vec<f64> = fit.quotes().collect();
/// let mut buckets = vec![0.0; quotes.len()];
/// let price = book.price(&quotes, &mut buckets)?;
///
/// let ten_years = fit.inputs().position(|name| name == "10Y").unwrap();
/// quotes[ten_years] += 0.0001;
/// let change = book.price(&quotes, &mut [])? - price;
/// assert!((change / buckets[ten_years] - 1.0).abs() < 0.02);
/// # Ok::<(), bermudan::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Fit<'a> {
    pub(crate) body: Body<'a>,
    domain: Domain<'a>,
    /// Those of every part in turn.
    networks: &'a [Row],
}

/// The network of one part of a [`Fit`]. Any number of threads may share it.
#[derive(Clone, Copy)]
pub struct FitPart<'a> {
    pub(crate) record: Record<'a>,
    pub(crate) isa: Isa,
    domain: Domain<'a>,
    network: &'a [Row],
}

impl<'a> Fit<'a> {
    /// Checks the whole file. Calls are quickest if `bytes` start at a multiple of 64.
    ///
    /// # Errors
    /// If it is no fit, is cut short or altered, needs a later release, or makes no network.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Error> {
        let body: Body<'_> = FORMAT.open(bytes)?;
        let fit = Self::of(body);
        fit.map_err(|rule| Error::new(ErrorKind::InvalidWeights, FORMAT.name, rule))
    }

    fn of(body: Body<'a>) -> Result<Self, &'static str> {
        const MISFIT: &str = "its numbers do not match its inputs and its parts";
        let (rows, []) = body.numbers.as_chunks() else { return Err(MISFIT) };
        let (domain, networks) = Domain::split_off(&body, rows).ok_or(MISFIT)?;
        let fit = Self { body, domain, networks };
        let (parts, used) =
            fit.parts().fold((0, 0), |(parts, used), part| (parts + 1, used + part.network.len()));
        if parts == 0
            || (parts, used) != (body.parts, networks.len())
            || fit.inputs().count() != domain.inputs
        {
            return Err(MISFIT);
        }
        let is_sound = domain.is_sound()
            && are_below(networks, LARGEST_WEIGHT)
            && fit.parts().all(|part| part.record.is_sound());
        if is_sound { Ok(fit) } else { Err("one of its numbers is out of range") }
    }

    /// The name of each quote, in the order of a call: such as `2Y`, `forward 2Y` or `5Yx10Y`.
    pub fn inputs(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.body.names.lines()
    }

    /// The quotes of the day, as fractions. On these the price is exact.
    pub fn quotes(&self) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        self.domain.today()
    }

    /// The valuation date as `YYYY-MM-DD`, if the market had one.
    pub fn date(&self) -> Option<&'a str> {
        Some(self.body.date).filter(|date| !date.is_empty())
    }

    /// That of the prepared book which it was fitted to.
    pub fn checksum(&self) -> u32 {
        self.body.checksum
    }

    /// The whole book, or each netting set or trade, in the order of the book.
    pub fn parts(&self) -> impl Iterator<Item = FitPart<'a>> + use<'a> {
        let (domain, isa) = (self.domain, Isa::best());
        let (mut records, mut networks) = (self.body.records, self.networks);
        core::iter::from_fn(move || {
            let record: Record<'_> = FORMAT.take(&mut records)?;
            let network = networks.split_off(..record.rows(domain.rows())?)?;
            Some(FitPart { record, isa, domain, network })
        })
    }

    /// The message of an error of [`FitPart::price`], with the name of the quote at fault.
    pub fn explain(&self, error: Error) -> impl fmt::Display + use<'a> {
        Named { name: error.index().and_then(|place| self.inputs().nth(place)), error }
    }

    /// The part of this name. Look it up once, and keep it.
    ///
    /// # Errors
    /// If there is none.
    pub fn part(&self, name: &str) -> Result<FitPart<'a>, Error> {
        let rule = "is none of the fit's; `bermudan inspect` lists them";
        let part = self.parts().find(|part| part.name() == name);
        part.ok_or(Error::new(ErrorKind::InvalidInput, "the part", rule))
    }
}

impl<'a> FitPart<'a> {
    /// `book`, or the name of a netting set, or the id of a trade.
    pub fn name(&self) -> &'a str {
        self.record.name
    }

    /// Its errors, as they were measured against the exact pricer.
    pub fn proof(&self) -> &Proof {
        &self.record.proof
    }

    /// The price on these `quotes`. It writes the change in price for 1 bp on each to `buckets`,
    /// unless that is empty.
    ///
    /// # Errors
    /// [`ErrorKind::OutsideDomain`] if the market has moved too far, or the part missed its
    /// tolerance; or if a quote is not finite or a list has the wrong length. [`Error::index`] is the
    /// place of the quote that is furthest out. A refusal writes no bucket.
    pub fn price(&self, quotes: &[f64], buckets: &mut [f64]) -> Result<f64, Error> {
        let _mode = DefaultFloatMode::enter();
        let (inputs, rule) = (self.domain.inputs, "must be that of the fit's inputs");
        check_length("the number of quotes", quotes.len(), inputs, rule)?;
        if !buckets.is_empty() {
            check_length("the number of buckets", buckets.len(), inputs, rule)?;
        }
        if !self.record.proof.is_within_tolerance() {
            let rule =
                "missed its tolerance, and so refuses every market; fit it in narrower ranges";
            return Err(Error::new(ErrorKind::OutsideDomain, "the part", rule));
        }
        dispatch!(self.isa, S => kernel::price(S, self, quotes, buckets))
    }
}

struct Named<'a> {
    name: Option<&'a str>,
    error: Error,
}

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            Some(name) => f.write_str(name).and_then(|()| self.error.write_value_and_rule(f)),
            None => self.error.fmt(f),
        }
    }
}

impl fmt::Debug for Fit<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (inputs, parts) = (&self.domain.inputs, &self.body.parts);
        f.debug_struct("Fit").field("inputs", inputs).field("parts", parts).finish_non_exhaustive()
    }
}

impl fmt::Debug for FitPart<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FitPart").field("name", &self.name()).finish_non_exhaustive()
    }
}
