//! The flags that describe a market, for every command that takes trades.

use Role::{Number, Setting, Table};

use crate::files::{Error, Options};

type Setter = fn(Options, &str) -> Result<Options, Error>;

#[derive(Clone, Copy)]
pub(crate) enum Role {
    /// It names a table, which its reader opens by the flag's name.
    Table,
    /// It says how tables are read. A bad one is a wrong call.
    Setting(Setter),
    /// It is a number of the market. A bad one is bad input.
    Number(Setter),
}

#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command has help"))]
pub(crate) struct Flag {
    pub name: &'static str,
    /// What the help calls its value.
    pub value: &'static str,
    pub role: Role,
    pub help: &'static str,
}

/// Those of [`MARKET`] that `calibrate` finds, and so does not take.
pub(crate) const OF_THE_MODEL: [&str; 4] =
    ["mean-reversion", "second-mean-reversion", "vol-ratio", "correlation"];

/// In the order of the command's help.
#[rustfmt::skip]
pub(crate) const MARKET: &[Flag] = &[
    Flag { name: "curve", value: "FILE", role: Table,
        help: "The discount curve: time or date, and discount_factor, zero_rate or par_rate" },
    Flag { name: "vols", value: "FILE", role: Table,
        help: "Vols: expiry, tenor, optional strike_offset, and normal_vol or lognormal_vol; or a \
               matrix, expiries down; or time, sigma for a piecewise Hull-White volatility" },
    Flag { name: "vol-unit", value: "UNIT", role: Setting(Options::vol_unit),
        help: "The unit of the bare numbers in --vols: decimal, percent or bp" },
    Flag { name: "vol-type", value: "KIND", role: Setting(Options::vol_type),
        help: "The kind of vols in a matrix: normal or lognormal" },
    Flag { name: "vol-shift", value: "X", role: Number(Options::vol_shift),
        help: "The shift of lognormal vols, such as 2%" },
    Flag { name: "sigma", value: "X", role: Number(Options::sigma),
        help: "One Hull-White volatility in place of --vols, such as 0.0085 or 85bp" },
    Flag { name: "forward-curve", value: "FILE", role: Table,
        help: "A separate curve for the floating rate" },
    Flag { name: "date", value: "YYYY-MM-DD", role: Setting(Options::date),
        help: "The valuation date, needed where a file holds dates" },
    Flag { name: "index", value: "NAME", role: Setting(Options::index),
        help: "The conventions of par rates, and each trade's defaults: SOFR, ESTR, SONIA, SARON, \
               TONA, EURIBOR6M or EURIBOR3M" },
    Flag { name: "holidays", value: "FILE", role: Table,
        help: "Holidays to add to a calendar, or those of a new one: calendar, date" },
    Flag { name: "fixings", value: "FILE", role: Table,
        help: "The past rates of --index: date, rate" },
    Flag { name: "today", value: "STATE", role: Setting(Options::today),
        help: "Whether a decision due today is still open, or closed (the default) and so gone" },
    Flag { name: "calibration", value: "WHERE", role: Setting(Options::calibration),
        help: "Calibrate at the money (atm) or at the deal's strike (strike, the default with a cube)" },
    Flag { name: "smile", value: "KIND", role: Setting(Options::smile),
        help: "Between a cube's strikes: linear (the default), or a fit of sabr, for smooth risk" },
    Flag { name: "basket", value: "KIND", role: Setting(Options::basket),
        help: "The calibration swaps: coterminal (the default), or matched to a notional that changes" },
    Flag { name: "mean-reversion", value: "X", role: Number(Options::mean_reversion),
        help: "The mean reversion of each trade that gives none, such as 3%" },
    Flag { name: "second-mean-reversion", value: "X", role: Number(Options::second_mean_reversion),
        help: "Likewise, that of a second factor, such as 40%. A trade needs all three of these, or none" },
    Flag { name: "vol-ratio", value: "X", role: Number(Options::vol_ratio),
        help: "The second factor's volatility over the first's, such as 1.2" },
    Flag { name: "correlation", value: "X", role: Number(Options::correlation),
        help: "The correlation of the two factors, such as -0.7" },
];
