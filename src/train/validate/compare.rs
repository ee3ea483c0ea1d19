//! Prices one input on a network and on the exact pricer, through the calls that users make.

use crate::models::lgm::BASIS_POINT;
use crate::surrogates::domain::Domain;
use crate::surrogates::parametric::domain::paper_box;
use crate::surrogates::parametric::scenario::{DATE, INPUTS, Inputs};
use crate::surrogates::weights::{Family, Kind, Weights};
use crate::train::config::{Config, Settings};
use crate::train::deals::{Deal, GENERAL_COORDINATES};
use crate::train::markets::Ranges;
use crate::train::scenarios::Space;
use crate::train::search::Sampler;
use crate::{Engine, Error, ErrorKind, Pricer, ScenarioValuation, Side, Workspace};

/// A risk is judged against the exact figure, or against this if that is more: 0.2 bp for 1 bp.
const LEAST_RISK: f64 = 2e-5;

/// The networks that answer one kind of input, and where to look for their errors.
#[derive(Clone)]
pub(crate) struct Subject<'a> {
    pub kind: Kind,
    pricer: Pricer<'a>,
    /// Of scenarios.
    domain: Domain,
    sides: Vec<Side>,
    /// Of trades.
    ranges: Option<Ranges>,
}

fn preset_ranges(kind: Kind) -> Option<Ranges> {
    let preset = || Config::preset(kind.name()).expect("each kind has a preset").0.market_ranges();
    (kind.family() != Family::Scenario).then(preset)
}

impl<'a> Subject<'a> {
    /// One file alone. Trades are drawn on the markets of `settings`, or else of its kind's preset.
    pub fn of(weights: &Weights<'a>, settings: Option<&Settings>) -> Self {
        let (kind, sides) = (weights.header.kind, [Side::Payer, Side::Receiver]);
        Self {
            kind,
            pricer: Pricer::with([*weights]),
            domain: weights.header.domain,
            sides: sides.into_iter().filter(|&side| weights.for_side(side).is_some()).collect(),
            ranges: preset_ranges(kind)
                .map(|ranges| settings.map_or(ranges, Settings::market_ranges)),
        }
    }

    /// All the built-in networks, on the inputs of `kind`.
    pub fn built_in(kind: Kind) -> Self {
        let (domain, sides) = (paper_box(kind == Kind::Future), vec![Side::Payer, Side::Receiver]);
        Self { kind, pricer: Pricer::new(), domain, sides, ranges: preset_ranges(kind) }
    }

    /// The same on wider markets, where half the trades are rough.
    pub fn wider(&self) -> Self {
        Self { ranges: self.ranges.map(|ranges| ranges.wider(1.0)), ..self.clone() }
    }

    pub fn comparer(&self) -> Comparer<'_> {
        let [network, exact] =
            [Engine::Network, Engine::Exact].map(|engine| self.pricer.clone().only(engine));
        Comparer { subject: self, network, exact, workspace: Workspace::boxed() }
    }

    /// The scenarios of the side that `share` picks.
    pub fn space(&self, share: f64) -> Space {
        let side = self.sides[(share * self.sides.len() as f64) as usize];
        Space { kind: self.kind, side, domain: self.domain }
    }

    /// The trade that `point` stands for, unless the subject takes scenarios.
    pub fn deal(&self, point: &[f64]) -> Option<Deal> {
        let deal = if self.kind.family() == Family::Profile { Deal::plain } else { Deal::general };
        Some(deal(point, self.ranges.as_ref()?, self.kind.exercises()))
    }

    /// In the order of [`Answer::risks`].
    pub fn risk_names(&self) -> Vec<String> {
        if self.ranges.is_some() {
            return ["dv01", "vega", "d_mean_reversion", "delta buckets", VEGA_BUCKETS]
                .map(String::from)
                .into();
        }
        let inputs = INPUTS[..self.kind.inputs()].iter().filter(|input| input.field != "t");
        inputs.map(|input| format!("d_{}", input.field)).collect()
    }
}

pub(crate) const VEGA_BUCKETS: &str = "vega buckets";

/// What one engine gives, per unit of notional.
pub(crate) struct Answer {
    pub price: f64,
    /// For a scenario, these are for 1 bp on the strike and on the long-run vol.
    pub dv01: f64,
    pub vega: f64,
    /// Each sensitivity: one number, or its buckets.
    pub risks: Vec<Vec<f64>>,
}

impl Answer {
    fn of_scenario(value: &ScenarioValuation, kind: Kind) -> Self {
        let slopes = value.slopes();
        Self {
            price: value.price,
            dv01: BASIS_POINT * value.gradient.strike_spread,
            vega: BASIS_POINT * value.gradient.d,
            risks: (0..kind.inputs()).filter(|&k| k != DATE).map(|k| vec![slopes[k]]).collect(),
        }
    }
}

