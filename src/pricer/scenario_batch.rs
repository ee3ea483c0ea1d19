//! Prices many scenarios of the paper's product, sixteen to a vector.

use super::scenario::{ScenarioValuation, as_price};
use super::{Engine, Price, Pricer, Workspace};
use crate::error::{Error, check_length};
use crate::network::{BATCH, Network};
use crate::parametric::scenario::Scenario;
use crate::simd::{Simd, dispatch};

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
