//! What the training of a book network needs of its features.

use crate::model::flows::Flows;
use crate::network::Network;
use crate::pricer::book::features::{Features, LONG, SHORT, Sums};
use crate::pricer::book::measures::MEASURES;
use crate::pricer::book::{answer, kind_for};
use crate::pricer::weights::Kind;
use crate::simd::{Isa, Simd, dispatch};

pub(crate) struct View {
    pub inputs: [f32; 96],
    pub measures: [f32; MEASURES],
    pub base: f64,
    pub scale: f64,
}

pub(crate) fn view(isa: Isa, flows: &Flows<'_>) -> Option<View> {
    #[inline(always)]
    fn of<S: Simd, const ROWS: usize>(flows: &Flows<'_>) -> Option<View> {
        let sums = Sums::new(flows);
        let features = Features::<S::F32, ROWS>::new(flows, &sums);
        let (base, scale) = (features.base.into(), features.scale.into());
        Some(View { inputs: features.inputs(), measures: features.measures()?, base, scale })
    }
    match kind_for(flows)? {
        Kind::ShortBook => dispatch!(isa, S => of::<S, SHORT>(flows)),
        _ => dispatch!(isa, S => of::<S, LONG>(flows)),
    }
}

/// What a guard would take for these flows.
pub(crate) fn signs(isa: Isa, network: &Network<'_>, flows: &Flows<'_>) -> Option<[f32; 32]> {
    #[inline(always)]
    fn of<S: Simd, const ROWS: usize>(
        network: &Network<'_>,
        flows: &Flows<'_>,
    ) -> Option<[f32; 32]> {
        let sums = Sums::new(flows);
        let features = Features::<S::F32, ROWS>::new(flows, &sums);
        Some(answer::<S, ROWS>(network, &features, features.measures()?).2)
    }
    match kind_for(flows)? {
        Kind::ShortBook => dispatch!(isa, S => of::<S, SHORT>(network, flows)),
        _ => dispatch!(isa, S => of::<S, LONG>(network, flows)),
    }
}
