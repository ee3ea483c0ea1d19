//! All the columns of one pricing, and the order in which they are worked out.

use super::column::Column;
use super::increments::{Increments, Outputs};
use super::links::{Features, LinkAdjoints, Links};
use super::swaplets::{AmountAdjoints, Moments, SwapletAdjoints, Swaplets};
use crate::error::Error;
use crate::nn::arena::Arena;
use crate::nn::simd::Floats;

/// The way to a price. It holds columns and nothing else.
#[repr(C)]
pub(crate) struct Sheet<const ROOM: usize> {
    pub moments: Moments<ROOM>,
    pub swaplets: Swaplets<ROOM>,
    pub links: Links<ROOM>,
    pub features: Features<ROOM>,
    pub outputs: Outputs<ROOM>,
    pub increments: Column<ROOM>,
}

/// The way back from it.
pub(crate) struct Adjoints<const ROOM: usize> {
    pub outputs: Outputs<ROOM>,
    pub features: Features<ROOM>,
    links: LinkAdjoints<ROOM>,
    pub swaplets: SwapletAdjoints<ROOM>,
    pub amounts: AmountAdjoints<ROOM>,
}

impl<const ROOM: usize> Adjoints<ROOM> {
    pub const ZERO: Self = Self {
        outputs: Outputs::ZERO,
        features: Features::ZERO,
        links: LinkAdjoints::ZERO,
        swaplets: SwapletAdjoints::ZERO,
        amounts: AmountAdjoints::ZERO,
    };
}

impl<const ROOM: usize> Sheet<ROOM> {
    pub const ZERO: Self = Self {
        moments: Moments::ZERO,
        swaplets: Swaplets::ZERO,
        links: Links::ZERO,
        features: Features::ZERO,
        outputs: Outputs::ZERO,
        increments: Column::ZERO,
    };

    /// A sheet for one market, on which the lanes beyond the last exercise compute something harmless.
    #[inline(always)]
    pub fn blank() -> Self {
        let mut sheet = Self::ZERO;
        (sheet.moments.first, sheet.moments.variance) = (Column::ONE, Column::ONE);
        (sheet.links.share, sheet.links.spread) = (Column::ONE, Column::ONE);
        sheet
    }

    /// A sheet of zeros that never passes through the stack, for which it may be too large.
    pub fn in_arena<'a>(arena: &mut Arena<'a>) -> Result<&'a mut Self, Error> {
        let columns =
            arena.filled(size_of::<Self>() / size_of::<Column<ROOM>>(), Column::<ROOM>::ZERO)?;
        // SAFETY: a sheet holds only columns, and has the size of this list of them, which starts
        // on a cache line and is borrowed for as long.
        Ok(unsafe { &mut *columns.as_mut_ptr().cast() })
    }

    /// From the moments to the network's features.
    #[inline(always)]
    pub fn describe<V: Floats>(&mut self, exercises: usize) {
        self.swaplets.set::<V>(exercises, &self.moments);
        self.links.set::<V>(exercises, &self.moments, &self.swaplets, &mut self.features);
    }

    /// From the network's outputs to the increments and, if asked, back to those outputs.
    #[inline(always)]
    pub fn price_increments<V: Floats>(
        &mut self,
        exercises: usize,
        mut adjoints: Option<&mut Adjoints<ROOM>>,
    ) {
        for at in Column::<ROOM>::vectors(exercises) {
            let increments = Increments::<V>::new(
                at,
                (&self.moments, &self.swaplets),
                (&self.outputs, self.links.scale.get(at)),
                Column::<ROOM>::among(at, exercises - 1),
            );
            self.increments.set(at, increments.price);
            if let Some(Adjoints { outputs, links, swaplets, .. }) = adjoints.as_deref_mut() {
                increments.write_adjoints(at, outputs, links, swaplets);
            }
        }
    }

    /// The reverse of [`Self::describe`]. The derivatives to the last exercise's features are zero.
    #[inline(always)]
    pub fn carry_back<V: Floats>(&self, exercises: usize, adjoints: &mut Adjoints<ROOM>) {
        let Adjoints { features, links, swaplets, amounts, .. } = adjoints;
        let features = (&self.features, &*features);
        self.links.carry_features_back::<V>(
            exercises,
            &self.moments.step,
            features,
            links,
            swaplets,
        );
        self.links.carry_back::<V>(exercises, (&self.moments, &self.swaplets), links, swaplets);
        self.swaplets.carry_back::<V>(exercises, &self.moments, swaplets, amounts);
    }
}
