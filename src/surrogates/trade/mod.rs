//! Frozen: these networks keep working, and get no new features.
//!
//! Prices a trade's flows on a *trade network*: the kinds `trade-10` and `trade-60`.
//!
//! It follows backward induction. A Bermudan is the sum of its exercises' increments, each of which
//! is an option on one swaplet, struck at that exercise's boundary. One small recurrent network
//! walks from the last exercise to the first, and gives each boundary from how the swaplet stands
//! to the later ones. All else is in closed form:
//!
//! ```text
//! flows → swaplets → links → network → increments → price
//! ```
//!
//! A name that starts with `by_` is the price's derivative to the rest of that name.
//!
//! # The network
//!
//! At each exercise it takes 25 inputs:
//!
//! - The eight features of [`links`].
//! - Its state: the first 16 neurons of its last layer, at the exercise after.
//! - The *recall*, which multiplies that state and has no weights of its own.
//!
//! Each exercise measures lengths in a scale of its own, and the state is in the later one's. The
//! recall is `2·later / (own + later)`, of the two scales. Without it, an error made where the scale
//! is tiny would come back many times larger.
//!
//! A weights file holds these numbers. The last two rows repeat the weights, for the pass back.
//!
//! | Count | Numbers |
//! |---|---|
//! | `width`, `24 × width` | The first layer's bias, and its weights input by input |
//! | `width`, `width × width` | The same for each further layer |
//! | `width`, 16 | For each of three outputs, its weights, and its bias with padding |
//! | `width × 32` | The first layer's weights by neuron: 16 for the state, 8 for the features, and padding |
//! | `width × width` | Each further layer's weights by neuron |
//!
//! # The parametric product
//!
//! `trade-10` also prices that product's later dates and lowest vols, from their flows. The built-in
//! file has been searched over the paper's whole box, and so takes it with no bound on the error
//! scale. A file that a program loads is held to half its bound there.
//!
//! # The guard
//!
//! The network answers if each swaplet rises with the state and has some variance, and if these are
//! within the bounds that its file stores. [`guard`] works them out.
//!
//! | Bound | On |
//! |---|---|
//! | `error_scale_bp` | The formula of [`error_scale`] |
//! | `convexity` | The reach of the loadings, within a swaplet and to the later ones, times that of the state |
//! | `strike_jump` | The largest change of strike from one swaplet to the next, in scales |
//! | `least_share` | A swaplet's share of the slope that is left |
//! | `least_scale` | An exercise's scale over the state's deviation, unless its variance is held level |
//! | `tilt` | The rise of the loading from one swaplet to the next, times the scale |
//! | `error_over_time_value` | The error scale, over the price less the best swap's value |

pub(crate) mod column;
mod error_scale;
mod europeans;
pub(crate) mod guard;
mod increments;
pub(crate) mod links;
pub(crate) mod sheet;
mod swaplets;

use column::{Column, FEW_ALONE, FEW_TOGETHER, FEWEST_ALONE, MANY_ALONE, MANY_TOGETHER};
use europeans::{Swaps, lift};
use guard::{Bound, Bounds, Measures};
use sheet::{Adjoints, Sheet};

use super::domain::{Domain, UNBOUNDED};
use crate::error::Error;
use crate::models::lgm::flows::{Flows, Gradient};
use crate::nn::arena::Arena;
use crate::nn::network::recurrent::Recurrent;
use crate::nn::network::{BATCH, Scratch};
use crate::nn::simd::{Floats, Isa, Simd, Vector, dispatch, enter};

/// A network and its guard. It takes flows of 1 to 64 exercises.
#[derive(Clone, Copy)]
pub(crate) struct TradeNetwork<'a> {
    recurrent: Recurrent<'a>,
    bounds: Bounds,
    /// Whether it keeps each price above the Europeans.
    lifts: bool,
}

impl<'a> TradeNetwork<'a> {
    #[inline]
    pub fn new(recurrent: Recurrent<'a>, domain: &Domain) -> Self {
        Self { recurrent, bounds: Bounds::of(domain), lifts: true }
    }

    /// The same, with a scenario's promises: half the error, and nothing as to small risks or to
    /// Europeans. A network that was `searched` over all the paper's box needs no error scale there.
    #[inline]
    pub fn for_scenarios(mut self, searched: bool) -> Self {
        let [least, most] = self.bounds[Bound::ErrorScaleBp];
        self.bounds[Bound::ErrorScaleBp] = if searched { UNBOUNDED } else { [least, 0.5 * most] };
        self.bounds[Bound::ErrorOverTimeValue] = UNBOUNDED;
        Self { lifts: false, ..self }
    }

    /// The price, or the bound that the flows pass. `gradient` must start at zero.
    #[inline]
    pub fn price(
        &self,
        isa: Isa,
        flows: &Flows<'_>,
        gradient: Option<&mut Gradient<'_>>,
        arena: Arena<'_>,
    ) -> Result<f64, Error> {
        dispatch!(isa, S => self.price_on(S, flows, gradient, arena))
    }

