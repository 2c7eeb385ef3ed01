//! Locks a contour that was drawn elsewhere to the sound, as a soloist's line is.

use std::ops::Range;

use super::grid::{FRAME_RATE_HZ, MARGIN_FRAMES, PIECE_FRAMES, WORK_RATE_HZ};
use super::piece::SOLOIST_MEAN_S;
use super::refine::Refiner;
use super::{Run, Signal};
use crate::dsp::lanes::{Vector, with_vectors};
use crate::dsp::resample::Resampler;
use crate::signal::{Audio, Grid, Hertz, Track};

/// What the sound says of a contour.
#[derive(Debug)]
pub(crate) struct Lock {
    pub pitch: Track<Hertz>,
    /// The mean over its frames of the harmonics' coherent power over their diffuse power.
    pub coherence_db: f64,
}

impl Lock {
    /// Reads the `audio` along a `drawn` contour during `time_s`.
    pub fn new(audio: Audio<'_>, drawn: &Track<Hertz>, time_s: &Range<f64>) -> Self {
        let first = (time_s.start * FRAME_RATE_HZ) as usize;
        let frames = first..((time_s.end * FRAME_RATE_HZ) as usize).max(first) + 2;
        with_vectors!(zero => Self::of_frames(zero, audio, drawn, frames))
    }

    fn of_frames<V: Vector>(zero: V, audio: Audio<'_>, drawn: &Track<Hertz>, frames: Range<usize>) -> Self {
        let resampler = Resampler::new(audio.sample_rate_hz(), WORK_RATE_HZ);
        let (mut signal, mut refiner) = (Signal::default(), Refiner::new(zero));
        let (mut pitches_hz, mut summed_db) = (Vec::new(), 0.0);
        for own in frames.clone().step_by(PIECE_FRAMES).map(|first| first..(first + PIECE_FRAMES).min(frames.end)) {
            let heard =
                own.start.saturating_sub(MARGIN_FRAMES).max(frames.start)..(own.end + MARGIN_FRAMES).min(frames.end);
            let block_hz = |block: usize| drawn.value_at((block as f64 + 0.5) / FRAME_RATE_HZ);
            let mut run = Run::new(0, (heard.start..heard.end - 1).map(block_hz).collect());
            signal.load(audio, &resampler, heard.clone());
            refiner.follow_direct(&signal, &mut run, SOLOIST_MEAN_S, false);
            for frame in own.start - heard.start..own.end - heard.start {
                pitches_hz.push(run.hz_at(frame));
                summed_db += f64::from(run.coherence_db[frame]);
            }
        }
        let grid = Grid { frame_rate_hz: FRAME_RATE_HZ, start_s: 0.0 }.skipping(frames.start);
        Self { pitch: Track::on_grid(pitches_hz, grid), coherence_db: summed_db / frames.len() as f64 }
    }
}
