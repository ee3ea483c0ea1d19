//! The fuzz targets. Each takes any bytes, and panics if the product breaks a promise.

pub mod c_interface;
pub mod checkpoints;
pub mod configs;
mod deal;
mod draw;
pub mod fit_calls;
pub mod fits;
mod legs;
pub mod readers;
pub mod scenarios;
pub mod term_sheets;
pub mod trades;
pub mod weights;

use std::cell::RefCell;
use std::sync::LazyLock;

use bermudan::{Engine, Pricer, Workspace};

/// How far a network's price may be from the exact one, per unit of notional.
const TRADE_TOLERANCE: f64 = 2e-4;
const SCENARIO_TOLERANCE: f64 = 1e-4;

static AUTO: LazyLock<Pricer<'_>> = LazyLock::new(Pricer::new);
static EXACT: LazyLock<Pricer<'_>> = LazyLock::new(|| Pricer::new().only(Engine::Exact));

/// One workspace serves every input, so that anything left in it would show.
fn with_workspace<T>(work: impl FnOnce(&mut Workspace) -> T) -> T {
    thread_local!(static WORKSPACE: RefCell<Box<Workspace>> = RefCell::default());
    WORKSPACE.with_borrow_mut(|workspace| work(workspace))
}

#[track_caller]
fn assert_sound(price: f64, risks: &[f64]) {
    assert!(price.is_finite() && price >= 0.0, "the price is {price}");
    assert!(risks.iter().all(|risk| risk.is_finite()), "the risks are {risks:?}");
}

/// A weights file, a fit or a checkpoint, with the length and the checksum that its bytes should have.
fn mended(bytes: &[u8]) -> Vec<u8> {
    let mut mended = bytes.to_vec();
    if let Some(end) = bytes.len().checked_sub(4).filter(|&end| end >= 16) {
        mended[12..16].copy_from_slice(&(bytes.len() as u32).to_le_bytes());
        let checksum = crc32fast::hash(&mended[..end]);
        mended[end..].copy_from_slice(&checksum.to_le_bytes());
    }
    mended
}

/// Under `cargo fuzz`, the entry point of a target. Otherwise, a command that replays files.
#[macro_export]
macro_rules! target {
    ($name:ident) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
            $crate::$name::check(bytes);
        });

        #[cfg(not(fuzzing))]
        fn main() -> std::io::Result<()> {
            for path in std::env::args_os().skip(1) {
                $crate::$name::check(&std::fs::read(path)?);
            }
            Ok(())
        }
    };
}
