//! Reads trades and markets as desks keep them: text files, workbooks, or columns in memory.
//!
//! A plausible price from a misread input is the worst outcome. So what could be read two ways is
//! an [`Error`], and what is read as written but looks like a mistake is a [`Warning`]. Nothing
//! here prints.
//!
//! ```
//! use bermudan::files::{Book, Input, MarketFiles, Options, Value};
//! use bermudan::{Pricer, Workspace};
//!
//! let options = Options::new().sigma("90bp")?.mean_reversion("3%")?;
//! let curve = Input::from_columns("curve", &[
//!     ("Tenor", vec![Value::Text("1Y".into()), Value::Text("5Y".into())]),
//!     ("Zero rate (%)", vec![Value::Number(3.0), Value::Number(3.2)]),
//! ])?;
//! let market = MarketFiles::read(curve, None, None, &options)?;
//! let trades = "id,side,notional,strike,start,end,frequency\na,Pay,10MM,ATM+25bp,1Y,21Y,A";
//!
//! let (desk, mut workspace) = (market.desk(Pricer::new())?, Workspace::boxed());
//! for trade in Book::open(Input::from_bytes("trades", trades), &market, &options)? {
//!     let trade = trade?;
//!     assert!(desk.price(trade.resolved(), &mut workspace)?.price > 0.0);
//!     assert_eq!(trade.warnings()[0].topic(), "a curve far shorter than the trade");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub(crate) mod cells;
mod message;
mod options;
pub(crate) mod readers;
pub(crate) mod tables;

pub use cells::value::Value;
pub use message::{Error, Warning};
pub use options::Options;
pub use readers::book::Book;
pub use readers::market::MarketFiles;
pub use readers::quotes::Markets;
pub use readers::scenarios::ScenarioFile;
pub use readers::trades::Trade;
pub use tables::input::Input;
pub(crate) use tables::input::{small_file, split_sheet, whole_file};
