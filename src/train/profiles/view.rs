//! What the training of a profile network needs of its features.

use crate::models::lgm::flows::Flows;
use crate::nn::network::Network;
use crate::nn::simd::{Isa, Simd, dispatch};
use crate::surrogates::profile::features::{Features, LONG, SHORT, Sums};
use crate::surrogates::profile::measures::MEASURES;
use crate::surrogates::profile::{TOLERANCE, answer, rows_for};
use crate::train::fitted::output;

pub(crate) struct View {
    pub inputs: [f32; 96],
    pub measures: [f32; MEASURES],
    pub base: f64,
    pub scale: f64,
    /// What a guard would take, if a network was given.
    pub guard_inputs: Option<[f32; 32]>,
}

pub(crate) fn view(isa: Isa, network: Option<&Network<'_>>, flows: &Flows<'_>) -> Option<View> {
    #[inline(always)]
    fn of<S: Simd, const ROWS: usize>(
        simd: S,
        network: Option<&Network<'_>>,
        flows: &Flows<'_>,
    ) -> Option<View> {
        let sums = Sums::new(flows);
        let features = Features::<S::F32, ROWS>::new(flows, &sums);
        let (base, scale) = (features.base.into(), features.scale.into());
        let (measures, mut guard_inputs) = (features.measures()?, None);
        if let Some(network) = network {
            guard_inputs = Some(answer::<S, ROWS>(simd, network, &features, measures).2);
        }
        Some(View { inputs: features.inputs(), measures, base, scale, guard_inputs })
    }
    match rows_for(flows)? {
        SHORT => dispatch!(isa, S => of::<S, SHORT>(S, network, flows)),
        _ => dispatch!(isa, S => of::<S, LONG>(S, network, flows)),
    }
}

/// The log of a trade's scale over the tolerance.
pub(super) fn log_scale(guard_inputs: &[f32]) -> f64 {
    f64::from(guard_inputs[1] / TOLERANCE).ln()
}

/// The log of the guard's bound over the tolerance. Up to 0, the trade is accepted.
pub(super) fn bound(guard: &Network<'_>, guard_inputs: &[f32]) -> f64 {
    output(guard, guard_inputs) + log_scale(guard_inputs)
}
