//! A piece of the audio at the working rate, free of offset and scaled to a known level.

use std::ops::Range;

use super::dropouts;
use super::grid::{FRAME_LEN, WORK_RATE_HZ};
use super::search::salience::LONG_WINDOW_LEN;
use crate::dsp::lanes::Vector;
use crate::dsp::resample::Resampler;
use crate::signal::Audio;

/// Samples kept on each side of the frames, so that no window needs a check.
const PADDING: usize = LONG_WINDOW_LEN;
/// Output samples resampled at a time: few enough for their input to stay in the cache.
const CHUNK_LEN: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(crate) struct Signal {
    samples: Vec<f32>,
    input: Vec<f32>,
    pub frame_count: usize,
    /// The amplitude in the audio of a sample of 1.
    pub scale: f64,
    passband_hz: f64,
}

impl Signal {
    pub fn load(&mut self, audio: Audio<'_>, resampler: &Resampler, frames: Range<usize>) {
        self.load_delayed(audio, 0, resampler, frames);
    }

    /// [`Self::load_delayed`], with the [dropouts] bridged.
    pub fn load_bridged(&mut self, audio: Audio<'_>, delay: usize, resampler: &Resampler, frames: Range<usize>) {
        let first = (frames.start * FRAME_LEN) as f64 - PADDING as f64;
        self.load_delayed(audio, delay, resampler, frames);
        let input_at =
            |at: usize| ((first + at as f64) * audio.sample_rate_hz() / WORK_RATE_HZ) as isize - delay as isize;
        dropouts::bridge(&mut self.samples, audio, input_at);
    }

    /// As if the audio began `delay` of its samples after frame 0.
    fn load_delayed(&mut self, audio: Audio<'_>, delay: usize, resampler: &Resampler, frames: Range<usize>) {
        (self.frame_count, self.passband_hz) = (frames.len(), resampler.passband_hz());
        self.samples.resize(frames.len() * FRAME_LEN + 2 * PADDING, 0.0);
        let lead = PADDING.saturating_sub(frames.start * FRAME_LEN);
        let first = (frames.start as u64 * FRAME_LEN as u64).saturating_sub(PADDING as u64);
        let to_input =
            |output: u64| ((output as f64 * audio.sample_rate_hz() / WORK_RATE_HZ) as usize).saturating_sub(delay);
        let (mean, reach) = audio.mean_and_reach(to_input(first)..to_input(first + self.samples.len() as u64));
        self.scale = reach.max(1e-290);
        let gain = self.scale.recip();

        self.samples[..lead].fill(0.0);
        for (chunk, output) in self.samples[lead..].chunks_mut(CHUNK_LEN).enumerate() {
            let first = first + (chunk * CHUNK_LEN) as u64;
            let (start, last) =
                (resampler.window_start(first), resampler.window_start(first + output.len() as u64 - 1));
            self.input.resize((last - start) as usize + resampler.window_len(), 0.0);
            crate::dsp::simd::vectorized(
                #[inline(always)]
                || {
                    // The sum's rounding cycles what would be denormal, and so slow, into zero.
                    audio.read_mapped(start as isize - delay as isize, &mut self.input, |sample| {
                        ((sample - mean) * gain).clamp(-4.0, 4.0) + 1024.0 - 1024.0
                    });
                },
            );
            resampler.process(&self.input, first, output);
        }
    }

    /// Adds so many times a sound that starts at the first frame.
    pub fn add(&mut self, gain: f32, sound: &[f32]) {
        self.samples[PADDING..].iter_mut().zip(sound).for_each(|(sample, added)| *sample += gain * added);
    }

    /// What to add to a level in the signal for that in the audio.
    pub fn scale_db(&self) -> f64 {
        20.0 * self.scale.log10()
    }

    /// The samples from an index on, counted from the first frame's centre.
    #[inline(always)]
    pub fn samples_from(&self, index: isize) -> &[f32] {
        &self.samples[PADDING.wrapping_add_signed(index)..]
    }

    /// The samples from one frame to the next.
    #[inline(always)]
    pub fn block(&self, frame: isize) -> &[f32; FRAME_LEN] {
        &self.samples_from(frame * FRAME_LEN as isize).as_chunks().0[0]
    }

    /// 1 for each harmonic of a pitch that lies in the passband, fading to 0 above it.
    #[inline(always)]
    pub fn in_band<V: Vector>(&self, zero: V, pitch_hz: f64) -> V {
        super::refine::slope::in_band(zero, pitch_hz, self.passband_hz)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::sine;

    #[test]
    fn a_piece_keeps_its_time_and_loses_its_offset_and_its_level() {
        let samples: Vec<f64> = (0..48_000).map(|n| 0.25 + 0.01 * sine(430.0 * f64::from(n) / 48_000.0)).collect();
        let mut signal = Signal::default();
        signal.load(Audio::new(&samples, 48_000.0).unwrap(), &Resampler::new(48_000.0, WORK_RATE_HZ), 81..121);
        assert!((signal.scale / 0.01 - 1.0).abs() < 0.005, "{}", signal.scale);
        // A part of a cycle in some 150 leaves up to 0.002 in the mean.
        for (&sample, index) in signal.samples_from(-64)[..42 * FRAME_LEN].iter().zip(0..) {
            let expected = sine(430.0 * (0.4 + f64::from(index) / WORK_RATE_HZ));
            assert!((f64::from(sample) * signal.scale / 0.01 - expected).abs() < 0.003, "{index}: {sample}");
        }
    }
}
