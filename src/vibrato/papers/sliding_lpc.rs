//! Linear prediction on a window that slides along a track (the dissertation's chapter 4).

use std::marker::PhantomData;
use std::ops::Range;

use crate::dsp::fft::RealFft;
use crate::dsp::peak::argmax;
use crate::dsp::{Autocorrelation, Covariance, Lpc, LpcMethod, LpcModel, PowerSpectrum, subtract_mean};
use crate::error::{Error, Result, check_band, check_count, check_values};
use crate::signal::limits::{MAX_FFT_LEN, MAX_OUTPUT_LEN, MAX_SLIDING_LPC_WORK};
use crate::signal::{Grid, Hertz, Track, Unit};

/// A little over one cycle, at the dissertation's 80.47 frames a second.
pub(super) const DISSERTATION_WINDOW_LEN: usize = 15;

/// The spectrum and the poles of a frequency wave or a level wave over time.
///
/// [`InstantaneousAnalyzer::dissertation`](crate::vibrato::InstantaneousAnalyzer::dissertation) makes its curves with this.
///
/// ```
/// use vibrato_dsp::signal::{Hertz, Track};
/// use vibrato_dsp::vibrato::SlidingLpc;
/// let values = (0..160).map(|n| 3000.0 + 100.0 * (std::f64::consts::TAU * 6.0 * n as f64 / 80.0).sin());
/// let wave = Track::<Hertz>::new(values.collect(), 80.0, 0.0)?;
///
/// let spectra = SlidingLpc::dissertation_rate().analyze(&wave)?;
/// assert!((spectra.peak_frequencies(3.0..10.0)?.value_at(1.0) - 6.0).abs() < 0.04);
/// let poles = spectra.model(0).expect("the wave moves").poles();
/// assert!(poles.iter().any(|pole| (pole.frequency_hz() - 6.0).abs() < 1e-6));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SlidingLpc<M: LpcMethod> {
    lpc: Lpc<M>,
    window_len: usize,
    fft_len: usize,
}

impl SlidingLpc<Covariance> {
    /// Diaz's settings for the rate: 3 poles on 15 frames, less the note's mean, and 512 bins below half the frame rate.
    pub fn dissertation_rate() -> Self {
        Self::dissertation(3, false)
    }
}

impl SlidingLpc<Autocorrelation> {
    /// Diaz's settings for the extent: 3 poles on 15 frames, less their own mean, and 64 bins below half the frame rate.
    pub fn dissertation_extent() -> Self {
        Self { fft_len: 128, ..Self::dissertation(3, true) }
    }

    /// Diaz's settings for the level wave: 7 poles on 15 frames, less their own mean.
    pub fn dissertation_level() -> Self {
        Self::dissertation(7, true)
    }
}

impl<M: LpcMethod> SlidingLpc<M> {
    fn dissertation(order: usize, remove_window_mean: bool) -> Self {
        Lpc::new(order)
            .and_then(|lpc| Self::new(lpc.with_mean_removed(remove_window_mean), DISSERTATION_WINDOW_LEN))
            .expect("the settings are in range")
    }

    /// Windows of `window_len` frames, one frame apart, and spectra on the bins of a 1024-point transform.
    ///
    /// The whole track's mean is always removed. Each window's own is too, unless `lpc` is
    /// [told not to](Lpc::with_mean_removed).
    ///
    /// # Errors
    /// If the window is shorter than [`Lpc::min_len`] or passes [`MAX_FFT_LEN`].
    pub fn new(lpc: Lpc<M>, window_len: usize) -> Result<Self> {
        check_count("window_len", window_len, lpc.min_len()..=MAX_FFT_LEN)?;
        Ok(Self { lpc, window_len, fft_len: 1024 })
    }

    /// Sets the bins `frame_rate_hz / fft_len` apart.
    ///
    /// # Errors
    /// If it is under 2 or passes [`MAX_FFT_LEN`].
    pub fn with_fft_len(self, fft_len: usize) -> Result<Self> {
        Ok(Self { fft_len: check_count("fft_len", fft_len, 2..=MAX_FFT_LEN)?, ..self })
    }

