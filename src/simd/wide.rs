//! Builds fixed-width vectors from the registers of any instruction set.

use core::ops::{Add, Div, Mul, Sub};

/// `f32` or `f64`.
pub(crate) trait Lane: Copy + Add<Output = Self> + PartialOrd + Into<f64> {
    const DOUBLE: bool;
    fn from_f64(value: f64) -> Self;
}

impl Lane for f32 {
    const DOUBLE: bool = false;
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Lane for f64 {
    const DOUBLE: bool = true;
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
}

/// What an instruction set supplies for one hardware register of plain numbers.
pub(crate) trait Register: Copy {
    type Lane: Lane;
    fn add(a: Self, b: Self) -> Self;
    fn sub(a: Self, b: Self) -> Self;
    fn mul(a: Self, b: Self) -> Self;
    fn div(a: Self, b: Self) -> Self;
    fn min(a: Self, b: Self) -> Self;
    fn max(a: Self, b: Self) -> Self;
    fn sqrt(a: Self) -> Self;
    fn mul_add(a: Self, b: Self, c: Self) -> Self;
    fn select_below(a: Self, b: Self, then: Self, otherwise: Self) -> Self;
    /// Shifts the bits left by the width of the mantissa.
    fn shift_to_exponent(a: Self) -> Self;
}

/// What the network needs of an `f32` register besides.
pub(crate) trait SingleRegister: Register<Lane = f32> {
    /// `1/√a`, to about 3e-7.
    fn rsqrt(a: Self) -> Self;
    /// Sums of neighbouring lanes: those of `a`, then those of `b`.
    fn pair_sums(a: Self, b: Self) -> Self;
    /// A bit for each lane, set where `a < b`.
    fn lanes_below(a: Self, b: Self) -> u32;
}

/// What calibration needs of an `f64` register besides.
pub(crate) trait DoubleRegister: Register<Lane = f64> {
    /// Swaps the lanes of a square of registers with their places: as many as each has lanes.
    fn transpose(square: &mut [Self]);
}

/// Implements the listed register operations by the given expressions.
macro_rules! operations {
    ($(fn $name:ident($($argument:ident),*) $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($argument: Self),*) -> Self {
            // SAFETY: a register type is reached only through `dispatch!`, whose `Isa` proves
            // that the processor has its instructions. None of them touches memory.
            unsafe { $body }
        }
    )*};
}
pub(super) use operations;

/// 64 bytes of numbers, with arithmetic lane by lane.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Lane: Lane;
    type Array: Copy + AsRef<[Self::Lane]> + AsMut<[Self::Lane]>;
    const LANES: usize;

    fn new(lanes: Self::Array) -> Self;
    fn lanes(self) -> Self::Array;
    fn broadcast(lane: Self::Lane) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `self * b + c`, fused where the processor can.
    fn mul_add(self, b: Self, c: Self) -> Self;
    /// `then` in the lanes where `self < limit`, `otherwise` in the rest.
    fn select_below(self, limit: Self, then: Self, otherwise: Self) -> Self;
    fn shift_to_exponent(self) -> Self;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::broadcast(Self::Lane::from_f64(value))
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.max(Self::zero() - self)
    }

    /// The first `LANES` of `values`.
    #[inline(always)]
    fn load(values: &[Self::Lane]) -> Self {
        let mut lanes = Self::zero().lanes();
        lanes.as_mut().copy_from_slice(&values[..Self::LANES]);
        Self::new(lanes)
    }

    #[inline(always)]
    fn store(self, values: &mut [Self::Lane]) {
        values[..Self::LANES].copy_from_slice(self.lanes().as_ref());
    }

    /// Adds the upper half of the lanes to the lower until one is left.
    #[inline(always)]
    fn sum(self) -> Self::Lane {
        let mut lanes = self.lanes();
        let lanes = lanes.as_mut();
        for level in (0..Self::LANES.ilog2()).rev() {
            for k in 0..1 << level {
                lanes[k] = lanes[k] + lanes[k + (1 << level)];
            }
        }
        lanes[0]
    }

    #[inline(always)]
    fn largest(self) -> Self::Lane {
        let mut lanes = self.lanes();
        let lanes = lanes.as_mut();
        for level in (0..Self::LANES.ilog2()).rev() {
            for k in 0..1 << level {
                let (a, b) = (lanes[k], lanes[k + (1 << level)]);
                lanes[k] = if a > b { a } else { b };
            }
        }
        lanes[0]
    }
}

/// Sixteen `f32`.
pub(crate) trait Single: Vector<Lane = f32, Array = [f32; 16]> {
    /// Sixteen little-endian numbers, at any alignment.
    fn from_bytes(bytes: &[u8; 64]) -> Self;
    fn rsqrt(self) -> Self;
    /// Bit `k` is set where lane `k` is below that of `limit`.
    fn lanes_below(self, limit: Self) -> u32;
    /// Lane `k` is the sum of the lanes of `rows[k]`.
    fn sums(rows: &[Self; 16]) -> Self;

