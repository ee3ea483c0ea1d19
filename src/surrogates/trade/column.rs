//! The layout of a trade network's working numbers: a column for each quantity.
//!
//! A column holds exercise after exercise, and within each the same number on `MARKETS` markets.
//! So one market has its exercises across the lanes of a vector, sixteen have the markets across
//! them, and the same arithmetic gives both the same bits. The shortest column is one vector of
//! eight lanes.

use core::iter::StepBy;
use core::ops::{Index, IndexMut, Range};

use crate::nn::simd::Floats;

/// The room in a column for few or many exercises, on one market or on sixteen. Short trades have
/// their own, as clearing a column takes time and cache.
pub(crate) const FEWEST_ALONE: usize = 8;
pub(crate) const FEW_ALONE: usize = 16;
pub(crate) const MANY_ALONE: usize = 64;
pub(crate) const FEW_TOGETHER: usize = 16 * 10;
pub(crate) const MANY_TOGETHER: usize = 16 * MANY_ALONE;

#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(crate) struct Column<const ROOM: usize>(pub [f32; ROOM]);

impl<const ROOM: usize> Column<ROOM> {
    pub const ZERO: Self = Self([0.0; ROOM]);
    pub const ONE: Self = Self([1.0; ROOM]);
    /// From one exercise to the next.
    pub const MARKETS: usize = if ROOM <= MANY_ALONE { 1 } else { 16 };
    pub const MOST_EXERCISES: usize = ROOM / Self::MARKETS;

    /// The places at which the vectors that hold `exercises` start.
    #[inline(always)]
    pub fn vectors(exercises: usize) -> StepBy<Range<usize>> {
        (0..exercises.min(Self::MOST_EXERCISES) * Self::MARKETS).step_by(16)
    }

    #[inline(always)]
    pub fn get<V: Floats>(&self, at: usize) -> V {
        V::load(&self.0[at..])
    }

    /// The same lanes, one exercise later. Beyond the column they are zero.
    #[inline(always)]
    pub fn next<V: Floats>(&self, at: usize) -> V {
        let later = if at + 16 < ROOM { self.get(at + 16) } else { V::zero() };
        if Self::MARKETS == 1 { self.get::<V>(at).next_lanes(later) } else { later }
    }

    /// The same lanes, one exercise earlier. Before the first they are zero.
    #[inline(always)]
    pub fn previous<V: Floats>(&self, at: usize) -> V {
        let earlier = if at > 0 { self.get(at - 16) } else { V::zero() };
        if Self::MARKETS == 1 { self.get::<V>(at).previous_lanes(earlier) } else { earlier }
    }

    #[inline(always)]
    pub fn set<V: Floats>(&mut self, at: usize, vector: V) {
        vector.store(&mut self.0[at..]);
    }

    #[inline(always)]
    pub fn add<V: Floats>(&mut self, at: usize, vector: V) {
        self.set(at, self.get::<V>(at) + vector);
    }

    /// 1 in the lanes from `at` that hold one of the first `exercises`, and 0 in the rest.
    #[inline(always)]
    pub fn among<V: Floats>(at: usize, exercises: usize) -> V {
        let lane = V::load(&[0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.]);
        let left = (exercises * Self::MARKETS) as f32 - at as f32;
        lane.select_below(V::broadcast(left), V::splat(1.0), V::zero())
    }

    /// From a vector of the largest values so far in each lane, the largest on each market.
    #[inline(always)]
    pub fn largest_by_market<V: Floats>(vector: V) -> [f32; 16] {
        if Self::MARKETS == 1 { [vector.largest(); 16] } else { by_market(vector) }
    }

    #[inline(always)]
    pub fn least_by_market<V: Floats>(vector: V) -> [f32; 16] {
        if Self::MARKETS == 1 { [-(V::zero() - vector).largest(); 16] } else { by_market(vector) }
    }

    /// Gives one exercise the same value on every market.
    #[inline(always)]
    pub fn fill_exercise(&mut self, exercise: usize, value: f32) {
        self.0[exercise * Self::MARKETS..][..Self::MARKETS].fill(value);
    }
}

#[inline(always)]
fn by_market<V: Floats>(vector: V) -> [f32; 16] {
    let mut markets = [0.0; 16];
    vector.store(&mut markets);
    markets
}

impl<const ROOM: usize> Index<usize> for Column<ROOM> {
    type Output = f32;

    #[inline(always)]
    fn index(&self, at: usize) -> &f32 {
        &self.0[at]
    }
}

impl<const ROOM: usize> IndexMut<usize> for Column<ROOM> {
    #[inline(always)]
    fn index_mut(&mut self, at: usize) -> &mut f32 {
        &mut self.0[at]
    }
}

/// Declares a struct of columns, with a constant `ZERO`.
macro_rules! columns {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident,)* }) => {
        $(#[$about])*
        #[repr(C, align(64))]
        pub(crate) struct $name<const ROOM: usize> {
            $($(#[$doc])* pub $field: Column<ROOM>,)*
        }

        impl<const ROOM: usize> $name<ROOM> {
            pub const ZERO: Self = Self { $($field: Column::ZERO,)* };
        }
    };
}
pub(super) use columns;
