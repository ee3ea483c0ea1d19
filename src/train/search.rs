//! Draws samples at random, and climbs from the worst of them towards still larger errors.
//!
//! A sampler turns a *point*, a list of numbers from 0 to 1, into a sample. So one search serves
//! every kind of network: to find training samples where the fit is worst, and to test a guard.

use rand::RngExt;
use statrs::distribution::Normal;

use super::Random;
use crate::nn::twin::Failure;

/// The samples drawn before each short climb in training.
const DRAWS: usize = 96;
/// The draws and the moves of one climb that tests a guard.
pub(crate) const LONG_CLIMB: [usize; 2] = [500, 2500];

pub(crate) trait Sampler {
    type Sample;

    fn dimension(&self) -> usize;

    /// The labelled sample for this point, if it gives one in the domain.
    fn sample(&mut self, point: &[f64]) -> Option<Self::Sample>;

    /// Draws until a sample is in the domain.
    fn draw(&mut self, random: &mut Random) -> Result<(Vec<f64>, Self::Sample), Failure> {
        for _ in 0..100_000 {
            let point: Vec<f64> = (0..self.dimension()).map(|_| random.random()).collect();
            if let Some(sample) = self.sample(&point) {
                return Ok((point, sample));
            }
        }
        Err("next to no sample in these ranges can be priced; check the ranges".into())
    }
}

/// Moves some of the coordinates, by a step of random size.
fn mutate(point: &[f64], random: &mut Random) -> Vec<f64> {
    let size = 0.01 * 40f64.powf(random.random());
    let share = (1.5 / point.len() as f64).powf(random.random::<f64>().sqrt());
    let moved = |&coordinate: &f64| match random.random::<f64>() < share {
        true => (coordinate + size * random.sample(Normal::standard())).clamp(1e-9, 1.0 - 1e-9),
        false => coordinate,
    };
    point.iter().map(moved).collect()
}

/// Draws `draws` samples, then tries `steps` moves from the one with the highest score, and keeps
/// each move that raises it. `visit` scores every sample. Returns the highest score.
pub(crate) fn climb<T: Sampler>(
    sampler: &mut T,
    random: &mut Random,
    [draws, steps]: [usize; 2],
    mut visit: impl FnMut(&T::Sample) -> f64,
) -> Result<f64, Failure> {
    let (mut top, mut best) = (f64::NEG_INFINITY, vec![]);
    for turn in 0..draws + steps {
        let (point, sample) = if turn < draws || best.is_empty() {
            sampler.draw(random)?
        } else {
            let point = mutate(&best, random);
            let Some(sample) = sampler.sample(&point) else { continue };
            (point, sample)
        };
        let score = visit(&sample);
        if score > top {
            (top, best) = (score, point);
        }
    }
    Ok(top)
}

pub(crate) fn shuffled<'a>(
    rows: &'a mut [f32],
    length: usize,
    random: &mut Random,
) -> Vec<&'a mut [f32]> {
    let mut rows: Vec<_> = rows.chunks_exact_mut(length).collect();
    rand::seq::SliceRandom::shuffle(&mut rows[..], random);
    rows
}

/// How to make a training set that is rich in hard samples.
pub(crate) struct Climbs {
    /// The samples drawn at random, and those kept from climbs.
    pub draws: usize,
    pub hard: usize,
    /// The length of each climb. Its neighbours are much alike, so that only some may be kept.
    pub moves: usize,
    pub keep_every: usize,
}

/// Draws samples, and then climbs from each of the highest scores in turn. `visit` scores every
/// sample, and is told whether to keep it.
pub(crate) fn draw_and_climb<T: Sampler>(
    sampler: &mut T,
    random: &mut Random,
    climbs: &Climbs,
    mut visit: impl FnMut(&T::Sample, bool) -> f64,
) -> Result<(), Failure> {
    let mut starts = Vec::with_capacity(climbs.draws);
    for _ in 0..climbs.draws {
        let (point, sample) = sampler.draw(random)?;
        starts.push((visit(&sample, true), point));
    }
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut starts, mut visited) = (starts.into_iter(), 0);
    while visited < climbs.hard * climbs.keep_every {
        let (mut top, mut best) = match starts.next() {
            Some(start) => start,
            None => (f64::NEG_INFINITY, sampler.draw(random)?.0),
        };
        for _ in 0..climbs.moves {
            let point = mutate(&best, random);
            let Some(sample) = sampler.sample(&point) else { continue };
            if visited == climbs.hard * climbs.keep_every {
                break;
            }
            visited += 1;
            let score = visit(&sample, visited.is_multiple_of(climbs.keep_every));
            if score > top {
                (top, best) = (score, point);
            }
        }
    }
    Ok(())
}

/// Fills `rows`, in random order, with samples of which about `hard_share` come from climbs.
/// `write` fills a row, and returns the sample's score.
pub(crate) fn fill<T: Sampler>(
    sampler: &mut T,
    random: &mut Random,
    hard_share: f64,
    (rows, length): (&mut [f32], usize),
    mut write: impl FnMut(&T::Sample, &mut [f32]) -> f64,
) -> Result<(), Failure> {
    let mut rows = shuffled(rows, length, random);
    let steps = (DRAWS as f64 * hard_share / (1.0 - hard_share)) as usize;
    while !rows.is_empty() {
        climb(sampler, random, [DRAWS, steps], |sample| {
            rows.pop().map_or(0.0, |row| write(sample, row))
        })?;
    }
    Ok(())
}
