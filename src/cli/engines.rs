//! The flags that choose the engine and its weights, for any command that prices.

use std::path::PathBuf;

use super::Stop;
use crate::files::small_file;
use crate::pricer::weights::{Family, Kind, Weights};
use crate::{Engine, Pricer};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Choice {
    /// A network wherever one is valid, else the exact pricer
    #[default]
    Auto,
    /// Refuse the rows that no network covers
    Network,
    /// The exact pricer for every row
    Exact,
}

#[derive(Debug, clap::Args)]
pub(super) struct Engines {
    /// What may answer
    #[arg(long, value_enum, default_value_t)]
    engine: Choice,
    /// A weights file, in place of the built-in network of its kind; may be repeated
    #[arg(long, value_name = "FILE")]
    pub weights: Vec<PathBuf>,
}

impl Engines {
    /// The files that [`Self::pricer`] borrows.
    pub fn read_weights(&self) -> Result<Vec<Vec<u8>>, Stop> {
        if self.engine == Choice::Exact && !self.weights.is_empty() {
            return Err(Stop::WrongCall(
                "--weights has no effect with --engine exact; drop one of them".into(),
            ));
        }
        Ok(self.weights.iter().map(|path| small_file(path)).collect::<Result<_, _>>()?)
    }

    /// The pricer that the flags ask for, and the kinds of the weights that they load.
    pub fn pricer<'a>(
        &self,
        files: &'a [Vec<u8>],
        for_trades: bool,
    ) -> Result<(Pricer<'a>, Vec<Kind>), Stop> {
        let (mut pricer, mut kinds) = (Pricer::new(), vec![]);
        for (path, file) in self.weights.iter().zip(files) {
            let weights = pricer.load(file).and_then(|()| Weights::open(file));
            let kind = weights.map_err(|error| format!("{}: {error}", path.display()))?.header.kind;
            let (path, name) = (path.display(), kind.name());
            if (kind.family() == Family::Scenario) == for_trades {
                let flag = if for_trades { "--params" } else { "--trades" };
                return Err(Stop::Fault(format!(
                    "{path}: is the wrong kind of weights: a {name} network, which prices {flag}"
                )));
            }
            if kinds.contains(&kind) {
                return Err(Stop::WrongCall(format!(
                    "--weights gives two {name} networks; keep one"
                )));
            }
            kinds.push(kind);
        }
        match self.engine {
            Choice::Auto => Ok((pricer, kinds)),
            Choice::Network => Ok((pricer.only(Engine::Network), kinds)),
            Choice::Exact => Ok((pricer.only(Engine::Exact), kinds)),
        }
    }
}
