//! The flags that name a book and its market, for any command that prices one.

use std::path::{Path, PathBuf};

use super::text::warn;
use super::{Outcome, Stop};
use crate::files::{Error, Input, MarketFiles, Options};

type Setter = fn(Options, &str) -> Result<Options, Error>;

/// Makes a wrong call of a flag that `set` refuses.
fn checked(set: Result<Options, Error>) -> Result<Options, Stop> {
    set.map_err(|error| Stop::WrongCall(error.to_string()))
}

#[derive(Debug, clap::Args)]
#[command(group(clap::ArgGroup::new("volatility").args(["vols", "sigma"])))]
pub(super) struct Inputs {
    /// Trades: id, side, notional, strike, start, end, frequency, mean_reversion; optional
    /// product, position, first_exercise, notice, day_count, spread, fee and other terms
    #[arg(long, value_name = "FILE", requires = "curve", requires = "volatility")]
    pub trades: Option<PathBuf>,
    /// The discount curve: time or date, and discount_factor, zero_rate or par_rate
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    /// Vols: expiry, tenor, optional strike_offset, and normal_vol or lognormal_vol; or a matrix,
    /// expiries down; or time, sigma for a piecewise Hull-White volatility
    #[arg(long, value_name = "FILE")]
    vols: Option<PathBuf>,
    /// The unit of the bare numbers in --vols: decimal, percent or bp
    #[arg(long, value_name = "UNIT", conflicts_with = "sigma")]
    vol_unit: Option<String>,
    /// The kind of vols in a matrix: normal or lognormal
    #[arg(long, value_name = "KIND", conflicts_with = "sigma")]
    vol_type: Option<String>,
    /// The shift of lognormal vols, such as 2%
    #[arg(long, value_name = "X", conflicts_with = "sigma", allow_hyphen_values = true)]
    vol_shift: Option<String>,
    /// One Hull-White volatility in place of --vols, such as 0.0085 or 85bp
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    sigma: Option<String>,
    /// A separate curve for the floating rate
    #[arg(long, value_name = "FILE")]
    forward_curve: Option<PathBuf>,
    /// The valuation date, needed where a file holds dates
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<String>,
    /// The conventions of par rates, and each trade's defaults: SOFR, ESTR, SONIA, SARON, TONA,
    /// EURIBOR6M or EURIBOR3M
    #[arg(long, value_name = "NAME", requires = "date")]
    index: Option<String>,
    /// Holidays to add to a calendar, or those of a new one: calendar, date
    #[arg(long, value_name = "FILE")]
    holidays: Option<PathBuf>,
    /// Calibrate at the money (atm) or at the deal's strike (strike, the default with a cube)
    #[arg(long, value_name = "WHERE")]
    calibration: Option<String>,
    /// The calibration swaps: coterminal (the default), or matched to an amortising trade
    #[arg(long, value_name = "KIND")]
    basket: Option<String>,
    /// The mean reversion of each trade that gives none, such as 3%
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    mean_reversion: Option<String>,
    /// Read the column headed THEIRS as OURS, or pass over it if OURS is left out; may be repeated
    #[arg(long, value_name = "THEIRS=OURS")]
    column: Vec<String>,
    /// Make every warning an error
    #[arg(long)]
    strict: bool,
}

impl Inputs {
    /// The flags that only a book of trades can use.
    pub const OF_A_BOOK: [&str; 13] = [
        "curve",
        "vols",
        "vol_unit",
        "sigma",
        "forward_curve",
        "date",
        "mean_reversion",
        "vol_type",
        "vol_shift",
        "index",
        "holidays",
        "calibration",
        "basket",
    ];

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.trades, &self.curve, &self.vols, &self.forward_curve, &self.holidays]
            .into_iter()
            .flatten()
    }

    /// Refuses a call in which two of these files, or of the command's `others`, are `-`.
    pub fn check_standard_input<'a>(
        &'a self,
        others: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Outcome {
        if self.files().chain(others).filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Stop::WrongCall("only one file can come from standard input".into()));
        }
        Ok(())
    }

    pub fn options(&self) -> Result<Options, Stop> {
        let mut options = Options::new().strict(self.strict);
        let words: [(&Option<String>, Setter); 6] = [
            (&self.date, Options::date),
            (&self.index, Options::index),
            (&self.vol_unit, Options::vol_unit),
            (&self.vol_type, Options::vol_type),
            (&self.calibration, Options::calibration),
            (&self.basket, Options::basket),
        ];
        for (word, set) in words {
            if let Some(word) = word {
                options = checked(set(options, word))?;
            }
        }
        for pair in &self.column {
            let wrong = || {
                Stop::WrongCall(format!("--column {pair}: write THEIRS=OURS, such as Kupon=strike"))
            };
            let (theirs, ours) = pair.rsplit_once('=').ok_or_else(wrong)?;
            options = checked(options.column(theirs.trim(), ours.trim()))?;
        }
        // These are market data, and so a bad one is bad input.
        if let Some(sigma) = &self.sigma {
            options = options.sigma(sigma)?;
        }
        if let Some(rate) = &self.mean_reversion {
            options = options.mean_reversion(rate)?;
        }
        if let Some(shift) = &self.vol_shift {
            options = options.vol_shift(shift)?;
        }
        if let Some(path) = &self.holidays {
            options = options.holidays(Input::open(path)?)?;
        }
        Ok(options)
    }

    /// Reads the market, and prints its warnings.
    pub fn market(&self, options: &Options) -> Result<MarketFiles, Stop> {
        let open = |path: &Option<PathBuf>| path.as_ref().map(Input::open).transpose();
        let curve = open(&self.curve)?.ok_or_else(|| Stop::WrongCall("give --curve".into()))?;
        let market =
            MarketFiles::read(curve, open(&self.forward_curve)?, open(&self.vols)?, options)?;
        market.warnings().iter().for_each(warn);
        Ok(market)
    }
}
