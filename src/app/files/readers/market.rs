//! A market, read from its tables and checked.

use super::curve::CurveFile;
use super::vols::{VolFile, obey_flags};
use super::{plausible, sigmas};
use crate::Pricer;
use crate::desk::markets::market::OwnedCurve;
use crate::desk::{Basket, Calibration, Desk, MarketData, Vols};
use crate::files::message::{Error, Warning};
use crate::files::options::Options;
use crate::files::tables::forms::VOLS;
use crate::files::tables::input::Input;
use crate::files::tables::table::Table;

/// The curves and the vols on which trades are read and priced, and the lines that they came from.
pub struct MarketFiles {
    pub(crate) data: MarketData,
    curve: CurveFile,
    forward: Option<CurveFile>,
    /// None for a Hull-White volatility.
    pub(crate) quotes: Option<VolFile>,
    /// Whether the vols came from a table, and so have buckets to report.
    pub(crate) has_vol_table: bool,
    calibration: Option<Calibration>,
    basket: Basket,
    warnings: Vec<Warning>,
}

/// The vols, and their file if it holds quotes.
fn read_vols(
    input: Option<Input>,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Result<(Vols, Option<VolFile>), String> {
    let mut table = match (input, options.sigma) {
        (Some(input), None) => Table::open(input, &VOLS, options)?,
        (None, Some(sigma)) => {
            warnings.extend(plausible::vols::check_sigma("--sigma", sigma));
            // One sigma holds for ever, whatever its time.
            let vols = Vols::hull_white(&[1.0], &[sigma]).map_err(|error| error.to_string())?;
            return Ok((vols, None));
        }
        _ => return Err("give either --vols or --sigma".into()),
    };
    obey_flags(&mut table, options)?;
    if table.layout.has("sigma") {
        return Ok((sigmas::read(table, options, warnings)?, None));
    }
    let file = VolFile::read(table, options, warnings)?;
    warnings.extend(plausible::vols::check(&file));
    Ok((smoothed(&file, options, warnings)?, Some(file)))
}

/// The vols of `file`, with the smile that `options` ask for.
fn smoothed(
    file: &VolFile,
    options: &Options,
    warnings: &mut Vec<Warning>,
) -> Result<Vols, String> {
    let vols = file.vols()?;
    if options.is_sabr.is_none() && options.calibration != Some(Calibration::AtTheMoney) {
        warnings.extend(plausible::vols::kink(file));
    }
    if options.is_sabr != Some(true) {
        return Ok(vols);
    }
    let vols = vols.with_sabr().map_err(|error| format!("{}: --{error}", file.origin))?;
    if vols.sabr_smiles().is_empty() {
        let message =
            format!("--smile sabr has no effect: {} has under three strikes", file.origin);
        warnings.push(Warning::new("a flag with no effect", message));
    }
    Ok(vols)
}

impl MarketFiles {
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
        let (conventions, mut warnings) = (options.conventions()?, options.table_warnings.clone());
        let mut read = |input| CurveFile::read(input, options, &mut warnings);
        let (mut curve, mut forward) = (read(curve)?, forward_curve.map(read).transpose()?);
        let discount =
            curve.build(|quotes| OwnedCurve::discount(quotes, &conventions, forward.is_some()))?;
        let forward_curve = forward
            .as_mut()
            .map(|file| file.build(|quotes| OwnedCurve::forward(quotes, &conventions, &discount)))
            .transpose()?;
        let mut doubts: Vec<_> =
            [&curve].into_iter().chain(&forward).filter_map(plausible::curve::check).collect();
        if let (Some((file, built)), []) =
            (forward.as_ref().zip(forward_curve.as_ref()), &doubts[..])
        {
            doubts.extend(plausible::curve::check_basis(&discount, built, &file.origin));
        }
        warnings.append(&mut doubts);

        let has_vol_table = vols.is_some();
        let (vols, quotes) = read_vols(vols, options, &mut warnings)?;
        if quotes.is_none() {
            warnings.extend(options.flags_of_quotes().map(|flag| {
                let message =
                    format!("{flag} has no effect: a Hull-White volatility is not calibrated");
                Warning::new("a flag with no effect", message)
            }));
        }
        Ok(Self {
            data: MarketData { conventions, discount, forward: forward_curve, vols },
            curve,
            forward,
            quotes,
            has_vol_table,
            calibration: options.calibration,
            basket: options.basket.unwrap_or_default(),
            warnings: options.screen(warnings)?,
        })
    }

    /// What is doubtful in the market, whatever the trade.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The market itself.
    pub fn data(&self) -> &MarketData {
        &self.data
    }

    /// `pricer` at work on this market, with the calibration and the basket of its options.
    ///
    /// # Errors
    /// As for [`Desk::new`].
    pub fn desk<'a>(&'a self, pricer: Pricer<'a>) -> Result<Desk<'a>, Error> {
        let desk = Desk::new(&self.data, pricer).map_err(|error| error.to_string())?;
        let calibration = self.calibration.unwrap_or(desk.calibration);
        Ok(desk.with_calibration(calibration).with_basket(self.basket))
    }

    pub(crate) fn curves(&self) -> impl Iterator<Item = &CurveFile> {
        [&self.curve].into_iter().chain(&self.forward)
    }

    /// The number of pillars and vols, each of which has a bucket of risk.
    pub(crate) fn buckets(&self) -> usize {
        self.data.pillars().len() + self.data.forward_pillars().len() + self.data.vols.len()
    }
}
