//! Vectors of 16 `f32` or 8 `f64` on every instruction set, so that each kernel is written once.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Simd`]. A value of such a type is a
//! token: it can be had only on a processor with that instruction set, and no code that is compiled
//! for the set can be entered without it. Outside this module, only [`dispatch!`] names the types.
//! Kernels avoid closures over vectors, as a closure does not inherit its caller's instruction set.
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

/// An instruction set as a type, and as a token that proves the processor to have it.
pub(crate) trait Simd: Copy {
    type F32: Single;
    /// Eight lanes where that takes fewer registers than sixteen. Each lane gets the same bits.
    type ShortF32: Floats;
    type F64: Double;
    /// How many vectors of running sums the register file holds with room to spare.
    const ACCUMULATORS: usize;

    /// Calls `kernel` in a function of its own, compiled for this instruction set.
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;
}

/// An instruction set that this processor has, with its token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Isa {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx512(Avx512),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx2(Avx2),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    Neon(Neon),
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Sse2(Sse2),
    #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
    Portable(Portable),
}

impl Isa {
    /// What every processor of the target can run.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    pub const BASELINE: Self = Self::Sse2(Sse2);
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    pub const BASELINE: Self = Self::Portable(Portable);

    /// The instruction sets of this processor, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let sets = [
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Avx512::detect().map(Self::Avx512),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Avx2::detect().map(Self::Avx2),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Some(Self::Neon(Neon)),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Some(Self::Sse2(Sse2)),
            #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
            Some(Self::Portable(Portable)),
        ];
        sets.into_iter().flatten()
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::BASELINE)
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx512(_) => "avx512",
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2(_) => "avx2",
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Self::Neon(_) => "neon",
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Sse2(_) => "sse2",
            #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
            Self::Portable(_) => "portable",
        }
    }
}

/// `enter!(simd, kernel::<S>(x))` runs a kernel out of line, from code that holds the token `simd: S`.
/// Each place that says this compiles a copy of the kernel.
macro_rules! enter {
    ($token:expr, $body:expr) => {
        $crate::nn::simd::Simd::enter(
            $token,
            #[inline(always)]
            || $body,
        )
    };
}

/// `dispatch!(isa, S => kernel::<S>(x))` runs a kernel on the instruction set `isa`. Like a unit
/// struct, `S` names both the type and its token.
macro_rules! dispatch {
    ($isa:expr, $simd:ident => $body:expr) => {
        match $isa {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::nn::simd::Isa::Avx512(token) => $crate::nn::simd::dispatch!(@on Avx512, token, $simd, $body),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::nn::simd::Isa::Avx2(token) => $crate::nn::simd::dispatch!(@on Avx2, token, $simd, $body),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            $crate::nn::simd::Isa::Neon(token) => $crate::nn::simd::dispatch!(@on Neon, token, $simd, $body),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::nn::simd::Isa::Sse2(token) => $crate::nn::simd::dispatch!(@on Sse2, token, $simd, $body),
            #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
            $crate::nn::simd::Isa::Portable(token) => $crate::nn::simd::dispatch!(@on Portable, token, $simd, $body),
        }
    };
    (@on $set:ident, $token:ident, $simd:ident, $body:expr) => {{
        type $simd = $crate::nn::simd::$set;
        #[allow(non_snake_case)]
        let $simd: $simd = $token;
        $crate::nn::simd::enter!($simd, $body)
    }};
}

pub(crate) use dispatch;
pub(crate) use enter;
