//! The method of "Deep Joint Learning valuation of Bermudan Swaptions" (Gómez Casanova, Leitao,
//! de Lope Contreras and Vázquez), which needs only simulated paths.

#[cfg(feature = "cli")]
pub(crate) mod experiments;
mod labels;
mod paths;
#[cfg(any(test, feature = "cli"))]
pub(crate) mod sgbm;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;

use labels::{Memo, Policy, SampledLabels, Target};
use paths::Lgm;

use super::config::{Sampled, Settings};
use super::fitted::Fitted;
use super::scenarios::Space;
use super::stage::{Effort, Run};
use crate::Side;
use crate::nn::twin::Failure;
use crate::surrogates::parametric::domain::DEVIATIONS;
use crate::surrogates::parametric::scenario::{DATE, STATE};
use crate::surrogates::parametric::terms::END;
use crate::surrogates::weights::Kind;

/// One run of the method. Its networks are named after `name`, which is how a run reuses them.
struct Method<'a> {
    name: &'a str,
    settings: &'a Settings,
    sampled: Sampled,
    side: Side,
}

impl Method<'_> {
    /// The states of one call date.
    fn space_at(&self, year: usize) -> Space {
        let mut domain = self.settings.scenario_domain();
        domain[DATE] = [year as f64; 2];
        (domain[STATE], domain[DEVIATIONS]) = ([-10.0, 10.0], [-10.0, 10.0]);
        Space { kind: Kind::Future, side: self.side, domain }
    }

    /// Algorithm 1: from the last call date back, each network learns the value of going on, from
    /// paths that the later networks cancel.
    fn backward(&self, run: &mut Run<'_, '_>) -> Result<Policy, Failure> {
        let (
            Sampled { backward_width: width, backward_samples, backward_epochs: epochs, .. },
            forward,
        ) = (self.sampled, self.settings.effort());
        let effort = Effort {
            width,
            rounds: 1,
            batches: backward_samples / forward.batch,
            epochs,
            ..forward
        };
        let mut policy = Policy::default();
        for year in (1..END).rev() {
            let (space, target) = (self.space_at(year), Target::Cancellable);
            let labels = SampledLabels::<Lgm> {
                space,
                policy: &policy,
                paths: 1,
                target,
                memo: None,
                model: PhantomData,
            };
            let family = format!("{} backward {year}", self.side.name());
            policy.0[year] = Some(
                run.fit([&format!("{} {family}", self.name), &family], &effort, &labels)?.store(),
            );
        }
        Ok(policy)
    }

    /// Algorithm 2: the price, from fresh paths under that policy.
    fn forward(
        &self,
        run: &mut Run<'_, '_>,
        policy: &Policy,
        memo: Option<&Memo>,
    ) -> Result<Fitted, Failure> {
        let space = Space {
            kind: self.settings.kind,
            side: self.side,
            domain: self.settings.scenario_domain(),
        };
        let (paths, target) =
            (self.sampled.paths, if self.sampled.joint { Target::Joint } else { Target::Plain });
        let labels =
            SampledLabels::<Lgm> { space, policy, paths, target, memo, model: PhantomData };
        let family = format!("{} forward", self.side.name());
        run.fit([&format!("{} {family}", self.name), &family], &self.settings.effort(), &labels)
    }
}

pub(super) fn train(
    run: &mut Run<'_, '_>,
    settings: &Settings,
    sampled: Sampled,
    side: Side,
) -> Result<Fitted, Failure> {
    let method = Method { name: &settings.name, settings, sampled, side };
    let policy = method.backward(run)?;
    method.forward(run, &policy, None)
}
