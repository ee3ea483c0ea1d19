//! The parametric product, alone and in batches.

use bermudan::{Parameters, Price, Scenario, Side};

use crate::fault::Fault;
use crate::handles::{BermudanPricer, BermudanWorkspace, call};
use crate::pointers::{list, one, output};
use crate::prices::{BermudanPrice, call_for_prices};
use crate::status::{BermudanStatus, engine_code, side};

/// The scenarios that a batch holds on the stack at once.
const LOT: usize = 64;

/// One valuation of the parametric product.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanScenario {
    /// `BERMUDAN_PAYER` or `BERMUDAN_RECEIVER`.
    pub side: i32,
    /// 1 to value the product at `t` and `x`; 0 to value it today, with both of them 0.
    pub future: i32,
    /// The product and its market.
    pub parameters: Parameters,
    /// A whole number of years, 0 to 8. The value is that just after this year's call has passed.
    pub t: f64,
    /// The model's state at `t`.
    pub x: f64,
}

/// The price of a scenario and all its sensitivities, per unit of notional.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct BermudanScenarioValue {
    /// The Bermudan swaption.
    pub price: f64,
    /// `price` less the swap on the same side.
    pub cancellable: f64,
    /// The derivative of `price` to each parameter.
    pub gradient: Parameters,
    /// The derivative of `price` to `x`; 0 for a scenario of today.
    pub d_x: f64,
    /// `BERMUDAN_NETWORK` or `BERMUDAN_EXACT`.
    pub engine: i32,
}

impl BermudanScenario {
    #[inline]
    fn read(&self) -> Result<Scenario, Fault> {
        match (side(self.side)?, self.future) {
            (side, 1) => Ok(Scenario::future(side, self.parameters, self.t, self.x)),
            (side, 0) if self.t == 0.0 && self.x == 0.0 => {
                Ok(Scenario::today(side, self.parameters))
            }
            _ => Err(Fault::input("future: must be 1, or 0 with t and x both 0")),
        }
    }
}

/// Prices the parametric product, with every sensitivity. A failure leaves `value` all zeros.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_price_scenario(
    pricer: *const BermudanPricer,
    scenario: *const BermudanScenario,
    value: *mut BermudanScenarioValue,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    // SAFETY: the crate's rule.
    unsafe {
        let value = output(value, BermudanScenarioValue::default(), "value");
        call(pricer, workspace, |pricer, workspace| {
            let (value, scenario) = (value?, one(scenario, "scenario")?.read()?);
            let found = pricer.price_scenario(&scenario, workspace)?;
            *value = BermudanScenarioValue {
                price: found.price,
                cancellable: found.cancellable,
                gradient: found.gradient,
                d_x: found.d_x,
                engine: engine_code(found.engine),
            };
            Ok(())
        })
    }
}

/// Prices many scenarios, with no sensitivities, each to the same bits as alone. There must be a
/// result for each, and any more are left alone. A bad scenario does not stop the others: each
/// result has its own status, and the call returns the first that is a failure. If the call fails
/// as a whole, so does each result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bermudan_price_batch(
    pricer: *const BermudanPricer,
    scenarios: *const BermudanScenario,
    scenario_count: usize,
    results: *mut BermudanPrice,
    result_count: usize,
    workspace: *mut BermudanWorkspace,
) -> BermudanStatus {
    let count = scenario_count.min(result_count);
    // SAFETY: the crate's rule.
    unsafe {
        call_for_prices(pricer, workspace, results, count, |pricer, workspace, results| {
            let scenarios = list(scenarios, scenario_count, "scenarios")?;
            if result_count < scenario_count {
                return Err(Fault::too_small("result_count", scenario_count));
            }
            let refused = Scenario::future(Side::Payer, Parameters::default(), -1.0, 0.0);
            let (mut lot, mut prices) = ([refused; LOT], [Ok(Price::default()); LOT]);
            for scenarios in scenarios.chunks(LOT) {
                for (place, scenario) in lot.iter_mut().zip(scenarios) {
                    *place = scenario.read().unwrap_or(refused);
                }
                let count = scenarios.len();
                pricer.price_batch(&lot[..count], &mut prices[..count], workspace)?;
                for (price, scenario) in prices.iter().zip(scenarios) {
                    results
                        .push(price.map_err(|error| scenario.read().err().unwrap_or(error.into())));
                }
            }
            Ok(())
        })
    }
}
