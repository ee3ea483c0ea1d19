//! Gamma and theta. Both are small differences, and so come from the exact pricer alone.

use super::error::Error;
use super::kinks::without_kinks;
use super::moved::Mover;
use super::option::CalibratedOption;
use super::shifts::{Factor, Shifts};
use crate::desk::{Desk, Trade};
use crate::models::lgm::BASIS_POINT;
use crate::models::lgm::exact::panels;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::terms::contract::{Contract, Decision};
use crate::{Market, Workspace};

const DAY: f64 = 1.0 / 365.0;
/// The time left to a decision that falls within the day: too little to be worth anything.
const INSTANT: f64 = 1e-14;

/// How a trade's `dv01` changes with rates, and its value with time. Both are to its position.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SecondOrder {
    /// The change in `dv01` for 1 bp on every zero rate of both curves. As in `dv01`, the strike and
    /// the vol quotes are held, and the model is recalibrated. The kinks of a smile are left out.
    pub gamma: f64,
    /// The change in value over one calendar day, with any payment of that day kept and any decision
    /// taken. Forward rates between dates are held, as is the vol of each exercise's quote; or a
    /// Hull-White volatility, by date.
    pub theta: f64,
}

impl SecondOrder {
    /// Of `trade`, whichever engine `desk` prices on.
    ///
    /// # Errors
    /// If the exact pricer cannot price the trade.
    pub fn of(desk: &Desk<'_>, trade: &Trade, workspace: &mut Workspace) -> Result<Self, Error> {
        let desk = &desk.exact();
        // A bump or a day could tip a choice that is open today, which has no curvature to show.
        let trade = &desk.decided(trade)?;
        Ok(Self { gamma: gamma(desk, trade, workspace)?, theta: theta(desk, trade, workspace)? })
    }
}

/// A central difference of the adjoint's `dv01`.
fn gamma(desk: &Desk<'_>, trade: &Trade, workspace: &mut Workspace) -> Result<f64, Error> {
    let shifts = Shifts::new(&[Factor::Rate { time: 0.0 }], vec![BASIS_POINT, -BASIS_POINT])?;
    let mover = Mover::new(desk, &shifts)?;
    let straightened = without_kinks(desk, trade, workspace)?;
    let mut dv01 = |scenario| {
        let (moved, mut desk) = (mover.moved(shifts.row(scenario)), desk.clone());
        desk.curves = mover.curves(&moved)?;
        let on_market = desk.price(trade, workspace)?.dv01;
        let Some(vols) = &straightened else { return Ok::<_, Error>(on_market) };
        let mut of_option = |market: &Market<'_>| {
            let dv01 = trade
                .with_swaption(|option| Ok(desk.pricer.price(option, market, workspace)?.dv01))?;
            Ok::<_, Error>(trade.position.sign() * dv01.unwrap_or(0.0))
        };
        let market = desk.core_market(trade)?;
        let volatility = vols.borrowed()?.at_deal_strike();
        Ok(on_market - of_option(&market)? + of_option(&Market { volatility, ..market })?)
    };
    Ok(0.5 * (dv01(0)? - dv01(1)?))
}

fn theta(desk: &Desk<'_>, trade: &Trade, workspace: &mut Workspace) -> Result<f64, Error> {
    let swap = trade.swap_value(desk.curves);
    let (mut today, mut tomorrow) = (swap, swap);
    if let Some(option) = CalibratedOption::new(desk, trade, workspace)? {
        let variance = match desk.market.vols.cube() {
            Some(_) => recalibrated_tomorrow(desk, trade, workspace.arena())?,
            None => option.variances_left(DAY, 0),
        };
        // A day's decay is too near the rounding of single precision.
        let mut price = |flows: Flows<'_>| {
            let mut arena = workspace.arena();
            let gradient = &mut Gradient::new(&flows, &mut arena)?;
            Ok::<_, Error>(
                option.unit * panels::price(desk.pricer.isa, &flows, gradient, arena)?.price,
            )
        };
        today += price(option.flows())?;
        tomorrow += price(Flows { variance: &variance, ..option.flows() })?;
    }
    Ok(trade.position.sign() * (tomorrow / desk.curves.discount.log_at(DAY).exp() - today) + 0.0)
}

/// The variances when each quote keeps its vol, and is a day nearer to its expiry.
fn recalibrated_tomorrow(
    desk: &Desk<'_>,
    trade: &Trade,
    mut arena: Arena<'_>,
) -> Result<Vec<f64>, Error> {
    let market = desk.core_market(trade)?;
    let variances = trade.with_swaption(|option| {
        let mut arena = arena.lend();
        let contract = Contract::new(option, &market, &mut arena)?;
        let decisions = arena.filled(contract.decisions.len(), Decision::default())?;
        for (nearer, decision) in decisions.iter_mut().zip(contract.decisions) {
            let time = (decision.time - DAY).max(INSTANT);
            *nearer = Decision { time, root_time: time.sqrt(), ..*decision };
        }
        let tomorrow =
            desk.pricer.calibrate(Contract { decisions, ..contract }, &market, &mut arena)?;
        Ok(tomorrow.flows().variance.to_vec())
    })?;
    Ok(variances.unwrap_or_default())
}
