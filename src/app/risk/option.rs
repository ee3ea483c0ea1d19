//! A trade's option as calibrated flows that own their numbers, to be priced at a later date.

use super::error::Error;
use super::variance::Variance;
use crate::Workspace;
use crate::desk::markets::vols::Source;
use crate::desk::{Desk, Trade};
use crate::models::lgm::flows::Flows;
use crate::terms::contract::Contract;

/// The lists of [`Flows`], on today's market.
pub(super) struct CalibratedOption {
    /// The money of one unit of the flows.
    pub unit: f64,
    sign: f64,
    /// When the flows of each edge are paid.
    pub payments: Vec<f64>,
    loading: Vec<f64>,
    pub tail: Vec<f64>,
    /// The time of each live exercise's decision.
    pub decisions: Vec<f64>,
    pub entry: Vec<usize>,
    pub head: Vec<f64>,
    /// At each decision.
    pub variances: Vec<f64>,
    /// Between decisions too.
    pub variance: Variance,
}

impl CalibratedOption {
    /// None if `trade` has no exercise left. `desk` is on the exact pricer alone.
    pub fn new(
        desk: &Desk<'_>,
        trade: &Trade,
        workspace: &mut Workspace,
    ) -> Result<Option<Self>, Error> {
        // The core knows nothing of holes in the vols.
        desk.price(trade, workspace)?;
        let (market, mut arena) = (desk.core_market(trade)?, workspace.arena());
        let Some(contract) =
            trade.with_swaption(|option| Contract::new(option, &market, &mut arena))?
        else {
            return Ok(None);
        };
        let calibrated = desk.pricer.calibrate(contract, &market, &mut arena)?;
        let flows = calibrated.flows();
        let decisions: Vec<_> = contract.decisions.iter().map(|decision| decision.time).collect();
        let variance = match &desk.market.vols.0 {
            Source::HullWhite { times, sigmas } => {
                Variance::of_sigmas(trade.mean_reversion, times, sigmas)
            }
            Source::Quoted(_) => {
                Variance::through(trade.mean_reversion, &decisions, flows.variance)
            }
        };
        Ok(Some(Self {
            unit: contract.header.unit,
            sign: flows.sign,
            payments: contract.discount.times().take(flows.edges).collect(),
            loading: flows.loading.to_vec(),
            tail: flows.tail.to_vec(),
            decisions,
            entry: flows.entry.to_vec(),
            head: flows.head.to_vec(),
            variances: flows.variance.to_vec(),
            variance,
        }))
    }

    pub fn flows(&self) -> Flows<'_> {
        Flows {
            sign: self.sign,
            edges: self.payments.len(),
            loading: &self.loading,
            tail: &self.tail,
            entry: &self.entry,
            head: &self.head,
            variance: &self.variances,
        }
    }

    /// The variance that is still to come at `time`, up to each decision from `first` on.
    pub fn variances_left(&self, time: f64, first: usize) -> Vec<f64> {
        let spent = self.variance.at(time);
        // What rounding leaves of a variance that was held level is none.
        let left =
            |&variance: &f64| if variance > spent * (1.0 + 1e-12) { variance - spent } else { 0.0 };
        self.variances[first..].iter().map(left).collect()
    }
}
