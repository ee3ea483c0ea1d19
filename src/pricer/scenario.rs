//! Prices one scenario of the paper's product, with all its risk.

use super::{Engine, Fallback, Pricer, Workspace};
use crate::error::Error;
use crate::models::lgm::exact::{OVERFLOW, panels};
use crate::models::lgm::flows::{FlowStore, Flows, Gradient, GradientStore};
use crate::nn::float_mode::DefaultFloatMode;
use crate::nn::network::Network;
use crate::nn::simd::{Isa, Simd, dispatch};
use crate::surrogates::domain::{Domain, NO_NETWORK, check, within};
use crate::surrogates::parametric::domain::{NAMES, guarded, paper_box};
use crate::surrogates::parametric::encoding::Encoded;
use crate::surrogates::parametric::scenario::{Inputs, Parameters, STATE, Scenario};
use crate::surrogates::parametric::terms::{Terms, check_volatility, quick_swap_value};
use crate::surrogates::trade::TradeNetwork;
use crate::surrogates::weights::Kind;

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
fn on_network<S: Simd>(
    simd: S,
    network: &Network<'_>,
    scenario: &Scenario,
) -> Option<ScenarioValuation> {
    let swap = quick_swap_value::<S::F32>(&scenario.inputs);
    let (encoded, mut gradient) = (scenario.encode(network), [0.0; 16]);
    let output = network.value_and_gradient(simd, &encoded.inputs, &mut gradient);
    let slopes = encoded.price_slopes(output, &gradient);
    scenario.valuation(as_price(output, encoded.unit)?, swap, &slopes, Engine::Network)
}

/// The valuation of a checked scenario, on an engine that takes flows.
#[inline(always)]
fn as_trade(
    isa: Isa,
    scenario: &Scenario,
    engine: Engine,
    price: impl FnOnce(&Flows<'_>, &mut Gradient<'_>) -> Result<f64, Error>,
) -> Result<ScenarioValuation, Error> {
    let mut terms = Terms::ZERO;
    match engine {
        Engine::Network => terms.set_quickly(isa, &scenario.inputs),
        Engine::Exact => terms.set_exactly(isa, &scenario.inputs),
    }
    let mut store = FlowStore::new();
    let mut gradient = GradientStore::new();
    terms.write_flows(&mut store);
    let flows = store.view(scenario.side);
    let price = price(&flows, &mut gradient.view(&flows))?;
    let slopes = terms.gradient_of_inputs(&terms.gradient_of_flows(&gradient));
    scenario.valuation(price, terms.swap_value(), &slopes, engine).ok_or(OVERFLOW)
}

/// The exact valuation of a checked scenario.
pub(crate) fn exactly(
    isa: Isa,
    scenario: &Scenario,
    workspace: &mut Workspace,
) -> Result<ScenarioValuation, Error> {
    as_trade(isa, scenario, Engine::Exact, |flows, gradient| {
        Ok(panels::price(isa, flows, gradient, workspace.arena())?.price)
    })
}

/// Who is to price a scenario.
pub(super) enum Route<'a> {
    Dense(&'a Network<'a>),
    Trade,
    /// The exact pricer, if it may. Otherwise this is the answer.
    Refused(Error),
}

static PAPER_BOXES: [Domain; 2] = [paper_box(false), paper_box(true)];

impl Pricer<'_> {
    /// The network that prices such a scenario from its flows.
    #[inline]
    pub(super) fn scenario_trade_network(&self, scenario: &Scenario) -> Option<TradeNetwork<'_>> {
        let fallback = self.fallbacks[usize::from(scenario.future)];
        let network = self.weights(Kind::ShortTrade)?.trade_network()?;
        Some(network.for_scenarios(fallback == Fallback::BuiltInTradeNetwork))
    }

    /// Checks `scenario`, and finds the network whose domain holds it.
    #[inline(always)]
    pub(super) fn route(&self, scenario: &Scenario) -> Result<Route<'_>, Error> {
        scenario.check()?;
        check_volatility(&scenario.inputs)?;
        let (quantities, weights) = (guarded(&scenario.inputs), self.weights(scenario.kind()));
        let covering = weights.filter(|weights| within(&weights.header.domain, &quantities));
        if let Some(network) = covering.and_then(|weights| weights.for_side(scenario.side)) {
            return Ok(Route::Dense(network));
        }
        let when = usize::from(scenario.future);
        let as_trade = self.fallbacks[when] != Fallback::Exact;
        let domain = if as_trade {
            Some(&PAPER_BOXES[when])
        } else {
            weights.map(|weights| &weights.header.domain)
        };
        Ok(match domain.map(|domain| check(domain, &quantities, &NAMES)) {
            Some(Ok(())) if as_trade => Route::Trade,
            Some(Err(refusal)) => Route::Refused(refusal),
            _ => Route::Refused(NO_NETWORK),
        })
    }

    fn on_trade_network(
        &self,
        scenario: &Scenario,
        workspace: &mut Workspace,
    ) -> Result<ScenarioValuation, Error> {
        let network = self.scenario_trade_network(scenario).ok_or(NO_NETWORK)?;
        as_trade(self.isa, scenario, Engine::Network, |flows, gradient| {
            network.price(self.isa, flows, Some(gradient), workspace.arena())
        })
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
        let _mode = DefaultFloatMode::enter();
        let answer = match self.route(scenario)? {
            Route::Dense(network) => {
                dispatch!(self.isa, S => on_network(S, network, scenario)).ok_or(NO_NETWORK)
            }
            Route::Trade => self.on_trade_network(scenario, workspace),
            Route::Refused(refusal) => Err(refusal),
        };
        match answer {
            Err(_) if self.allows(Engine::Exact) => exactly(self.isa, scenario, workspace),
            answer => answer,
        }
    }
}
