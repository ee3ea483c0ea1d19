//! The pricer that a run asks for, by its choice of engine and its weights files.

use std::path::Path;

use super::Stop;
use crate::files::{Warning, small_file};
use crate::surrogates::weights::{Family, Kind, Weights, built_in};
use crate::{Engine, OwnedPricer, Pricer, WeightsInfo};

/// What no built-in network is off by, in bp of notional.
const STATED_ERROR_BP: f64 = 2.0;

/// A weights file that is yet to be checked.
#[derive(Debug)]
pub struct WeightsFile {
    /// What messages call it.
    pub name: String,
    /// The whole file.
    pub bytes: Vec<u8>,
}

impl WeightsFile {
    /// Reads it whole.
    ///
    /// # Errors
    /// If it cannot be read, or is too large to be one.
    pub fn read(path: &Path) -> Result<Self, String> {
        Ok(Self { name: path.display().to_string(), bytes: small_file(path)? })
    }

    /// The bytes of each that is part of the crate.
    pub fn built_in() -> impl Iterator<Item = &'static [u8]> {
        Kind::BUILT_IN.into_iter().map(built_in)
    }

    fn blame(&self, error: crate::Error) -> String {
        format!("{}: {error}", self.name)
    }

    fn open(&self) -> Result<Weights<'_>, String> {
        Weights::open(&self.bytes).map_err(|error| self.blame(error))
    }

    /// Warns of a file whose recorded worst error is large.
    pub(super) fn warning(&self) -> Option<Warning> {
        let largest = self.open().ok()?.header.measured.largest;
        let message = format!(
            "{}: this network was up to {largest:.2} bp off when it was measured, which is over \
             {STATED_ERROR_BP} bp; train it for longer, or drop --weights",
            self.name
        );
        (largest > STATED_ERROR_BP).then(|| Warning::new("weights with a large error", message))
    }

    /// What it says of itself.
    ///
    /// # Errors
    /// If it is damaged, of a later version, or no weights file.
    pub fn info(&self) -> Result<WeightsInfo<'_>, String> {
        let info = Pricer::with([self.open()?]).weights_in_use().next();
        Ok(info.expect("a pricer uses its only weights"))
    }
}

/// Refuses weights that the `only` engine would not use.
pub(crate) fn check_choice(only: Option<Engine>, has_weights: bool) -> Result<(), Stop> {
    if only == Some(Engine::Exact) && has_weights {
        let remedy = "--weights has no effect with --engine exact; drop one of them";
        return Err(Stop::wrong_call(remedy));
    }
    Ok(())
}

/// The pricer, and the kinds of the weights that it has loaded.
pub(crate) fn pricer(
    only: Option<Engine>,
    files: &[WeightsFile],
    for_trades: bool,
) -> Result<(OwnedPricer, Vec<Kind>), Stop> {
    let mut pricer = OwnedPricer::new(only.into_iter().fold(Pricer::new(), Pricer::only));
    let mut kinds = vec![];
    for file in files {
        let (path, kind) = (&file.name, file.open()?.header.kind);
        let name = kind.name();
        if (kind.family() == Family::Scenario) == for_trades {
            let flag = if for_trades { "--params" } else { "--trades" };
            return Err(Stop::Fault(format!(
                "{path}: is the wrong kind of weights: a {name} network, which prices {flag}"
            )));
        }
        if kinds.contains(&kind) {
            return Err(Stop::WrongCall(format!("--weights gives two {name} networks; keep one")));
        }
        pricer.load(&file.bytes).map_err(|error| file.blame(error))?;
        kinds.push(kind);
    }
    Ok((pricer, kinds))
}