    /// A model and a spectrum for every window that lies wholly inside the track.
    ///
    /// # Errors
    /// If the track is shorter than a window, or the windows together hold more than [`MAX_OUTPUT_LEN`] frames or bins,
    /// or their fits take more than [`MAX_SLIDING_LPC_WORK`].
    pub fn analyze<U: Unit>(&self, track: &Track<U>) -> Result<SlidingSpectra<U>> {
        check_values("track", track.values(), self.window_len)?;
        let window_count = (track.len() + 1 - self.window_len) as f64;
        let size = window_count * self.window_len.max(self.fft_len) as f64;
        if size > MAX_OUTPUT_LEN as f64 {
            return Err(Error::TooLarge { what: "the values in all windows", size, limit: MAX_OUTPUT_LEN as f64 });
        }
        let work = window_count * self.lpc.work(self.window_len);
        if work > MAX_SLIDING_LPC_WORK {
            let what = "the products in the fits of all windows";
            return Err(Error::TooLarge { what, size: work, limit: MAX_SLIDING_LPC_WORK });
        }
        let mut centred = track.values().to_vec();
        subtract_mean(&mut centred);

        let mut fft = RealFft::new(self.fft_len);
        let fit = |window: &[f64]| match self.lpc.fit(&Track::<U>::on_grid(window.to_vec(), track.grid())) {
            Ok(model) => Ok(Window { density: model.two_sided_density(&mut fft), model: Some(model) }),
            Err(Error::Degenerate { .. }) => Ok(Window { density: vec![0.0; self.fft_len / 2 + 1], model: None }),
            Err(error) => Err(error),
        };
        Ok(SlidingSpectra {
            windows: centred.windows(self.window_len).map(fit).collect::<Result<_>>()?,
            grid: Grid { start_s: track.grid().time_s(0.5 * (self.window_len - 1) as f64), ..track.grid() },
            fft_len: self.fft_len,
            unit: PhantomData,
        })
    }
}

#[derive(Debug, Clone, PartialEq)]
struct Window {
    model: Option<LpcModel>,
    /// Two-sided.
    density: Vec<f64>,
}

/// What [`SlidingLpc`] returns for a track in the unit `U`.
#[derive(Debug, Clone, PartialEq)]
pub struct SlidingSpectra<U: Unit> {
    windows: Vec<Window>,
    grid: Grid,
    fft_len: usize,
    unit: PhantomData<U>,
}

impl<U: Unit> SlidingSpectra<U> {
    /// The number of windows, at least 1.
    pub fn window_count(&self) -> usize {
        self.windows.len()
    }

    /// The centre of a window.
    pub fn time_s(&self, window: usize) -> f64 {
        self.grid.time_s(window as f64)
    }

    /// A window's model, with its poles. `None` where the track stands still, and past the last window.
    pub fn model(&self, window: usize) -> Option<&LpcModel> {
        self.windows.get(window)?.model.as_ref()
    }

    /// Each window's [power density](LpcModel::spectrum), which is zero where it has no model.
    pub fn spectra(&self) -> impl ExactSizeIterator<Item = PowerSpectrum> + '_ {
        let fold =
            |window: &Window| PowerSpectrum::one_sided(window.density.clone(), self.fft_len, self.grid.frame_rate_hz);
        self.windows.iter().map(fold)
    }

    /// The frequency of each spectrum's highest bin within a band: for a frequency wave, the instantaneous rate.
    /// A window without a model reads the band's lowest bin.
    ///
    /// # Errors
    /// If the band is out of order, passes half the frame rate, or holds no bin.
    pub fn peak_frequencies(&self, band_hz: Range<f64>) -> Result<Track<Hertz>> {
        self.at_peaks(band_hz, |_, bin| bin as f64 * self.bin_width_hz())
    }

    /// Diaz's amplitude of that peak, in the track's unit: for a frequency wave, the instantaneous extent.
    ///
    /// It is 2/N times the sum of three bins of the magnitude √(N·error power)/|A|, for a transform of length N. That
    /// approximates a sinusoid's amplitude only with [`SlidingLpc::dissertation_extent`] on about one cycle;
    /// [`Pole::amplitude`](crate::dsp::Pole::amplitude) needs no grid.
    ///
    /// The sum does not converge on a finer grid: it falls as the root of the number of bins. So Diaz's 64 is a
    /// calibration, and nearly the best one, as `cargo bench --bench accuracy` shows.
    ///
    /// # Errors
    /// As [`peak_frequencies`](Self::peak_frequencies).
    pub fn peak_amplitudes(&self, band_hz: Range<f64>) -> Result<Track<U>> {
        self.at_peaks(band_hz, |density, bin| {
            let near = &density[bin.saturating_sub(1)..density.len().min(bin + 2)];
            2.0 * near.iter().map(|density| (density * self.bin_width_hz()).sqrt()).sum::<f64>()
        })
    }

    fn bin_width_hz(&self) -> f64 {
        self.grid.frame_rate_hz / self.fft_len as f64
    }

    fn at_peaks<V: Unit>(&self, band_hz: Range<f64>, read: impl Fn(&[f64], usize) -> f64) -> Result<Track<V>> {
        check_band("band_hz", &band_hz, 0.0..=0.5 * self.grid.frame_rate_hz)?;
        let first = (band_hz.start / self.bin_width_hz()).ceil() as usize;
        let last = ((band_hz.end / self.bin_width_hz()) as usize).min(self.fft_len / 2);
        if first > last {
            return Err(Error::Empty { what: "the spectrum within that band" });
        }
        let at_peak = |window: &Window| read(&window.density, first + argmax(&window.density[first..=last]));
        Ok(Track::on_grid(self.windows.iter().map(at_peak).collect(), self.grid))
    }
}
