//! The terms of a swaption beyond its fixed leg.

use bermudan::{CalibrationSwap, Call, Error, Schedule, Swaption};

use crate::draw::Draw;

/// The numbers of one leg.
#[derive(Clone, Debug, Default)]
pub(crate) struct Leg {
    pub edges: Vec<f64>,
    pub accruals: Vec<f64>,
    pub payment_times: Vec<f64>,
}

impl Leg {
    /// Each period between `edges`, cut into `parts`.
    fn new(edges: &[f64], parts: usize, lag: f64) -> Self {
        let cut = |pair: &[f64]| {
            let (start, length) = (pair[0], (pair[1] - pair[0]) / parts as f64);
            (0..parts).map(move |part| start + length * part as f64)
        };
        let edges: Vec<_> = edges.windows(2).flat_map(cut).chain(edges.last().copied()).collect();
        let accruals = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let payment_times = edges.iter().filter(|_| lag != 0.0).map(|edge| edge + lag).collect();
        Self { edges, accruals, payment_times }
    }

    pub fn lagged<'a>(&'a self, schedule: Schedule<'a>) -> Result<Schedule<'a>, Error> {
        if self.payment_times.is_empty() {
            Ok(schedule)
        } else {
            schedule.with_payment_times(&self.payment_times)
        }
    }

    fn schedule(&self) -> Result<Schedule<'_>, Error> {
        self.lagged(Schedule::explicit(&self.edges, &self.accruals)?)
    }
}

/// An empty list is a term left out.
#[derive(Debug, Default)]
pub(crate) struct Legs {
    /// Only its payment times count.
    pub fixed: Leg,
    pub floating: Leg,
    pub spreads: Vec<f64>,
    pub fees: Vec<f64>,
    pub calls: Vec<Call>,
    /// The fixed and the floating leg of each.
    pub calibration_swaps: Vec<[Leg; 2]>,
}

impl Legs {
    /// For a fixed leg with these `edges`. Calls may take the place of its period starts.
    pub fn draw(draw: &mut Draw<'_>, edges: &[f64], may_list_calls: bool) -> Self {
        let (periods, lag) =
            (edges.len() - 1, if draw.one_in(2) { draw.number(0.0, 0.03) } else { 0.0 });
        let mut legs = Self { fixed: Leg::new(edges, 1, lag), ..Self::default() };
        if draw.one_in(2) {
            legs.floating = Leg::new(edges, 1 + draw.below(4), lag);
        }
        if draw.one_in(3) {
            let count = if draw.one_in(2) { periods } else { 1 };
            legs.spreads = draw.around(count, [-0.01, 0.01], 0.005);
        }
        if may_list_calls && draw.one_in(2) {
            let (stride, notice) = (1 + draw.below(4), draw.number(-0.01, 0.1));
            legs.calls = (0..periods)
                .step_by(stride)
                .map(|period| Call::new(edges[period] - notice, period))
                .collect();
        }
        if draw.one_in(3) {
            let count = if draw.one_in(2) { legs.calls.len().max(1) } else { 1 };
            legs.fees = draw.around(count, [-0.005, 0.02], 0.01);
        }
        legs
    }

    /// For the last `live` exercises: swaps with a lag and a floating leg of their own, some cut short.
    pub fn draw_calibration_swaps(&mut self, draw: &mut Draw<'_>, live: usize) {
        let (edges, periods) = (&self.fixed.edges, self.fixed.accruals.len());
        let entered: Vec<_> = match self.calls.is_empty() {
            true => (0..periods).collect(),
            false => self.calls.iter().map(|call| call.period).collect(),
        };
        let (parts, lag, longest) =
            (1 + draw.below(2), draw.number(0.0, 0.01), 1 + draw.below(2 * periods));
        let swap = |&first: &usize| {
            let edges = &edges[first..=periods.min(first + longest)];
            [Leg::new(edges, 1, lag), Leg::new(edges, parts, lag)]
        };
        self.calibration_swaps =
            entered[entered.len().saturating_sub(live)..].iter().map(swap).collect();
    }

    /// Calls `work` on `swaption` with these terms.
    pub fn on<T>(
        &self,
        swaption: Swaption<'_>,
        work: impl FnOnce(&Swaption<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let swaps = self
            .calibration_swaps
            .iter()
            .map(|[fixed, floating]| CalibrationSwap::new(fixed.schedule()?, floating.schedule()?));
        let (swaps, mut swaption) = (swaps.collect::<Result<Vec<_>, _>>()?, swaption);
        if !self.floating.edges.is_empty() {
            swaption = swaption.with_floating_leg(self.floating.schedule()?)?;
        }
        swaption = match self.spreads[..] {
            [] => swaption,
            [spread] => swaption.with_spread(spread)?,
            _ => swaption.with_spreads(&self.spreads)?,
        };
        swaption = match self.fees[..] {
            [] => swaption,
            [fee] => swaption.with_fee(fee)?,
            _ => swaption.with_fees(&self.fees)?,
        };
        if !self.calls.is_empty() {
            swaption = swaption.with_calls(&self.calls)?;
        }
        work(&if swaps.is_empty() { swaption } else { swaption.with_calibration_swaps(&swaps)? })
    }
}
