//! Weighted overlap-add, frame by frame.

use num_complex::Complex;

use super::Stft;
use crate::dsp::simd::vectorized;
use crate::error::{Error, Result};

/// Where the windows' squares sum to less than this, rounding would drown the sample.
const MIN_WEIGHT: f64 = 1e-16;
/// Far above any bin of valid audio, and low enough for every sample that it gives to fit an `f32`.
const MAX_BIN: f64 = 1e24;

/// The inverse of an [`Stft`], one frame at a time and without allocation.
///
/// Its output starts at the audio's first sample. Fed from an [`StftStream`](super::StftStream), it gives each
/// sample back less than one window after it went in.
///
/// ```
/// use vibrato_dsp::{Stft, dsp::Window};
/// let stft = Stft::new(Window::Hann, 256, 64)?;
/// let (mut forward, mut inverse) = (stft.stream(), stft.inverse_stream()?);
/// let mut halved = Vec::new();
/// forward.push(&[1.0_f32; 1000], |bins| {
///     bins.iter_mut().for_each(|bin| *bin *= 0.5);
///     halved.extend_from_slice(inverse.push(bins).expect("the bins are finite"));
/// })?;
/// assert!(halved.iter().all(|sample| (sample - 0.5).abs() < 1e-12));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct InverseStftStream {
    stft: Stft,
    /// The windowed frames and the squared windows, summed from the next frame's start on.
    sums: Vec<f64>,
    weights: Vec<f64>,
    out: Vec<f64>,
    /// How many of the zeros before the audio are still to be dropped.
    lead: usize,
    /// Whether any frame came in since the last reset.
    started: bool,
}

impl InverseStftStream {
    pub(super) fn new(stft: Stft) -> Result<Self> {
        let weight = |offset| stft.taper.iter().skip(offset).step_by(stft.hop).map(|w| w * w).sum::<f64>();
        if (0..stft.hop).any(|offset| weight(offset) < MIN_WEIGHT) {
            let reason = "the hop leaves samples that no window covers; use a shorter one";
            return Err(Error::Degenerate { task: "invert the transform", reason });
        }
        let zeros = vec![0.0; stft.window_len()];
        Ok(Self { sums: zeros.clone(), weights: zeros.clone(), out: zeros, lead: stft.lead(), started: false, stft })
    }

    /// Takes the next frame and returns the samples that it completes: one hop of them, or fewer at the start.
    ///
    /// # Errors
    /// If the number of bins is not the transform's, or one is not finite or absurdly large. The frame is then not taken.
    pub fn push(&mut self, bins: &[Complex<f64>]) -> Result<&[f64]> {
        let expected = self.stft.bin_count();
        if bins.len() != expected {
            let (found, expected) = (bins.len() as f64, expected as f64);
            return Err(Error::Mismatch { what: "the number of bins", found, expected });
        }
        vectorized(
            #[inline(always)]
            || check_bins(bins).map(|()| self.add(bins)),
        )?;
        Ok(self.take(self.stft.hop))
    }

    #[inline(always)]
    fn add(&mut self, bins: &[Complex<f64>]) {
        self.started = true;
        self.stft.fft.spectrum.copy_from_slice(bins);
        let scale = (self.stft.fft_len() as f64).recip();
        let windowed = self.stft.fft.inverse().iter().zip(self.stft.taper.iter());
        for ((sum, weight), (sample, taper)) in self.sums.iter_mut().zip(&mut self.weights).zip(windowed) {
            *sum += scale * sample * taper;
            *weight += taper * taper;
        }
    }

    /// Returns the rest of the last frame, which runs on past the audio's end, and resets.
    pub fn finish(&mut self) -> &[f64] {
        let rest = if self.started { self.sums.len() - self.stft.hop } else { 0 };
        let len = self.take(rest).len();
        self.reset();
        &self.out[..len]
    }

    /// Forgets all frames, ready for another sound.
    pub fn reset(&mut self) {
        self.sums.fill(0.0);
        self.weights.fill(0.0);
        (self.lead, self.started) = (self.stft.lead(), false);
    }

    /// Moves on by `count` samples, and returns those of them that belong to the audio.
    fn take(&mut self, count: usize) -> &[f64] {
        let dropped = self.lead.min(count);
        self.lead -= dropped;
        for ((out, sum), &weight) in self.out.iter_mut().zip(&self.sums[dropped..count]).zip(&self.weights[dropped..]) {
            *out = if weight < MIN_WEIGHT { 0.0 } else { sum / weight };
        }
        for pending in [&mut self.sums, &mut self.weights] {
            let kept = pending.len() - count;
            pending.copy_within(count.., 0);
            pending[kept..].fill(0.0);
        }
        &self.out[..count - dropped]
    }
}

/// Passes bins that are finite and small enough to transform.
#[inline(always)]
fn check_bins(bins: &[Complex<f64>]) -> Result<()> {
    let usable = |bin: &Complex<f64>| bin.l1_norm() <= MAX_BIN;
    if bins.iter().fold(true, |all, bin| all & usable(bin)) {
        return Ok(());
    }
    let index = bins.iter().position(|bin| !usable(bin)).unwrap_or(0);
    if bins[index].is_finite() {
        return Err(Error::invalid("a bin's magnitude", bins[index].norm(), format!("at most {MAX_BIN:e}")));
    }
    Err(Error::NonFinite { what: "frame", index })
}
