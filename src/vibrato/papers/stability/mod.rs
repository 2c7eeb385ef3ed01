//! Vibrato as a random process, and how long it stays coherent.

mod result;

use std::ops::Range;

pub use result::{Stability, StabilitySet};

use crate::dsp::correlator::Correlator;
use crate::dsp::fft::RealFft;
use crate::dsp::lstsq::polynomial_trend;
use crate::dsp::peak::{local_maxima, refine_peak};
use crate::error::{Error, Result, check_count, check_range};
use crate::signal::limits::MAX_FFT_LEN;
use crate::signal::{Hertz, Track, Unit};
use crate::vibrato::rates::{DEFAULT_RATE_RANGE_HZ, check_rate_range, usable_rates_hz};

const TASK: &str = "measure the stability";
/// Bins for each lag, which puts about 20 across the narrowest peak.
const BINS_PER_LAG: usize = 32;
/// Enough lags to place the rate within 1 %.
const SHORT_LAG_S: f64 = 0.5;
/// A wave this much smaller than its track is rounding error.
const ROUNDING: f64 = 1e-12;

/// Measures a note's vibrato by its autocorrelation and power spectral density: width, rate and stability.
///
/// It takes a track of pitch, level or [spectral centroid](crate::harmonics::spectral_centroid). By default it drops
/// 15 % at each end, subtracts a polynomial of degree 5, and looks for a rate of 3 to 10 Hz. It keeps lags up to
/// 0.5 s, but at least a fifth and at most half of what is left of the note.
///
/// Stability is 1 over the width of the density's peak at half its height. The longest lag caps it: a steady sinusoid
/// gives about 1.657 times that lag. So compare notes only at one lag, as [`analyze_set`](Self::analyze_set) does.
///
/// ```
/// use vibrato_dsp::signal::{Hertz, Track};
/// use vibrato_dsp::vibrato::StabilityAnalyzer;
/// let hz = |n: i32| 440.0 + 10.0 * (std::f64::consts::TAU * 6.0 * f64::from(n) / 200.0).sin();
/// let wave = Track::<Hertz>::new((0..1000).map(hz).collect(), 200.0, 0.0)?;
/// let found = StabilityAnalyzer::default().with_max_lag_s(1.0)?.analyze(&wave)?;
/// assert!((found.rate_hz() - 6.0).abs() < 0.01 && (found.stability_s() - 1.657).abs() < 0.02);
/// assert!((found.width_cents()? - 55.6).abs() < 0.5);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// A note of a real length ranks stabilities, but does not measure them: an unsteady one's spectrum has chance ripples as
/// narrow as a steady peak. To measure each overtone, as the paper proposes, give it the frequency or the level of each
/// harmonic from [`HarmonicTracker::track_all`](crate::HarmonicTracker::track_all).
#[derive(Debug, Clone, PartialEq)]
pub struct StabilityAnalyzer {
    trim_share: f64,
    trend_degree: usize,
    max_lag_s: Option<f64>,
    rate_range_hz: Range<f64>,
}

impl Default for StabilityAnalyzer {
    fn default() -> Self {
        Self { trim_share: 0.15, trend_degree: 5, max_lag_s: None, rate_range_hz: DEFAULT_RATE_RANGE_HZ }
    }
}

impl StabilityAnalyzer {
    /// Sets the fraction that is dropped at each end.
    ///
    /// # Errors
    /// Outside 0 to 0.45.
    pub fn with_trim_share(self, trim_share: f64) -> Result<Self> {
        Ok(Self { trim_share: check_range("trim_share", trim_share, 0.0..=0.45)?, ..self })
    }

    /// Sets the degree of the trend. Keep it under the number of cycles, or the trend follows the vibrato.
    ///
    /// # Errors
    /// Above 15.
    pub fn with_trend_degree(self, trend_degree: usize) -> Result<Self> {
        Ok(Self { trend_degree: check_count("trend_degree", trend_degree, 0..=15)?, ..self })
    }

