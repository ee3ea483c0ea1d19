//! Keeps a contract's lists in a block of numbers that the caller owns.

use core::slice;

use super::listing::Role;
use super::placement::{Pillar, Placement};
use super::{Change, Contract, Decision, Edge, Header};
use crate::terms::market::Place;

/// A type that may be read from, and written over, a list of `f64`.
///
/// # Safety
/// It must hold only numbers, have no padding, and need no more alignment than `f64` has.
unsafe trait Plain: Copy {}

macro_rules! plain {
    ($($name:ty: $bytes:expr),*) => {$(
        const _: () = assert!(size_of::<$name>() == $bytes && align_of::<$name>() <= align_of::<f64>());
        // SAFETY: its fields are numbers, whose sizes add up to the bytes asserted above.
        unsafe impl Plain for $name {}
    )*};
}
plain!(usize: size_of::<usize>(), Edge: 32, Decision: 72, Role: 24, Change: 24, Pillar: 16, Place: 12);

fn numbers_for<T>(count: usize) -> usize {
    (count * size_of::<T>()).div_ceil(size_of::<f64>())
}

/// Takes `count` items from the front of `memory`.
#[inline(always)]
fn read<'a, T: Plain>(memory: &mut &'a [f64], count: usize) -> Option<&'a [T]> {
    let numbers = memory.split_off(..numbers_for::<T>(count))?;
    // SAFETY: `numbers` is long enough, and `Plain` allows the rest.
    Some(unsafe { slice::from_raw_parts(numbers.as_ptr().cast(), count) })
}

fn write<T: Plain>(memory: &mut &mut [f64], items: &[T]) -> Option<()> {
    let numbers = memory.split_off_mut(..numbers_for::<T>(items.len()))?;
    // SAFETY: as in `read`.
    let room = unsafe { slice::from_raw_parts_mut(numbers.as_mut_ptr().cast(), items.len()) };
    room.copy_from_slice(items);
    Some(())
}

/// What it takes to find a stored contract's lists again.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stored {
    header: Header,
    pub exercises: usize,
    pub edges: usize,
    roles: usize,
    changes: usize,
    discount_pillars: usize,
    forward_pillars: usize,
    forward_places: usize,
}

impl Stored {
    pub fn of(contract: &Contract<'_>) -> Self {
        Self {
            header: contract.header,
            exercises: contract.entry.len(),
            edges: contract.edges.len(),
            roles: contract.roles.len(),
            changes: contract.changes.len(),
            discount_pillars: contract.discount.pillars.len(),
            forward_pillars: contract.forward.pillars.len(),
            forward_places: contract.forward.places.len(),
        }
    }

    /// How many numbers the lists take.
    pub fn numbers(&self) -> usize {
        numbers_for::<Edge>(self.edges)
            + numbers_for::<usize>(self.exercises)
            + numbers_for::<Decision>(self.exercises)
            + numbers_for::<Role>(self.roles)
            + numbers_for::<Change>(self.changes)
            + numbers_for::<Pillar>(self.discount_pillars + self.forward_pillars)
            + numbers_for::<Place>(self.edges)
            + numbers_for::<Place>(self.forward_places)
    }

    /// None if `memory` is too short.
    pub fn write(contract: &Contract<'_>, mut memory: &mut [f64]) -> Option<()> {
        let memory = &mut memory;
        write(memory, contract.edges)?;
        write(memory, contract.entry)?;
        write(memory, contract.decisions)?;
        write(memory, contract.roles)?;
        write(memory, contract.changes)?;
        for placement in [&contract.discount, &contract.forward] {
            write(memory, placement.pillars)?;
            write(memory, placement.places)?;
        }
        Some(())
    }

    /// The reverse of [`Self::write`].
    #[inline]
    pub fn read<'a>(&self, mut memory: &'a [f64]) -> Option<Contract<'a>> {
        let memory = &mut memory;
        Some(Contract {
            header: self.header,
            edges: read(memory, self.edges)?,
            entry: read(memory, self.exercises)?,
            decisions: read(memory, self.exercises)?,
            roles: read(memory, self.roles)?,
            changes: read(memory, self.changes)?,
            discount: Placement {
                pillars: read(memory, self.discount_pillars)?,
                places: read(memory, self.edges)?,
            },
            forward: Placement {
                pillars: read(memory, self.forward_pillars)?,
                places: read(memory, self.forward_places)?,
            },
        })
    }
}
