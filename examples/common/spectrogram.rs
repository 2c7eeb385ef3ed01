//! A spectrogram as a heat map.

use std::ops::Range;

use vibrato_dsp::dsp::{Spectrogram, Window};
use vibrato_dsp::{Audio, Result, Stft};

use super::figure::HeatMap;

/// How finely a sound is pictured, in a file of about one size however long the sound is.
pub struct Resolution {
    pub window_s: f64,
    /// The transform is at least this many times as long as the window.
    pub padding: usize,
    pub spectrum_count: usize,
}

impl Resolution {
    pub fn spectra(&self, audio: Audio) -> Result<Spectrogram> {
        let window_len = (self.window_s * audio.sample_rate_hz()) as usize;
        let stft = Stft::new(Window::Hann, window_len, audio.len().div_ceil(self.spectrum_count))?;
        stft.with_fft_len((self.padding * window_len).next_power_of_two())?.process(audio)
    }
}

/// What a picture's axes and colours count.
#[derive(Clone, Copy)]
pub struct Scales {
    /// The time of the sound's first sample.
    pub start_s: f64,
    /// One unit of the frequency axis.
    pub unit_hz: f64,
    /// The level of a frame and a bin.
    pub level_db: fn(&Spectrogram, usize, usize) -> f64,
}

impl Scales {
    /// Kilohertz, and 0 dB for a sinusoid of amplitude 1.
    pub const KILOHERTZ: Self = Self { start_s: 0.0, unit_hz: 1_000.0, level_db: Spectrogram::level_db };
}

/// As much of the band as lies under half the sample rate.
pub fn heat_map(spectra: &Spectrogram, band_hz: Range<f64>, scales: Scales) -> Result<HeatMap> {
    let Scales { start_s, unit_hz, level_db } = scales;
    let bins = spectra.bins_within(band_hz.start..band_hz.end.min(spectra.sample_rate_hz() / 2.0))?;
    let frames = 0..spectra.frame_count();
    Ok(HeatMap::new(
        "Level (dB)",
        start_s + spectra.time_s(0)..start_s + spectra.time_s(frames.end - 1),
        spectra.frequency_hz(bins.start) / unit_hz..spectra.frequency_hz(bins.end - 1) / unit_hz,
        frames.map(|frame| bins.clone().map(move |bin| level_db(spectra, frame, bin))),
    ))
}