    /// On the shortest columns that hold the flows.
    #[inline(always)]
    fn price_on<S: Simd>(
        &self,
        simd: S,
        flows: &Flows<'_>,
        gradient: Option<&mut Gradient<'_>>,
        arena: Arena<'_>,
    ) -> Result<f64, Error> {
        match flows.exercises() {
            ..=FEWEST_ALONE if S::ShortF32::LANES == FEWEST_ALONE => {
                enter!(
                    simd,
                    self.price_alone::<S, S::ShortF32, FEWEST_ALONE>(simd, flows, gradient, arena)
                )
            }
            ..=FEW_ALONE => {
                enter!(simd, self.price_alone::<S, S::F32, FEW_ALONE>(simd, flows, gradient, arena))
            }
            _ => enter!(
                simd,
                self.price_alone::<S, S::F32, MANY_ALONE>(simd, flows, gradient, arena)
            ),
        }
    }

    #[inline(always)]
    fn price_alone<S: Simd, V: Floats, const ROOM: usize>(
        &self,
        simd: S,
        flows: &Flows<'_>,
        gradient: Option<&mut Gradient<'_>>,
        mut arena: Arena<'_>,
    ) -> Result<f64, Error> {
        let exercises = flows.exercises().clamp(1, Column::<ROOM>::MOST_EXERCISES);
        let (mut sheet, mut swaps) = (Sheet::<ROOM>::blank(), Swaps::ZERO);
        sheet.moments.write(flows, 0);
        sheet.describe::<V>(exercises);
        let measures = Measures::of::<V, ROOM>(&sheet, exercises);
        measures.check(0, &self.bounds)?;

        let (given, outputs) = (sheet.features.given(), sheet.outputs.lists());
        let traces = self.recurrent.run(simd, exercises - 1, given, outputs, &mut arena)?;
        let mut adjoints = Adjoints::<ROOM>::ZERO;
        sheet.price_increments::<V>(exercises, gradient.is_some().then_some(&mut adjoints));
        let totals = swaps.add_up::<V>(&sheet, exercises);
        let mut price = totals.price[0];
        measures.check_time_value(0, &self.bounds, price, totals.intrinsic[0].into())?;
        if self.lifts && !totals.clears_europeans(0) {
            price = lift(simd, price, &swaps.ceiling.0[..exercises], flows, arena)?;
        }

        if let Some(gradient) = gradient {
            self.recurrent.carry_back(
                simd,
                adjoints.outputs.lists(),
                adjoints.features.given(),
                &sheet.features.recall.0,
                traces,
            );
            sheet.carry_back::<V>(exercises, &mut adjoints);
            adjoints.amounts.write_gradient(flows, &sheet.swaplets, gradient);
            for (slope, &own) in gradient.variance.iter_mut().zip(&adjoints.swaplets.variance.0) {
                *slope = own.into();
            }
        }
        Ok(price)
    }

    #[inline(always)]
    fn price_together<S: Simd, const ROOM: usize>(
        &self,
        simd: S,
        sheet: &mut Sheet<ROOM>,
        exercises: usize,
        scratch: &mut Scratch,
    ) -> [Option<f64>; BATCH] {
        sheet.describe::<S::F32>(exercises);
        let measures = Measures::of::<S::F32, ROOM>(sheet, exercises);
        let (given, outputs) = (sheet.features.given(), sheet.outputs.lists());
        enter!(simd, self.recurrent.run_together::<S>(exercises - 1, given, outputs, scratch));
        sheet.price_increments::<S::F32>(exercises, None);
        let mut swaps = Swaps::ZERO;
        let totals = swaps.add_up::<S::F32>(sheet, exercises);
        core::array::from_fn(|market| {
            let (price, intrinsic) = (totals.price[market], totals.intrinsic[market].into());
            measures.check(market, &self.bounds).ok()?;
            measures.check_time_value(market, &self.bounds, price, intrinsic).ok()?;
            (!self.lifts || totals.clears_europeans(market)).then_some(price)
        })
    }
}

/// Up to sixteen sets of flows with as many exercises, such as one trade on as many markets.
pub(crate) struct Together<'a> {
    exercises: usize,
    sheet: Room<'a>,
}

enum Room<'a> {
    Few(&'a mut Sheet<FEW_TOGETHER>),
    Many(&'a mut Sheet<MANY_TOGETHER>),
}

impl<'a> Together<'a> {
    /// Fewer markets are quicker one by one.
    pub const FEWEST: usize = 7;

    pub fn new(exercises: usize, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let sheet = if exercises <= Column::<FEW_TOGETHER>::MOST_EXERCISES {
            Room::Few(Sheet::in_arena(arena)?)
        } else {
            Room::Many(Sheet::in_arena(arena)?)
        };
        Ok(Self { exercises, sheet })
    }

    pub fn write(&mut self, flows: &Flows<'_>, market: usize) {
        match &mut self.sheet {
            Room::Few(sheet) => sheet.moments.write(flows, market),
            Room::Many(sheet) => sheet.moments.write(flows, market),
        }
    }

    /// The same bits as [`TradeNetwork::price`] gives. A market has none if it was not written, is
    /// refused, or needs a European priced in full.
    pub fn prices(
        self,
        isa: Isa,
        network: &TradeNetwork<'_>,
        scratch: &mut Scratch,
    ) -> [Option<f64>; BATCH] {
        match self.sheet {
            Room::Few(sheet) => {
                dispatch!(isa, S => network.price_together::<S, FEW_TOGETHER>(S, sheet, self.exercises, scratch))
            }
            Room::Many(sheet) => {
                dispatch!(isa, S => network.price_together::<S, MANY_TOGETHER>(S, sheet, self.exercises, scratch))
            }
        }
    }
}
