//! A delay that can be read between its samples, through a Kaiser-windowed sinc.

use std::sync::Arc;

use super::sinc::Interpolator;

type Kernel = Interpolator<8>;
/// The least delay that can be read, in samples.
pub(crate) const REACH: usize = Kernel::REACH;
const TAPS: usize = 2 * REACH;
/// What the kernel is shown: its taps, and a sample on each side.
const WINDOW_LEN: usize = TAPS + 2;
/// Kaiser's formulas for a stop band of 100 dB, and the width of the transition in cycles a sample.
const BETA: f64 = 10.06;
const TRANSITION: f64 = 6.41 / TAPS as f64;
/// Anything fainter counts as zero, so that no product is denormal, and so slow.
const FAINTEST: f64 = 1e-20;

#[derive(Clone)]
pub(crate) struct DelayLine {
    kernel: Arc<Kernel>,
    passband: f64,
    /// A ring, and after it a copy of its first samples, so that no window wraps.
    samples: Vec<f32>,
    newest: usize,
}

impl DelayLine {
    /// A line of up to `max_delay` samples that can be read at up to `max_speed` samples a sample without aliasing.
    pub fn new(max_delay: usize, max_speed: f64) -> Self {
        Self::with_cutoff(max_delay, 0.5 / max_speed - 0.5 * TRANSITION)
    }

    /// A line that leaves the sound as it is at a whole delay. A pitch that rises takes the very top past half of the
    /// sample rate, from where it folds back by no more than it rose.
    pub fn full_band(max_delay: usize) -> Self {
        Self::with_cutoff(max_delay, 0.5)
    }

    fn with_cutoff(max_delay: usize, cutoff: f64) -> Self {
        Self {
            kernel: Arc::new(Kernel::kaiser(cutoff, BETA)),
            passband: cutoff - 0.5 * TRANSITION,
            samples: vec![0.0; max_delay + REACH + 2 + WINDOW_LEN],
            newest: 0,
        }
    }

    /// The top of the band that it leaves alone, in cycles a sample.
    pub fn passband(&self) -> f64 {
        self.passband
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }

    fn ring_len(&self) -> usize {
        self.samples.len() - WINDOW_LEN
    }

    pub fn push(&mut self, sample: f64) {
        let (sample, ring_len) = (if sample.abs() < FAINTEST { 0.0 } else { sample as f32 }, self.ring_len());
        self.newest = if self.newest + 1 == ring_len { 0 } else { self.newest + 1 };
        self.samples[self.newest] = sample;
        if let Some(copy) = self.samples.get_mut(self.newest + ring_len) {
            *copy = sample;
        }
    }

    /// The signal `delay` samples before the newest, from [`REACH`] up to the longest delay.
    pub fn read(&self, delay: f64) -> f64 {
        let (whole, mut out) = (delay.ceil(), [0.0]);
        let oldest = (self.newest + self.ring_len() - whole as usize - REACH) % self.ring_len();
        self.kernel.read(&self.samples[oldest..][..WINDOW_LEN], &mut out, |_| REACH as f64 + whole - delay);
        out[0].into()
    }
}
