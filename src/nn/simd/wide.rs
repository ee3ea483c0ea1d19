//! Builds fixed-width vectors from the registers of any instruction set.

use core::ops::{Add, Div, Mul, Sub};

/// `f32` or `f64`.
pub(crate) trait Lane: Copy + Add<Output = Self> + PartialOrd + Into<f64> {
    const DOUBLE: bool;
    const ZERO: Self;
    fn from_f64(value: f64) -> Self;
}

impl Lane for f32 {
    const DOUBLE: bool = false;
    const ZERO: Self = 0.0;
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Lane for f64 {
    const DOUBLE: bool = true;
    const ZERO: Self = 0.0;
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
}

/// What an instruction set supplies for one hardware register of plain numbers.
pub(crate) trait Register: Copy {
    type Lane: Lane;
    fn broadcast(lane: Self::Lane) -> Self;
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
    /// Lane `k` is the sum of the lanes of `square[k]`, for as many registers as each has lanes.
    fn sums(square: &mut [Self]) -> Self;
    /// The lanes of `a` but its first, then the first of `b`.
    fn slide_down(a: Self, b: Self) -> Self;
    /// The last lane of `a`, then those of `b` but its last.
    fn slide_up(a: Self, b: Self) -> Self;
    /// A bit for each lane, set where `a < b`.
    fn lanes_below(a: Self, b: Self) -> u32;
}

/// What calibration needs of an `f64` register besides.
pub(crate) trait DoubleRegister: Register<Lane = f64> {
    /// Swaps the lanes of a square of registers with their places: as many as each has lanes.
    fn transpose(square: &mut [Self]);
}

/// Implements the listed register operations by the given expressions. An argument with no type
/// is a register.
macro_rules! operations {
    (@type) => { Self };
    (@type $type:ty) => { $type };
    ($(fn $name:ident($($argument:ident $(: $type:ty)?),*) $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($argument: operations!(@type $($type)?)),*) -> Self {
            // SAFETY: a register type is reached only through `dispatch!`, whose token proves
            // that the processor has its instructions. None of them touches memory.
            unsafe { $body }
        }
    )*};
}
pub(super) use operations;

/// A fixed count of numbers, with arithmetic lane by lane.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Lane: Lane;
    type Array: Copy + AsRef<[Self::Lane]> + AsMut<[Self::Lane]>;
    const LANES: usize;

    fn new(lanes: Self::Array) -> Self;
    fn lanes(self) -> Self::Array;
    fn broadcast(lane: Self::Lane) -> Self;
    /// The first `LANES` of `values`.
    fn load(values: &[Self::Lane]) -> Self;
    fn store(self, values: &mut [Self::Lane]);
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

/// Eight or sixteen `f32`.
pub(crate) trait Floats: Vector<Lane = f32> {
    fn rsqrt(self) -> Self;
    /// Each lane takes the one after it, and the last takes the first of `later`. This stays in
    /// registers, as a load that straddled two recent stores would have to wait for both.
    fn next_lanes(self, later: Self) -> Self;
    /// Each lane takes the one before it, and the first takes the last of `earlier`.
    fn previous_lanes(self, earlier: Self) -> Self;
}

