//! Runs the command in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;

pub const HEADER: &str = "id,side,notional,strike,start,end,frequency,mean_reversion";
pub const TRADES: &str = "id,side,notional,strike,start,end,frequency,mean_reversion
é,payer,25000000,0.0275,1,10,1,0.03
b,receiver,1500.5,-0.0015,0.5,5,0.5,0.01
";
pub const CURVE: &str = "time,discount_factor\n0,1\n0.5,0.99\n2,0.955\n10,0.76\n";
pub const VOLS: &str =
    "expiry,tenor,normal_vol\n0.5,1,0.0085\n0.5,10,0.009\n5,1,0.008\n5,10,0.00755\n";
pub const PRICE: &str = "price --trades trades.csv --curve curve.csv --vols vols.csv";

/// A folder that starts with clean trades, a curve and vols.
pub struct Desk(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Desk {
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.with("trades.csv", TRADES).with("curve.csv", CURVE).with("vols.csv", VOLS)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bermudan"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    /// The rows of a call that must succeed.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Vec<Value> {
        let ran = self.run(&format!("{arguments} --format json"));
        assert_eq!(ran.status, 0, "{}", ran.err);
        serde_json::from_str(&ran.out).unwrap()
    }

    #[track_caller]
    pub fn prices(&self, flags: &str) -> Vec<f64> {
        self.json(&format!("{PRICE} {flags}")).iter().map(|row| number(&row["price"])).collect()
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }

    /// Asserts the exit status, and that standard error has each of `parts`.
    #[track_caller]
    pub fn says(self, status: i32, parts: &[&str]) -> Self {
        let holds = self.status == status && parts.iter().all(|part| self.err.contains(part));
        assert!(holds, "expected {status} and {parts:?}: {self:?}");
        self
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// A desk with one trade, whose optional columns are named in `more`.
pub fn trade(more: &str, row: &str) -> Desk {
    Desk::new().with("trades.csv", format!("{HEADER}{more}\n{row}\n"))
}
