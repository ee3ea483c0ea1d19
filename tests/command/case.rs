//! One plain trade on a flat curve and a small grid, to be changed in one way at a time.

use approx::assert_relative_eq;

use crate::run::{Desk, PRICE, Ran};

pub const GRID: &str =
    "expiry,tenor,normal_vol\n1Y,1Y,100bp\n1Y,10Y,70bp\n10Y,1Y,90bp\n10Y,10Y,60bp\n";
pub const TODAY: &str = "--date 2026-06-15";
pub const DATED: [(&str, &str); 3] =
    [("start", "2027-06-15"), ("end", "2037-06-15"), ("day_count", "30/360")];

/// The plain trade's file, with these cells changed or added.
pub fn trade_with(changes: &[(&str, &str)]) -> String {
    let mut cells = vec![
        ("id", "a"),
        ("side", "payer"),
        ("notional", "10000"),
        ("strike", "3%"),
        ("start", "1"),
        ("end", "11"),
        ("frequency", "annual"),
        ("mean_reversion", "3%"),
    ];
    for &(name, value) in changes {
        match cells.iter_mut().find(|(own, _)| *own == name) {
            Some(cell) => cell.1 = value,
            None => cells.push((name, value)),
        }
    }
    let (header, row): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    format!("{}\n{}\n", header.join(","), row.join(","))
}

pub struct Case {
    pub desk: Desk,
    flags: String,
}

pub fn plain() -> Case {
    let desk = Desk::new().with("trades.csv", trade_with(&[])).with("vols.csv", GRID);
    Case { desk: desk.with("curve.csv", "time,zero_rate\n1,3%\n60,3%\n"), flags: String::new() }
}

pub fn trades(file: impl AsRef<[u8]>) -> Case {
    plain().with("trades.csv", file)
}

pub fn cells(changes: &[(&str, &str)]) -> Case {
    trades(trade_with(changes))
}

/// The plain trade with one column under another heading.
pub fn headed(name: &str, heading: &str, value: &str) -> Case {
    trades(trade_with(&[(name, value)]).replacen(name, heading, 1))
}

pub fn curve(file: impl AsRef<[u8]>) -> Case {
    plain().with("curve.csv", file)
}

pub fn vols(file: impl AsRef<[u8]>) -> Case {
    plain().with("vols.csv", file)
}

impl Case {
    pub fn with(self, name: &str, file: impl AsRef<[u8]>) -> Self {
        Self { desk: self.desk.with(name, file), ..self }
    }

    pub fn flags(self, flags: &str) -> Self {
        Self { flags: format!("{} {flags}", self.flags), ..self }
    }

    pub fn run(&self, more: &str) -> Ran {
        self.desk.run(&format!("{PRICE} --engine exact {} {more}", self.flags))
    }

    #[track_caller]
    pub fn price(&self) -> f64 {
        self.desk.prices(&format!("--engine exact {}", self.flags))[0]
    }

    /// Priced, and with no warning.
    #[track_caller]
    pub fn is_quiet(&self) {
        self.run("--strict").says(0, &[]);
    }

    /// Priced as `clean` is, and with no warning.
    #[track_caller]
    pub fn is_as(&self, clean: &Self) {
        self.is_quiet();
        assert_relative_eq!(self.price(), clean.price(), max_relative = 1e-7);
    }

    /// Priced with one warning that has each of `parts`, and refused with it under `--strict`.
    #[track_caller]
    pub fn warns(&self, parts: &[&str]) {
        let ran = self.run("").says(0, parts);
        assert_eq!(ran.err.matches("warning:").count(), 1, "{}", ran.err);
        self.run("--strict").says(1, parts).says(1, &["--strict"]);
    }

    #[track_caller]
    pub fn is_refused(&self, parts: &[&str]) {
        self.run("").says(1, parts);
    }
}
