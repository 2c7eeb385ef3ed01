//! Herrera and Bonada's detection and removal of vibrato in the frequency domain (section 2).

use std::ops::Range;

use num_complex::Complex;

use super::contour_windows::{ContourWindows, Findings, RateAndExtent, WindowReading};
use crate::dsp::correlator::quick_len;
use crate::dsp::fft::RealFft;
use crate::dsp::peak::{local_maxima, refine_peak};
use crate::dsp::simd::dot;
use crate::dsp::{Symmetry, Window, power_to_db};
use crate::error::{Error, Result};
use crate::signal::{Hertz, PitchTrack, Track};
use crate::vibrato::VibratoDetector;

/// Zero padding, without which a parabola misplaces a peak that lies only two bins up.
const PADDING: usize = 4;
/// Half of the window's main lobe, in bins before padding.
const LOBE_BINS: f64 = 2.0;
/// A prominent peak holds at least this share of the window's variance.
const LEAST_SHARE: f64 = 0.7;
/// The paper takes a steady note to stay within a whole tone of its mean.
const MAX_EXTENT_CENTS: f64 = 200.0;
/// A second peak is cropped if it has this share of the first's power, which no side lobe does.
const SECOND_PEAK_SHARE: f64 = 1e-3;

/// Finds vibrato as the most prominent peak of the contour's short-time spectrum, and takes it out of a contour.
///
/// The defaults are Hamming windows of 0.37 s, half overlapped, as in the paper; rates of 4 to 9 Hz; and a least
/// extent of 5 cents. The window holds about two cycles, so it follows short vibratos but measures them coarsely.
///
/// ```
/// use vibrato_dsp::signal::PitchTrack;
/// use vibrato_dsp::vibrato::HerreraBonadaDetector;
/// let f0_hz = |n: i32| 440.0 * (50.0 / 1200.0 * (std::f64::consts::TAU * 6.0 * f64::from(n) / 345.0).sin()).exp2();
/// let pitch = PitchTrack::new((0..690).map(|n| Some(f0_hz(n))).collect(), 345.0, 0.0)?;
/// let detector = HerreraBonadaDetector::default();
/// let reading = detector.measure(&pitch)?[0];
/// assert!((reading.rate_hz() - 6.0).abs() < 0.1 && (reading.extent_cents() - 50.0).abs() < 1.0);
///
/// let straight = detector.remove(&pitch.voiced_runs().next().unwrap())?;
/// assert!(straight.values().iter().all(|hz| (hz - 440.0).abs() < 1.0));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// The spectrum is of the contour in cents, padded fourfold. Each window's own mean is removed, where the paper removes
/// the note's. The highest peak is prominent if it is of at most 200 cents, and holds 70 % of the window's variance.
/// Removal zeroes its main lobe, and that of a second peak within 30 dB.
#[derive(Debug, Clone, PartialEq)]
pub struct HerreraBonadaDetector {
    windows: ContourWindows,
}

impl Default for HerreraBonadaDetector {
    fn default() -> Self {
        let window_s = 128.0 / 345.0;
        Self { windows: ContourWindows { window_s, hop_share: 0.5, rate_range_hz: 4.0..9.0, min_extent_cents: 5.0 } }
    }
}

impl HerreraBonadaDetector {
    /// Sets the window's length, which should hold two cycles or more. A longer one measures more finely.
    ///
    /// # Errors
    /// Outside 0.2 to 10 s.
    pub fn with_window_s(self, window_s: f64) -> Result<Self> {
        Ok(Self { windows: self.windows.with_window_s(window_s)? })
    }

    /// Sets the rates that count as vibrato.
    ///
    /// # Errors
    /// If the ends are out of order or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { windows: self.windows.with_rate_range_hz(rate_range_hz)? })
    }

    /// Sets the least extent that counts.
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { windows: self.windows.with_min_extent_cents(min_extent_cents)? })
    }

    /// Each window that holds vibrato, with the rate and the extent (the paper's depth) of its interpolated peak.
    ///
    /// # Errors
    /// If the contour has under 2.5 frames a cycle at the highest rate, or under 8 a window.
    pub fn measure(&self, pitch: &PitchTrack) -> Result<Vec<WindowReading>> {
        Ok(self.scan(pitch)?.readings)
    }

    /// A steady note's contour without its vibrato: the peak, and a second one if there is one, is cropped from each
    /// window's spectrum, and the windows are added up again. Drift stays, and so does any stretch without vibrato.
    ///
    /// # Errors
    /// As [`measure`](Self::measure), or if the contour is shorter than a window or holds a value that is no pitch.
    pub fn remove(&self, wave: &Track<Hertz>) -> Result<Track<Hertz>> {
        let len = self.windows.len(wave.frame_rate_hz())?;
        if wave.len() < len {
            return Err(Error::TooShort { what: "the contour", len: wave.len(), min_len: len });
        }
        let reference_hz = wave.values()[0];
        let cents = wave.to_cents(reference_hz)?.into_values();
        let mut spectrum = Spectrum::new(&self.windows, len, wave.frame_rate_hz())?;
        let (mut sums, mut weights) = (vec![0.0; wave.len()], vec![0.0; wave.len()]);
        for start in self.windows.starts(len, wave.len()) {
            let straight = spectrum.straightened(&cents[start..start + len]);
            for (offset, (cents, weight)) in straight.iter().zip(&spectrum.taper).enumerate() {
                sums[start + offset] += cents * weight;
                weights[start + offset] += weight;
            }
        }
        let straight = sums.iter().zip(&weights).map(|(sum, weight)| sum / weight).collect();
        Track::on_grid(straight, wave.grid()).to_hertz(reference_hz)
    }

    fn scan(&self, pitch: &PitchTrack) -> Result<Findings> {
        self.windows.scan(pitch, |len| {
            let mut spectrum = Spectrum::new(&self.windows, len, pitch.frame_rate_hz())?;
            Ok(move |cents: &[f64]| spectrum.read(cents))
        })
    }
}

