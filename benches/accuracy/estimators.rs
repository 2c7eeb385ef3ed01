//! The ways of reading one rate and one extent from a wave.

use std::f64::consts::TAU;
use std::ops::Range;

use vibrato_dsp::dsp::{Esprit, LpcMethod, Sinusoid, Symmetry, Window, decimate};
use vibrato_dsp::signal::{Cents, Track};
use vibrato_dsp::{Autocorrelation, Burg, Complex, Covariance, Ellip, InstantaneousAnalyzer, Lpc, Music, Result};

pub const RATES_HZ: Range<f64> = 3.0..10.0;
/// Diaz's cutoff for the frequency wave.
const CUTOFF_HZ: f64 = 10.0;
/// The greatest factor that keeps [`RATES_HZ`] in the pass band at 80 frames a second.
const DECIMATION: usize = 3;
const PADDING: usize = 8;
/// Diaz reads a model's peak on 512 bins under half the frame rate.
const MODEL_FFT_LEN: usize = 1_024;

pub const WINDOWS: [(&str, Window); 9] = [
    ("rectangular", Window::Rectangular),
    ("Kaiser 1", Window::Kaiser { beta: 1.0 }),
    ("Kaiser 2", Window::Kaiser { beta: 2.0 }),
    ("Kaiser 3", Window::Kaiser { beta: 3.0 }),
    ("Kaiser 4", Window::Kaiser { beta: 4.0 }),
    ("Kaiser 6", Window::Kaiser { beta: 6.0 }),
    ("Hamming", Window::Hamming),
    ("Hann", Window::Hann),
    ("Blackman", Window::Blackman),
];

/// A rate in hertz and an extent in cents.
pub type Reading = [f64; 2];
type Wave = Track<Cents>;

#[derive(Clone, Copy)]
pub enum Method {
    Fixed(fn(&Wave) -> Option<Reading>),
    /// The interpolated FFT under whichever of [`WINDOWS`] errs least, chosen anew for each condition and measure.
    BestWindow,
    CramerRao,
}

#[derive(Clone, Copy)]
pub struct Estimator {
    pub name: &'static str,
    pub method: Method,
}

const fn fixed(name: &'static str, read: fn(&Wave) -> Option<Reading>) -> Estimator {
    Estimator { name, method: Method::Fixed(read) }
}

pub const FFT_BIN: Estimator = fixed("FFT bin", highest_bin);
pub const FFT_PLAIN: Estimator = fixed("Interpolated FFT, no window", |wave| interpolated(wave, Window::Rectangular));
pub const FFT_BEST: Estimator = Estimator { name: "Interpolated FFT, best window", method: Method::BestWindow };
pub const RAW: Estimator = fixed("Covariance, raw", covariance);
pub const LOW_PASSED: Estimator = fixed("Covariance, low-passed", |wave| covariance(&low_passed(wave)?));
pub const DECIMATED: Estimator = fixed("Covariance, decimated", |wave| covariance(&decimate(wave, DECIMATION).ok()?));
pub const ON_GRID: Estimator = fixed("Covariance, low-passed, on 512 bins", |wave| on_grid(&low_passed(wave)?));
pub const ESPRIT: Estimator = fixed("ESPRIT", |wave| strongest(Esprit::new(1).ok()?.sinusoids(wave)));
pub const SLIDING_RAW: Estimator = fixed("Sliding LPC, raw", sliding);
pub const SLIDING: Estimator = fixed("Sliding LPC, low-passed", |wave| sliding(&low_passed(wave)?));
pub const DEFAULT: Estimator = fixed("Default", |wave| mean_of_curves(&InstantaneousAnalyzer::default(), wave));
pub const BOUND: Estimator = Estimator { name: "Cramér–Rao bound", method: Method::CramerRao };

pub const ALL: [Estimator; 18] = [
    FFT_BIN,
    FFT_PLAIN,
    FFT_BEST,
    fixed("Autocorrelation, raw", by_peak_area::<Autocorrelation>),
    fixed("Autocorrelation, low-passed", |wave| by_peak_area::<Autocorrelation>(&low_passed(wave)?)),
    fixed("Autocorrelation, decimated", |wave| by_peak_area::<Autocorrelation>(&decimate(wave, DECIMATION).ok()?)),
    fixed("Burg, raw", by_peak_area::<Burg>),
    RAW,
    LOW_PASSED,
    DECIMATED,
    ON_GRID,
    fixed("Covariance, raw, N/3 poles", |wave| strongest(Lpc::<Covariance>::new(wave.len() / 3).ok()?.sinusoids(wave))),
    fixed("Root-MUSIC", |wave| strongest(Music::new(1).ok()?.sinusoids(wave))),
    ESPRIT,
    SLIDING_RAW,
    SLIDING,
    DEFAULT,
    BOUND,
];