    /// Sets the longest lag, to compare with notes that were analysed apart.
    ///
    /// # Errors
    /// Outside 0.1 to 100 s.
    pub fn with_max_lag_s(self, max_lag_s: f64) -> Result<Self> {
        Ok(Self { max_lag_s: Some(check_range("max_lag_s", max_lag_s, 0.1..=100.0)?), ..self })
    }

    /// Sets where the peak may lie. A level or a centroid often swings most at twice the rate; narrow it for those.
    ///
    /// # Errors
    /// If the ends are out of order or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { rate_range_hz: check_rate_range(rate_range_hz)?, ..self })
    }

    /// Measures one note.
    ///
    /// # Errors
    /// If the trimmed track is no longer than the longest lag, or than two cycles at the lowest rate; has too few
    /// frames a cycle, or over 131,071 lags; is all trend; has no peak among the rates; or holds, among pitches, a zero or a
    /// negative value, as trackers write for an unvoiced frame.
    pub fn analyze<U: Unit>(&self, track: &Track<U>) -> Result<Stability<U>> {
        check_voiced(track, self.kept_frames(track.len()))?;
        let frame_rate_hz = track.frame_rate_hz();
        let rates_hz = usable_rates_hz(&self.rate_range_hz, frame_rate_hz)?;
        let kept = self.kept_frames(track.len());
        let max_lag = (self.max_lag_s.unwrap_or(self.own_lag_s(track)) * frame_rate_hz).round().max(1.0) as usize;
        let least_kept = ((2.0 * frame_rate_hz / rates_hz.start) as usize).max(max_lag + 1).max(self.trend_degree + 2);
        if kept.len() < least_kept {
            let about = (least_kept as f64 / (1.0 - 2.0 * self.trim_share)) as usize;
            let min_len = (about.saturating_sub(32)..).find(|&len| self.kept_frames(len).len() >= least_kept);
            return Err(Error::TooShort { what: "the note", len: track.len(), min_len: min_len.unwrap_or(about) });
        }
        let limit = MAX_FFT_LEN / BINS_PER_LAG - 1;
        if max_lag > limit {
            return Err(Error::TooLarge { what: "the number of lags", size: max_lag as f64, limit: limit as f64 });
        }

        let values = &track.values()[kept.clone()];
        let trend = polynomial_trend(values, self.trend_degree);
        let wave: Vec<f64> = values.iter().zip(&trend).map(|(value, trend)| value - trend).collect();
        let autocorrelation = unbiased_autocorrelation(&wave, max_lag);
        let size = values.iter().fold(1e-100_f64, |size, value| size.max(value.abs()));
        if autocorrelation[0].sqrt() <= ROUNDING * size {
            return Err(Error::Degenerate { task: TASK, reason: "nothing is left once the trend is removed" });
        }
        let (density, bin_hz) = one_sided_density(&autocorrelation, frame_rate_hz);
        let (rate_hz, bandwidth_hz) = highest_peak(&density, bin_hz, &rates_hz)
            .ok_or(Error::Degenerate { task: TASK, reason: "the spectrum has no peak among the rates" })?;
        let grid = track.grid().skipping(kept.start);
        let (trend, wave) = (Track::on_grid(trend, grid), Track::on_grid(wave, grid));
        Ok(Stability { trend, wave, autocorrelation, density, bin_hz, rate_hz, bandwidth_hz })
    }

    /// Measures several notes at one longest lag: the one that was set, or else the shortest note's default.
    ///
    /// # Errors
    /// If there are no notes, or [`analyze`](Self::analyze) fails for one.
    pub fn analyze_set<U: Unit>(&self, notes: &[Track<U>]) -> Result<StabilitySet<U>> {
        let lags_s = notes.iter().map(|note| self.own_lag_s(note));
        let shortest_s = lags_s.reduce(f64::min).ok_or(Error::Empty { what: "the set of notes" })?;
        let alike = Self { max_lag_s: self.max_lag_s.or(Some(shortest_s)), ..self.clone() };
        StabilitySet::new(notes.iter().map(|note| alike.analyze(note)).collect::<Result<_>>()?)
    }

    /// Lags near the note's length show the chance ripples of its own spectrum, which are as narrow for any process.
    fn own_lag_s<U: Unit>(&self, note: &Track<U>) -> f64 {
        let duration_s = self.kept_frames(note.len()).len() as f64 / note.frame_rate_hz();
        SHORT_LAG_S.clamp(0.2 * duration_s, 0.5 * duration_s)
    }

    fn kept_frames(&self, len: usize) -> Range<usize> {
        let dropped = (self.trim_share * len as f64) as usize;
        dropped..len - dropped
    }
}