    /// The lanes of `low` from `FIRST` on, and then the first of `high`. A load that straddled two
    /// recent stores would have to wait for both.
    #[inline(always)]
    fn straddling<const FIRST: usize>(low: Self, high: Self) -> Self {
        let (low, high, mut lanes) = (low.lanes(), high.lanes(), [0.0; 16]);
        for lane in 0..16 {
            let from = if FIRST + lane < 16 { &low } else { &high };
            lanes[lane] = from[(FIRST + lane) % 16];
        }
        Self::new(lanes)
    }
}

/// Eight `f64`.
pub(crate) trait Double: Vector<Lane = f64, Array = [f64; 8]> {
    /// Lane `k` of result `j` is lane `j` of `rows[k]`.
    fn transpose(rows: &[Self; 8]) -> [Self; 8];

    /// `x⁰` to `x⁷`, and `x⁸` in every lane.
    #[inline(always)]
    fn powers(x: f64) -> (Self, Self) {
        let (square, cube) = (x * x, x * x * x);
        let fourth = square * square;
        let low = Self::new([1.0, x, square, cube, 1.0, x, square, cube]);
        let high = Self::new([1.0, 1.0, 1.0, 1.0, fourth, fourth, fourth, fourth]);
        (low * high, Self::splat(fourth * fourth))
    }
}

/// `N` registers that together hold `L` lanes in 64 bytes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Wide<R, const N: usize, const L: usize>([R; N]);

/// Copies between two types that are 64 bytes of plain numbers.
#[inline(always)]
fn reinterpret<A: Copy, B: Copy>(from: &A) -> B {
    const { assert!(size_of::<A>() == 64 && size_of::<B>() == 64) };
    // SAFETY: the sizes agree, the read is unaligned, and this file passes only arrays of bytes,
    // floats and float registers, for which every bit pattern is valid.
    unsafe { core::ptr::from_ref(from).cast::<B>().read_unaligned() }
}

macro_rules! each_register {
    ($($name:ident($($argument:ident),*);)*) => {$(
        #[inline(always)]
        fn $name(mut self $(, $argument: Self)*) -> Self {
            for k in 0..N {
                self.0[k] = R::$name(self.0[k] $(, $argument.0[k])*);
            }
            self
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident $name:ident),*) => {$(
        impl<R: Register, const N: usize, const L: usize> $operator for Wide<R, N, L> {
            type Output = Self;
            each_register! { $name(other); }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<R: Register, const N: usize, const L: usize> Vector for Wide<R, N, L> {
    type Lane = R::Lane;
    type Array = [R::Lane; L];
    const LANES: usize = L;

    #[inline(always)]
    fn new(lanes: Self::Array) -> Self {
        reinterpret(&lanes)
    }

    #[inline(always)]
    fn lanes(self) -> Self::Array {
        reinterpret(&self)
    }

    #[inline(always)]
    fn broadcast(lane: R::Lane) -> Self {
        Self::new([lane; L])
    }

    each_register! {
        min(other);
        max(other);
        sqrt();
        mul_add(b, c);
        select_below(limit, then, otherwise);
        shift_to_exponent();
    }
}

#[cfg(target_endian = "big")]
compile_error!("weights are read in place, which needs a little-endian processor");

impl<R: SingleRegister, const N: usize> Single for Wide<R, N, 16> {
    #[inline(always)]
    fn from_bytes(bytes: &[u8; 64]) -> Self {
        reinterpret(bytes)
    }

    each_register! { rsqrt(); }

    #[inline(always)]
    fn lanes_below(self, limit: Self) -> u32 {
        let mut bits = 0;
        for k in 0..N {
            bits |= R::lanes_below(self.0[k], limit.0[k]) << (k * 16 / N);
        }
        bits
    }

    #[inline(always)]
    fn sums(rows: &[Self; 16]) -> Self {
        let mut level = [rows[0].0[0]; 16];
        for k in 0..16 {
            level[k] = rows[k].0[0];
            for part in 1..N {
                level[k] = R::add(level[k], rows[k].0[part]);
            }
        }
        for count in [8, 4, 2, 1] {
            if count >= N {
                for k in 0..count {
                    level[k] = R::pair_sums(level[2 * k], level[2 * k + 1]);
                }
            }
        }
        let mut sums = rows[0];
        sums.0.copy_from_slice(&level[..N]);
        sums
    }
}

impl<R: DoubleRegister, const N: usize> Double for Wide<R, N, 8> {
    #[inline(always)]
    fn transpose(rows: &[Self; 8]) -> [Self; 8] {
        let (side, mut columns) = (8 / N, *rows);
        for down in 0..N {
            for across in 0..N {
                let mut square = [rows[0].0[0]; 8];
                for k in 0..side {
                    square[k] = rows[down * side + k].0[across];
                }
                R::transpose(&mut square[..side]);
                for k in 0..side {
                    columns[across * side + k].0[down] = square[k];
                }
            }
        }
        columns
    }
}
