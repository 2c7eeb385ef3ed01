//! The frames of a whole sound, with their axes.

use std::fmt;
use std::ops::Range;
use std::slice::{ChunksExact, ChunksExactMut};

use num_complex::Complex;

use super::{InverseStftStream, Stft};
use crate::error::{Result, check_band};
use crate::signal::limits::MIN_LEVEL_DB;
use crate::signal::{Audio, Grid, Sample};

/// Complex spectra at evenly spaced times: what [`Stft::process`] returns.
///
/// The methods that take a frame or a bin index like a slice does, and panic past the end.
///
/// ```
/// use vibrato_dsp::dsp::Window;
/// use vibrato_dsp::{Audio, Complex, Stft};
/// let hum: Vec<f32> = (0..8000).map(|n| (std::f32::consts::TAU * n as f32 / 160.0).sin()).collect();
/// let mut spectrogram = Stft::new(Window::Hann, 800, 200)?.process(Audio::new(&hum, 8000.0)?)?;
/// let low = spectrogram.bins_within(0.0..100.0)?;
/// spectrogram.frames_mut().for_each(|frame| frame[low.clone()].fill(Complex::ZERO));
/// assert!(spectrogram.inverse::<f32>()?[4040].abs() < 1e-4);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Spectrogram {
    stft: Stft,
    cells: Vec<Complex<f64>>,
    grid: Grid,
    sample_rate_hz: f64,
    sample_count: usize,
}

impl Spectrogram {
    pub(super) fn new(stft: Stft, cells: Vec<Complex<f64>>, grid: Grid, audio: Audio<'_>) -> Self {
        Self { stft, cells, grid, sample_rate_hz: audio.sample_rate_hz(), sample_count: audio.len() }
    }

    pub(crate) fn grid(&self) -> Grid {
        self.grid
    }

    /// The transform that made it.
    pub fn stft(&self) -> &Stft {
        &self.stft
    }

    /// The audio's sample rate.
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The audio's length.
    pub fn sample_count(&self) -> usize {
        self.sample_count
    }

    /// The number of frames, at least 1.
    pub fn frame_count(&self) -> usize {
        self.cells.len() / self.bin_count()
    }

    /// The bins in a frame, from 0 Hz up to half the sample rate.
    pub fn bin_count(&self) -> usize {
        self.stft.bin_count()
    }

    /// Frames a second.
    pub fn frame_rate_hz(&self) -> f64 {
        self.grid.frame_rate_hz
    }

    /// The centre of a frame, with time zero at the audio's first sample.
    pub fn time_s(&self, frame: usize) -> f64 {
        self.grid.time_s(frame as f64)
    }

    /// The step from one bin to the next.
    pub fn bin_width_hz(&self) -> f64 {
        self.sample_rate_hz / self.stft.fft_len() as f64
    }

    /// The centre of a bin.
    pub fn frequency_hz(&self, bin: usize) -> f64 {
        bin as f64 * self.bin_width_hz()
    }

    /// The bins whose centres lie in a band, both ends included. A narrow band may hold none.
    ///
    /// # Errors
    /// If the band's ends are out of order, negative or past half the sample rate.
    pub fn bins_within(&self, band_hz: Range<f64>) -> Result<Range<usize>> {
        check_band("band_hz", &band_hz, 0.0..=0.5 * self.sample_rate_hz)?;
        let axis = Grid { frame_rate_hz: self.bin_width_hz().recip(), start_s: 0.0 };
        Ok(axis.frames_within(&band_hz, self.bin_count()))
    }

    /// The frames that hold none of the zeros outside the audio. Short audio may have none.
    pub fn whole_frames(&self) -> Range<usize> {
        let (lead, hop) = (self.stft.lead(), self.stft.hop);
        let end = (lead + self.sample_count).checked_sub(self.stft.window_len()).map_or(0, |spare| spare / hop + 1);
        lead.div_ceil(hop).min(end)..end
    }

    /// One frame's bins, unscaled.
    pub fn frame(&self, frame: usize) -> &[Complex<f64>] {
        &self.cells[frame * self.bin_count()..][..self.bin_count()]
    }

    /// Every frame in turn.
    pub fn frames(&self) -> ChunksExact<'_, Complex<f64>> {
        self.cells.chunks_exact(self.bin_count())
    }

    /// Every frame in turn, to be changed before [`inverse`](Self::inverse).
    pub fn frames_mut(&mut self) -> ChunksExactMut<'_, Complex<f64>> {
        let bin_count = self.bin_count();
        self.cells.chunks_exact_mut(bin_count)
    }

    /// The amplitude of the sinusoid that would give this cell, were it centred on the bin.
    pub fn amplitude(&self, frame: usize, bin: usize) -> f64 {
        self.frame(frame)[bin].norm_sqr().sqrt() * self.stft.amplitude_scale(bin)
    }

    /// [`amplitude`](Self::amplitude) in decibels: 0 for a sinusoid of amplitude 1, and [`MIN_LEVEL_DB`] for silence.
    pub fn level_db(&self, frame: usize, bin: usize) -> f64 {
        (20.0 * self.amplitude(frame, bin).log10()).max(MIN_LEVEL_DB)
    }

    /// The one-sided power per hertz. Summed over a frame and multiplied by the bin width, it is the mean square.
    pub fn power_density(&self, frame: usize, bin: usize) -> f64 {
        self.frame(frame)[bin].norm_sqr() * self.stft.sides(bin) / (self.stft.taper_energy * self.sample_rate_hz)
    }

    /// The samples, with the audio's length, level and timing. After the frames were changed, they are the
    /// samples whose frames come closest in least squares (Griffin and Lim, 1984).
    ///
    /// # Errors
    /// As [`Stft::inverse_stream`], or if a changed frame is not finite.
    pub fn inverse<S: Sample>(&self) -> Result<Vec<S>> {
        self.overlap_add(self.stft.inverse_stream()?)
    }

    /// The samples as far as the frames reach, at any framing. Those that no window covers are zero.
    pub(crate) fn covered_samples(&self) -> Result<Vec<f64>> {
        self.overlap_add(InverseStftStream::new(self.stft.clone())?)
    }

    fn overlap_add<S: Sample>(&self, mut inverse: InverseStftStream) -> Result<Vec<S>> {
        let mut samples = Vec::with_capacity(self.sample_count + self.stft.window_len() + self.stft.hop);
        let mut keep = |block: &[f64]| samples.extend(block.iter().map(|&sample| S::from_f64(sample)));
        for frame in self.frames() {
            keep(inverse.push(frame)?);
        }
        keep(inverse.finish());
        samples.truncate(self.sample_count);
        Ok(samples)
    }
}

impl fmt::Debug for Spectrogram {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Spectrogram")
            .field("frame_count", &self.frame_count())
            .field("sample_rate_hz", &self.sample_rate_hz)
            .field("stft", &self.stft)
            .finish_non_exhaustive()
    }
}