fn low_passed(wave: &Wave) -> Option<Wave> {
    Ellip::dissertation(CUTOFF_HZ).ok()?.design(wave.frame_rate_hz()).ok()?.filtfilt(wave).ok()
}

/// A wave under a window, less the mean that the window sees, and scaled so that its transform gives amplitudes.
struct Tapered {
    values: Vec<f64>,
    frame_rate_hz: f64,
}

impl Tapered {
    fn new(wave: &Wave, window: Window) -> Option<Self> {
        let weights = window.coefficients(wave.len(), Symmetry::Symmetric).ok()?;
        let total: f64 = weights.iter().sum();
        let mean = wave.values().iter().zip(&weights).map(|(cents, weight)| cents * weight).sum::<f64>() / total;
        let values = wave.values().iter().zip(&weights).map(|(cents, weight)| 2.0 * (cents - mean) * weight / total);
        Some(Self { values: values.collect(), frame_rate_hz: wave.frame_rate_hz() })
    }

    fn amplitude(&self, frequency_hz: f64) -> f64 {
        let step = Complex::cis(TAU * frequency_hz / self.frame_rate_hz);
        self.values.iter().fold(Complex::<f64>::ZERO, |sum, value| sum * step + value).norm()
    }

    /// The highest of the bins that lie `step_hz` apart.
    fn peak(&self, step_hz: f64) -> Option<Reading> {
        let bins = (RATES_HZ.start / step_hz).ceil() as u32..=(RATES_HZ.end / step_hz) as u32;
        let readings = bins.map(|bin| f64::from(bin) * step_hz).map(|hz| [hz, self.amplitude(hz)]);
        readings.max_by(|a, b| a[1].total_cmp(&b[1]))
    }
}

fn highest_bin(wave: &Wave) -> Option<Reading> {
    Tapered::new(wave, Window::Rectangular)?.peak(wave.frame_rate_hz() / wave.len() as f64)
}

pub fn interpolated(wave: &Wave, window: Window) -> Option<Reading> {
    let (tapered, step_hz) = (Tapered::new(wave, window)?, wave.frame_rate_hz() / (PADDING * wave.len()) as f64);
    let [bin_hz, peak] = tapered.peak(step_hz)?;
    let (before, after) = (tapered.amplitude(bin_hz - step_hz), tapered.amplitude(bin_hz + step_hz));
    let rate_hz = bin_hz + step_hz * (0.5 * (before - after) / (before - 2.0 * peak + after)).clamp(-1.0, 1.0);
    Some([rate_hz, tapered.amplitude(rate_hz)])
}

fn covariance(wave: &Wave) -> Option<Reading> {
    strongest(Lpc::<Covariance>::new(3).ok()?.sinusoids(wave))
}

/// The rate as Diaz reads it from a model of the whole note. The extent stays that of least squares.
fn on_grid(wave: &Wave) -> Option<Reading> {
    let spectrum = Lpc::<Covariance>::new(3).ok()?.fit(wave).ok()?.spectrum(MODEL_FFT_LEN).ok()?;
    let peak = spectrum.iter_db().filter(|(hz, _)| RATES_HZ.contains(hz)).max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some([peak.0, covariance(wave)?[1]])
}

fn by_peak_area<M: LpcMethod>(wave: &Wave) -> Option<Reading> {
    let poles = Lpc::<M>::new(3).ok()?.fit(wave).ok()?.poles();
    let pole = poles.iter().find(|pole| RATES_HZ.contains(&pole.frequency_hz()))?;
    Some([pole.frequency_hz(), pole.amplitude()?])
}

fn strongest(sinusoids: Result<Vec<Sinusoid>>) -> Option<Reading> {
    let found = sinusoids.ok()?.into_iter().find(|sinusoid| RATES_HZ.contains(&sinusoid.frequency_hz()))?;
    Some([found.frequency_hz(), found.amplitude()])
}

fn sliding(wave: &Wave) -> Option<Reading> {
    mean_of_curves(&InstantaneousAnalyzer::dissertation(), wave)
}

fn mean_of_curves(analyzer: &InstantaneousAnalyzer, wave: &Wave) -> Option<Reading> {
    let curves = analyzer.analyze(&wave.to_hertz(440.0).ok()?).ok()?;
    Some([curves.rate().mean(), curves.extent().mean()])
}
