//! The downmix of a stream, which must judge the channels by their past alone.

use crate::signal::limits::MAX_LIVE_CHANNELS as CHANNELS;
use crate::signal::{PcmSample, SILENT_POWER_RATIO, usable_or_silent};

/// The gains are chosen this often, and reached along a straight line by the next time.
const STEP_S: f64 = 0.01;
/// Some cycles of vibrato: between spaced microphones the phase swings with the pitch, and must not turn the mix.
const MEMORY_S: f64 = 0.5;
/// A channel that was left out returns 5 dB above the level at which it left.
const RETURN_POWER_RATIO: f64 = 3.0 * SILENT_POWER_RATIO;
/// A channel is turned over only when it clearly cancels the loudest, so that unrelated ones stay as they are.
const OPPOSITE_CORRELATION: f64 = -0.5;
/// A smaller sum counts as zero, so that none decays into the slow denormal numbers.
const FAINTEST: f64 = 1e-100;

#[derive(Debug, Clone)]
pub(super) struct Mixer {
    step_len: usize,
    channel_count: usize,
    /// Frames since the gains were chosen.
    position: usize,
    /// Decaying sums over the frames: of 1, of each channel, and of each channel times each one up to it.
    frame_sum: f64,
    sums: [f64; CHANNELS],
    product_sums: Box<[[f64; CHANNELS]; CHANNELS]>,
    polarities: [f64; CHANNELS],
    /// At the start of this step, and at its end.
    gains: ([f64; CHANNELS], [f64; CHANNELS]),
}

impl Mixer {
    pub fn new(sample_rate_hz: f64) -> Self {
        Self {
            step_len: (STEP_S * sample_rate_hz) as usize,
            channel_count: 0,
            position: 0,
            frame_sum: 0.0,
            sums: [0.0; CHANNELS],
            product_sums: Box::new([[0.0; CHANNELS]; CHANNELS]),
            polarities: [1.0; CHANNELS],
            gains: ([0.0; CHANNELS], [0.0; CHANNELS]),
        }
    }

    /// The next frames start from the plain mean, as they do when their number of channels changes.
    pub fn reset(&mut self) {
        self.channel_count = 0;
    }

    /// Sets each of `mono` to the mix of one frame.
    pub fn mix<S: PcmSample>(&mut self, frames: &[S], channel_count: usize, mono: &mut [f64]) {
        if channel_count != self.channel_count {
            self.start(channel_count);
        }
        let mut samples = [0.0; CHANNELS];
        for (frame, mixed) in frames.chunks_exact(channel_count).zip(mono) {
            let share = self.position as f64 / self.step_len as f64;
            *mixed = 0.0;
            for (channel, sample) in frame.iter().enumerate() {
                let sample = usable_or_silent(sample.to_unit_scale());
                samples[channel] = if sample.abs() < FAINTEST { 0.0 } else { sample };
                let (sample, from, to) = (samples[channel], self.gains.0[channel], self.gains.1[channel]);
                *mixed += sample * (from + share * (to - from));
                self.sums[channel] += sample;
                let products = self.product_sums[channel].iter_mut().zip(&samples[..=channel]);
                products.for_each(|(sum, other)| *sum += sample * other);
            }
            (self.position, self.frame_sum) = (self.position + 1, self.frame_sum + 1.0);
            if self.position == self.step_len {
                self.choose_gains();
                self.forget();
            }
        }
    }

    fn start(&mut self, channel_count: usize) {
        let even = [(channel_count as f64).recip(); CHANNELS];
        (self.channel_count, self.position, self.frame_sum) = (channel_count, 0, 0.0);
        (self.sums, self.polarities, self.gains) = ([0.0; CHANNELS], [1.0; CHANNELS], (even, even));
        self.product_sums.fill([0.0; CHANNELS]);
    }

    /// Times the number of frames.
    fn covariance(&self, a: usize, b: usize) -> f64 {
        self.product_sums[a.max(b)][a.min(b)] - self.sums[a] * self.sums[b] / self.frame_sum
    }

    fn choose_gains(&mut self) {
        let powers: [f64; CHANNELS] = std::array::from_fn(|channel| self.covariance(channel, channel).abs());
        let loudest = (0..self.channel_count).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
        let mut signs = [0.0; CHANNELS];
        for channel in 0..self.channel_count {
            let least_ratio = if self.gains.1[channel] == 0.0 { RETURN_POWER_RATIO } else { SILENT_POWER_RATIO };
            if powers[channel] < least_ratio * powers[loudest] {
                continue;
            }
            let agreement = self.polarities[channel] * self.polarities[loudest] * self.covariance(channel, loudest);
            if channel != loudest && agreement < OPPOSITE_CORRELATION * (powers[channel] * powers[loudest]).sqrt() {
                self.polarities[channel] = -self.polarities[channel];
            }
            signs[channel] = self.polarities[channel];
        }
        let heard_count: f64 = signs.iter().map(|sign| sign.abs()).sum();
        (self.position, self.gains) = (0, (self.gains.1, signs.map(|sign| sign / heard_count)));
    }

    fn forget(&mut self) {
        let products = self.product_sums[..self.channel_count].as_flattened_mut();
        for sum in products.iter_mut().chain(&mut self.sums).chain([&mut self.frame_sum]) {
            *sum = if sum.abs() < FAINTEST { 0.0 } else { *sum * (1.0 - STEP_S / MEMORY_S) };
        }
    }
}