/// Refuses the zeros or negative pitches that trackers write for unvoiced frames, which would pass for a swing of the
/// whole pitch. A wave in hertz that swings about zero differs from those by its small values.
fn check_voiced<U: Unit>(track: &Track<U>, mut frames: Range<usize>) -> Result<()> {
    const LOWEST_PITCH_HZ: f64 = 20.0;
    let values = track.values();
    let holds_pitches = U::SYMBOL == Hertz::SYMBOL && values.iter().all(|&hz| hz <= 0.0 || hz >= LOWEST_PITCH_HZ);
    let Some(index) = frames.find(|&frame| holds_pitches && values[frame] <= 0.0) else { return Ok(()) };
    let expected = "above 0; measure each of a PitchTrack's voiced_runs".to_owned();
    Err(Error::InvalidEntry { what: "the pitch in hertz", index, value: values[index], expected })
}

/// Equation 3: each lag's sum over its own number of products.
fn unbiased_autocorrelation(wave: &[f64], max_lag: usize) -> Vec<f64> {
    let mut correlator = Correlator::new(wave.len(), max_lag, 1);
    let sums = correlator.correlate(wave.iter().copied());
    sums.iter().enumerate().map(|(lag, sum)| sum / (wave.len() - lag) as f64).collect()
}

/// Equation 4, and the width of a bin.
fn one_sided_density(autocorrelation: &[f64], frame_rate_hz: f64) -> (Vec<f64>, f64) {
    let mut fft = RealFft::new((BINS_PER_LAG * autocorrelation.len()).next_power_of_two());
    let bin_hz = frame_rate_hz / fft.len() as f64;
    // The negative lags mirror the positive ones, and lag 0 counts once.
    let bins = fft.forward_of(autocorrelation.iter().copied());
    let mut density: Vec<f64> = bins.iter().map(|bin| (2.0 * bin.re - autocorrelation[0]) / frame_rate_hz).collect();
    let last = density.len() - 1;
    density[1..last].iter_mut().for_each(|value| *value *= 2.0);
    (density, bin_hz)
}

/// The frequency of the highest peak in a band, and its full width at half of its height.
fn highest_peak(density: &[f64], bin_hz: f64, band_hz: &Range<f64>) -> Option<(f64, f64)> {
    let peaks = local_maxima(density).filter(|&bin| density[bin] > 0.0 && band_hz.contains(&(bin as f64 * bin_hz)));
    let peak = peaks.max_by(|&a, &b| density[a].total_cmp(&density[b]))?;
    let (position, height) = refine_peak(density, peak);
    let half = 0.5 * height;
    let crossing = |bin: usize| bin as f64 + (half - density[bin]) / (density[bin + 1] - density[bin]);
    let lower = (0..peak).rfind(|&bin| density[bin] < half).map_or(0.0, crossing);
    let last = density.len() - 1;
    let upper = (peak..last).find(|&bin| density[bin + 1] < half).map_or(last as f64, crossing);
    (density[peak] > half).then_some((position * bin_hz, (upper - lower) * bin_hz))
}
