//! A swaption whose set-up is done once, for pricing on many markets.

use core::fmt;

use super::trade::{Calibrated, Requote, in_money};
use super::{Engine, Price, Pricer, Workspace};
use crate::error::{Error, ErrorKind, check_length};
use crate::models::lgm::flows::{Flows, Gradient};
use crate::models::lgm::loadings::{self, Loadings};
use crate::nn::arena::Arena;
use crate::nn::float_mode::DefaultFloatMode;
use crate::nn::network::BATCH;
use crate::surrogates::trade::Together;
use crate::terms::contract::Contract;
use crate::terms::contract::storage::Stored;
use crate::terms::contract::values::{Adjoint, Delta, Values};
use crate::terms::market::Market;
use crate::terms::market::curve::{Curve, Curves};
use crate::terms::trade::swaption::Swaption;

/// A swaption with all that no market moves worked out: its schedules, its loadings, and its places
/// on the curves and on the vol grid. It also holds the variances that it was last calibrated to.
///
/// It borrows nothing, and keeps its lists in `M`: any block of numbers, such as a `Vec<f64>` or a
/// `&mut [f64]`. Later markets must have the pillars, the expiries and tenors, and the mean
/// reversion of the first. When one of those or the valuation date changes, prepare it again.
///
/// ```
/// use bermudan::{Buckets, Curve, Market, Pricer, Schedule, Side, Swaption, Volatility, Workspace};
///
/// let (pricer, mut workspace) = (Pricer::new(), Workspace::boxed());
/// let pillars = [1.0, 5.0, 12.0];
/// let vols = Volatility::grid(&[1.0, 10.0], &[1.0, 10.0], &[0.0095, 0.0088, 0.0082, 0.0074])?;
/// let market = Market::new(Curve::new(&pillars, &[0.970, 0.865, 0.700])?, vols, 0.03)?;
/// let swaption = Swaption::new(Side::Payer, Schedule::regular(1.0, 11.0, 1.0)?, 10e6, 0.03)?;
/// let trade = pricer.prepare(&swaption, &market, |length| vec![0.0; length], &mut workspace)?;
///
/// let moved = Curve::new(&pillars, &[0.970, 0.864, 0.698])?;
/// let mut delta = [0.0; 3];
/// let buckets = Buckets { discount_delta: &mut delta, ..Buckets::default() };
/// let tick = pricer.tick(&trade, moved, None, buckets, &mut workspace)?;
/// assert!((delta.iter().sum::<f64>() - tick.dv01).abs() < 1e-6);
/// # Ok::<(), bermudan::Error>(())
/// ```
#[derive(Clone)]
pub struct PreparedTrade<M> {
    layout: Layout,
    memory: M,
}

/// What it takes to find a prepared trade's lists again: its variances, its loadings, and then its
/// contract.
#[derive(Clone, Copy)]
struct Layout {
    contract: Stored,
    loadings: loadings::Header,
}

/// All of a prepared trade that no market moves.
#[derive(Clone, Copy)]
struct SetUp<'a> {
    contract: Contract<'a>,
    loadings: Loadings<'a>,
}

impl Layout {
    fn numbers(&self) -> usize {
        self.contract.exercises + Loadings::numbers(self.contract.edges) + self.contract.numbers()
    }

    fn too_short(&self) -> Error {
        too_short("the length that the trade's memory needs", self.numbers())
    }

    /// None if `memory` is too short.
    fn write(&self, trade: &Calibrated<'_>, mut memory: &mut [f64]) -> Option<()> {
        memory.split_off_mut(..self.contract.exercises)?.copy_from_slice(trade.flows().variance);
        let loadings = memory.split_off_mut(..Loadings::numbers(self.contract.edges))?;
        trade.calibration.loadings.write(loadings);
        Stored::write(&trade.contract, memory)
    }

    /// From the memory after the variances.
    #[inline]
    fn read<'a>(&self, mut memory: &'a [f64]) -> Option<SetUp<'a>> {
        let edges = self.contract.edges;
        let loadings = memory.split_off(..Loadings::numbers(edges))?;
        let loadings = Loadings::read(self.loadings, edges, loadings);
        Some(SetUp { contract: self.contract.read(memory)?, loadings })
    }
}

