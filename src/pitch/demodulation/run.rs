//! A contour with no gap, and how well the sound bears it out.

use std::ops::Range;

use super::grid::FRAME_RATE_HZ;
use crate::dsp::lanes::{Lanes, Vector};
use crate::lines::Line;

/// Derived: a window whose deviation is one period has fallen to 4 % this far out.
const WINDOW_REACH_PERIODS: f64 = 2.5;
/// How far the cut at a signal's end disturbs the pitch. Fitted on notes.
const SPLATTER_PERIODS: f64 = 4.5;
/// Derived: the smoother's reach, about one period of its 22 Hz cutoff.
const LEAST_UNSURE_FRAMES: f64 = 8.0;
/// The power by which a block's weight falls towards an end. Fitted on notes.
const EDGE_TAPER_POWER: i32 = 6;
/// Neighbouring blocks further apart than this ratio belong to different runs. Fitted on notes, as the next is.
const LEAP_RATIO: f64 = 1.15;
const MIN_RUN_BLOCKS: usize = 6;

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
    /// For each frame, the harmonics' [loudness](super::level::loudness_db).
    pub loudness_db: Vec<f32>,
    /// And their [mean level](super::level::mean_harmonic_db).
    pub mean_harmonic_db: Vec<f32>,
    /// For each frame, the coherent power over the diffuse. Empty unless its passage shows interference.
    pub coherence_db: Vec<f32>,
    /// For each block, how far its harmonics disagree about the pitch.
    pub discord_cents: Vec<f32>,
    /// For each frame, how much each harmonic counts beside other lines. Empty if there are none.
    pub clearness: Vec<Lanes>,
    /// The number of frames in which a second sound or an echo shows.
    pub interfered_count: usize,
}

impl Run {
    pub fn new(first_frame: usize, block_hz: Vec<f64>) -> Self {
        Self { first_frame, block_hz, ..Self::default() }
    }

    /// Cuts a contour at its gaps and its leaps.
    pub fn all_of(first_frame: usize, block_hz: &[Option<f64>]) -> Vec<Self> {
        let (mut runs, mut frame) = (Vec::new(), first_frame);
        for blocks in block_hz.chunk_by(is_joined) {
            if blocks.len() > MIN_RUN_BLOCKS {
                runs.push(Self::new(frame, blocks[..blocks.len() - 1].iter().flatten().copied().collect()));
            }
            frame += blocks.len();
        }
        runs
    }

    /// The runs of the network's pitch in some frames, where the log odds of its line are over `least_odds`.
    pub fn along(line: &Line, frames: Range<usize>, least_odds: f64) -> Vec<Self> {
        let block_hz = |block: usize| {
            let time_s = (block as f64 + 0.5) / FRAME_RATE_HZ;
            (line.value_at(time_s, |point| point.line_odds)? > least_odds).then(|| line.pitch_hz(time_s))?
        };
        Self::all_of(frames.start, &frames.map(block_hz).collect::<Vec<_>>())
    }

    pub fn frames(&self) -> Range<usize> {
        self.first_frame..self.first_frame + self.block_hz.len() + 1
    }

    /// The pitch within half a frame of one of the run's own frames.
    #[inline(always)]
    pub fn hz_near(&self, frame: usize) -> f64 {
        self.block_hz[frame.min(self.block_hz.len() - 1)]
    }

    /// Some weights of a frame's harmonics, less for those that are crowded.
    #[inline(always)]
    pub fn if_clear<V: Vector>(&self, frame: usize, weights: V) -> V {
        match self.clearness.get(frame) {
            Some(clearness) => weights * weights.loaded(&clearness.0),
            None => weights,
        }
    }

    /// Falls from 1 towards 0 where a block's window reaches past the run's ends. A sound that the ends of the
    /// signal's `frame_count` frames cut off splatters further than one that fades.
    pub fn edge_taper(&self, block: usize, frame_count: usize) -> f64 {
        let periods = |blocks: usize| (blocks + 1) as f64 * self.block_hz[block] / FRAME_RATE_HZ;
        let in_run = periods(block.min(self.block_hz.len() - 1 - block)) / WINDOW_REACH_PERIODS;
        let frame = self.first_frame + block;
        let in_signal = periods(frame.min(frame_count.saturating_sub(frame + 2))) / SPLATTER_PERIODS;
        in_run.min(in_signal * in_signal).min(1.0).powi(EDGE_TAPER_POWER)
    }

    /// The number of frames at each end that are less sure.
    pub fn unsure_frames(&self, frame: usize) -> f64 {
        (SPLATTER_PERIODS * FRAME_RATE_HZ / self.hz_near(frame)).max(LEAST_UNSURE_FRAMES)
    }

    /// The pitch at a frame's own instant: the phase's derivative, to sixth order.
    pub fn hz_at(&self, frame: usize) -> f64 {
        let block = |index: isize| mirrored(&self.block_hz, index);
        let pair = |distance: isize| block(frame as isize - 1 - distance) + block(frame as isize + distance);
        (37.0 * pair(0) - 8.0 * pair(1) + pair(2)) / 60.0
    }
}

/// Whether two neighbouring pitches belong to one run.
pub(super) fn is_joined(a_hz: &Option<f64>, b_hz: &Option<f64>) -> bool {
    a_hz.zip(*b_hz).is_some_and(|(a, b)| a.max(b) < LEAP_RATIO * a.min(b))
}

/// One of some values, which go on past each end as their mirror image through it.
pub(super) fn mirrored(values: &[f64], index: isize) -> f64 {
    let last = values.len() as isize - 1;
    let end = index.clamp(0, last);
    2.0 * values[end as usize] - values[(2 * end - index).clamp(0, last) as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pitch_at_a_frame_is_the_derivative_of_the_phase() {
        // The phase 300·t + sin(0.2·t) has the derivative 300 + 0.2·cos(0.2·t).
        let phase = |frame: usize| 300.0 * frame as f64 + (0.2 * frame as f64).sin();
        let run = Run::new(0, (0..40).map(|block| phase(block + 1) - phase(block)).collect());
        for frame in 3..37 {
            assert!((run.hz_at(frame) - 300.0 - 0.2 * (0.2 * frame as f64).cos()).abs() < 1e-6);
        }
    }
}
