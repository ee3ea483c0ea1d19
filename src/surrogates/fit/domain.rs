//! The markets that a fit takes.
//!
//! A quote's *move* is its change since the fit was made, in units of its noise. A market's moves are
//! some amount of each of a few orthonormal *shapes*, and what is left is each quote's *own* move.
//! Each amount has a limit. An own move within ±1 is free, and the rest of it is its *excess*. The
//! rates' excesses have a limit in total, and so have the vols'.

use core::mem::MaybeUninit;

use super::file::{Body, MOST_INPUTS, SHAPES, are_below};
use crate::error::{Error, ErrorKind};
use crate::nn::network::Row;
use crate::nn::network::tiles::{Tile, project, spread};
use crate::nn::simd::{Simd, Single, Vector};

#[derive(Clone, Copy)]
pub(super) struct Domain<'a> {
    pub inputs: usize,
    rates: u32,
    most_excess: f32,
    /// Each quote of the day, in double precision. Like the lists below, it ends in zeros.
    today: &'a [[[u8; 8]; 16]],
    /// What turns each quote's change into its move.
    scales: &'a [Row],
    shapes: &'a Tile,
    /// On the amount of each shape.
    limits: &'a Row,
}

impl<'a> Domain<'a> {
    /// The domain with which `numbers` start, and the rest of them.
    pub fn split_off(body: &Body<'_>, mut numbers: &'a [Row]) -> Option<(Self, &'a [Row])> {
        let inputs =
            Some(body.inputs as usize).filter(|inputs| (1..=MOST_INPUTS).contains(inputs))?;
        let rows = inputs.div_ceil(16);
        let domain = Self {
            inputs,
            rates: body.rates,
            most_excess: body.most_excess,
            today: numbers.split_off(..2 * rows)?.as_flattened().as_chunks().0.as_chunks().0,
            scales: numbers.split_off(..rows)?,
            shapes: numbers.split_off(..SHAPES * rows)?.as_chunks().0,
            limits: numbers.split_off_first()?,
        };
        Some((domain, numbers))
    }

    /// Whether no market that it takes can overflow a network.
    pub fn is_sound(&self) -> bool {
        self.today().all(f64::is_finite)
            && self.most_excess < 1e6
            && are_below(self.scales, 1e10)
            && are_below(self.shapes.as_flattened(), 2.0)
            && are_below(core::slice::from_ref(self.limits), 1e6)
    }

    pub fn rows(&self) -> usize {
        self.scales.len()
    }

