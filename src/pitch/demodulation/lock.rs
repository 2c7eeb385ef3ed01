//! Locks a contour that was drawn elsewhere to the sound, as a soloist's line is.

use std::ops::Range;

use super::grid::{FRAME_RATE_HZ, WORK_RATE_HZ, pieces};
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
        for [own, heard] in pieces(&(0..frames.len())) {
            let block_hz = |block: usize| drawn.value_at(((frames.start + block) as f64 + 0.5) / FRAME_RATE_HZ);
            let mut run = Run::new(0, (heard.start..heard.end - 1).map(block_hz).collect());
            signal.load(audio, &resampler, frames.start + heard.start..frames.start + heard.end);
            refiner.follow_direct(&signal, &mut run, false);
            for frame in own.start - heard.start..own.end - heard.start {
                pitches_hz.push(run.hz_at(frame));
                summed_db += f64::from(run.coherence_db[frame]);
            }
        }
        let grid = Grid { frame_rate_hz: FRAME_RATE_HZ, start_s: 0.0 }.skipping(frames.start);
        Self { pitch: Track::on_grid(pitches_hz, grid), coherence_db: summed_db / frames.len() as f64 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::{phase, voice};

    #[test]
    fn a_contour_that_swings_too_little_is_corrected_through_the_joint_of_two_pieces() {
        let samples: Vec<f64> = (0..23 * 12_800).map(|sample| voice(f64::from(sample) / WORK_RATE_HZ)).collect();
        let true_hz = |time_s: f64| (phase(time_s + 1e-5) - phase(time_s - 1e-5)) / 2e-5;
        let narrow_hz = (0..4600).map(|frame| 60.0 + 0.8 * true_hz(f64::from(frame) / FRAME_RATE_HZ));
        let drawn = Track::new(narrow_hz.collect(), FRAME_RATE_HZ, 0.0).unwrap();
        let lock = Lock::new(Audio::new(&samples, WORK_RATE_HZ).unwrap(), &drawn, &(0.5..22.5));
        let inner = lock.pitch.iter().filter(|(time_s, _)| (1.0..22.0).contains(time_s));
        let errors_hz: Vec<f64> = inner.map(|(time_s, hz)| (hz - true_hz(time_s)).abs()).collect();
        assert_eq!(errors_hz.len(), 4200);
        assert!(errors_hz.iter().all(|&hz| hz < 0.1), "{}", errors_hz.iter().copied().fold(0.0, f64::max));
    }
}
