//! The audio that a stream keeps, and the steps and blocks in which it is counted.

use crate::dsp::lanes::{LANES, Vector, with_vectors};
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ};

pub(super) const STEP_BLOCKS: usize = 2;
pub(super) const STEP_LEN: usize = STEP_BLOCKS * FRAME_LEN;
pub(crate) const STEP_RATE_HZ: f64 = FRAME_RATE_HZ / STEP_BLOCKS as f64;
/// A lag counts the blocks from the start of the one reported to the newest sample. It is odd, so that the
/// reported blocks stay on one grid when it changes.
pub(super) const LEAST_LAG: usize = 7;
const MOST_LAG: usize = lag_for(MOST_REACH);
/// The audio and the contour that are kept: enough for the longest window around the oldest block measured.
pub(super) const BLOCKS: usize = MOST_LAG + MOST_REACH + MARGIN_BLOCKS + 3;
/// The most frames that an average reaches to either side.
pub(super) const MOST_REACH: usize = 15;
/// Each step measures at least this many blocks on either side of the one reported.
pub(super) const MARGIN_BLOCKS: usize = BINOMIAL.len() / 2;
pub(super) const BINOMIAL: [f64; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];

/// The heterodyne's spline, the window and the margin must all lie before the newest sample.
pub(super) const fn lag_for(reach: usize) -> usize {
    if reach + 4 < LEAST_LAG { LEAST_LAG } else { (reach + 4) | 1 }
}

/// The newest audio at the working rate, scaled to a peak of 1.
#[derive(Debug, Clone)]
pub(super) struct Recent {
    pub samples: Vec<f32>,
    /// The amplitude in the stream of a sample of 1.
    pub scale: f32,
}

impl Recent {
    #[inline(always)]
    pub fn block(&self, block: usize) -> &[f32; FRAME_LEN] {
        &self.samples.as_chunks().0[block]
    }

    pub fn load(&mut self, unscaled: &[f32]) {
        self.scale = with_vectors!(zero => {
            let mut peak = zero;
            for chunk in unscaled.as_chunks::<LANES>().0 {
                peak = peak.max(zero.loaded(chunk).max(zero - zero.loaded(chunk)));
            }
            peak.largest()
        });
        let gain = self.scale.max(1e-30).recip();
        // The sum's rounding cycles what would be denormal in a high power, and so slow, into zero.
        self.samples.iter_mut().zip(unscaled).for_each(|(to, from)| *to = from * gain + 1.0 - 1.0);
    }
}
