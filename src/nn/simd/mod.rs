//! Vectors of 16 `f32` or 8 `f64` on every instruction set, so that each kernel is written once.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Simd`]. The types that implement
//! `Simd` are named only by [`dispatch!`], on an [`Isa`] that the processor was found to have.
//! That is what makes their intrinsics safe to call. Kernels avoid closures over vectors, as a
//! closure does not inherit its caller's instruction set.
//!
//! Plain arrays take far longer to compile than any registers do. So on x86, where SSE2 can always
//! stand in, only the tests have them.

pub(crate) mod math;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
mod portable;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod sse2;
#[cfg(test)]
mod tests;
mod wide;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub(crate) use neon::Neon;
#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
pub(crate) use portable::Portable;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) use sse2::Sse2;
pub(crate) use wide::{Double, Floats, Lane, Single, Vector};
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) use x86::{Avx2, Avx512};

/// An instruction set, as a type.
pub(crate) trait Simd: Copy {
    type F32: Single;
    /// Eight lanes where that takes fewer registers than sixteen. Each lane gets the same bits.
    type ShortF32: Floats;
    type F64: Double;
    /// How many vectors of running sums the register file holds with room to spare.
    const ACCUMULATORS: usize;

    /// Calls `kernel` in a function of its own, compiled for this instruction set.
    fn enter<R>(kernel: impl FnOnce() -> R) -> R;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx512,
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx2,
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    Neon,
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Sse2,
    #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
    Portable,
}

/// Proof that this processor has an instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Isa(Level);

impl Isa {
    /// What every processor of the target can run.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    pub const BASELINE: Self = Self(Level::Sse2);
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    pub const BASELINE: Self = Self(Level::Portable);

    /// The instruction sets of this processor, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            (Level::Avx512, x86::has_avx512()),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            (Level::Avx2, x86::has_avx2()),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            (Level::Neon, true),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            (Level::Sse2, true),
            #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
            (Level::Portable, true),
        ];
        levels.into_iter().filter(|&(_, present)| present).map(|(level, _)| Self(level))
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::BASELINE)
    }

    pub fn level(self) -> Level {
        self.0
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::Avx512 => "avx512",
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::Avx2 => "avx2",
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Level::Neon => "neon",
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Level::Sse2 => "sse2",
            #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
            Level::Portable => "portable",
        }
    }
}

/// `enter!(S, kernel::<S>(x))` runs a kernel out of line, from code that is generic over `S`.
macro_rules! enter {
    ($simd:ty, $body:expr) => {
        <$simd as $crate::nn::simd::Simd>::enter(
            #[inline(always)]
            || $body,
        )
    };
}

/// `dispatch!(isa, S => kernel::<S>(x))` runs a kernel on the instruction set `isa`.
macro_rules! dispatch {
    ($isa:expr, $simd:ident => $body:expr) => {
        match $isa.level() {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::nn::simd::Level::Avx512 => $crate::nn::simd::dispatch!(@on Avx512, $simd, $body),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::nn::simd::Level::Avx2 => $crate::nn::simd::dispatch!(@on Avx2, $simd, $body),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            $crate::nn::simd::Level::Neon => $crate::nn::simd::dispatch!(@on Neon, $simd, $body),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::nn::simd::Level::Sse2 => $crate::nn::simd::dispatch!(@on Sse2, $simd, $body),
            #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
            $crate::nn::simd::Level::Portable => $crate::nn::simd::dispatch!(@on Portable, $simd, $body),
        }
    };
    (@on $set:ident, $simd:ident, $body:expr) => {{
        type $simd = $crate::nn::simd::$set;
        $crate::nn::simd::enter!($simd, $body)
    }};
}

pub(crate) use dispatch;
pub(crate) use enter;