impl VibratoDetector for HerreraBonadaDetector {
    fn detect(&self, pitch: &PitchTrack) -> Result<Vec<Range<f64>>> {
        Ok(self.scan(pitch)?.spans_s)
    }
}

/// The spectrum of one window after another.
struct Spectrum<'a> {
    settings: &'a ContourWindows,
    taper: Vec<f64>,
    taper_sum: f64,
    fft: RealFft<f64>,
    bin_hz: f64,
    /// Of the last window.
    mean_cents: f64,
    /// The squared amplitudes of the last window.
    powers: Vec<f64>,
}

impl<'a> Spectrum<'a> {
    fn new(settings: &'a ContourWindows, len: usize, frame_rate_hz: f64) -> Result<Self> {
        let taper = Window::Hamming.coefficients(len, Symmetry::Symmetric)?;
        let fft = RealFft::new(quick_len(PADDING * len));
        let (taper_sum, bin_hz) = (taper.iter().sum(), frame_rate_hz / fft.len() as f64);
        Ok(Self { settings, taper, taper_sum, fft, bin_hz, mean_cents: 0.0, powers: Vec::new() })
    }

    fn read(&mut self, cents: &[f64]) -> Option<RateAndExtent> {
        // The paper subtracts the note's mean. The window's own needs no notes, and lets the note drift.
        self.mean_cents = dot(cents, &self.taper) / self.taper_sum;
        let centred = cents.iter().map(|cents| cents - self.mean_cents).zip(&self.taper);
        let variance = centred.clone().map(|(cents, weight)| cents * cents * weight).sum::<f64>() / self.taper_sum;
        let bins = self.fft.forward_of(centred.map(|(cents, weight)| cents * weight));
        self.powers.clear();
        self.powers.extend(bins.iter().map(|bin| (bin * 2.0 / self.taper_sum).norm_sqr()));

        let peak = self.highest_peak(0)?;
        let (position, level_db) = refine_peak(&[peak - 1, peak, peak + 1].map(|bin| power_to_db(self.powers[bin])), 1);
        let rate_hz = (peak as f64 + position - 1.0) * self.bin_hz;
        let extent_cents = 10_f64.powf(level_db / 20.0);
        let is_vibrato = 0.5 * extent_cents * extent_cents >= LEAST_SHARE * variance
            && self.settings.rate_range_hz.contains(&rate_hz)
            && (self.settings.min_extent_cents..=MAX_EXTENT_CENTS).contains(&extent_cents);
        is_vibrato.then_some((rate_hz, extent_cents))
    }

    fn highest_peak(&self, from_bin: usize) -> Option<usize> {
        let peaks = local_maxima(&self.powers).filter(|&bin| bin >= from_bin);
        peaks.max_by(|&a, &b| self.powers[a].total_cmp(&self.powers[b]))
    }

    /// The window with its vibrato cropped, if it has any.
    fn straightened(&mut self, cents: &[f64]) -> Vec<f64> {
        let Some(first) = self.read(cents).and_then(|_| self.highest_peak(0)) else { return cents.to_vec() };
        let lobe = (LOBE_BINS * self.fft.len() as f64 / cents.len() as f64).ceil() as usize;
        let is_strong = |&bin: &usize| self.powers[bin] >= SECOND_PEAK_SHARE * self.powers[first];
        for peak in [Some(first), self.highest_peak(first + lobe).filter(is_strong)].into_iter().flatten() {
            self.fft.spectrum[peak.saturating_sub(lobe)..self.powers.len().min(peak + lobe + 1)].fill(Complex::ZERO);
        }
        // What is left stays tapered: dividing the taper out would magnify the crop's ringing at the ends.
        let len = self.fft.len() as f64;
        self.fft.inverse()[..cents.len()].iter().map(|rest| self.mean_cents + rest / len).collect()
    }
}
