//! The vibrato detector of Ventura, Sousa and Ferreira (section 3).

use std::f64::consts::TAU;
use std::ops::Range;

use super::contour_windows::{ContourWindows, Findings, RateAndExtent, WindowReading};
use crate::dsp::cepstrum::Cepstrum;
use crate::dsp::fft::RealFft;
use crate::dsp::peak::{hann_peak_bin, local_maxima};
use crate::dsp::{Symmetry, Window, power_to_db};
use crate::error::{Result, check_range};
use crate::signal::PitchTrack;
use crate::stats;
use crate::vibrato::VibratoDetector;

const PAPER_FRAME_RATE_HZ: f64 = 22_050.0 / 512.0;
const FLOOR_COEFFICIENTS: usize = 4;

/// Finds vibrato as a peak that stands clear of the floor of the contour's spectrum.
///
/// The defaults are the paper's, in seconds and hertz so that they hold at any frame rate: windows of 1.49 s that
/// overlap by 91 %, rates of 4 to 8 Hz and a threshold of 3.8 dB. Jitter alone passes that threshold, so a least
/// extent of 5 cents is added. A voiced run shorter than the window has no vibrato.
///
/// ```
/// use vibrato_dsp::signal::PitchTrack;
/// use vibrato_dsp::vibrato::VenturaDetector;
/// let f0_hz = |n: i32| 440.0 * (50.0 / 1200.0 * (std::f64::consts::TAU * 5.5 * f64::from(n) / 43.0).sin()).exp2();
/// let pitch = PitchTrack::new((0..86).map(|n| Some(f0_hz(n))).collect(), 43.0, 0.0)?;
/// let reading = VenturaDetector::default().measure(&pitch)?[0];
/// assert!((reading.rate_hz() - 5.5).abs() < 0.001 && (reading.extent_cents() - 50.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// The paper leaves two things open. Here the floor is the spectrum's median up to 21.5 Hz, whatever the frame rate, and
/// a crest or a trough is the top of the sinusoid through three frames.
#[derive(Debug, Clone, PartialEq)]
pub struct VenturaDetector {
    windows: ContourWindows,
    threshold_db: f64,
}

impl Default for VenturaDetector {
    fn default() -> Self {
        let window_s = 64.0 / PAPER_FRAME_RATE_HZ;
        let windows =
            ContourWindows { window_s, hop_share: 6.0 / 64.0, rate_range_hz: 4.0..8.0, min_extent_cents: 5.0 };
        Self { windows, threshold_db: 3.8 }
    }
}

impl VenturaDetector {
    /// Sets the window's length. A shorter one finds shorter vibratos, and should hold four cycles or more.
    ///
    /// # Errors
    /// Outside 0.2 to 10 s.
    pub fn with_window_s(self, window_s: f64) -> Result<Self> {
        Ok(Self { windows: self.windows.with_window_s(window_s)?, ..self })
    }

    /// Sets the rates to search. Each end is rounded to the nearest bin.
    ///
    /// # Errors
    /// If the ends are out of order or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { windows: self.windows.with_rate_range_hz(rate_range_hz)?, ..self })
    }

    /// Sets the least extent that counts. Zero gives the paper's rule.
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { windows: self.windows.with_min_extent_cents(min_extent_cents)?, ..self })
    }

    /// Sets how far the peak must stand above both the spectrum's median and its cepstral envelope.
    ///
    /// # Errors
    /// Outside 0 to 60 dB.
    pub fn with_threshold_db(self, threshold_db: f64) -> Result<Self> {
        Ok(Self { threshold_db: check_range("threshold_db", threshold_db, 0.0..=60.0)?, ..self })
    }

    /// Each window that holds vibrato: the rate from the interpolated peak, and the extent from crests and troughs.
    ///
    /// # Errors
    /// If the contour has under 2.5 frames a cycle at the highest rate, or under 8 a window.
    pub fn measure(&self, pitch: &PitchTrack) -> Result<Vec<WindowReading>> {
        Ok(self.scan(pitch)?.readings)
    }

    fn scan(&self, pitch: &PitchTrack) -> Result<Findings> {
        self.windows.scan(pitch, |len| {
            let mut reader = Reader::new(self, len, pitch.frame_rate_hz())?;
            Ok(move |cents: &[f64]| reader.read(cents))
        })
    }
}