    pub fn today(&self) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        self.today.as_flattened()[..self.inputs].iter().map(|&bytes| f64::from_le_bytes(bytes))
    }

    #[inline(always)]
    fn row_of_moves<V: Single>(&self, row: usize, quotes: &[f64; 16]) -> V {
        let mut changes = [0.0; 16];
        for lane in 0..16 {
            changes[lane] = (quotes[lane] - f64::from_le_bytes(self.today[row][lane])) as f32;
        }
        V::new(changes) * V::from_bytes(&self.scales[row])
    }

    /// Those of a quote for each input, in the first rows of `memory`.
    #[inline(always)]
    pub fn moves<'m, V: Single>(
        &self,
        quotes: &[f64],
        memory: &'m mut [MaybeUninit<V>],
    ) -> &'m mut [V] {
        let ((whole, rest), moves) = (quotes.as_chunks(), &mut memory[..quotes.len().div_ceil(16)]);
        if let Some(moves) = moves.get_mut(whole.len()) {
            let mut last = [0.0; 16];
            for lane in 0..16 {
                last[lane] = if lane < rest.len() { rest[lane] } else { 0.0 };
            }
            moves.write(self.row_of_moves(whole.len(), &last));
        }
        for (row, quotes) in whole.iter().enumerate() {
            moves[row].write(self.row_of_moves(row, quotes));
        }
        // SAFETY: each row has been written, and `MaybeUninit` is transparent.
        unsafe { core::slice::from_raw_parts_mut(moves.as_mut_ptr().cast(), moves.len()) }
    }

    /// From the slopes to the moves of a price in this `unit`, its change for 1 bp on each quote.
    #[inline(always)]
    pub fn write_buckets<V: Single>(&self, slopes: &[V], unit: f64, buckets: &mut [f64]) {
        let ((whole, rest), scale) = (buckets.as_chunks_mut::<16>(), 1e-4 * unit);
        for (row, buckets) in whole.iter_mut().enumerate() {
            let by_quote = (slopes[row] * V::from_bytes(&self.scales[row])).lanes();
            for lane in 0..16 {
                buckets[lane] = f64::from(by_quote[lane]) * scale;
            }
        }
        let last = slopes.len() - 1;
        let by_quote = (slopes[last] * V::from_bytes(&self.scales[last])).lanes();
        for (bucket, by_quote) in rest.iter_mut().zip(by_quote) {
            *bucket = f64::from(by_quote) * scale;
        }
    }

    #[inline(always)]
    pub fn check<S: Simd>(&self, quotes: &[f64], moves: &[S::F32]) -> Result<(), Error> {
        let (zero, mut products) = (S::F32::zero(), [S::F32::zero(); 16]);
        project::<S>(self.shapes, moves, &mut products);
        let amounts = S::F32::sums(&products);
        let (one, rates) = (S::F32::splat(1.0), S::F32::broadcast(self.rates as f32));
        let (mut of_rates, mut of_vols, removed) = (zero, zero, (zero - amounts).lanes());
        let mut places = S::F32::new(core::array::from_fn(|lane| lane as f32));
        for (shapes, &moves) in self.shapes.iter().zip(moves) {
            let size = spread(shapes, &removed.as_chunks().0[0], moves).abs();
            let excess = size.select_below(one, zero, size - one);
            of_rates = of_rates + places.select_below(rates, excess, zero);
            of_vols = of_vols + places.select_below(rates, zero, excess);
            places = places + S::F32::splat(16.0);
        }
        // A quote that is not finite makes a sum NaN, which fails.
        if S::F32::from_bytes(self.limits).lanes_below(amounts.abs()) == 0
            && of_rates.sum() <= self.most_excess
            && of_vols.sum() <= self.most_excess
        {
            Ok(())
        } else {
            Err(self.refusal(quotes, amounts.lanes()))
        }
    }

    /// The quote that is furthest out has the largest own move; or, if a shape is further past its
    /// limit than that, it adds the most to that shape.
    #[cold]
    fn refusal(&self, quotes: &[f64], amounts: [f32; 16]) -> Error {
        if let Some(place) = quotes.iter().position(|quote| !(-1e3..1e3).contains(quote)) {
            let rule = "must be a finite fraction, where 0.035 is 3.5%";
            return Error::invalid("quotes", quotes[place], rule).at(place);
        }
        let lane = |row: &Row, place: usize| f32::from_le_bytes(row.as_chunks().0[place % 16]);
        let weight = |shape: usize, place: usize| lane(&self.shapes[place / 16][shape], place);
        let moves = || {
            let changes = quotes.iter().zip(self.today()).map(|(now, today)| (now - today) as f32);
            changes
                .enumerate()
                .map(|(place, change)| (place, change * lane(&self.scales[place / 16], place)))
        };
        let own = |(place, moved): (usize, f32)| {
            (0..SHAPES).fold(moved, |own, shape| own - amounts[shape] * weight(shape, place))
        };
        let (mut place, own) = furthest(moves().map(own));
        let own = own / (1.0 + self.most_excess);
        let (shape, amount) =
            furthest((0..SHAPES).map(|shape| amounts[shape] / lane(self.limits, shape).max(1e-3)));
        if amount > own.max(1.0) {
            place = furthest(moves().map(|(place, moved)| moved * weight(shape, place))).0;
        }
        let rule =
            "it is the furthest out of the fit's domain; price this market exactly, or fit again";
        Error::new(ErrorKind::OutsideDomain, "quotes", rule).with_value(quotes[place]).at(place)
    }
}

/// The place and the size of the number that is furthest from 0.
fn furthest(numbers: impl Iterator<Item = f32>) -> (usize, f32) {
    let sizes = numbers.map(f32::abs).enumerate();
    sizes.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}
