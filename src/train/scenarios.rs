//! Samples scenarios of the parametric product, and labels them with the exact pricer.

use statrs::distribution::{ContinuousCDF, Normal};

use super::Random;
use super::config::Settings;
use super::dense::{Check, Source};
use super::fitted::{Fitted, output};
use super::search::{self, Sampler};
use super::stage::Run;
use crate::nn::network::Network;
use crate::nn::simd::Isa;
use crate::nn::twin::{Columns, Differentials, Failure};
use crate::pricer::scenario::exactly;
use crate::surrogates::domain::{Domain, within};
use crate::surrogates::parametric::domain::{DEVIATIONS, guarded, rough_deviation};
use crate::surrogates::parametric::encoding::Encoded;
use crate::surrogates::parametric::scenario::{DATE, Inputs, STATE};
use crate::surrogates::parametric::terms::{check_volatility, variance_at};
use crate::surrogates::weights::Kind;
use crate::{Scenario, ScenarioValuation, Side, Workspace};

/// The scenarios in a domain.
#[derive(Clone, Copy)]
pub(crate) struct Space {
    pub kind: Kind,
    pub side: Side,
    pub domain: Domain,
}

impl Space {
    /// Uniform in each parameter and over the dates, with `x` from its own distribution.
    pub fn natural(&self, point: &[f64]) -> Inputs {
        let mut inputs = [0.0; 12];
        for k in 0..10 {
            inputs[k] = self.domain[k][0] + point[k] * (self.domain[k][1] - self.domain[k][0]);
        }
        let [first, last] = self.domain[DATE];
        inputs[DATE] = (first + point[DATE] * (last - first + 1.0)).floor().min(last);
        if inputs[DATE] > 0.0 {
            let deviation = variance_at(&inputs).sqrt();
            inputs[STATE] = deviation * Normal::standard().inverse_cdf(point[STATE].max(1e-12));
        }
        inputs
    }

    /// As [`Self::natural`], with more samples where a fit is hard: at the faces and corners of the
    /// box, at low vols, and far out in `x`.
    fn for_training(&self, point: &[f64]) -> Inputs {
        let turn = std::f64::consts::TAU;
        let stretch = if point[14] < 0.1 { 2.0 } else { 1.0 };
        let warp = |coordinate: f64| {
            (0.5 + stretch * (coordinate - 0.5 - 0.4 * (turn * coordinate).sin() / turn))
                .clamp(1e-9, 1.0 - 1e-9)
        };
        let mut warped: Vec<_> = point.iter().copied().map(warp).collect();
        for vol in [1, 2, 4] {
            warped[vol] *= (point[12] / 0.08).min(1.0);
        }
        warped[DATE] = point[DATE];
        let mut inputs = self.natural(&warped);
        if self.kind == Kind::Future && (point[13] < 0.08 || stretch > 1.0 || inputs[DATE] == 0.0) {
            let reach = self.domain[DEVIATIONS][1] * rough_deviation(&inputs);
            inputs[STATE] = reach * (2.0 * warped[STATE] - 1.0);
        }
        inputs
    }

    pub fn holds(&self, inputs: &Inputs) -> bool {
        within(&self.domain, &guarded(inputs)) && check_volatility(inputs).is_ok()
    }

    pub fn scenario(&self, inputs: Inputs) -> Option<Scenario> {
        let scenario = Scenario { side: self.side, future: self.kind == Kind::Future, inputs };
        (scenario.check().is_ok() && self.holds(&inputs)).then_some(scenario)
    }

    /// A sampler of exact valuations, spread naturally or for training.
    pub fn sampler(self, training: bool) -> ExactScenarios {
        ExactScenarios { space: self, training, workspace: Workspace::boxed() }
    }

    /// Held-out points, with the value that `value` takes from each valuation.
    pub(super) fn checks(
        &self,
        random: &mut Random,
        taken: usize,
        value: fn(&ScenarioValuation) -> f64,
    ) -> Result<Vec<Check>, Failure> {
        let mut sampler = self.sampler(false);
        let check = |_| {
            let (_, (scenario, valuation)) = sampler.draw(random)?;
            let Encoded { inputs, unit, .. } =
                Encoded::new(&scenario.inputs, self.kind.inputs(), taken);
            Ok(Check { inputs: inputs.into(), value: value(&valuation) / unit, unit })
        };
        (0..1024).map(check).collect()
    }
}

pub(crate) struct ExactScenarios {
    space: Space,
    training: bool,
    workspace: Box<Workspace>,
}

impl Sampler for ExactScenarios {
    type Sample = (Scenario, ScenarioValuation);

    fn dimension(&self) -> usize {
        15
    }

    fn sample(&mut self, point: &[f64]) -> Option<Self::Sample> {
        let inputs =
            if self.training { self.space.for_training(point) } else { self.space.natural(point) };
        let scenario = self.space.scenario(inputs)?;
        Some((scenario, exactly(Isa::best(), &scenario, &mut self.workspace).ok()?))
    }
}

impl ScenarioValuation {
    /// The derivative to each input. That to `t` is 0.
    pub(crate) fn slopes(&self) -> Inputs {
        Scenario::future(Side::Payer, self.gradient, 0.0, self.d_x).inputs
    }
}

struct ExactLabels {
    space: Space,
    hard_share: f64,
}

impl Source for ExactLabels {
    fn columns(&self) -> Columns {
        Columns {
            inputs: self.space.kind.inputs() + 1,
            outputs: 1,
            differentials: Differentials::Jacobian,
        }
    }

    /// Near those of the built-in networks' domain.
    fn least_deviations(&self) -> Vec<f64> {
        let mut least = [0.03, 0.1, 0.01, 0.05, 0.1, 0.011, 0.02, 0.2, 0.4, 0.3, 1.0, 0.3]
            [..self.space.kind.inputs()]
            .to_vec();
        least.push(0.001);
        least
    }

    fn fill(
        &self,
        random: &mut Random,
        network: Option<&Network<'_>>,
        rows: &mut [f32],
    ) -> Result<(), Failure> {
        let (columns, hard_share) = (self.columns(), network.map_or(0.0, |_| self.hard_share));
        let write = |(scenario, valuation): &(Scenario, ScenarioValuation), row: &mut [f32]| {
            let encoded = Encoded::new(&scenario.inputs, columns.inputs - 1, columns.inputs);
            let (value, slopes) = encoded.labels(valuation.price, &valuation.slopes());
            // An error in the output costs `unit` times as much in price.
            (row[0], row[columns.value_range().start]) =
                ((encoded.unit / 0.008).powi(2) as f32, value);
            row[columns.input_range()].copy_from_slice(&encoded.inputs[..columns.inputs]);
            row[columns.slope_range()].copy_from_slice(&slopes[..columns.inputs]);
            network.map_or(0.0, |network| {
                (encoded.unit * output(network, &encoded.inputs) - valuation.price).abs()
            })
        };
        search::fill(
            &mut self.space.sampler(true),
            random,
            hard_share,
            (rows, columns.count()),
            write,
        )
    }

    fn checks(&self, random: &mut Random) -> Result<Vec<Check>, Failure> {
        self.space.checks(random, self.columns().inputs, |valuation| valuation.price)
    }
}

pub(super) fn train(
    run: &mut Run<'_, '_>,
    settings: &Settings,
    side: Side,
) -> Result<Fitted, Failure> {
    let space = Space { kind: settings.kind, side, domain: settings.scenario_domain() };
    run.fit(
        [side.name(); 2],
        &settings.effort(),
        &ExactLabels { space, hard_share: settings.hard_share },
    )
}