/// Where to write bucketed risk, each bucket for 1 bp. An empty list asks for none. A list that is
/// longer than needed keeps what it had past the last bucket.
#[derive(Debug, Default)]
pub struct Buckets<'a> {
    /// One for the zero rate of each pillar of the discount curve.
    pub discount_delta: &'a mut [f64],
    /// The same for the forward curve, if there is one.
    pub forward_delta: &'a mut [f64],
    /// One for each vol. A tick has none.
    pub vega: &'a mut [f64],
}

/// The result of [`Pricer::tick`], in the money of the notional.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tick {
    /// The price.
    pub price: f64,
    /// The engine that answered.
    pub engine: Engine,
    /// The change in price for 1 bp on every zero rate of both curves, at first order. The model's
    /// volatility is held, so that this differs a little from [`Requote::dv01`].
    pub dv01: f64,
}

fn too_short(needs: &'static str, length: usize) -> Error {
    Error::invalid(needs, length as f64, "the list that was given is shorter")
}

/// The first `length` of `buckets`, or none if none are asked for.
#[inline]
fn wanted<'a>(
    buckets: &'a mut [f64],
    length: usize,
    needs: &'static str,
) -> Result<&'a mut [f64], Error> {
    if buckets.is_empty() {
        Ok(buckets)
    } else {
        buckets.get_mut(..length).ok_or(too_short(needs, length))
    }
}

impl Buckets<'_> {
    /// Each list cut to its length. This comes first, so that a failed call writes nothing.
    #[inline]
    fn checked(self, curves: &Curves<'_>, vols: usize) -> Result<Self, Error> {
        let forward_pillars = curves.forward.map_or(0, |curve| curve.pillars());
        Ok(Self {
            discount_delta: wanted(
                self.discount_delta,
                curves.discount.pillars(),
                "the length that discount_delta needs",
            )?,
            forward_delta: wanted(
                self.forward_delta,
                forward_pillars,
                "the length that forward_delta needs",
            )?,
            vega: wanted(self.vega, vols, "the length that vega needs")?,
        })
    }

    #[inline]
    fn write_delta(&mut self, contract: &Contract<'_>, delta: &Delta<'_>) {
        if !self.discount_delta.is_empty() {
            delta.write_discount(contract, contract.per_basis_point(), self.discount_delta);
        }
        if !self.forward_delta.is_empty() {
            delta.write_forward(contract, contract.per_basis_point(), self.forward_delta);
        }
    }
}

impl<M> PreparedTrade<M> {
    /// The number of exercises still to be decided.
    pub fn live_exercises(&self) -> usize {
        self.layout.contract.exercises
    }

    /// Gives the memory back, for another trade.
    pub fn into_memory(self) -> M {
        self.memory
    }
}

impl<M: AsRef<[f64]>> PreparedTrade<M> {
    /// The variances, and all the rest.
    #[inline]
    fn parts(&self) -> Result<(&[f64], SetUp<'_>), Error> {
        let parts = self.memory.as_ref().split_at_checked(self.layout.contract.exercises);
        parts
            .and_then(|(variances, lists)| Some((variances, self.layout.read(lists)?)))
            .ok_or_else(|| self.layout.too_short())
    }
}

impl<M> fmt::Debug for PreparedTrade<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PreparedTrade")
            .field("live_exercises", &self.live_exercises())
            .finish_non_exhaustive()
    }
}

