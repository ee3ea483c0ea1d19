//! Gives a call the processor's default mode of arithmetic, whatever its host has set.
//!
//! Spare lanes of a vector compute nonsense that nothing reads, and the compiler assumes that it may
//! do likewise. That is harmless only while no exception traps. The exponential also needs rounding
//! to nearest. Whether subnormal numbers are flushed to zero stays the host's choice.

/// While it lives, no exception traps and rounding is to nearest. It holds the host's mode, if that
/// was another.
#[must_use]
pub(crate) struct DefaultFloatMode(Option<control::Word>);

impl DefaultFloatMode {
    /// In the default mode already, this only reads a register.
    #[inline(always)]
    pub fn enter() -> Self {
        let host = control::read();
        let default = control::with_defaults(host);
        if host == default {
            return Self(None);
        }
        control::write(default);
        Self(Some(host))
    }
}

impl Drop for DefaultFloatMode {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(host) = self.0 {
            control::write(host);
        }
    }
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod control {
    use core::arch::asm;

    /// MXCSR.
    pub type Word = u32;

    pub const fn with_defaults(word: Word) -> Word {
        let (masks, rounding) = (0x1F80, 0x6000);
        (word | masks) & !rounding
    }

    #[inline(always)]
    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: it writes `word`, and nothing else.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack, preserves_flags)) };
        word
    }

    #[cold]
    pub fn write(word: Word) {
        // SAFETY: the mode is either the one that Rust assumes, or the one that the host had.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod control {
    use core::arch::asm;

    /// FPCR.
    pub type Word = u64;

    pub const fn with_defaults(word: Word) -> Word {
        let (traps, rounding) = (0x9F00, 0xC0_0000);
        word & !(traps | rounding)
    }

    #[inline(always)]
    pub fn read() -> Word {
        let word;
        // SAFETY: it only reads a register.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack, preserves_flags)) };
        word
    }

    #[cold]
    pub fn write(word: Word) {
        // SAFETY: the mode is either the one that Rust assumes, or the one that the host had.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

/// Elsewhere the host must leave the default mode in place.
#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon")
)))]
mod control {
    pub type Word = u8;

    pub const fn with_defaults(word: Word) -> Word {
        word
    }

    pub const fn read() -> Word {
        0
    }

    pub const fn write(_: Word) {}
}
