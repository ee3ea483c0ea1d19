//! Chooses the engine for a trade: the network for its number of exercises, or else the exact pricer.

use super::{Engine, Price, Pricer};
use crate::error::Error;
use crate::models::lgm::exact;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::surrogates::domain::{NO_NETWORK, outside};
use crate::surrogates::profile;
use crate::surrogates::trade::TradeNetwork;
use crate::surrogates::weights::{Kind, Weights};
use crate::terms::contract::Contract;

impl<'w> Pricer<'w> {
    /// A profile network is there only if it was loaded, and so goes first.
    #[inline]
    pub(super) fn weights_for(&self, exercises: usize) -> Option<&Weights<'w>> {
        let kinds = [Kind::ShortProfile, Kind::LongProfile, Kind::ShortTrade, Kind::LongTrade];
        let fitting = kinds.into_iter().filter(|kind| kind.exercises().contains(&exercises));
        fitting.filter_map(|kind| self.weights(kind)).next()
    }

    pub(super) fn trade_network(&self, exercises: usize) -> Option<TradeNetwork<'_>> {
        self.weights_for(exercises).and_then(Weights::trade_network)
    }

    /// Where only a network may answer, refuses a trade that none takes on any market.
    #[inline]
    fn check_terms(&self, exercises: usize) -> Result<(), Error> {
        if !self.allows(Engine::Exact) && self.weights_for(exercises).is_none() {
            return Err(outside("the number of live exercises", NO_NETWORK.rule())
                .with_value(exercises as f64));
        }
        Ok(())
    }

    /// As [`Self::check_terms`], for a whole contract.
    #[inline]
    pub(super) fn check_contract(&self, contract: &Contract<'_>) -> Result<(), Error> {
        if contract.header.is_listed && !self.allows(Engine::Exact) {
            let rule = "is a bond, or is exercised inside a period; allow the exact engine";
            return Err(outside("the trade", rule));
        }
        self.check_terms(contract.entry.len())
    }

    /// As [`Self::price_flows`], for the flows of `contract`.
    #[inline]
    pub(super) fn price_contract(
        &self,
        contract: &Contract<'_>,
        flows: &Flows<'_>,
        gradient: Option<&mut Gradient<'_>>,
        arena: Arena<'_>,
    ) -> Result<Price, Error> {
        if !contract.header.is_listed {
            return self.price_flows(flows, gradient, arena);
        }
        self.check_contract(contract)?;
        let price = match contract.roles {
            [] => exact::price(self.isa, flows, gradient, arena),
            roles => exact::american::price(self.isa, flows, roles, gradient, arena),
        };
        Ok(Price { price: price?, engine: Engine::Exact })
    }

    /// The price of calibrated flows per unit of notional and, if there is room for it, its
    /// gradient, which must start at zero.
    #[inline]
    pub(crate) fn price_flows(
        &self,
        flows: &Flows<'_>,
        mut gradient: Option<&mut Gradient<'_>>,
        mut arena: Arena<'_>,
    ) -> Result<Price, Error> {
        self.check_terms(flows.exercises())?;
        if let Some(weights) = self.weights_for(flows.exercises()) {
            match self.on_network(weights, flows, gradient.as_deref_mut(), arena.lend()) {
                Ok(price) => return Ok(Price { price, engine: Engine::Network }),
                Err(refusal) if !self.allows(Engine::Exact) => return Err(refusal),
                Err(_) => {}
            }
        }
        Ok(Price { price: exact::price(self.isa, flows, gradient, arena)?, engine: Engine::Exact })
    }

    /// A refusal leaves the gradient at zero.
    #[inline]
    fn on_network(
        &self,
        weights: &Weights<'_>,
        flows: &Flows<'_>,
        gradient: Option<&mut Gradient<'_>>,
        mut arena: Arena<'_>,
    ) -> Result<f64, Error> {
        let profile = (&weights.networks, &weights.header.domain);
        match (weights.trade_network(), gradient) {
            (Some(network), gradient) => network.price(self.isa, flows, gradient, arena),
            (None, Some(gradient)) => {
                profile::price(self.isa, profile, flows, gradient).inspect_err(|_| gradient.clear())
            }
            // A profile network's guard reads the gradient, wanted or not.
            (None, None) => {
                profile::price(self.isa, profile, flows, &mut Gradient::new(flows, &mut arena)?)
            }
        }
    }
}