impl Pricer<'_> {
    /// Does the set-up of `swaption` on `market`, and calibrates it. `memory` is told how many
    /// numbers the trade needs, and gives a block of that many or more.
    ///
    /// # Errors
    /// If the terms do not fit each other, a quote cannot be reached, the block is too short, or
    /// only a network may answer and none takes this many exercises.
    pub fn prepare<M: AsRef<[f64]> + AsMut<[f64]>>(
        &self,
        swaption: &Swaption<'_>,
        market: &Market<'_>,
        memory: impl FnOnce(usize) -> M,
        workspace: &mut Workspace,
    ) -> Result<PreparedTrade<M>, Error> {
        let _mode = DefaultFloatMode::enter();
        let mut arena = workspace.arena();
        let trade =
            self.calibrate(Contract::new(swaption, market, &mut arena)?, market, &mut arena)?;
        let loadings = &trade.calibration.loadings;
        let layout = Layout { contract: Stored::of(&trade.contract), loadings: loadings.header };
        let mut memory = memory(layout.numbers());
        layout.write(&trade, memory.as_mut()).ok_or_else(|| layout.too_short())?;
        Ok(PreparedTrade { layout, memory })
    }

    /// The price and the delta on new curves, with the model's volatility held where
    /// [`Self::prepare`] or the last [`Self::requote`] left it.
    ///
    /// # Errors
    /// If the curves have other pillars than at first, a list of buckets is too short, vega is asked
    /// for, or no allowed engine can price the trade.
    #[inline]
    pub fn tick<M: AsRef<[f64]>>(
        &self,
        trade: &PreparedTrade<M>,
        discount: Curve<'_>,
        forward: Option<Curve<'_>>,
        buckets: Buckets<'_>,
        workspace: &mut Workspace,
    ) -> Result<Tick, Error> {
        let (variances, set_up) = trade.parts()?;
        self.tick_contract(
            &set_up,
            variances,
            &Curves { discount, forward },
            buckets,
            workspace.arena(),
        )
    }

    /// The price of [`Self::tick`] alone, at a lower cost.
    ///
    /// # Errors
    /// As [`Self::tick`].
    #[inline]
    pub fn tick_price<M: AsRef<[f64]>>(
        &self,
        trade: &PreparedTrade<M>,
        discount: Curve<'_>,
        forward: Option<Curve<'_>>,
        workspace: &mut Workspace,
    ) -> Result<Price, Error> {
        let _mode = DefaultFloatMode::enter();
        let (variances, SetUp { contract, loadings }) = trade.parts()?;
        let mut arena = workspace.arena();
        let values = Values::new(self.isa, &contract, &Curves { discount, forward }, &mut arena)?;
        self.price_alone(&contract, &loadings.flows(&contract, &values, variances), arena)
    }

    /// Calibrates to new curves and vols, and gives the price and all the risk: the same figures as
    /// [`Self::price`]. Later ticks hold this calibration.
    ///
    /// # Errors
    /// If `market` is not laid out as the first one was, a list of buckets is too short, a quote
    /// cannot be reached, or no allowed engine can price the trade. The trade is then unchanged.
    #[inline]
    pub fn requote<M: AsRef<[f64]> + AsMut<[f64]>>(
        &self,
        trade: &mut PreparedTrade<M>,
        market: &Market<'_>,
        buckets: Buckets<'_>,
        workspace: &mut Workspace,
    ) -> Result<Requote, Error> {
        let layout = &trade.layout;
        let parts = trade.memory.as_mut().split_at_mut_checked(layout.contract.exercises);
        let (variances, set_up) = parts
            .and_then(|(variances, lists)| Some((variances, layout.read(lists)?)))
            .ok_or_else(|| layout.too_short())?;
        self.requote_contract(&set_up, variances, market, buckets, workspace.arena())
    }

    /// The price alone on each of `markets`, with the model calibrated to that market. Each gets its
    /// own result, which does not depend on the others. The trade keeps the calibration that it had.
    ///
    /// # Errors
    /// If there is not one result for each market.
    #[inline]
    pub fn price_markets<M: AsRef<[f64]>>(
        &self,
        trade: &PreparedTrade<M>,
        markets: &[Market<'_>],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let rule = "must equal the number of markets";
        check_length("the number of results", results.len(), markets.len(), rule)?;
        self.price_contract_on(&trade.parts()?.1, markets, results, workspace);
        Ok(())
    }

    fn price_alone(
        &self,
        contract: &Contract<'_>,
        flows: &Flows<'_>,
        arena: Arena<'_>,
    ) -> Result<Price, Error> {
        let Price { price, engine } = self.price_contract(contract, flows, None, arena)?;
        Ok(Price { price: in_money(price, contract.header.unit)?, engine })
    }

    fn tick_contract(
        &self,
        SetUp { contract, loadings }: &SetUp<'_>,
        variances: &[f64],
        curves: &Curves<'_>,
        buckets: Buckets<'_>,
        mut arena: Arena<'_>,
    ) -> Result<Tick, Error> {
        let _mode = DefaultFloatMode::enter();
        if !buckets.vega.is_empty() {
            let rule = "come from a requote, as a tick reads no vols; leave them empty";
            return Err(Error::new(ErrorKind::InvalidInput, "the vega buckets", rule));
        }
        let mut buckets = buckets.checked(curves, 0)?;
        let values = Values::new(self.isa, contract, curves, &mut arena)?;
        let flows = loadings.flows(contract, &values, variances);
        let mut gradient = Gradient::new(&flows, &mut arena)?;
        let Price { price, engine } =
            self.price_contract(contract, &flows, Some(&mut gradient), arena.lend())?;

        let mut adjoint = Adjoint::new(contract, &mut arena)?;
        adjoint.add_amounts(contract, &values, gradient.tail, gradient.head);
        let delta = adjoint.into_delta(contract, &values, &mut arena)?;
        let price = in_money(price, contract.header.unit)?;
        let dv01 = in_money(delta.parallel, contract.per_basis_point())?;
        buckets.write_delta(contract, &delta);
        Ok(Tick { price, engine, dv01 })
    }

    fn requote_contract<'a>(
        &self,
        &SetUp { contract, loadings }: &SetUp<'a>,
        variances: &mut [f64],
        market: &Market<'a>,
        buckets: Buckets<'_>,
        mut arena: Arena<'a>,
    ) -> Result<Requote, Error> {
        let _mode = DefaultFloatMode::enter();
        let mut buckets = buckets.checked(&market.curves, market.volatility.buckets().len())?;
        let mut trade = self.calibrate_with(contract, loadings, market, &mut arena)?;
        let risk = self.risk(&mut trade, &mut arena)?;
        buckets.write_delta(&trade.contract, &risk.delta);
        if !buckets.vega.is_empty() {
            trade.write_vega(&risk, buckets.vega);
        }
        variances.copy_from_slice(trade.flows().variance);
        Ok(risk.totals)
    }

    fn price_contract_on(
        &self,
        set_up: &SetUp<'_>,
        markets: &[Market<'_>],
        results: &mut [Result<Price, Error>],
        workspace: &mut Workspace,
    ) {
        let _mode = DefaultFloatMode::enter();
        let SetUp { contract, loadings } = set_up;
        for (markets, results) in markets.chunks(BATCH).zip(results.chunks_mut(BATCH)) {
            let prices = self.price_together(set_up, markets, workspace);
            for ((market, result), price) in markets.iter().zip(results).zip(prices) {
                let mut arena = workspace.arena();
                *result = match price {
                    Some(price) => in_money(price, contract.header.unit)
                        .map(|price| Price { price, engine: Engine::Network }),
                    None => self
                        .calibrate_with(*contract, *loadings, market, &mut arena)
                        .and_then(|trade| self.price_alone(contract, &trade.flows(), arena)),
                };
            }
        }
    }

    /// The prices that a trade network settles across its lanes, per unit of notional.
    fn price_together(
        &self,
        SetUp { contract, loadings }: &SetUp<'_>,
        markets: &[Market<'_>],
        workspace: &mut Workspace,
    ) -> [Option<f64>; BATCH] {
        let exercises = contract.entry.len();
        let Some(network) = self
            .trade_network(exercises)
            .filter(|_| markets.len() >= Together::FEWEST && !contract.header.is_listed)
        else {
            return [None; BATCH];
        };
        let (mut arena, scratch) = workspace.arena_and_batch();
        let Ok(mut together) = Together::new(exercises, &mut arena) else { return [None; BATCH] };
        for (lane, market) in markets.iter().enumerate() {
            if let Ok(trade) = self.calibrate_with(*contract, *loadings, market, &mut arena.lend())
            {
                together.write(&trade.flows(), lane);
            }
        }
        together.prices(self.isa, &network, scratch)
    }
}
