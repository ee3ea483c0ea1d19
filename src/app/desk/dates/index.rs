//! The floating rates that the crate knows, each with the conventions of its standard swap.

use std::fmt;
use std::str::FromStr;

use super::calendar::key;
use super::day_count::DayCount::{self, Actual360, Actual365Fixed, BondBasis};
use super::holidays::Centre;
use crate::desk::error::Error;

/// A floating rate. It sets the swaps behind a market's quotes, and the defaults of every trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Index {
    /// US dollars, overnight.
    Sofr,
    /// Euros, overnight.
    Estr,
    /// Sterling, overnight.
    Sonia,
    /// Swiss francs, overnight.
    Saron,
    /// Yen, overnight.
    Tona,
    /// Euros, for six months.
    Euribor6M,
    /// Euros, for three months.
    Euribor3M,
}

/// An index's standard swap, whose fixed leg is yearly. Lags are business days.
#[derive(Clone, Copy)]
pub(crate) struct Standard {
    pub name: &'static str,
    pub currency: &'static str,
    pub centre: Centre,
    pub spot_lag: u16,
    pub payment_lag: u16,
    pub fixed_day_count: DayCount,
    pub floating_day_count: DayCount,
    pub floating_months: i32,
    /// Whether the rate compounds daily through a period, or is fixed at its start.
    pub overnight: bool,
}

const fn overnight(name: &'static str, currency: &'static str, centre: Centre) -> Standard {
    Standard {
        name,
        currency,
        centre,
        spot_lag: 2,
        payment_lag: 2,
        fixed_day_count: Actual360,
        floating_day_count: Actual360,
        floating_months: 12,
        overnight: true,
    }
}

const fn euribor(name: &'static str, floating_months: i32) -> Standard {
    Standard {
        payment_lag: 0,
        fixed_day_count: BondBasis,
        floating_months,
        overnight: false,
        ..overnight(name, "EUR", Centre::Target)
    }
}

impl Standard {
    const fn on_365_days(self) -> Self {
        Self { fixed_day_count: Actual365Fixed, floating_day_count: Actual365Fixed, ..self }
    }
}

impl Index {
    const ALL: [Self; 7] = [
        Self::Sofr,
        Self::Estr,
        Self::Sonia,
        Self::Saron,
        Self::Tona,
        Self::Euribor6M,
        Self::Euribor3M,
    ];

    pub(crate) const fn standard(self) -> Standard {
        match self {
            Self::Sofr => overnight("SOFR", "USD", Centre::UsGovernmentSecurities),
            Self::Estr => Standard { payment_lag: 1, ..overnight("ESTR", "EUR", Centre::Target) },
            Self::Sonia => Standard {
                spot_lag: 0,
                payment_lag: 0,
                ..overnight("SONIA", "GBP", Centre::London).on_365_days()
            },
            Self::Saron => overnight("SARON", "CHF", Centre::Zurich),
            Self::Tona => overnight("TONA", "JPY", Centre::Tokyo).on_365_days(),
            Self::Euribor6M => euribor("EURIBOR6M", 6),
            Self::Euribor3M => euribor("EURIBOR3M", 3),
        }
    }

    /// Whether `name` may mean this index: `SOFR`, `USD-SOFR-OIS Compound`, `6M Euribor`. A bare
    /// `Euribor` may mean either of two.
    pub(crate) fn answers_to(self, name: &str) -> bool {
        let spellings: &[&str] = match self {
            Self::Sofr => &["SOFR"],
            Self::Estr => &["ESTR", "ESTER", "EUROSTR"],
            Self::Sonia => &["SONIA"],
            Self::Saron => &["SARON"],
            Self::Tona => &["TONA", "TONAR"],
            Self::Euribor6M => &["EURIBOR6M", "6MEURIBOR", "EUR006M", "EURIBOR"],
            Self::Euribor3M => &["EURIBOR3M", "3MEURIBOR", "EUR003M", "EURIBOR"],
        };
        let name = key(&name.replace('€', "E"));
        // ISDA's names end in the screen that publishes the rate, or in how it is compounded.
        let endings = ["REUTERS", "TELERATE", "COMPOUND", "OIS"].into_iter();
        let name = endings.fold(&*name, |name, ending| name.strip_suffix(ending).unwrap_or(name));
        let without_currency = name.strip_prefix(self.standard().currency).unwrap_or(name);
        spellings.contains(&name) || spellings.contains(&without_currency)
    }

    /// Every index that `name` may mean.
    pub(crate) fn meant_by(name: &str) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(move |index| index.answers_to(name))
    }
}

impl FromStr for Index {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match Self::meant_by(name).collect::<Vec<_>>()[..] {
            [index] => Ok(index),
            _ => {
                let names = Self::ALL.map(|index| index.standard().name).join(", ");
                Err(Error::new("index", format!("write one of {names}")))
            }
        }
    }
}

impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.standard().name)
    }
}
