//! An unbroken stretch of contour, and how well the sound bears it out.

use std::ops::Range;

use super::FRAME_RATE_HZ;

/// Cents for each unit of relative change in pitch, when that is small.
pub(super) const CENTS_PER_UNIT: f64 = 1200.0 / std::f64::consts::LN_2;

const WINDOW_REACH_PERIODS: f64 = 2.5;
const SPLATTER_PERIODS: f64 = 4.5;
const LEAST_UNSURE_FRAMES: f64 = 8.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Run {
    pub first_frame: usize,
    /// The mean pitch from each frame to the next; the phase is their sum. Never empty.
    pub block_hz: Vec<f64>,
    /// For each frame, the power at the harmonics over the power between them.
    pub harmonicity: Vec<f32>,
    /// For each frame, the summed logarithms of how far the harmonics stand clear of what lies beside them.
    pub voicing: Vec<f32>,
    /// For each frame, the expected error.
    pub error_cents: Vec<f32>,
    /// The number of frames in which a second sound or an echo shows.
    pub troubled_count: usize,
}

impl Run {
    pub fn new(first_frame: usize, block_hz: Vec<f64>) -> Self {
        Self { first_frame, block_hz, ..Self::default() }
    }

    pub fn frames(&self) -> Range<usize> {
        self.first_frame..self.first_frame + self.block_hz.len() + 1
    }

    /// The pitch within half a frame of one of the run's own frames.
    #[inline(always)]
    pub fn hz_near(&self, frame: usize) -> f64 {
        self.block_hz[frame.min(self.block_hz.len() - 1)]
    }

    /// Falls from 1 towards 0 where a block's window reaches past the run's ends. A sound that the ends of the
    /// signal's `frame_count` frames cut off splatters further than one that fades.
    pub fn edge_taper(&self, block: usize, frame_count: usize) -> f64 {
        let periods = |blocks: usize| (blocks + 1) as f64 * self.block_hz[block] / FRAME_RATE_HZ;
        let in_run = periods(block.min(self.block_hz.len() - 1 - block)) / WINDOW_REACH_PERIODS;
        let frame = self.first_frame + block;
        let in_signal = periods(frame.min(frame_count.saturating_sub(frame + 2))) / SPLATTER_PERIODS;
        in_run.min(in_signal * in_signal).min(1.0).powi(6)
    }

    /// The number of frames at each end that are less sure.
    pub fn unsure_frames(&self, frame: usize) -> f64 {
        (SPLATTER_PERIODS * FRAME_RATE_HZ / self.hz_near(frame)).max(LEAST_UNSURE_FRAMES)
    }

    /// The pitch at a frame's own instant: the phase's derivative, to sixth order.
    pub fn hz_at(&self, frame: usize) -> f64 {
        let last = self.block_hz.len() as isize - 1;
        let block = |index: isize| {
            let end = index.clamp(0, last);
            let mirrored = (2 * end - index).clamp(0, last);
            2.0 * self.block_hz[end as usize] - self.block_hz[mirrored as usize]
        };
        let pair = |distance: isize| block(frame as isize - 1 - distance) + block(frame as isize + distance);
        (37.0 * pair(0) - 8.0 * pair(1) + pair(2)) / 60.0
    }
}