impl VibratoDetector for VenturaDetector {
    fn detect(&self, pitch: &PitchTrack) -> Result<Vec<Range<f64>>> {
        Ok(self.scan(pitch)?.spans_s)
    }
}

struct Reader {
    taper: Vec<f64>,
    fft: RealFft<f64>,
    cepstrum: Cepstrum,
    /// The bins that the paper's frame rate would give. A finer contour's others would lower the floor.
    bin_count: usize,
    bin_hz: f64,
    band: Range<usize>,
    threshold_db: f64,
}

impl Reader {
    fn new(detector: &VenturaDetector, len: usize, frame_rate_hz: f64) -> Result<Self> {
        let bin_hz = frame_rate_hz / len as f64;
        let bin = |hz: f64| (hz / bin_hz).round() as usize;
        let band = bin(detector.windows.rate_range_hz.start)..bin(detector.windows.rate_range_hz.end) + 1;
        let bin_count = bin(0.5 * PAPER_FRAME_RATE_HZ).max(band.end).min(len / 2) + 1;
        let (taper, cepstrum) = (Window::Hann.coefficients(len, Symmetry::Periodic)?, Cepstrum::new(bin_count));
        Ok(Self {
            taper,
            fft: RealFft::new(len),
            cepstrum,
            bin_count,
            bin_hz,
            band,
            threshold_db: detector.threshold_db,
        })
    }

    fn read(&mut self, cents: &[f64]) -> Option<RateAndExtent> {
        let mean = stats::mean(cents);
        let bins = self.fft.forward_of(cents.iter().zip(&self.taper).map(|(cents, weight)| (cents - mean) * weight));
        let magnitudes: Vec<f64> = bins[..self.bin_count].iter().map(|bin| bin.norm()).collect();
        let in_band = local_maxima(&magnitudes).filter(|bin| self.band.contains(bin));
        let peak = in_band.max_by(|&a, &b| magnitudes[a].total_cmp(&magnitudes[b]))?;

        // A bin that is empty by chance must not drag the floor down.
        let level_db = |magnitude: f64| power_to_db(magnitude.max(1e-5 * magnitudes[peak]).powi(2));
        let mut levels_db: Vec<f64> = magnitudes.iter().copied().map(level_db).collect();
        let envelope_db = self.cepstrum.floor(&levels_db, FLOOR_COEFFICIENTS).nth(peak)?;
        let noise_db = *levels_db.select_nth_unstable_by(self.bin_count / 2, f64::total_cmp).1;
        if level_db(magnitudes[peak]) - envelope_db.max(noise_db) <= self.threshold_db {
            return None;
        }
        let cycles = hann_peak_bin(&magnitudes, peak);
        Some((cycles * self.bin_hz, swing(cents, cents.len() as f64 / cycles)?))
    }
}

/// Half the mean distance from each crest to the next trough and back, for a wave of `period` frames.
fn swing(values: &[f64], period: f64) -> Option<f64> {
    let inner = 1..values.len() - 1;
    let (mut sign, mut search) = (1.0, inner.start..(inner.start + period.ceil() as usize).min(inner.end));
    let mut extremes = Vec::new();
    while search.end <= inner.end {
        let Some(at) = search.max_by(|&a, &b| (sign * values[a]).total_cmp(&(sign * values[b]))) else { break };
        extremes.push(sign * crest([at - 1, at, at + 1].map(|frame| sign * values[frame]), TAU / period));
        search = at + (0.25 * period).ceil() as usize..at + (0.75 * period) as usize + 1;
        sign = -sign;
    }
    let steps = extremes.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    (extremes.len() > 1).then(|| 0.5 * steps.sum::<f64>() / (extremes.len() - 1) as f64)
}

/// The top of the sinusoid through three frames, `step_rad` apart. At eight frames a cycle, the highest frame alone
/// falls up to 8 % short.
fn crest([before, middle, after]: [f64; 3], step_rad: f64) -> f64 {
    let cosine = (2.0 * middle - before - after) / (2.0 - 2.0 * step_rad.cos());
    let sine = (after - before) / (2.0 * step_rad.sin());
    let lies_between = cosine > 0.0 && step_rad < 3.0 && sine.abs().atan2(cosine) <= step_rad;
    if lies_between { middle - cosine + cosine.hypot(sine) } else { middle }
}
