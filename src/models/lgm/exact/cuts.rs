//! Finds where, at one date, the best choice changes: to hold, or to take one of its exercises.

use core::ops::Range;

use crate::error::{Error, ErrorKind};
use crate::nn::arena::Arena;
use crate::nn::simd::Simd;

/// The choice not to exercise. It sorts after every exercise.
pub(super) const HOLD: usize = u16::MAX as usize;

/// The state from which `choice` is the best, up to the next cut.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub x: f64,
    pub choice: usize,
    /// The jump in the value's slope here.
    pub kink: f64,
}

/// What the holder can do at one date, as functions of the state.
pub(super) trait Choices {
    /// A choice must win by this share of its value, so that choices of equal worth do not flicker.
    const MARGIN: f64;

    fn exercises(&self) -> Range<usize>;

    fn value<S: Simd>(&self, choice: usize, x: f64) -> f64;

    /// Where `right` overtakes `left`, between two states that no node separates.
    fn crossing<S: Simd>(&self, left: usize, right: usize, between: Range<f64>) -> Cut;

    /// A third choice that is worth more than the two that cross at `cut`.
    #[inline(always)]
    fn rival<S: Simd>(&self, left: usize, cut: &Cut) -> Option<usize> {
        if self.exercises().len() == 1 {
            return None;
        }
        let value = self.value::<S>(left.min(cut.choice), cut.x);
        let (mut best, mut rival) = (value + Self::MARGIN * value.abs(), None);
        for choice in self.exercises().chain([HOLD]) {
            if choice != left && choice != cut.choice {
                let value = self.value::<S>(choice, cut.x);
                if value > best {
                    (best, rival) = (value, Some(choice));
                }
            }
        }
        rival
    }
}

/// The cuts of every date, from the last date to the first. Each date's open at −∞ and close at +∞.
pub(super) struct Cuts<'a> {
    list: &'a mut [Cut],
    count: usize,
    /// Where each date's cuts start, and then where the last date's end.
    starts: &'a mut [usize],
    dates: usize,
}

impl<'a> Cuts<'a> {
    /// With room for `most` cuts, or for as many as the arena still holds.
    #[inline]
    pub fn new(most: usize, dates: usize, arena: &mut Arena<'a>) -> Result<Self, Error> {
        let starts = arena.filled(dates + 1, 0)?;
        let list =
            arena.filled(most.min(arena.room::<Cut>()), Cut { x: 0.0, choice: 0, kink: 0.0 })?;
        Ok(Self { list, count: 0, starts, dates })
    }

    #[inline(always)]
    pub fn push(&mut self, cut: Cut) -> Result<(), Error> {
        let rule = "has more exercise boundaries than the exact pricer can hold";
        let full = Error::new(ErrorKind::NumericalLimit, "the trade", rule);
        *self.list.get_mut(self.count).ok_or(full)? = cut;
        self.count += 1;
        Ok(())
    }

    /// Starts a date, on whose lowest node `choice` is the best.
    #[inline(always)]
    pub fn open(&mut self, choice: usize) -> Result<(), Error> {
        self.push(Cut { x: f64::NEG_INFINITY, choice, kink: 0.0 })
    }

    #[inline(always)]
    pub fn close(&mut self, date: usize) -> Result<(), Error> {
        self.push(Cut { x: f64::INFINITY, choice: HOLD, kink: 0.0 })?;
        self.starts[self.dates - date] = self.count;
        Ok(())
    }

    #[inline(always)]
    pub fn of(&self, date: usize) -> &[Cut] {
        &self.list[self.starts[self.dates - date - 1]..self.starts[self.dates - date]]
    }

    /// Adds the cuts between two neighbouring nodes, on which `left` and then `last` are the best.
    /// A choice that wins only between them shows as a rival at their crossing.
    #[inline(always)]
    pub fn add_between<S: Simd>(
        &mut self,
        choices: &impl Choices,
        [mut left, last]: [usize; 2],
        nodes: Range<f64>,
    ) -> Result<(), Error> {
        let mut low = nodes.start;
        for turns_left in (0..choices.exercises().len() + 1).rev() {
            let (mut right, mut high) = (last, nodes.end);
            for rivals_left in (0..turns_left + 1).rev() {
                let cut = choices.crossing::<S>(left, right, low..high);
                match choices.rival::<S>(left, &cut) {
                    Some(rival) if rivals_left > 0 => (right, high) = (rival, cut.x),
                    _ => {
                        self.push(cut)?;
                        (left, low) = (right, cut.x);
                        break;
                    }
                }
            }
            if left == last {
                break;
            }
        }
        Ok(())
    }
}
