//! Prices many scenarios of the paper's product, sixteen to a vector.

use super::scenario::{Route, as_price};
use super::{Engine, Price, Pricer, Workspace};
use crate::error::{Error, check_length};
use crate::models::lgm::flows::FlowStore;
use crate::nn::float_mode::DefaultFloatMode;
use crate::nn::network::{BATCH, Network};
use crate::nn::simd::{Simd, dispatch};
use crate::surrogates::parametric::scenario::{DATE, Scenario};
use crate::surrogates::parametric::terms::{END, Terms};
use crate::surrogates::trade::Together;

/// Scenarios that wait for one dense network.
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

/// The places of scenarios of one date, which wait for the trade network.
#[derive(Clone, Copy)]
struct DateQueue {
    count: usize,
    places: [usize; BATCH],
}

impl Pricer<'_> {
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
        let _mode = DefaultFloatMode::enter();
        let rule = "must equal the number of scenarios";
        check_length("the number of results", results.len(), scenarios.len(), rule)?;
        dispatch!(self.isa, S => self.run_batch(S, scenarios, results, workspace));
        Ok(())
    }

    #[inline(always)]
    fn run_batch<S: Simd>(
        &self,
        simd: S,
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
        let mut dates = [DateQueue { count: 0, places: [0; BATCH] }; END - 1];
        for (place, scenario) in scenarios.iter().enumerate() {
            let queue = &mut queues[2 * usize::from(scenario.future) + scenario.side as usize];
            match self.route(scenario) {
                Ok(Route::Dense(network)) => queue.push(network, place, scenario),
                Ok(Route::Trade) => {
                    let date = &mut dates[scenario.inputs[DATE] as usize];
                    date.places[date.count] = place;
                    date.count += 1;
                    if date.count == BATCH {
                        self.flush_date(date, scenarios, results, workspace);
                    }
                }
                Ok(Route::Refused(_)) => results[place] = self.price_singly(scenario, workspace),
                Err(error) => results[place] = Err(error),
            }
            if queue.count == BATCH {
                self.flush(simd, queue, scenarios, results, workspace);
            }
        }
        for queue in &mut queues {
            self.flush(simd, queue, scenarios, results, workspace);
        }
        for date in &mut dates {
            self.flush_date(date, scenarios, results, workspace);
        }
    }

    fn flush_date(
        &self,
        queue: &mut DateQueue,
        scenarios: &[Scenario],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) {
        let places = &queue.places[..core::mem::take(&mut queue.count)];
        let prices = self.price_date(places, scenarios, workspace).unwrap_or([None; BATCH]);
        for (&place, price) in places.iter().zip(prices) {
            results[place] = match price {
                Some(price) => Ok(Price { price, engine: Engine::Network }),
                None => self.price_singly(&scenarios[place], workspace),
            };
        }
    }

    fn price_date(
        &self,
        places: &[usize],
        scenarios: &[Scenario],
        workspace: &mut Workspace,
    ) -> Option<[Option<f64>; BATCH]> {
        if places.len() < Together::FEWEST {
            return None;
        }
        let first = &scenarios[places[0]];
        let network = self.scenario_trade_network(first)?;
        let ((mut arena, scratch), mut store) = (workspace.arena_and_batch(), FlowStore::new());
        let exercises = END - 1 - first.inputs[DATE] as usize;
        let mut together = Together::new(exercises, &mut arena).ok()?;
        let mut terms = Terms::ZERO;
        for (lane, &place) in places.iter().enumerate() {
            terms.set_quickly(self.isa, &scenarios[place].inputs);
            terms.write_flows(&mut store);
            together.write(&store.view(scenarios[place].side), lane);
        }
        Some(together.prices(self.isa, &network, scratch))
    }

    #[inline(always)]
    fn flush<S: Simd>(
        &self,
        simd: S,
        queue: &mut Queue<'_>,
        scenarios: &[Scenario],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) {
        let Some(network) = queue.network.take() else { return };
        let places = &queue.places[..core::mem::take(&mut queue.count)];
        let outputs =
            network.values(simd, &queue.inputs, &mut workspace.batch).into_iter().zip(queue.units);
        for (&place, (output, unit)) in places.iter().zip(outputs) {
            results[place] = match as_price(output, unit) {
                Some(price) => Ok(Price { price, engine: Engine::Network }),
                None => self.price_singly(&scenarios[place], workspace),
            };
        }
    }

    fn price_singly(&self, scenario: &Scenario, workspace: &mut Workspace) -> Result<Price, Error> {
        let value = self.price_scenario(scenario, workspace)?;
        Ok(Price { price: value.price, engine: value.engine })
    }
}
