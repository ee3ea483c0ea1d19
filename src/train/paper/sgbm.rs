//! The stochastic grid bundling method (Jain and Oosterlee, 2015): the paper's reference pricer.
//!
//! At each date the paths are bundled by state. Within a bundle, the next date's value is regressed
//! on a cubic in the next state, whose conditional mean is known. It shares only the model's terms
//! with the exact pricer, and so checks it.

use rand::RngExt;
use rayon::prelude::*;
use statrs::distribution::Normal;
use statrs::statistics::Statistics;

use crate::Scenario;
use crate::nn::twin::Failure;
use crate::surrogates::parametric::terms::{END, Terms};
use crate::train::scenarios::Space;
use crate::train::search::Sampler;
use crate::train::{Random, stream};

/// Independent runs share the paths, and their scatter gives the standard error.
const RUNS: usize = 16;
const BUNDLES: usize = 32;

pub(crate) struct Estimate {
    pub price: f64,
    pub standard_error: f64,
}

/// The Bermudan's price from `paths` paths in all, which should be 2¹⁴ or more.
pub(crate) fn price(scenario: &Scenario, paths: usize, seed: u64) -> Estimate {
    let terms = Terms::new(&scenario.inputs);
    let run = |index| {
        one_run(&terms, scenario.side.sign(), paths / RUNS, &mut stream(seed, "sgbm", index))
    };
    let prices: Vec<_> = (0..RUNS).into_par_iter().map(run).collect();
    Estimate {
        price: prices.iter().mean(),
        standard_error: prices.iter().std_dev() / (RUNS as f64).sqrt(),
    }
}

pub(crate) struct Comparison {
    pub exact: f64,
    pub estimate: Estimate,
}

/// SGBM beside the exact pricer, at `points` random scenarios.
pub(crate) fn compare(
    space: Space,
    points: usize,
    paths: usize,
    seed: u64,
) -> Result<Vec<Comparison>, Failure> {
    let (mut sampler, mut random) = (space.sampler(false), stream(seed, "sgbm points", 0));
    let compare = |_| {
        let (_, (scenario, exact)) = sampler.draw(&mut random)?;
        Ok(Comparison { exact: exact.price, estimate: price(&scenario, paths, random.random()) })
    };
    (0..points).map(compare).collect()
}

/// Solves the normal equations of a cubic, whose matrix is positive definite.
fn cubic(points: impl Iterator<Item = (f64, f64)>) -> [f64; 4] {
    let mut system = [[0.0; 5]; 4];
    for (z, value) in points {
        let terms = [1.0, z, z * z, z * z * z, value];
        for (row, factor) in system.iter_mut().zip(terms) {
            row.iter_mut().zip(terms).for_each(|(cell, term)| *cell += factor * term);
        }
    }
    for pivot in 0..4 {
        let unit = system[pivot].map(|cell| cell / system[pivot][pivot]);
        system = system.map(|row| std::array::from_fn(|k| row[k] - row[pivot] * unit[k]));
        system[pivot] = unit;
    }
    system.map(|row| row[4])
}

fn one_run(terms: &Terms, sign: f64, paths: usize, random: &mut Random) -> f64 {
    // `moves[year][path]` is the state's move since the scenario's date. Odd paths mirror even ones.
    let mut moves = vec![vec![0.0; paths]; END];
    for year in terms.date + 1..END {
        let mut step = 0.0;
        for path in 0..paths {
            step = if path % 2 == 0 {
                terms.step[year - 1].sqrt() * random.sample(Normal::standard())
            } else {
                -step
            };
            moves[year][path] = moves[year - 1][path] + step;
        }
    }
    let exercise = |year: usize, variance: f64, moved: f64| {
        let worth = |paid: usize| {
            let h = terms.loading[paid] - terms.loading[END];
            terms.bond[paid] * (-h * (moved + 0.5 * h * variance)).exp()
        };
        sign * (worth(year) - worth(END) - terms.strike * (year + 1..=END).map(worth).sum::<f64>())
    };

    let (mut values, mut order) = (vec![0.0; paths], (0..paths).collect::<Vec<_>>());
    for year in (terms.date..END - 1).rev() {
        let (now, next) = (&moves[year], &moves[year + 1]);
        let (variance, deviation) =
            (terms.step[terms.date..=year].iter().sum(), terms.step[year].sqrt());
        for (value, &moved) in values.iter_mut().zip(next) {
            *value = exercise(year + 1, variance, moved).max(*value);
        }
        order.sort_unstable_by(|&a, &b| now[a].total_cmp(&now[b]));
        for bundle in order.chunks(if year == terms.date { paths } else { paths.div_ceil(BUNDLES) })
        {
            let centre = now[bundle[bundle.len() / 2]];
            let [a, b, c, d] =
                cubic(bundle.iter().map(|&path| ((next[path] - centre) / deviation, values[path])));
            for &path in bundle {
                let mean = (now[path] - centre) / deviation;
                values[path] =
                    a + b * mean + c * (mean * mean + 1.0) + d * mean * (mean * mean + 3.0);
            }
        }
    }
    values[0]
}
