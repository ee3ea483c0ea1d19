//! The flags that name a book and its market, for any command that prices one.

use std::path::{Path, PathBuf};

use super::{Outcome, Stop};
use crate::run::{self, Source};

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

    /// These flags as a run takes them, with the command's own `tables`.
    pub fn for_run(&self, tables: &[(&str, &Option<PathBuf>)]) -> run::Inputs {
        let own_tables = [
            ("trades", &self.trades),
            ("curve", &self.curve),
            ("vols", &self.vols),
            ("forward_curve", &self.forward_curve),
            ("holidays", &self.holidays),
        ];
        let flags = [
            ("date", &self.date),
            ("index", &self.index),
            ("vol_unit", &self.vol_unit),
            ("vol_type", &self.vol_type),
            ("vol_shift", &self.vol_shift),
            ("calibration", &self.calibration),
            ("basket", &self.basket),
            ("sigma", &self.sigma),
            ("mean_reversion", &self.mean_reversion),
            ("strict", &self.strict.then(String::new)),
        ];
        let table = |&(name, path): &(&str, &Option<PathBuf>)| {
            Some((name.into(), Source::Path(path.clone()?)))
        };
        let flag = |(name, text): (&str, &Option<String>)| Some((name.into(), text.clone()?));
        run::Inputs {
            tables: own_tables.iter().chain(tables).filter_map(table).collect(),
            flags: flags.into_iter().filter_map(flag).collect(),
            columns: self.column.clone(),
        }
    }
}
