//! The flags that name a book and its market, for any command that prices one.

use std::path::{Path, PathBuf};

use super::text::warn;
use super::{Outcome, Stop};
use crate::files::{Error, Input, MarketData, Options};

/// Makes a wrong call of a flag that `set` refuses.
fn checked(set: Result<Options, Error>) -> Result<Options, Stop> {
    set.map_err(|error| Stop::WrongCall(error.to_string()))
}

#[derive(Debug, clap::Args)]
#[command(group(clap::ArgGroup::new("volatility").args(["vols", "sigma"])))]
pub(super) struct Inputs {
    /// Trades: id, side, notional, strike, start, end, frequency, mean_reversion; optional
    /// position, first_exercise, notice, day_count
    #[arg(long, value_name = "FILE", requires = "curve", requires = "volatility")]
    pub trades: Option<PathBuf>,
    /// The discount curve: time or date, and discount_factor or zero_rate
    #[arg(long, value_name = "FILE")]
    curve: Option<PathBuf>,
    /// At-the-money normal vols: expiry, tenor, normal_vol; or a matrix, expiries down
    #[arg(long, value_name = "FILE")]
    vols: Option<PathBuf>,
    /// The unit of the bare numbers in --vols: decimal, percent or bp
    #[arg(long, value_name = "UNIT", conflicts_with = "sigma")]
    vol_unit: Option<String>,
    /// One Hull-White volatility in place of --vols, such as 0.0085 or 85bp
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    sigma: Option<String>,
    /// A separate curve for the floating rate
    #[arg(long, value_name = "FILE")]
    forward_curve: Option<PathBuf>,
    /// The valuation date, needed where a file holds dates
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<String>,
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
    pub const OF_A_BOOK: [&str; 7] =
        ["curve", "vols", "vol_unit", "sigma", "forward_curve", "date", "mean_reversion"];

    /// Refuses a call in which two of these files, or of the command's `others`, are `-`.
    pub fn check_standard_input<'a>(
        &'a self,
        others: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Outcome {
        let own =
            [&self.trades, &self.curve, &self.vols, &self.forward_curve].into_iter().flatten();
        if own.chain(others).filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Stop::WrongCall("only one file can come from standard input".into()));
        }
        Ok(())
    }

    pub fn options(&self) -> Result<Options, Stop> {
        let mut options = Options::new().strict(self.strict);
        if let Some(date) = &self.date {
            options = checked(options.date(date))?;
        }
        if let Some(unit) = &self.vol_unit {
            options = checked(options.vol_unit(unit))?;
        }
        for pair in &self.column {
            let wrong = || {
                Stop::WrongCall(format!("--column {pair}: write THEIRS=OURS, such as Kupon=strike"))
            };
            let (theirs, ours) = pair.rsplit_once('=').ok_or_else(wrong)?;
            options = checked(options.column(theirs.trim(), ours.trim()))?;
        }
        // These two are market data, and so a bad one is bad input.
        if let Some(sigma) = &self.sigma {
            options = options.sigma(sigma)?;
        }
        if let Some(rate) = &self.mean_reversion {
            options = options.mean_reversion(rate)?;
        }
        Ok(options)
    }

    /// Reads the market, and prints its warnings.
    pub fn market(&self, options: &Options) -> Result<MarketData, Stop> {
        let open = |path: &Option<PathBuf>| path.as_ref().map(Input::open).transpose();
        let curve = open(&self.curve)?.ok_or_else(|| Stop::WrongCall("give --curve".into()))?;
        let market =
            MarketData::read(curve, open(&self.forward_curve)?, open(&self.vols)?, options)?;
        market.warnings().iter().for_each(warn);
        Ok(market)
    }
}
