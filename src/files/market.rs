//! A market, read from its tables and checked.

use super::curve::CurveFile;
use super::input::Input;
use super::message::{Error, Warning};
use super::options::Options;
use super::plausible;
use super::vols::VolFile;
use crate::{Market, Volatility};

/// The curves and the vols on which trades are read and priced.
pub struct MarketData {
    pub(crate) curve: CurveFile,
    pub(crate) forward: Option<CurveFile>,
    /// Without them, there is a `sigma`.
    pub(crate) vols: Option<VolFile>,
    sigma: f64,
    warnings: Vec<Warning>,
}

impl MarketData {
    /// Reads a discount curve, perhaps a forward curve, and vols unless `options` give a sigma.
    ///
    /// # Errors
    /// If a table cannot be read, or there is not exactly one of vols and a sigma.
    pub fn read(
        curve: Input,
        forward_curve: Option<Input>,
        vols: Option<Input>,
        options: &Options,
    ) -> Result<Self, Error> {
        if vols.is_some() == options.sigma.is_some() {
            return Err("give either --vols or --sigma".to_owned().into());
        }
        let mut warnings = vec![];
        let curve = CurveFile::read(curve, options, &mut warnings)?;
        let forward = forward_curve
            .map(|input| CurveFile::read(input, options, &mut warnings))
            .transpose()?;
        let vols = vols.map(|input| VolFile::read(input, options, &mut warnings)).transpose()?;

        let mut doubts: Vec<_> =
            [&curve].into_iter().chain(&forward).filter_map(plausible::curve::check).collect();
        if doubts.is_empty() {
            doubts.extend(
                forward.as_ref().and_then(|forward| plausible::curve::check_basis(&curve, forward)),
            );
        }
        doubts.extend(vols.as_ref().and_then(plausible::vols::check));
        doubts.extend(options.sigma.and_then(plausible::vols::check_sigma));
        warnings.append(&mut doubts);
        Ok(Self {
            curve,
            forward,
            vols,
            sigma: options.sigma.unwrap_or(0.0),
            warnings: options.screen(warnings)?,
        })
    }

    /// What is doubtful in the market, whatever the trade.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(super) fn curves(&self) -> impl Iterator<Item = &CurveFile> {
        [&self.curve].into_iter().chain(&self.forward)
    }

    /// The number of pillars and quotes, each of which has a bucket of risk.
    pub(crate) fn buckets(&self) -> usize {
        self.curves().map(|curve| curve.times.len()).sum::<usize>()
            + self.vols.as_ref().map_or(0, |vols| vols.quotes.len())
    }

    /// The market with no mean reversion. This checks every pillar, so do it once for a book.
    pub(super) fn market(&self) -> Result<Market<'_>, crate::Error> {
        let volatility =
            self.vols.as_ref().map_or(Volatility::constant(self.sigma), VolFile::volatility)?;
        let market = Market::new(self.curve.curve()?, volatility, 0.0)?;
        match &self.forward {
            Some(forward) => Ok(market.with_forward_curve(forward.curve()?)),
            None => Ok(market),
        }
    }
}
