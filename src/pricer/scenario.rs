//! Prices one scenario of the paper's product, with all its risk.

use super::weights::{Kind, Weights};
use super::{Engine, NO_NETWORK, Pricer, Workspace};
use crate::error::Error;
use crate::exact::{OVERFLOW, panels};
use crate::model::flows::{FlowStore, GradientStore};
use crate::network::Network;
use crate::parametric::domain::guarded;
use crate::parametric::encoding::Encoded;
use crate::parametric::scenario::{Inputs, Parameters, STATE, Scenario};
use crate::parametric::terms::{ROOM, Terms, check_volatility, quick_swap_value};
use crate::simd::{Isa, Simd, dispatch};

/// The price of a [`Scenario`] and all its sensitivities, per unit of notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScenarioValuation {
    /// The Bermudan swaption.
    pub price: f64,
    /// The opposite swap with the right to cancel it: `price` less the swap on the same side.
    pub cancellable: f64,
    /// The derivative of `price` to each parameter, with the others held. So the strike follows
    /// the curve.
    pub gradient: Parameters,
    /// The derivative of `price` to the state `x`. It is 0 for [`Scenario::today`].
    pub d_x: f64,
    /// The engine that answered.
    pub engine: Engine,
}

impl Scenario {
    pub(crate) fn kind(&self) -> Kind {
        if self.future { Kind::Future } else { Kind::Parametric }
    }

    #[inline(always)]
    pub(crate) fn encode(&self, network: &Network<'_>) -> Encoded {
        Encoded::new(&self.inputs, self.kind().inputs(), network.shape.inputs as usize)
    }

    #[inline(always)]
    fn valuation(
        &self,
        price: f64,
        swap: f64,
        slopes: &Inputs,
        engine: Engine,
    ) -> Option<ScenarioValuation> {
        let cancellable = price - self.side.sign() * swap;
        let finite =
            slopes.iter().fold(cancellable.is_finite(), |all, slope| all & slope.is_finite());
        let d_x = if self.future { slopes[STATE] } else { 0.0 };
        let gradient = Parameters::from_inputs(slopes);
        finite.then_some(ScenarioValuation { price, cancellable, gradient, d_x, engine })
    }
}

/// A network's output as a price: none if it is absurd, and 0 if the error has taken it below.
#[inline(always)]
pub(super) fn as_price(output: f32, unit: f64) -> Option<f64> {
    let price = f64::from(output) * unit;
    (price.abs() < 1e3).then_some(if price > 0.0 { price } else { 0.0 })
}

#[inline(always)]
fn on_network<S: Simd>(network: &Network<'_>, scenario: &Scenario) -> Option<ScenarioValuation> {
    let swap = quick_swap_value::<S::F32>(&scenario.inputs);
    let (encoded, mut gradient) = (scenario.encode(network), [0.0; 16]);
    let output = network.value_and_gradient::<S>(&encoded.inputs, &mut gradient);
    let slopes = encoded.price_slopes(output, &gradient);
    scenario.valuation(as_price(output, encoded.unit)?, swap, &slopes, Engine::Network)
}

/// The exact valuation of a checked scenario.
pub(crate) fn exactly(
    isa: Isa,
    scenario: &Scenario,
    workspace: &mut Workspace,
) -> Result<ScenarioValuation, Error> {
    let terms = dispatch!(isa, S => Terms::new::<S>(&scenario.inputs));
    let (mut store, mut gradient) = (FlowStore::<ROOM>::new(), GradientStore::new());
    terms.write_flows(&mut store);
    let flows = store.view(scenario.side);
    let price = panels::price(isa, &flows, &mut gradient.view(&flows), workspace.arena())?.price;
    let slopes = terms.gradient_of_inputs(&terms.gradient_of_flows(&gradient));
    scenario.valuation(price, terms.swap_value(), &slopes, Engine::Exact).ok_or(OVERFLOW)
}

impl<'w> Pricer<'w> {
    /// Checks `scenario`, and finds the network that covers it.
    #[inline(always)]
    pub(super) fn network_for(&self, scenario: &Scenario) -> Result<Option<&Network<'w>>, Error> {
        scenario.check()?;
        check_volatility(&scenario.inputs)?;
        let covers = |weights: &&Weights<'_>| {
            super::within(&weights.header.domain, &guarded(&scenario.inputs))
        };
        Ok(self
            .weights(scenario.kind())
            .filter(covers)
            .and_then(|weights| weights.for_side(scenario.side)))
    }

    pub(super) fn off_network(
        &self,
        scenario: &Scenario,
        workspace: &mut Workspace,
    ) -> Result<ScenarioValuation, Error> {
        if self.only == Some(Engine::Network) {
            return Err(NO_NETWORK);
        }
        exactly(self.isa, scenario, workspace)
    }

    /// Prices the parametric product, with every sensitivity.
    ///
    /// ```
    /// use bermudan::{Parameters, Pricer, Scenario, Side, Workspace};
    ///
    /// let parameters = Parameters { kappa: 0.03, d: 0.0075, beta0: 0.02, tau: 1.0, ..Default::default() };
    /// let mut workspace = Workspace::boxed();
    /// let value = Pricer::new().price_scenario(&Scenario::today(Side::Payer, parameters), &mut workspace)?;
    /// assert!((value.price - 0.0378).abs() < 1e-4 && value.gradient.d > 0.0);
    /// # Ok::<(), bermudan::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an input is out of range, or no allowed engine can price it.
    pub fn price_scenario(
        &self,
        scenario: &Scenario,
        workspace: &mut Workspace,
    ) -> Result<ScenarioValuation, Error> {
        let network = self.network_for(scenario)?;
        match network
            .and_then(|network| dispatch!(self.isa, S => on_network::<S>(network, scenario)))
        {
            Some(valuation) => Ok(valuation),
            None => self.off_network(scenario, workspace),
        }
    }
}
