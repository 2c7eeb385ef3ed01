//! The spectrum's centre of gravity over time.

use std::ops::Range;

use crate::dsp::Spectrogram;
use crate::error::{Error, Result};
use crate::signal::{Hertz, Track};

/// Each frame's mean frequency within `band_hz`, weighted by magnitude: a track of the sound's brightness.
///
/// Hiss above the harmonics pulls it up, so end the band near the highest of them. A silent frame takes the centroid
/// of the last sounding frame, or of the first if none came before.
///
/// # Errors
/// If the band is out of order or past half the sample rate, or is silent throughout.
///
/// ```
/// use vibrato_dsp::dsp::Window;
/// use vibrato_dsp::harmonics::spectral_centroid;
/// use vibrato_dsp::{Audio, Stft};
/// let phase = |n: i32| std::f64::consts::TAU * 500.0 * f64::from(n) / 8000.0;
/// let samples: Vec<f64> = (0..4000).map(|n| 3.0 * phase(n).sin() + (3.0 * phase(n)).sin()).collect();
/// let spectrogram = Stft::new(Window::Hann, 256, 64)?.process(Audio::new(&samples, 8000.0)?)?;
/// assert!((spectral_centroid(&spectrogram, 0.0..4000.0)?.value_at(0.25) - 750.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
pub fn spectral_centroid(spectrogram: &Spectrogram, band_hz: Range<f64>) -> Result<Track<Hertz>> {
    let bins = spectrogram.bins_within(band_hz)?;
    let centroid_hz = |frame: usize| {
        let (mut moment, mut total) = (0.0, 0.0);
        for (bin, cell) in bins.clone().zip(&spectrogram.frame(frame)[bins.clone()]) {
            let magnitude = cell.norm_sqr().sqrt();
            moment += magnitude * spectrogram.frequency_hz(bin);
            total += magnitude;
        }
        (total != 0.0).then(|| moment / total)
    };
    let centroids_hz: Vec<_> = (0..spectrogram.frame_count()).map(centroid_hz).collect();
    let silent = Error::Degenerate { task: "find the spectral centroid", reason: "the band is silent" };
    let mut last_hz = *centroids_hz.iter().flatten().next().ok_or(silent)?;
    let held = centroids_hz.iter().map(|centroid_hz| {
        last_hz = centroid_hz.unwrap_or(last_hz);
        last_hz
    });
    Track::new(held.collect(), spectrogram.frame_rate_hz(), spectrogram.time_s(0))
}