/// The sums of squares of one sensitivity.
#[derive(Clone, Copy)]
pub(crate) struct Squares {
    pub error: f64,
    pub exact: f64,
}

/// How a network's answer stands to the exact one.
pub(crate) struct Miss {
    /// The network less the exact pricer, in bp.
    pub price_bp: f64,
    /// The larger of the errors in dv01 and in vega, as a share.
    pub risk: f64,
    /// Whether vega is negative, where the exact one is not.
    pub negative_vega: bool,
    pub squares: Vec<Squares>,
}

impl Miss {
    fn new(network: &Answer, exact: &Answer) -> Self {
        let share =
            |network: f64, exact: f64| (network - exact).abs() / exact.abs().max(LEAST_RISK);
        let squares = |(network, exact): (&Vec<f64>, &Vec<f64>)| Squares {
            error: network
                .iter()
                .zip(exact)
                .map(|(network, exact)| (network - exact).powi(2))
                .sum(),
            exact: exact.iter().map(|exact| exact * exact).sum(),
        };
        Self {
            price_bp: (network.price - exact.price) / BASIS_POINT,
            risk: share(network.dv01, exact.dv01).max(share(network.vega, exact.vega)),
            negative_vega: network.vega < 0.0 && exact.vega >= 0.0,
            squares: network.risks.iter().zip(&exact.risks).map(squares).collect(),
        }
    }
}

pub(crate) struct Point {
    /// The date of a scenario, or the exercises of a trade.
    pub group: usize,
    /// None if the guard refused.
    pub miss: Option<Miss>,
}

pub(crate) struct Comparer<'a> {
    subject: &'a Subject<'a>,
    network: Pricer<'a>,
    exact: Pricer<'a>,
    workspace: Box<Workspace>,
}

impl<'a> Comparer<'a> {
    fn on(&mut self, engine: Engine) -> (&Pricer<'a>, &mut Workspace) {
        (if engine == Engine::Network { &self.network } else { &self.exact }, &mut self.workspace)
    }

    /// None if the inputs are outside `space`.
    pub fn scenario(
        &mut self,
        space: &Space,
        inputs: Inputs,
        engine: Engine,
    ) -> Option<Result<Answer, Error>> {
        let (scenario, (pricer, workspace)) = (space.scenario(inputs)?, self.on(engine));
        let value = pricer.price_scenario(&scenario, workspace);
        Some(value.map(|value| Answer::of_scenario(&value, space.kind)))
    }

    pub fn trade(&mut self, deal: &Deal, engine: Engine) -> Result<Answer, Error> {
        let (swaption, market, (pricer, workspace)) =
            (deal.swaption()?, deal.market()?, self.on(engine));
        let value = pricer.price(&swaption, &market, workspace)?;
        let mut delta = vec![0.0; market.curves.discount.pillars()];
        let mut vega = vec![0.0; market.volatility.buckets().len()];
        value.discount_delta(&mut delta)?;
        value.vega_buckets(&mut vega)?;
        let risks =
            vec![vec![value.dv01], vec![value.vega], vec![value.d_mean_reversion], delta, vega];
        Ok(Answer { price: value.price, dv01: value.dv01, vega: value.vega, risks })
    }
}

/// None if the input cannot be priced at all.
fn compare(
    group: usize,
    mut answer: impl FnMut(Engine) -> Option<Result<Answer, Error>>,
) -> Option<Point> {
    let miss = match answer(Engine::Network)? {
        Ok(network) => Some(Miss::new(&network, &answer(Engine::Exact)?.ok()?)),
        Err(refusal) if refusal.kind() == ErrorKind::OutsideDomain => None,
        Err(_) => return None,
    };
    Some(Point { group, miss })
}

impl Sampler for Comparer<'_> {
    type Sample = Point;

    fn dimension(&self) -> usize {
        match &self.subject.ranges {
            None => INPUTS.len() + 1,
            Some(ranges) if self.subject.kind.family() == Family::Profile => {
                Deal::plain_dimension(ranges)
            }
            Some(_) => GENERAL_COORDINATES,
        }
    }

    fn sample(&mut self, point: &[f64]) -> Option<Point> {
        if let Some(deal) = self.subject.deal(point) {
            return compare(deal.swaption().ok()?.live_exercises(), |engine| {
                Some(self.trade(&deal, engine))
            });
        }
        let space = self.subject.space(point[INPUTS.len()]);
        let inputs = space.natural(point);
        compare(inputs[DATE] as usize, |engine| self.scenario(&space, inputs, engine))
    }
}
