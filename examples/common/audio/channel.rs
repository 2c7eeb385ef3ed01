//! The memory that holds a channel's samples.

use std::io;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

const HUGE_PAGE_BYTES: usize = 2 << 20;

/// One channel's samples. Use it as a slice; it converts from a `Vec`.
///
/// Touching fresh memory page by page costs several times more than reading and converting a WAV file. So a long
/// channel has a mapping of its own, for which Linux can hand out huge pages.
#[derive(Debug)]
pub enum Channel {
    Heap(Vec<f32>),
    Mapped { memory: MmapMut, len: usize },
}

impl Channel {
    pub fn silent(len: usize) -> io::Result<Self> {
        let byte_len = len.checked_mul(size_of::<f32>()).ok_or(io::ErrorKind::OutOfMemory)?;
        if byte_len < HUGE_PAGE_BYTES / 2 {
            return Ok(Self::Heap(vec![0.0; len]));
        }
        let memory = MmapMut::map_anon(byte_len.next_multiple_of(HUGE_PAGE_BYTES))?;
        // It is only a hint, which some kernels refuse.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Ok(Self::Mapped { memory, len })
    }
}

impl From<Vec<f32>> for Channel {
    fn from(samples: Vec<f32>) -> Self {
        Self::Heap(samples)
    }
}

impl Deref for Channel {
    type Target = [f32];

    fn deref(&self) -> &[f32] {
        match self {
            Self::Heap(samples) => samples,
            Self::Mapped { memory, len } => &bytemuck::cast_slice(memory)[..*len],
        }
    }
}

impl DerefMut for Channel {
    fn deref_mut(&mut self) -> &mut [f32] {
        match self {
            Self::Heap(samples) => samples,
            Self::Mapped { memory, len } => &mut bytemuck::cast_slice_mut(memory)[..*len],
        }
    }
}

impl AsRef<[f32]> for Channel {
    fn as_ref(&self) -> &[f32] {
        self
    }
}

impl Clone for Channel {
    fn clone(&self) -> Self {
        self.to_vec().into()
    }
}

impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}
