//! The short-time Fourier transform and its inverse.

mod inverse;
mod spectrogram;
mod stream;

use std::fmt;
use std::sync::Arc;

use num_complex::Complex;

pub use inverse::InverseStftStream;
pub use spectrogram::Spectrogram;
pub use stream::StftStream;

use super::fft::RealFft;
use super::simd::vectorized;
use super::{Symmetry, Window};
use crate::error::{Error, Result, check_count};
use crate::signal::limits::{MAX_FFT_LEN, MAX_OUTPUT_LEN};
use crate::signal::{Audio, Grid};

/// Where an [`Stft`] puts its frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Framing {
    /// The first frame is centred on the first sample, and the last on or past the last sample, with zeros
    /// outside the audio. Every sample can be recovered.
    #[default]
    Centred,
    /// Only the frames that lie wholly inside the audio, the first starting at its first sample.
    Inside,
}

/// The short-time Fourier transform: a planned window, hop and FFT, to run on any number of sounds.
///
/// It takes `f32` or `f64` audio and works in `f64`. [`process`](Self::process) takes a whole sound and
/// [`stream`](Self::stream) takes blocks; both give the same frames to the bit.
///
/// # Scaling
/// The complex bins are the plain DFT of the windowed frame, as in librosa, with phases measured from the
/// frame's first sample. [`Spectrogram::level_db`] and [`Spectrogram::power_density`] are calibrated, so they do not
/// depend on the window or its length.
///
/// ```
/// use vibrato_dsp::dsp::Window;
/// use vibrato_dsp::{Audio, Stft};
/// let samples: Vec<f64> = (0..8000).map(|n| 0.1 * (std::f64::consts::TAU * n as f64 / 8.0).sin()).collect();
/// let spectrogram = Stft::new(Window::Hann, 512, 128)?.process(Audio::new(&samples, 8000.0)?)?;
/// assert_eq!(spectrogram.frequency_hz(64), 1000.0);
/// assert!((spectrogram.level_db(20, 64) + 20.0).abs() < 1e-9);
///
/// let restored: Vec<f64> = spectrogram.inverse()?;
/// assert!(restored.iter().zip(&samples).all(|(a, b)| (a - b).abs() < 1e-12));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone)]
pub struct Stft {
    window: Window,
    symmetry: Symmetry,
    framing: Framing,
    hop: usize,
    taper: Arc<[f64]>,
    taper_sum: f64,
    taper_energy: f64,
    fft: RealFft<f64>,
}

impl Stft {
    /// Centred frames of `window_len` samples, `hop` samples apart, under a periodic window and without zero padding.
    ///
    /// Any length will do; products of 2, 3 and 5 are the quickest. A hop of a quarter of the window suits most uses.
    ///
    /// # Errors
    /// If a length is 0 or passes [`MAX_FFT_LEN`], or the window's parameter is out of range.
    pub fn new(window: Window, window_len: usize, hop: usize) -> Result<Self> {
        check_count("hop", hop, 1..=MAX_FFT_LEN)?;
        let symmetry = Symmetry::default();
        let (taper, taper_sum, taper_energy) = measured_taper(window, window_len, symmetry)?;
        let fft = RealFft::new(window_len);
        Ok(Self { window, symmetry, framing: Framing::default(), hop, taper, taper_sum, taper_energy, fft })
    }

    /// Diaz's settings, meant for 22,050 Hz: a Hann window of 1024 samples without its zero ends, a hop of 274,
    /// and only the frames inside the audio.
    pub fn dissertation() -> Self {
        Self::new(Window::Hann, 1024, 274)
            .and_then(|stft| stft.with_symmetry(Symmetry::Interior))
            .expect("the settings are in range")
            .with_framing(Framing::Inside)
    }

    /// Pads each frame with zeros to `fft_len` samples, which sets the bins closer together.
    ///
    /// # Errors
    /// If it is shorter than the window or passes [`MAX_FFT_LEN`].
    pub fn with_fft_len(self, fft_len: usize) -> Result<Self> {
        check_count("fft_len", fft_len, self.window_len()..=MAX_FFT_LEN)?;
        Ok(Self { fft: RealFft::new(fft_len), ..self })
    }

    /// Chooses which points of the window's curve are taken.
    ///
    /// # Errors
    /// If that leaves only zeros, as a symmetric Hann window of two samples would.
    pub fn with_symmetry(self, symmetry: Symmetry) -> Result<Self> {
        let (taper, taper_sum, taper_energy) = measured_taper(self.window, self.window_len(), symmetry)?;
        Ok(Self { symmetry, taper, taper_sum, taper_energy, ..self })
    }

    /// Chooses where the frames lie.
    #[must_use]
    pub fn with_framing(self, framing: Framing) -> Self {
        Self { framing, ..self }
    }

    /// The window's shape.
    pub fn window(&self) -> Window {
        self.window
    }

    /// The samples in a frame.
    pub fn window_len(&self) -> usize {
        self.taper.len()
    }

    /// The samples from one frame to the next.
    pub fn hop(&self) -> usize {
        self.hop
    }

    /// The length of a frame with its zero padding.
    pub fn fft_len(&self) -> usize {
        self.fft.len()
    }

    /// The bins in a frame, from 0 Hz up to half the sample rate.
    pub fn bin_count(&self) -> usize {
        self.fft_len() / 2 + 1
    }

    /// The frames that `sample_count` samples give.
    pub fn frame_count(&self, sample_count: usize) -> usize {
        match self.framing {
            Framing::Centred => sample_count.checked_sub(1).map_or(0, |last| last.div_ceil(self.hop) + 1),
            Framing::Inside => sample_count.checked_sub(self.window_len()).map_or(0, |spare| spare / self.hop + 1),
        }
    }

