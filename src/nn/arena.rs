//! Hands out lists from a block of the caller's memory, so that a call's lists lie side by side,
//! are as long as its trade needs, and need no heap.

use core::mem::{self, MaybeUninit};
use core::slice;

use crate::error::{Error, ErrorKind};

/// One cache line. Every list starts on one.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Line([MaybeUninit<u8>; 64]);

impl Line {
    pub const UNWRITTEN: Self = Self([MaybeUninit::uninit(); 64]);
}

const FULL: Error = Error::new(
    ErrorKind::NumericalLimit,
    "the trade",
    "does not fit a workspace; give it fewer periods, or calibration swaps that share more of theirs",
);

/// The memory that has not been handed out yet.
pub(crate) struct Arena<'a>(&'a mut [Line]);

/// A list that grows at the front of an [`Arena`].
pub(crate) struct List<'a, T> {
    room: &'a mut [MaybeUninit<T>],
    length: usize,
}

impl<T> List<'_, T> {
    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<(), Error> {
        self.room.get_mut(self.length).ok_or(FULL)?.write(item);
        self.length += 1;
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.length
    }
}

#[inline(always)]
fn room_in<T>(lines: &mut [Line]) -> &mut [MaybeUninit<T>] {
    const { assert!(align_of::<T>() <= align_of::<Line>()) };
    let count = size_of_val(lines) / size_of::<T>();
    // SAFETY: the size and the alignment fit, and both types allow any bytes at all.
    unsafe { slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), count) }
}

impl<'a> Arena<'a> {
    pub fn new(lines: &'a mut [Line]) -> Self {
        Self(lines)
    }

    /// The same memory, for lists that are given back when the result is dropped.
    #[inline(always)]
    pub fn lend(&mut self) -> Arena<'_> {
        Arena(self.0)
    }

    /// How many items there is still room for.
    pub fn room<T>(&self) -> usize {
        size_of_val(self.0) / size_of::<T>()
    }

    /// The list of all that `write` pushes.
    #[inline(always)]
    pub fn list<T: Copy>(
        &mut self,
        write: impl FnOnce(&mut List<'_, T>) -> Result<(), Error>,
    ) -> Result<&'a mut [T], Error> {
        let mut list = List { room: room_in(self.0), length: 0 };
        write(&mut list)?;
        let length = list.length;
        // SAFETY: `push` has written the first `length` items.
        Ok(unsafe { self.split_off(length) })
    }

    /// `length` copies of `item`.
    #[inline(always)]
    pub fn filled<T: Copy>(&mut self, length: usize, item: T) -> Result<&'a mut [T], Error> {
        room_in(self.0).get_mut(..length).ok_or(FULL)?.fill(MaybeUninit::new(item));
        // SAFETY: they have just been written.
        Ok(unsafe { self.split_off(length) })
    }

    /// `N` lists of zeros, each of `length` rounded up to whole vectors.
    #[inline(always)]
    pub fn columns<const N: usize>(&mut self, length: usize) -> Result<[&'a mut [f64]; N], Error> {
        let length = length.next_multiple_of(8);
        let mut rest = self.filled(N * length, 0.0)?;
        Ok(core::array::from_fn(|_| {
            let (column, later) = mem::take(&mut rest).split_at_mut(length);
            rest = later;
            column
        }))
    }

    /// # Safety
    /// The first `length` items must have been written.
    #[inline(always)]
    unsafe fn split_off<T>(&mut self, length: usize) -> &'a mut [T] {
        let lines = (length * size_of::<T>()).div_ceil(size_of::<Line>());
        let (taken, rest) = mem::take(&mut self.0).split_at_mut(lines);
        self.0 = rest;
        // SAFETY: `taken` holds those items, and nothing else refers to it.
        unsafe { slice::from_raw_parts_mut(taken.as_mut_ptr().cast(), length) }
    }
}

#[test]
fn lists_do_not_overlap_and_a_full_arena_is_an_error() {
    let mut lines = [Line::UNWRITTEN; 4];
    let mut arena = Arena::new(&mut lines);
    let grown = arena.list(|list| (0..9u64).try_for_each(|item| list.push(item))).unwrap();
    assert!(arena.lend().filled(16, 1.0f64).is_ok());
    let [zeros] = arena.columns(3).unwrap();
    assert_eq!(arena.filled(9, 0u64).unwrap_err().kind(), ErrorKind::NumericalLimit);
    assert!(arena.list(|list| (0..9u64).try_for_each(|item| list.push(item))).is_err());
    assert_eq!((grown[8], &*zeros), (8, &[0.0; 8][..]));
}
