//! Takes the kinks of a linear smile out of a trade's way, for its gamma.
//!
//! At the deal's strike, a bump of rates slides each quote along its smile. Where it passes a strike
//! of the cube, the smile's slope jumps, and so does `dv01`. That jump is no curvature: it would
//! count for more, the smaller the bump.

use super::error::Error;
use crate::desk::{Calibration, Desk, Trade, VolQuote, Vols};
use crate::error::HOUR;
use crate::models::lgm::BASIS_POINT;
use crate::terms::market::Place;
use crate::terms::market::volatility::Source;
use crate::{Quote, Workspace};

/// A bump of 1 bp slides a quote by less than this.
const REACH: f64 = 1.5 * BASIS_POINT;
/// A smile is made straight this far to each side of a kink that is within reach.
const WIDTH: f64 = 2.0 * REACH;

/// Vols that give each exercise of `trade` its own smile. That is the market's, but straight
/// through any strike of the cube that a bump could pass, at the mean of the slopes on both sides.
/// None if no bump passes any.
pub(super) fn without_kinks(
    desk: &Desk<'_>,
    trade: &Trade,
    workspace: &mut Workspace,
) -> Result<Option<Vols>, Error> {
    let (Some(cube), Source::Grid(grid)) =
        (desk.market.vols.cube(), desk.core_market(trade)?.volatility.0)
    else {
        return Ok(None);
    };
    // Strikes so close that every bump passes some trace a curve, whose curvature must stay.
    let is_smooth = cube.offsets.windows(2).all(|pair| pair[1] - pair[0] < REACH);
    if !grid.at_deal_strike || is_smooth {
        return Ok(None);
    }
    let mut quotes_on =
        |desk: &Desk<'_>| Ok::<_, Error>(Vec::from_iter(desk.price(trade, workspace)?.quotes()));
    let at_par = quotes_on(&desk.clone().with_calibration(Calibration::AtTheMoney))?;
    let with_kink = |(quote, at_par): (Quote, Quote)| {
        let offset = quote.strike - at_par.strike;
        (quote, cube.offsets.iter().copied().find(|strike| (strike - offset).abs() < REACH))
    };
    let mut exercises: Vec<_> = quotes_on(desk)?.into_iter().zip(at_par).map(with_kink).collect();
    exercises.dedup_by(|(later, _), (kept, _)| later.expiry - kept.expiry < HOUR);

    let kinks = exercises.iter().filter_map(|&(_, kink)| kink);
    let mut offsets: Vec<_> = kinks.flat_map(|kink| [kink - WIDTH, kink + WIDTH]).collect();
    if offsets.is_empty() {
        return Ok(None);
    }
    offsets.extend(&cube.offsets);
    offsets.sort_by(f64::total_cmp);
    offsets.dedup_by(|later, kept| *later - *kept < 0.01 * BASIS_POINT);

    let mut vols = vec![];
    for (quote, kink) in exercises {
        let (expiry, tenor) = grid.locate(quote.expiry, quote.tenor, Default::default());
        let smile = grid.smile(expiry, tenor);
        let vol = |offset| grid.vol(&smile, grid.locate_offset(offset, Place::default())).0;
        let straight = |offset: f64| match kink {
            Some(kink) if (offset - kink).abs() < 1.01 * WIDTH => {
                let slope = (vol(kink + WIDTH) - vol(kink - WIDTH)) / (2.0 * WIDTH);
                (vol(kink) + slope * (offset - kink)).max(0.0)
            }
            _ => vol(offset),
        };
        // With one tenor, each exercise reads the smile of its own expiry.
        vols.extend(
            offsets
                .iter()
                .map(|&offset| VolQuote::new(quote.expiry, 1.0, offset, straight(offset))),
        );
    }
    Ok(Some(
        cube.black_shift
            .map_or_else(|| Vols::normal(&vols), |shift| Vols::lognormal(&vols, shift))?,
    ))
}