    /// Where a frame's window is centred, in samples from the first. Divide by the sample rate for its time.
    pub fn frame_centre(&self, frame: usize) -> f64 {
        let lacks_last_point = self.symmetry == Symmetry::Periodic && self.window != Window::Rectangular;
        let span = self.window_len() - usize::from(!lacks_last_point || self.window_len() == 1);
        frame as f64 * self.hop as f64 + 0.5 * span as f64 - self.lead() as f64
    }

    /// What turns a bin's magnitude into the amplitude of a sinusoid at that bin's frequency.
    pub fn amplitude_scale(&self, bin: usize) -> f64 {
        self.sides(bin) / self.taper_sum
    }

    /// Transforms a whole sound.
    ///
    /// # Errors
    /// If [`Framing::Inside`] finds no whole frame, or the result would pass [`MAX_OUTPUT_LEN`] cells of 16 bytes
    /// or the memory that the system gives; a [`stream`](Self::stream) has no such limit.
    pub fn process(&self, audio: Audio<'_>) -> Result<Spectrogram> {
        let frame_count = self.frame_count(audio.len());
        if frame_count == 0 {
            return Err(Error::TooShort { what: "audio", len: audio.len(), min_len: self.window_len() });
        }
        let sample_rate_hz = audio.sample_rate_hz();
        let grid = Grid::new(sample_rate_hz / self.hop as f64, self.frame_centre(0) / sample_rate_hz)?;
        let size = frame_count as f64 * self.bin_count() as f64;
        if size > MAX_OUTPUT_LEN as f64 {
            let what = "the number of cells in the spectrogram";
            return Err(Error::TooLarge { what, size, limit: MAX_OUTPUT_LEN as f64 });
        }
        let (mut cells, byte_len) = (Vec::new(), size as u64 * size_of::<Complex<f64>>() as u64);
        cells.try_reserve_exact(size as usize).map_err(|_| Error::OutOfMemory { what: "the spectrogram", byte_len })?;
        let mut stft = self.clone();
        for frame in 0..frame_count {
            let start = (frame * self.hop) as isize - self.lead() as isize;
            cells.extend_from_slice(stft.transform(|samples| audio.read(start, samples)));
        }
        Ok(Spectrogram::new(stft, cells, grid, audio))
    }

    /// The same transform for audio that arrives in blocks.
    pub fn stream(&self) -> StftStream {
        StftStream::new(self.clone())
    }

    /// The inverse transform for frames that arrive one by one.
    ///
    /// # Errors
    /// If the frames lose samples: they are not [`Framing::Centred`], or the hop leaves gaps between the windows.
    pub fn inverse_stream(&self) -> Result<InverseStftStream> {
        if self.framing != Framing::Centred {
            let reason = "frames inside the audio lose its ends; use centred frames";
            return Err(Error::Degenerate { task: "invert the transform", reason });
        }
        InverseStftStream::new(self.clone())
    }

    /// The fewest samples that give a whole frame, and whose frames cover `covered_len` samples.
    pub(crate) fn least_sample_count(&self, covered_len: usize) -> usize {
        let (window_len, lead) = (self.window_len(), self.lead());
        match self.framing {
            Framing::Centred => covered_len.max(lead.next_multiple_of(self.hop) - lead + window_len),
            Framing::Inside => covered_len.saturating_sub(window_len).next_multiple_of(self.hop) + window_len,
        }
    }

    /// The zeros before the first sample.
    fn lead(&self) -> usize {
        match self.framing {
            Framing::Centred => self.window_len() / 2,
            Framing::Inside => 0,
        }
    }

    /// 2 for a bin that also stands for its negative frequency, and 1 at 0 Hz and at half the sample rate.
    fn sides(&self, bin: usize) -> f64 {
        if bin == 0 || bin.saturating_mul(2) == self.fft_len() { 1.0 } else { 2.0 }
    }

    /// The spectrum of the frame that `fill` writes.
    fn transform(&mut self, fill: impl FnOnce(&mut [f64])) -> &mut [Complex<f64>] {
        let (frame, padding) = self.fft.signal.split_at_mut(self.taper.len());
        fill(frame);
        vectorized(
            #[inline(always)]
            || frame.iter_mut().zip(self.taper.iter()).for_each(|(sample, weight)| *sample *= weight),
        );
        padding.fill(0.0);
        self.fft.forward()
    }
}

/// The window's points, their sum and the sum of their squares.
fn measured_taper(window: Window, len: usize, symmetry: Symmetry) -> Result<(Arc<[f64]>, f64, f64)> {
    let taper = window.coefficients(len, symmetry)?;
    let (sum, energy) = (taper.iter().sum::<f64>(), taper.iter().map(|weight| weight * weight).sum());
    if sum < 1e-9 {
        return Err(Error::invalid("window_len", len as f64, "at least 3 for a window whose ends are zero"));
    }
    Ok((taper.into(), sum, energy))
}

impl PartialEq for Stft {
    fn eq(&self, other: &Self) -> bool {
        let settings = |stft: &Self| (stft.window, stft.symmetry, stft.framing, stft.hop);
        settings(self) == settings(other)
            && (self.window_len(), self.fft_len()) == (other.window_len(), other.fft_len())
    }
}

impl fmt::Debug for Stft {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Stft")
            .field("window", &self.window)
            .field("window_len", &self.window_len())
            .field("symmetry", &self.symmetry)
            .field("hop", &self.hop)
            .field("fft_len", &self.fft_len())
            .field("framing", &self.framing)
            .finish()
    }
}
