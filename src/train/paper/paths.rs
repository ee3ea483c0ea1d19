//! Simulated paths of the cancellable swap, with pathwise derivatives by adjoint.

use crate::Side;
use crate::models::lgm::european::European;
use crate::models::lgm::flows::{FlowStore, GradientStore};
use crate::nn::simd::{Isa, dispatch};
use crate::surrogates::parametric::scenario::{Inputs, STATE};
use crate::surrogates::parametric::terms::{END, ROOM, Terms, TermsGradient};

/// A number for each year before the swap's end.
pub(super) type ByYear = [f64; END];

/// All that the paper's method needs of a model. Values are in money of the scenario's date, and
/// each method that gives one adds its derivatives, times `weight`, to an adjoint.
pub(super) trait PathModel {
    type Adjoint: Default;

    fn new(inputs: &Inputs, side: Side) -> Self;

    /// The state in each later year, from a standard normal shock for each year's step.
    fn states(&self, shocks: &ByYear) -> ByYear;

    /// What the opposite swap pays on a path, if it is cancelled in year `end`.
    fn payoff(&self, shocks: &ByYear, end: usize, weight: f64, adjoint: &mut Self::Adjoint) -> f64;

    /// The swap on the option's own side, in closed form.
    fn swap(&self, adjoint: &mut Self::Adjoint) -> f64;

    /// Calls `visit(year, value, adjoint)` for each coterminal European that has not expired.
    fn europeans(&self, visit: impl FnMut(usize, f64, &Self::Adjoint));

    fn gradient(&self, adjoint: &Self::Adjoint) -> Inputs;
}

pub(super) struct Lgm {
    terms: Terms,
    side: Side,
    state: f64,
    deviations: ByYear,
}

impl PathModel for Lgm {
    type Adjoint = TermsGradient;

    fn new(inputs: &Inputs, side: Side) -> Self {
        let terms = Terms::new(inputs);
        Self { deviations: terms.step.map(f64::sqrt), terms, side, state: inputs[STATE] }
    }

    fn states(&self, shocks: &ByYear) -> ByYear {
        let mut states = [self.state; END];
        for year in self.terms.date + 1..END {
            states[year] = states[year - 1] + self.deviations[year - 1] * shocks[year - 1];
        }
        states
    }

    fn payoff(&self, shocks: &ByYear, end: usize, weight: f64, adjoint: &mut TermsGradient) -> f64 {
        let (terms, sign) = (&self.terms, -self.side.sign() * weight);
        let (mut total, mut moved, mut variance) = (0.0, 0.0, 0.0);
        let mut adjoints = [(0.0, 0.0); END];
        // A period is known at its start: one unit then, less the repayment at its end.
        for year in terms.date..end {
            for (paid, amount) in [(year, sign), (year + 1, -sign * (1.0 + terms.strike))] {
                let h = terms.loading[paid];
                let growth = (-h * (moved + 0.5 * h * variance)).exp();
                let worth = amount * growth * terms.bond[paid];
                total += worth;
                adjoint.bond[paid] += amount * growth;
                adjoint.loading[paid] -= worth * (moved + h * variance);
                adjoint.strike -= if paid > year { sign * growth * terms.bond[paid] } else { 0.0 };
                adjoints[year] =
                    (adjoints[year].0 - worth * h, adjoints[year].1 - 0.5 * worth * h * h);
            }
            moved += self.deviations[year] * shocks[year];
            variance += terms.step[year];
        }
        let (mut by_moved, mut by_variance) = (0.0, 0.0);
        for year in (terms.date + 1..end).rev() {
            (by_moved, by_variance) = (by_moved + adjoints[year].0, by_variance + adjoints[year].1);
            adjoint.step[year - 1] +=
                by_variance + by_moved * shocks[year - 1] / (2.0 * self.deviations[year - 1]);
        }
        total
    }

    fn swap(&self, adjoint: &mut TermsGradient) -> f64 {
        let (terms, sign) = (&self.terms, self.side.sign());
        adjoint.bond[END] -= sign;
        for year in terms.date + 1..=END {
            adjoint.bond[year] -= sign * terms.strike;
            adjoint.strike -= sign * terms.bond[year];
        }
        sign * terms.swap_value()
    }

    fn europeans(&self, mut visit: impl FnMut(usize, f64, &TermsGradient)) {
        let (mut store, mut gradient) = (FlowStore::<ROOM>::new(), GradientStore::new());
        let mut room = [[0.0; ROOM]; 4];
        let mut european = European::within(&mut room);
        self.terms.write_flows(&mut store);
        let (flows, isa) = (store.view(self.side), Isa::best());
        for exercise in 0..flows.exercises() {
            let value = dispatch!(isa, S => european.of_exercise::<S>(&flows, exercise));
            european.write_gradient(&flows, exercise, &value, &mut gradient.view(&flows));
            visit(
                self.terms.date + 1 + exercise,
                value.price,
                &self.terms.gradient_of_flows(&gradient),
            );
        }
    }

    fn gradient(&self, adjoint: &TermsGradient) -> Inputs {
        self.terms.gradient_of_inputs(adjoint)
    }
}
