//! From blocks of any size at any rate to steps of a fixed length at the working rate, free of offset.

use std::f64::consts::TAU;

use super::recent::STEP_LEN;
use crate::dsp::resample::Resampler;
use crate::pitch::demodulation::WORK_RATE_HZ;
use crate::signal::Sample;
use crate::signal::limits::MAX_MAGNITUDE;

const OFFSET_CUTOFF_HZ: f64 = 5.0;
/// Anything fainter counts as zero, so that no later product is denormal, and so slow.
const FAINTEST: f64 = 1e-20;

#[derive(Debug, Clone)]
pub(super) struct Input {
    resampler: Resampler,
    /// What the next step is made from: `needed` samples, of which `filled` are in.
    pending: Vec<f32>,
    filled: usize,
    needed: usize,
    /// The next step's first sample at the working rate. Being whole, it never drifts.
    position: u64,
    offset: Option<f64>,
    offset_share: f64,
}

impl Input {
    pub fn new(sample_rate_hz: f64) -> Self {
        let resampler = Resampler::new(sample_rate_hz, WORK_RATE_HZ);
        let most_needed = (STEP_LEN as f64 * sample_rate_hz / WORK_RATE_HZ) as usize + resampler.window_len() + 2;
        let (pending, offset_share) = (vec![0.0; most_needed], TAU * OFFSET_CUTOFF_HZ / sample_rate_hz);
        let mut input = Self { resampler, pending, filled: 0, needed: 0, position: 0, offset: None, offset_share };
        input.reset();
        input
    }

    pub fn reset(&mut self) {
        self.pending.fill(0.0);
        (self.position, self.offset) = (0, None);
        self.filled = -self.resampler.window_start(0) as usize;
        self.needed = self.step_input_len();
    }

    pub fn passband_hz(&self) -> f64 {
        self.resampler.passband_hz()
    }

    /// How many samples the resampler must see past an instant.
    pub fn reach(&self) -> usize {
        self.resampler.window_len() / 2
    }

    /// The number of samples taken since the last reset.
    pub fn sample_count(&self) -> u64 {
        (self.resampler.window_start(self.position) + self.filled as i64) as u64
    }

    /// The time at which the last whole step ended.
    pub fn end_s(&self) -> f64 {
        self.position as f64 / WORK_RATE_HZ
    }

    /// Takes samples from the front of `block`, and returns a step as soon as they complete one.
    /// A sample that is not finite or passes the limit counts as silence.
    pub fn take<S: Sample>(&mut self, block: &mut &[S]) -> Option<[f32; STEP_LEN]> {
        let taken;
        (taken, *block) = block.split_at(block.len().min(self.needed - self.filled));
        for (to, &sample) in self.pending[self.filled..].iter_mut().zip(taken) {
            let (sample, mut swing): (f64, f64) = (sample.into(), 0.0);
            if sample.abs() <= MAX_MAGNITUDE {
                let offset = self.offset.unwrap_or(sample);
                swing = sample - offset;
                self.offset = Some(offset * (1.0 - self.offset_share) + sample * self.offset_share);
            }
            *to = if swing.abs() < FAINTEST { 0.0 } else { swing as f32 };
        }
        self.filled += taken.len();
        (self.filled == self.needed).then(|| self.finish_step())
    }

    fn finish_step(&mut self) -> [f32; STEP_LEN] {
        let mut step = [0.0; STEP_LEN];
        self.resampler.process(&self.pending, self.position, &mut step);
        let start = self.resampler.window_start(self.position);
        self.position += STEP_LEN as u64;
        let spent = (self.resampler.window_start(self.position) - start) as usize;
        self.pending.copy_within(spent..self.filled, 0);
        (self.filled, self.needed) = (self.filled - spent, self.step_input_len());
        self.offset = self.offset.map(|offset| if offset.abs() < FAINTEST { 0.0 } else { offset });
        step
    }

    fn step_input_len(&self) -> usize {
        let last = self.position + STEP_LEN as u64 - 1;
        (self.resampler.window_start(last) - self.resampler.window_start(self.position)) as usize
            + self.resampler.window_len()
    }
}
