//! The figures by which Diaz describes a frequency or a level wave (his Table 4.1).

use crate::dsp::Sinusoid;
use crate::dsp::fft::RealFft;
use crate::error::{Result, check_count};
use crate::signal::limits::MAX_FFT_LEN;
use crate::signal::{Hertz, Track, Unit, cents_between};

use std::marker::PhantomData;

/// The mean of a track, and how far it strays from that mean. All but the percentage are in the track's unit.
///
/// ```
/// use vibrato_dsp::harmonics::WaveParameters;
/// use vibrato_dsp::signal::{Hertz, Track};
/// let parameters = WaveParameters::of(&Track::<Hertz>::new(vec![400.0, 400.0, 400.0, 800.0], 100.0, 0.0)?);
/// assert_eq!((parameters.mean(), parameters.mean_variation()), (500.0, 150.0));
/// assert_eq!((parameters.mean_above(), parameters.mean_below()), (300.0, 100.0));
/// assert_eq!(parameters.max_variation_cents(), Some(600.0));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WaveParameters<U: Unit> {
    mean: f64,
    max: f64,
    min: f64,
    mean_variation: f64,
    mean_above: f64,
    mean_below: f64,
    unit: PhantomData<U>,
}

impl<U: Unit> WaveParameters<U> {
    /// Measures any track.
    pub fn of(track: &Track<U>) -> Self {
        let values = || track.values().iter().copied();
        let (min, max) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        let mean = track.mean().clamp(min, max);
        let mean_distance = |counts: fn(f64) -> bool| {
            let distances = values().map(|value| value - mean).filter(|&distance| counts(distance));
            let (sum, count) = distances.fold((0.0, 0.0), |(sum, count), distance| (sum + distance.abs(), count + 1.0));
            sum / f64::max(count, 1.0)
        };
        let (mean_above, mean_below) =
            (mean_distance(|distance| distance > 0.0), mean_distance(|distance| distance < 0.0));
        Self { mean, max, min, mean_variation: mean_distance(|_| true), mean_above, mean_below, unit: PhantomData }
    }

    /// The mean value.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The highest value.
    pub fn max(&self) -> f64 {
        self.max
    }

    /// The lowest value.
    pub fn min(&self) -> f64 {
        self.min
    }

    /// The mean distance from the mean: 2/π of a sinusoid's extent.
    pub fn mean_variation(&self) -> f64 {
        self.mean_variation
    }

    /// [`mean_variation`](Self::mean_variation) as a percentage of the mean's size; `None` if the mean is zero.
    /// For a level, it depends on where 0 dB lies.
    pub fn mean_variation_percent(&self) -> Option<f64> {
        Some(100.0 * self.mean_variation / self.mean.abs()).filter(|percent| percent.is_finite())
    }

    /// The mean distance from the mean of the values above it.
    pub fn mean_above(&self) -> f64 {
        self.mean_above
    }

    /// The mean distance from the mean of the values below it.
    pub fn mean_below(&self) -> f64 {
        self.mean_below
    }
}

/// Diaz gives these in semitones, of 100 cents each. They are `None` unless every frequency is positive.
impl WaveParameters<Hertz> {
    /// Half the interval from the lowest frequency to the highest.
    pub fn max_variation_cents(&self) -> Option<f64> {
        self.interval_cents(self.min, self.max).map(|cents| 0.5 * cents)
    }

    /// The interval from the mean up to the highest frequency.
    pub fn max_above_cents(&self) -> Option<f64> {
        self.interval_cents(self.mean, self.max)
    }

    /// The interval from the lowest frequency up to the mean.
    pub fn max_below_cents(&self) -> Option<f64> {
        self.interval_cents(self.min, self.mean)
    }

    fn interval_cents(&self, from_hz: f64, to_hz: f64) -> Option<f64> {
        Some(cents_between(from_hz, to_hz)).filter(|cents| self.min > 0.0 && cents.is_finite())
    }
}

/// Up to `count` bins of a track's DFT, without its mean, the strongest first. Diaz keeps ten.
///
/// All of them and the mean add up to the track. They lie one over its duration apart, so a vibrato between two
/// shares itself out; [`Lpc`](crate::Lpc) and [`Music`](crate::Music) find its rate more finely. The raw magnitudes
/// that Diaz prints are these amplitudes times half the number of frames.
///
/// # Errors
/// If the track has more than [`MAX_FFT_LEN`] frames.
///
/// ```
/// use vibrato_dsp::harmonics::strongest_components;
/// use vibrato_dsp::signal::{Hertz, Track};
/// let hertz = (0..200).map(|n| 440.0 + 9.0 * (std::f64::consts::TAU * 0.06 * n as f64).cos()).collect();
/// let strongest = strongest_components(&Track::<Hertz>::new(hertz, 100.0, 0.0)?, 10)?[0];
/// assert_eq!(strongest.frequency_hz(), 6.0);
/// assert!((strongest.amplitude() - 9.0).abs() < 1e-9);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
pub fn strongest_components<U: Unit>(track: &Track<U>, count: usize) -> Result<Vec<Sinusoid>> {
    let (len, mean) = (check_count("the track's length", track.len(), 1..=MAX_FFT_LEN)?, track.mean());
    let mut fft = RealFft::new(len);
    let bins = fft.forward_of(track.values().iter().map(|value| value - mean)).iter().enumerate().skip(1);
    let mut components: Vec<Sinusoid> = bins
        .map(|(bin, value)| {
            let sides = if 2 * bin == len { 1.0 } else { 2.0 };
            Sinusoid::new(bin as f64 * track.frame_rate_hz() / len as f64, value * sides / len as f64)
        })
        .collect();
    components.sort_by(|a, b| b.amplitude().total_cmp(&a.amplitude()));
    components.truncate(count);
    Ok(components)
}
