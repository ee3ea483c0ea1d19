//! A market as one list of quotes: each curve's par or zero rates, then each vol at the money.

use std::fmt;

use super::market::{Deltas, MarketData, OwnedCurve};
use super::vols::{Cube, Source};
use crate::desk::dates::time::Time;
use crate::desk::error::Error;
use crate::desk::pricing::Value;

/// What a quote is of. Times are years.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subject {
    Rate {
        time: f64,
        of_forward_curve: bool,
    },
    /// A Hull-White volatility has the tenor 0.
    Vol {
        expiry: f64,
        tenor: f64,
    },
}

/// A market, and the way from a list of quotes to another like it.
#[derive(Clone, Debug)]
pub(crate) struct QuotedMarket {
    pub today: MarketData,
    pub names: Vec<String>,
    pub subjects: Vec<Subject>,
    /// Today's.
    pub levels: Vec<f64>,
    /// For each of the market's vols, as they were given, the place of the quote that it follows.
    leaders: Vec<usize>,
}

/// A time as it was written, in one spelling.
struct Spelled(Time);

impl fmt::Display for Spelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tenor = match self.0 {
            Time::Date(date) => return date.fmt(f),
            Time::Years(years) => return years.fmt(f),
            Time::Tenor(tenor) if tenor.in_years() == 0.0 => return f.write_str("0D"),
            Time::Tenor(tenor) => tenor,
        };
        let parts = [(tenor.months, 12.0, 'Y', 'M'), (tenor.days, 7.0, 'W', 'D')];
        for (count, size, large, small) in parts.into_iter().filter(|part| part.0 != 0.0) {
            match count % size {
                0.0 => write!(f, "{}{large}", count / size)?,
                _ => write!(f, "{count}{small}")?,
            }
        }
        Ok(())
    }
}

impl QuotedMarket {
    pub fn new(today: &MarketData) -> Result<Self, Error> {
        let (names, subjects, levels, leaders) = Default::default();
        let mut market = Self { today: today.clone(), names, subjects, levels, leaders };
        market.add_curve(&today.discount, false);
        if let Some(curve) = &today.forward {
            market.add_curve(curve, true);
        }
        market.today.vols.set_vega_to_quotes();
        match &today.vols.0 {
            Source::Quoted(cube) => market.add_cube(cube)?,
            Source::HullWhite { times, sigmas } => {
                for (&expiry, &sigma) in times.iter().zip(sigmas) {
                    let name =
                        if times.len() > 1 { format!("sigma {expiry}") } else { "sigma".into() };
                    market.leaders.push(market.levels.len());
                    market.add(name, Subject::Vol { expiry, tenor: 0.0 }, sigma);
                }
            }
        }
        Ok(market)
    }

    fn add(&mut self, name: String, subject: Subject, level: f64) {
        self.names.push(name);
        self.subjects.push(subject);
        self.levels.push(level);
    }

    fn add_curve(&mut self, curve: &OwnedCurve, of_forward_curve: bool) {
        let prefix = if of_forward_curve { "forward " } else { "" };
        let (times, levels) = match &curve.bootstrap {
            Some(built) => (&built.tenors, built.par_rates.clone()),
            None => (&curve.times, curve.zero_rates()),
        };
        for pillar in curve.quoted() {
            let name = format!("{prefix}{}", Spelled(curve.written[pillar]));
            self.add(name, Subject::Rate { time: times[pillar], of_forward_curve }, levels[pillar]);
        }
    }

    /// A smile keeps its spreads over the money.
    fn add_cube(&mut self, cube: &Cube) -> Result<(), Error> {
        let name =
            |given: usize| cube.written[given].map(|time| Spelled(time).to_string()).join("x");
        let smile_of = |given: usize| cube.cells[given] / cube.offsets.len();
        let mut leaders = vec![None; cube.expiries.len() * cube.tenors.len()];
        let mut in_order = Vec::from_iter(0..cube.cells.len());
        in_order.sort_by_key(|&given| cube.cells[given]);
        for given in in_order {
            let quote = cube.quote_at(cube.cells[given]);
            if quote.strike_offset == 0.0 {
                leaders[smile_of(given)] = Some(self.levels.len());
                let subject = Subject::Vol { expiry: quote.expiry, tenor: quote.tenor };
                self.add(name(given), subject, quote.vol);
            }
        }
        for given in 0..cube.cells.len() {
            self.leaders.push(leaders[smile_of(given)].ok_or_else(|| {
                let remedy = format!("the smile {} has no vol at the money; add it", name(given));
                Error::new("strike_offset", remedy)
            })?);
        }
        Ok(())
    }

    /// The market of these `quotes`, which are as many as today's.
    pub fn on(&self, quotes: &[f64]) -> Result<MarketData, Error> {
        let blame = |error: Error, quote: usize| {
            error.about(format!("{} is {}", self.names[quote], quotes[quote]))
        };
        let requoted = |curve: &OwnedCurve, first: usize, discount: Option<&OwnedCurve>| {
            let quoted = curve.quoted();
            curve.requoted(&quotes[first..][..quoted.len()], discount).map_err(|error| {
                let pillar = error.place().unwrap_or(0).saturating_sub(quoted.start);
                blame(error, first + pillar)
            })
        };
        let MarketData { conventions, discount, forward, vols } = &self.today;
        let discount = requoted(discount, 0, None)?;
        let on_discount = |curve| requoted(curve, discount.quoted().len(), Some(&discount));
        let forward = forward.as_ref().map(on_discount).transpose()?;
        let vols = vols
            .shifted(self.leaders.iter().map(|&leader| quotes[leader] - self.levels[leader]))
            .map_err(|(error, given)| blame(error, self.leaders[given]))?;
        Ok(MarketData { conventions: conventions.clone(), discount, forward, vols })
    }

    /// Adds the risk of `value`, which is on such a `market`, to the bucket of each quote.
    pub fn add_risk(
        &self,
        market: &MarketData,
        value: &Value<'_>,
        buckets: &mut [f64],
    ) -> Result<(), Error> {
        let Deltas { mut discount, forward, par, forward_par } = value.deltas()?;
        if let (None, Some(curve)) = (&market.discount.bootstrap, &market.forward) {
            // A forward curve that is built from par rates follows the discount curve's zero rates.
            curve.par_risk(&forward, &mut discount);
        }
        let curves = [&market.discount].into_iter().chain(&market.forward);
        let deltas = curves.zip([(&discount, &par), (&forward, &forward_par)]).flat_map(
            |(curve, (zero, par))| if par.is_empty() { &zero[curve.quoted()] } else { par },
        );
        buckets.iter_mut().zip(deltas).for_each(|(bucket, delta)| *bucket += delta);
        for (&leader, vega) in self.leaders.iter().zip(value.vega_buckets()?) {
            buckets[leader] += vega;
        }
        Ok(())
    }
}
