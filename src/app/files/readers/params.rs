//! Rows of the parametric product.

use crate::files::cells::cell;
use crate::files::cells::cell::{LARGE_RATE, Style};
use crate::files::cells::stated::Stated;
use crate::files::cells::value::{Value, is_spreadsheet_error};
use crate::files::tables::frame::{Column, Frame};
use crate::files::tables::row::{Cells, Layout};
use crate::surrogates::parametric::scenario::INPUTS;
use crate::{Parameters, Scenario, Side};

/// The size from which a parameter needs a unit.
fn bare_limit(name: &str) -> f64 {
    match name {
        "kappa" => 1.0,
        "beta0" | "beta1" | "beta2" | "strike_spread" => LARGE_RATE,
        _ => f64::INFINITY,
    }
}

pub(crate) fn scenario(cells: &Cells<'_>) -> Result<Scenario, String> {
    let mut inputs = [0.0; 12];
    for (input, name) in inputs.iter_mut().zip(INPUTS[..10].iter().map(|input| input.field)) {
        *input = cells.required(name, |text, style| match name {
            "tau" => cell::number(text, style),
            _ => cell::modest(text, style, bare_limit(name)),
        })?;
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

/// A frame whose parameters are arrays of numbers with no unit, which need no reading.
pub(crate) struct PlainRows<'a> {
    /// The column of each parameter, and its [`bare_limit`].
    parameters: Vec<(&'a [f64], f64)>,
    /// The columns `t` and `x`.
    future: Option<(&'a [f64], &'a [f64])>,
    /// What each distinct cell of the column `side` means.
    sides: Vec<Option<Side>>,
    /// Each row's place among those.
    side_codes: &'a [u32],
}

impl<'a> PlainRows<'a> {
    pub fn of(frame: &'a Frame, layout: &Layout) -> Option<Self> {
        let column = |name| {
            let slot = layout.slot(name).filter(|slot| slot.stated == Stated::default())?;
            frame.columns.get(slot.place)
        };
        let numbers = |name| match column(name)? {
            Column::Numbers(numbers) => Some(&numbers[..]),
            _ => None,
        };
        let Column::Coded { values, codes } = column("side")? else { return None };
        if let Some(Column::Values(ids) | Column::Coded { values: ids, .. }) = column("id")
            && ids.iter().any(|id| matches!(id, Value::Text(id) if is_spreadsheet_error(id.trim())))
        {
            return None;
        }
        let side = |value: &Value| match value {
            Value::Text(text) => cell::side(text, Style::default()).ok(),
            _ => None,
        };
        let names = INPUTS[..10].iter().map(|input| input.field);
        Some(Self {
            parameters: names
                .map(|name| Some((numbers(name)?, bare_limit(name))))
                .collect::<Option<_>>()?,
            future: if layout.has("t") { Some((numbers("t")?, numbers("x")?)) } else { None },
            sides: values.iter().map(side).collect(),
            side_codes: codes,
        })
    }

    /// What [`scenario`] would give. None for a row that it would refuse.
    #[inline]
    pub fn scenario(&self, row: usize) -> Option<Scenario> {
        let mut inputs = [0.0; 12];
        for (input, &(column, limit)) in inputs.iter_mut().zip(&self.parameters) {
            *input = Some(column[row]).filter(|number| number.abs() < limit)?;
        }
        let side = (*self.sides.get(self.side_codes[row] as usize)?)?;
        let parameters = Parameters::from_inputs(&inputs);
        let (t, x) = self.future.map_or((f64::NAN, f64::NAN), |(t, x)| (t[row], x[row]));
        match (t.is_nan(), x.is_nan()) {
            (true, true) => Some(Scenario::today(side, parameters)),
            (false, false) => Some(Scenario::future(side, parameters, t, x)),
            _ => None,
        }
    }
}
