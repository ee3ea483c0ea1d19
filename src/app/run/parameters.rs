//! The rows of `--params`.

use super::line::{Line, Value};
use super::rows::{Answer, Job};
use crate::files::readers::params::scenario;
use crate::files::tables::row::{Cells, Layout};
use crate::surrogates::parametric::scenario::INPUTS;
use crate::surrogates::weights::Kind;
use crate::{Pricer, Scenario, ScenarioValuation, Workspace};

/// The place of the engine among the [`figures`].
pub(super) const ENGINE_COLUMN: usize = 2;

pub(crate) struct Parametric<'a> {
    pub pricer: Pricer<'a>,
    /// Whether the table has the columns `t` and `x`.
    pub future: bool,
}

impl<'a> Parametric<'a> {
    /// `loaded` are the kinds of `--weights`.
    pub fn new(pricer: Pricer<'a>, loaded: &[Kind], layout: &Layout) -> Result<Self, String> {
        let (file, future) = (&layout.origin, layout.has("t"));
        if future != layout.has("x") {
            let missing = if future { "x" } else { "t" };
            return Err(format!("{file}: missing column {missing}; t and x come together"));
        }
        let (needed, rows) =
            if future { (Kind::Future, "with") } else { (Kind::Parametric, "without") };
        if !loaded.is_empty() && !loaded.contains(&needed) {
            let (given, needed) = (loaded[0].name(), needed.name());
            return Err(format!(
                "--weights is the wrong kind: a {given} network, where rows {rows} t and x need a {needed} one"
            ));
        }
        Ok(Self { pricer, future })
    }
}

/// A row's numbers, in the order of their columns. The last is `d_x`, which is NaN for today.
#[inline]
pub(super) fn figures(scenario: &Scenario, value: &ScenarioValuation) -> [f64; 13] {
    let mut figures = [if scenario.future { value.d_x } else { f64::NAN }; 13];
    figures[..2].copy_from_slice(&[value.price, value.cancellable]);
    figures[2..12].copy_from_slice(&value.gradient.to_array());
    figures
}

impl Job for Parametric<'_> {
    fn columns(&self) -> Vec<String> {
        let slopes = INPUTS[..10].iter().map(|input| input.field).chain(self.future.then_some("x"));
        ["price", "cancellable", "engine"]
            .map(String::from)
            .into_iter()
            .chain(slopes.map(|name| format!("d_{name}")))
            .collect()
    }

    fn totalled(&self) -> &[&str] {
        &[]
    }

    fn price(&self, cells: &Cells<'_>, workspace: &mut Workspace) -> Result<Answer, String> {
        let scenario = scenario(cells)?;
        let value =
            self.pricer.price_scenario(&scenario, workspace).map_err(|error| cells.blame(error))?;
        let cell = |figure: f64| if figure.is_nan() { Value::Empty } else { Value::Number(figure) };
        let mut values = Vec::from(figures(&scenario, &value).map(cell));
        values.truncate(values.len() - usize::from(!self.future));
        values.insert(ENGINE_COLUMN, Value::Text(value.engine.to_string()));
        Ok(Answer { line: Line::new(values), ..Answer::default() })
    }
}
