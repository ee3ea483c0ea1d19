//! The rows of `--params`.

use std::path::Path;

use super::rows::{Answer, Job, run_job};
use crate::cli::output::{Format, Line, Value};
use crate::cli::{Outcome, Stop};
use crate::files::forms::PARAMS;
use crate::files::params::scenario;
use crate::files::row::Cells;
use crate::files::table::Table;
use crate::files::{Input, Options};
use crate::parametric::scenario::INPUTS;
use crate::pricer::weights::Kind;
use crate::{Pricer, Workspace};

pub(crate) struct Scenarios<'a> {
    pub pricer: Pricer<'a>,
    /// Whether the file has the columns `t` and `x`.
    pub future: bool,
}

impl Job for Scenarios<'_> {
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
        let mut values = vec![
            Value::Number(value.price),
            Value::Number(value.cancellable),
            Value::Text(value.engine.to_string()),
        ];
        values.extend(value.gradient.to_array().map(Value::Number));
        values.extend(self.future.then_some(if scenario.future {
            Value::Number(value.d_x)
        } else {
            Value::Empty
        }));
        Ok(Answer { line: Line { values, details: vec![] }, warnings: vec![], note: None })
    }
}

/// `loaded` are the kinds of `--weights`.
pub(super) fn run(
    path: &Path,
    pricer: Pricer<'_>,
    loaded: &[Kind],
    options: &Options,
    format: Format,
) -> Outcome {
    let table = Table::open(Input::open(path)?, &PARAMS, options)?;
    let (file, future) = (&table.layout.origin, table.layout.has("t"));
    if future != table.layout.has("x") {
        return Err(Stop::Fault(format!(
            "{file}: missing column {}; t and x come together",
            if future { "x" } else { "t" }
        )));
    }
    let (needed, rows) =
        if future { (Kind::Future, "with") } else { (Kind::Parametric, "without") };
    if !loaded.is_empty() && !loaded.contains(&needed) {
        let (given, needed) = (loaded[0].name(), needed.name());
        return Err(Stop::Fault(format!(
            "--weights is the wrong kind: a {given} network, where rows {rows} t and x need a {needed} one"
        )));
    }
    run_job(&Scenarios { pricer, future }, table, options, format)
}
