//! Prices scenarios of the paper's product: alone with all their risk, or in batches.

use super::encoding::Encoded;
use super::weights::{Kind, Weights};
use super::{Engine, NO_NETWORK, Pricer, Workspace};
use crate::error::{Error, check_length};
use crate::exact::{Exact, OVERFLOW};
use crate::model::flows::{FlowStore, GradientStore};
use crate::model::scenario::{DATE, Inputs, Parameters, STATE, Scenario};
use crate::model::terms::{ROOM, Terms, check_volatility, quick_swap_value};
use crate::network::{BATCH, Network};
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

/// One result of [`Pricer::price_batch`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// The Bermudan swaption, per unit of notional.
    pub price: f64,
    /// The engine that answered.
    pub engine: Engine,
}

impl Default for Price {
    /// A price of 0, to fill a buffer with.
    fn default() -> Self {
        Self { price: 0.0, engine: Engine::Exact }
    }
}

/// The guard checks the twelve inputs, then these two.
pub(crate) const LEAST_VOL: usize = 12;
pub(crate) const DEVIATIONS: usize = 13;

/// Near the volatility at time `t`, with no exponential.
#[inline(always)]
fn rough_vol(inputs: &Inputs, t: f64) -> f64 {
    let Parameters { a, b, c, d, .. } = Parameters::from_inputs(inputs);
    d + (a + b * t) / (1.0 + c.abs() * t)
}

/// Near the deviation of `x` at the scenario's date. Today it is that of a few days, so that a
/// bump of `x` stays on the network.
#[inline(always)]
pub(crate) fn rough_deviation(inputs: &Inputs) -> f64 {
    rough_vol(inputs, 0.5 * inputs[DATE]) * libm::sqrt(inputs[DATE] + 0.01)
}

/// The quantities that the domain bounds.
#[inline(always)]
pub(crate) fn guarded(inputs: &Inputs) -> [f64; 14] {
    let mut quantities = [0.0; 14];
    quantities[..12].copy_from_slice(inputs);
    quantities[LEAST_VOL] = rough_vol(inputs, 0.5).min(rough_vol(inputs, 7.5));
    if inputs[STATE] != 0.0 {
        quantities[DEVIATIONS] = inputs[STATE] / rough_deviation(inputs);
    }
    quantities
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
fn as_price(output: f32, unit: f64) -> Option<f64> {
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
    exact: &mut Exact,
) -> Result<ScenarioValuation, Error> {
    let terms = dispatch!(isa, S => Terms::new::<S>(&scenario.inputs));
    let (mut store, mut gradient) = (FlowStore::<ROOM>::new(), GradientStore::new());
    terms.write_flows(&mut store);
    let flows = store.view(scenario.side);
    let price = exact.price(isa, &flows, &mut gradient.view(&flows))?;
    let slopes = terms.gradient_of_inputs(&terms.gradient_of_flows(&gradient));
    scenario.valuation(price, terms.swap_value(), &slopes, Engine::Exact).ok_or(OVERFLOW)
}

/// Scenarios that wait for one network.
#[derive(Clone, Copy)]
struct Queue<'a> {
    network: Option<&'a Network<'a>>,
    count: usize,
    places: [usize; BATCH],
    units: [f64; BATCH],
    inputs: [[f32; BATCH]; 13],
}

impl<'a> Queue<'a> {
    #[inline(always)]
    fn push(&mut self, network: &'a Network<'a>, place: usize, scenario: &Scenario) {
        let (lane, encoded) = (self.count % BATCH, scenario.encode(network));
        for (column, input) in self.inputs.iter_mut().zip(encoded.inputs) {
            column[lane] = input;
        }
        self.units[lane] = encoded.unit;
        (self.network, self.places[lane], self.count) = (Some(network), place, lane + 1);
    }
}

impl<'w> Pricer<'w> {
    /// Checks `scenario`, and finds the network that covers it.
    #[inline(always)]
    fn network_for(&self, scenario: &Scenario) -> Result<Option<&Network<'w>>, Error> {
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

    fn off_network(
        &self,
        scenario: &Scenario,
        workspace: &mut Workspace,
    ) -> Result<ScenarioValuation, Error> {
        if self.only == Some(Engine::Network) {
            return Err(NO_NETWORK);
        }
        exactly(self.isa, scenario, &mut workspace.exact)
    }

    /// Prices the parametric product, with every sensitivity.
    ///
    /// ```
    /// use bermudan::{Parameters, Pricer, Scenario, Side, Workspace};
    ///
    /// let parameters = Parameters { kappa: 0.03, d: 0.0075, beta0: 0.02, tau: 1.0, ..Default::default() };
    /// let mut workspace = Box::new(Workspace::new());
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

    /// Prices many scenarios, with no sensitivities, sixteen to a vector. Each gets its own
    /// result, whose price has the same bits as that of [`Self::price_scenario`].
    ///
    /// # Errors
    /// If there is not one result for each scenario.
    pub fn price_batch(
        &self,
        scenarios: &[Scenario],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let rule = "must equal the number of scenarios";
        check_length("the number of results", results.len(), scenarios.len(), rule)?;
        dispatch!(self.isa, S => self.run_batch::<S>(scenarios, results, workspace));
        Ok(())
    }

    #[inline(always)]
    fn run_batch<S: Simd>(
        &self,
        scenarios: &[Scenario],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) {
        let empty = Queue {
            network: None,
            count: 0,
            places: [0; BATCH],
            units: [0.0; BATCH],
            inputs: [[0.0; BATCH]; 13],
        };
        let mut queues = [empty; 4];
        for (place, scenario) in scenarios.iter().enumerate() {
            let queue = &mut queues[2 * usize::from(scenario.future) + scenario.side as usize];
            match self.network_for(scenario) {
                Ok(Some(network)) => queue.push(network, place, scenario),
                Ok(None) => results[place] = self.price_off_network(scenario, workspace),
                Err(error) => results[place] = Err(error),
            }
            if queue.count == BATCH {
                self.flush::<S>(queue, scenarios, results, workspace);
            }
        }
        for queue in &mut queues {
            self.flush::<S>(queue, scenarios, results, workspace);
        }
    }

    #[inline(always)]
    fn flush<S: Simd>(
        &self,
        queue: &mut Queue<'_>,
        scenarios: &[Scenario],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) {
        let Some(network) = queue.network.take() else { return };
        let places = &queue.places[..core::mem::take(&mut queue.count)];
        let outputs =
            network.values::<S>(&queue.inputs, &mut workspace.batch).into_iter().zip(queue.units);
        for (&place, (output, unit)) in places.iter().zip(outputs) {
            results[place] = match as_price(output, unit) {
                Some(price) => Ok(Price { price, engine: Engine::Network }),
                None => self.price_off_network(&scenarios[place], workspace),
            };
        }
    }

    fn price_off_network(
        &self,
        scenario: &Scenario,
        workspace: &mut Workspace,
    ) -> Result<Price, Error> {
        let ScenarioValuation { price, engine, .. } = self.off_network(scenario, workspace)?;
        Ok(Price { price, engine })
    }
}
