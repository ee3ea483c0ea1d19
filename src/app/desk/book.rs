//! A book that is resolved once, and then priced exactly from a slice of live quotes.

use std::collections::HashMap;

use super::error::Error;
use super::markets::market::MarketData;
use super::markets::quotes::QuotedMarket;
use super::pricing::{Calibration, Desk};
use super::term_sheets::trade::Trade;
use crate::error::check_length;
use crate::nn::checksum::crc32;
use crate::{Engine, Pricer, Workspace};

/// Trades whose prices and risks are summed.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: String,
    /// Each after its id.
    pub trades: Vec<(String, Trade)>,
}

/// The exact price and every bucket of a book, from the day's live quotes: with its swaps and
/// positions, and with the curves rebuilt and the model recalibrated.
///
/// The quotes are each par rate, or else each zero rate, of both curves, and then each vol at the
/// money. A smile keeps its spreads over the money. A book has *parts*, such as netting sets, each
/// with its own sums. It makes the labels of a [`Fit`](crate::Fit), which takes the same quotes,
/// and it answers where that refuses.
///
/// ```
/// # use bermudan::desk::*;
/// # use bermudan::{Pricer, Side, Workspace};
/// # let conventions = Conventions::on(Date::constant(2026, 6, 15)).with_index(Index::Sofr)?;
/// # let curve = CurveQuotes::par_rates([(Tenor::years(1), 0.0372), (Tenor::years(12), 0.0381)]);
/// # let vols = Vols::normal(&[VolQuote::new(1.0, 10.0, 0.0, 0.0088)])?;
/// # let market = MarketData::new(conventions, curve, None, vols)?;
/// # let (desk, mut workspace) = (Desk::new(&market, Pricer::new())?, Workspace::boxed());
/// # let mut sheet = TermSheet::new(Side::Payer, 10e6, 0.038, Tenor::years(1), Tenor::years(10));
/// # sheet.mean_reversion = Some(0.03);
/// let mut book = PreparedBook::new(&desk)?;
/// book.add("book", "1y10y", desk.resolve(&sheet)?, &mut workspace)?;
/// assert_eq!(book.inputs(), ["1Y", "12Y", "1x10"]);
///
/// let (mut price, mut buckets) = ([0.0], [0.0; 3]);
/// book.price(&[0.0375, 0.0390, 0.0091], &mut price, &mut buckets, &mut workspace)?;
/// assert!(price[0] > 0.0 && buckets[1] > 0.0);
/// # Ok::<(), bermudan::desk::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PreparedBook {
    pub(crate) market: QuotedMarket,
    calibration: Calibration,
    pub(crate) parts: Vec<Part>,
    /// Of each part, by its name.
    places: HashMap<String, usize>,
}

impl PreparedBook {
    /// An empty book on the market of `desk`, with its calibration.
    ///
    /// # Errors
    /// If a smile has no vol at the money.
    pub fn new(desk: &Desk<'_>) -> Result<Self, Error> {
        let (market, calibration) = (QuotedMarket::new(desk.market)?, desk.calibration);
        Ok(Self { market, calibration, parts: vec![], places: HashMap::new() })
    }

    /// Adds a trade to the part of this name, which is new if no trade has named it.
    ///
    /// # Errors
    /// If the trade cannot be priced today. The book is then unchanged.
    pub fn add(
        &mut self,
        part: &str,
        id: &str,
        trade: Trade,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        self.desk(&self.market.today)?
            .price(&trade, workspace)
            .map_err(|error| error.of_trade(id))?;
        let place = *self.places.entry(part.into()).or_insert_with(|| {
            self.parts.push(Part { name: part.into(), trades: vec![] });
            self.parts.len() - 1
        });
        self.parts[place].trades.push((id.into(), trade));
        Ok(())
    }

    /// The same book with these `quotes` as the day's own, to be fitted again about them.
    ///
    /// # Errors
    /// If they are not as many as the inputs, or make no market.
    pub fn moved_to(&self, quotes: &[f64]) -> Result<Self, Error> {
        Ok(Self { market: QuotedMarket::new(&self.market_on(quotes)?)?, ..self.clone() })
    }

    /// The name of each quote, such as `2Y`, `forward 2Y`, `5Yx10Y` or `sigma`.
    pub fn inputs(&self) -> &[String] {
        &self.market.names
    }

    /// The day's own quotes, as fractions.
    pub fn quotes(&self) -> &[f64] {
        &self.market.levels
    }

    /// The name of each part, in the order that they were first named.
    pub fn parts(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parts.iter().map(|part| &*part.name)
    }

    /// Of the trades and the day's market. A fit that this release has made of them has the same.
    pub fn checksum(&self) -> u32 {
        // Stored fits of one-factor books have checksums in which a second factor has no part.
        let of = |what: &dyn std::fmt::Debug| {
            crc32(format!("{what:?}").replace(" second_factor: None,", "").as_bytes())
        };
        let MarketData { conventions, vols, .. } = &self.market.today;
        let market = (conventions.today, self.inputs(), self.quotes(), vols, self.calibration);
        of(&(of(&market), Vec::from_iter(self.parts.iter().map(|part| of(part)))))
    }

    /// Writes each part's price on these `quotes`, and its change for 1 bp on each of them.
    /// `buckets` has all those of the first part, then those of the second, and so on.
    ///
    /// # Errors
    /// If a list has the wrong length, the quotes make no market, or a trade cannot be priced on
    /// it. The message names the quote or the trade, and the lists then hold nothing of use.
    pub fn price(
        &self,
        quotes: &[f64],
        prices: &mut [f64],
        buckets: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        self.price_parts(&self.parts, quotes, prices, buckets, workspace)
    }

    /// As [`Self::price`], for some of its `parts`.
    pub(crate) fn price_parts(
        &self,
        parts: &[Part],
        quotes: &[f64],
        prices: &mut [f64],
        buckets: &mut [f64],
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (market, inputs) = (self.market_on(quotes)?, self.inputs().len());
        check_length(
            "the number of prices",
            prices.len(),
            parts.len(),
            "must be that of the parts",
        )?;
        let rule = "must be the number of parts times that of the inputs";
        check_length("the number of buckets", buckets.len(), parts.len() * inputs, rule)?;
        let desk = self.desk(&market)?;
        prices.fill(0.0);
        buckets.fill(0.0);
        for ((part, price), buckets) in parts.iter().zip(prices).zip(buckets.chunks_mut(inputs)) {
            for (id, trade) in &part.trades {
                let value = desk.price(trade, workspace).map_err(|error| error.of_trade(id))?;
                *price += value.price;
                self.market.add_risk(&market, &value, buckets)?;
            }
        }
        Ok(())
    }

    fn market_on(&self, quotes: &[f64]) -> Result<MarketData, Error> {
        let (inputs, rule) = (self.inputs().len(), "must be that of the inputs");
        check_length("the number of quotes", quotes.len(), inputs, rule)?;
        self.market.on(quotes)
    }

    fn desk<'a>(&self, market: &'a MarketData) -> Result<Desk<'a>, Error> {
        let desk = Desk::new(market, Pricer::with([]).only(Engine::Exact))?;
        Ok(desk.with_calibration(self.calibration))
    }
}
