//! Prices a frame of plain parameters straight into columns. To spell a row and read it back would
//! take several times as long as its price.

use std::ops::Range;

use rayon::prelude::*;

use super::parameters::{ENGINE_COLUMN, Parametric, figures};
use super::rows::Job;
use super::{Figures, Meter};
use crate::files::readers::params::PlainRows;
use crate::risk::with_workspace;
use crate::{Engine, Pricer, Workspace};

const ROWS_A_TASK: usize = 128;
const ENGINES: [Engine; 2] = [Engine::Network, Engine::Exact];

/// Some rows of each column.
struct Task<'a> {
    first_row: usize,
    numbers: Vec<&'a mut [f64]>,
    /// Places in [`ENGINES`].
    engines: &'a mut [i32],
}

impl Task<'_> {
    fn fill(
        &mut self,
        pricer: &Pricer<'_>,
        plain: &PlainRows<'_>,
        workspace: &mut Workspace,
    ) -> Option<()> {
        // Columns tend to fall in the same sets of the cache, and so are not touched between prices.
        let rows = self.first_row..self.first_row + self.engines.len();
        let scenarios: Vec<_> = rows.map(|row| plain.scenario(row)).collect::<Option<_>>()?;
        let mut priced = Vec::with_capacity(scenarios.len());
        for (scenario, engine) in scenarios.iter().zip(&mut *self.engines) {
            let value = pricer.price_scenario(scenario, workspace).ok()?;
            *engine = ENGINES.iter().position(|&engine| engine == value.engine)? as i32;
            priced.push(figures(scenario, &value));
        }
        for (place, column) in self.numbers.iter_mut().enumerate() {
            for (cell, figures) in column.iter_mut().zip(&priced) {
                *cell = figures[place] + 0.0;
            }
        }
        Some(())
    }
}

/// The job's columns for these `rows`. None if one needs the reader, to be understood or refused.
pub(super) fn price(
    job: &Parametric<'_>,
    plain: &PlainRows<'_>,
    rows: Range<usize>,
    meter: &dyn Meter,
) -> Option<Vec<Figures>> {
    let mut engines = vec![0; rows.len()];
    let mut numbers: Vec<_> = (1..job.columns().len()).map(|_| vec![0.0; rows.len()]).collect();
    let mut pieces: Vec<_> = numbers.iter_mut().map(|all| all.chunks_mut(ROWS_A_TASK)).collect();
    let task = |(first_row, engines)| {
        let numbers = pieces.iter_mut().filter_map(Iterator::next).collect();
        Task { first_row, numbers, engines }
    };
    let tasks: Vec<_> =
        rows.step_by(ROWS_A_TASK).zip(engines.chunks_mut(ROWS_A_TASK)).map(task).collect();
    tasks.into_par_iter().try_for_each(|mut task| {
        meter.advance(task.engines.len() as u64);
        with_workspace(|workspace| task.fill(&job.pricer, plain, workspace))
    })?;
    let mut columns: Vec<_> = numbers.into_iter().map(Figures::Numbers).collect();
    let words = ENGINES.map(|engine| engine.to_string()).into();
    columns.insert(ENGINE_COLUMN, Figures::Words { words, codes: engines });
    Some(columns)
}