/// Sixteen `f32`.
pub(crate) trait Single: Floats<Array = [f32; 16]> {
    /// Sixteen little-endian numbers, at any alignment.
    fn from_bytes(bytes: &[u8; 64]) -> Self;
    /// Bit `k` is set where lane `k` is below that of `limit`.
    fn lanes_below(self, limit: Self) -> u32;
    /// Lane `k` is the sum of the lanes of `rows[k]`.
    fn sums(rows: &[Self; 16]) -> Self;
    /// Lane `k` is the dot product of `vector` with `rows[k]`, whose numbers are as [`Self::from_bytes`] takes them.
    fn dots<const LENGTH: usize>(rows: &[[[u8; 64]; LENGTH]], vector: &[Self; LENGTH]) -> Self;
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

/// `N` registers that together hold `L` lanes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Wide<R, const N: usize, const L: usize>([R; N]);

/// Copies between two types that are as many bytes of plain numbers.
#[inline(always)]
fn reinterpret<A: Copy, B: Copy>(from: A) -> B {
    #[repr(C)]
    union Either<A: Copy, B: Copy> {
        from: A,
        to: B,
    }
    const { assert!(size_of::<A>() == size_of::<B>()) };
    // SAFETY: the sizes agree, and this file passes only arrays of bytes,
    // floats and float registers, for which every bit pattern is valid.
    unsafe { Either { from }.to }
}

/// `for k in 0..N`, written out for up to four registers. A kernel inlines thousands of these, and
/// to unroll each as a loop would take the compiler longer than all else.
macro_rules! unrolled {
    ($k:ident => $step:expr) => {{
        unrolled!($k, $step, 0 1 2 3);
        if const { N > 4 } {
            for $k in 4..N {
                $step;
            }
        }
    }};
    ($k:ident, $step:expr, $($index:literal)*) => {$(
        if const { N > $index } {
            let $k = $index;
            $step;
        }
    )*};
}

macro_rules! each_register {
    ($($name:ident($($argument:ident),*);)*) => {$(
        #[inline(always)]
        fn $name(mut self $(, $argument: Self)*) -> Self {
            unrolled!(k => self.0[k] = R::$name(self.0[k] $(, $argument.0[k])*));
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
        reinterpret(lanes)
    }

    #[inline(always)]
    fn lanes(self) -> Self::Array {
        reinterpret(self)
    }

    #[inline(always)]
    fn broadcast(lane: R::Lane) -> Self {
        let mut vector = Self::new(const { [R::Lane::ZERO; L] });
        unrolled!(k => vector.0[k] = R::broadcast(lane));
        vector
    }

    #[inline(always)]
    fn load(values: &[R::Lane]) -> Self {
        Self::new(*values.first_chunk().expect("a list is padded to whole vectors"))
    }

    #[inline(always)]
    fn store(self, values: &mut [R::Lane]) {
        *values.first_chunk_mut().expect("a list is padded to whole vectors") = self.lanes();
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

impl<R: SingleRegister, const N: usize, const L: usize> Floats for Wide<R, N, L> {
    each_register! { rsqrt(); }

    #[inline(always)]
    fn next_lanes(mut self, later: Self) -> Self {
        for k in 0..N {
            self.0[k] =
                R::slide_down(self.0[k], if k + 1 < N { self.0[k + 1] } else { later.0[0] });
        }
        self
    }

    #[inline(always)]
    fn previous_lanes(mut self, earlier: Self) -> Self {
        for k in (0..N).rev() {
            self.0[k] =
                R::slide_up(if k > 0 { self.0[k - 1] } else { earlier.0[N - 1] }, self.0[k]);
        }
        self
    }
}

impl<R: SingleRegister, const N: usize> Single for Wide<R, N, 16> {
    #[inline(always)]
    fn from_bytes(bytes: &[u8; 64]) -> Self {
        reinterpret(*bytes)
    }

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
        let mut sums = rows[0];
        for register in 0..N {
            let mut totals = [rows[0].0[0]; 16];
            for lane in 0..16 / N {
                let row = &rows[register * 16 / N + lane];
                totals[lane] = row.0[0];
                for part in 1..N {
                    totals[lane] = R::add(totals[lane], row.0[part]);
                }
            }
            sums.0[register] = R::sums(&mut totals[..16 / N]);
        }
        sums
    }

    #[inline(always)]
    fn dots<const LENGTH: usize>(rows: &[[[u8; 64]; LENGTH]], vector: &[Self; LENGTH]) -> Self {
        let (rows, mut dots) = (&rows[..16], vector[0]);
        for register in 0..N {
            let mut totals = [vector[0].0[0]; 16];
            for lane in 0..16 / N {
                let row = &rows[register * 16 / N + lane];
                totals[lane] = R::mul(Self::from_bytes(&row[0]).0[0], vector[0].0[0]);
                for part in 1..LENGTH * N {
                    let (own, other) = (Self::from_bytes(&row[part / N]), vector[part / N]);
                    totals[lane] = R::mul_add(own.0[part % N], other.0[part % N], totals[lane]);
                }
            }
            dots.0[register] = R::sums(&mut totals[..16 / N]);
        }
        dots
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
