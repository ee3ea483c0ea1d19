//! A place between two nodes of an axis.

/// A node, and a share of the way to the next. It is packed, as a prepared trade holds many.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(crate) struct Place {
    share: f64,
    index: u32,
}

impl Place {
    #[inline(always)]
    pub fn new(index: usize, share: f64) -> Self {
        Self { share, index: index as u32 }
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.index as usize
    }

    #[inline(always)]
    pub fn share(self) -> f64 {
        self.share
    }
}
