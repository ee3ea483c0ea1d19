//! Rows of the parametric product.

use super::cell::{self, Style};
use super::row::Cells;
use crate::parametric::scenario::INPUTS;
use crate::{Parameters, Scenario};

fn kappa(text: &str, style: Style) -> Result<f64, String> {
    cell::modest(text, style, 1.0)
}

pub(crate) fn scenario(cells: &Cells<'_>) -> Result<Scenario, String> {
    let mut inputs = [0.0; 12];
    for (input, name) in inputs.iter_mut().zip(INPUTS[..10].iter().map(|input| input.field)) {
        let parse = match name {
            "kappa" => kappa,
            "tau" => cell::number,
            "beta0" | "beta1" | "beta2" | "strike_spread" => cell::rate,
            _ => cell::fraction,
        };
        *input = cells.required(name, parse)?;
    }
    let (side, parameters) =
        (cells.required("side", cell::side)?, Parameters::from_inputs(&inputs));
    match (cells.optional("t", cell::number)?, cells.optional("x", cell::number)?) {
        (Some(t), Some(x)) => Ok(Scenario::future(side, parameters, t, x)),
        (None, None) => Ok(Scenario::today(side, parameters)),
        (t, _) => Err(cells.fault(
            if t.is_some() { "x" } else { "t" },
            "t and x come together; fill in both, or neither",
        )),
    }
}
