//! What [`FormantLpc`](super::FormantLpc) returns.

use crate::dsp::PowerSpectrum;
use crate::stats;

/// A resonance of the vocal tract.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Formant {
    pub(super) frequency_hz: f64,
    pub(super) bandwidth_hz: f64,
}

impl Formant {
    /// Its centre.
    pub fn frequency_hz(&self) -> f64 {
        self.frequency_hz
    }

    /// Its width 3 dB down. One that is narrow beside the pitch is known only roughly.
    pub fn bandwidth_hz(&self) -> f64 {
        self.bandwidth_hz
    }
}

/// The peak near 3 kHz that lets a trained voice carry over an orchestra.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SingersFormant {
    pub(super) frequency_hz: f64,
    pub(super) level_db: f64,
    pub(super) relative_level_db: f64,
}

impl SingersFormant {
    /// Where the envelope peaks. By default it is first blurred by a Gaussian of 150 Hz, so that a cluster of formants
    /// has one peak. In a high voice, it is known only to about half the pitch.
    pub fn frequency_hz(&self) -> f64 {
        self.frequency_hz
    }

    /// The peak's level, on the scale of [`SpectralEnvelope::envelope`].
    pub fn level_db(&self) -> f64 {
        self.level_db
    }

    /// Its level over the envelope's highest point below 2 kHz, which the recording's gain does not change.
    pub fn relative_level_db(&self) -> f64 {
        self.relative_level_db
    }
}

/// The resonances of one segment.
#[derive(Debug, Clone, PartialEq)]
pub struct FormantReading {
    pub(super) time_s: f64,
    pub(super) pitch_hz: Option<f64>,
    pub(super) formants: Vec<Formant>,
    pub(super) singers_formant: Option<SingersFormant>,
}

impl FormantReading {
    /// The segment's centre.
    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// The distance between the harmonics that were fitted. Plain linear prediction does not look for it.
    pub fn pitch_hz(&self) -> Option<f64> {
        self.pitch_hz
    }

    /// F1, F2 and so on. Empty if the pitch is [too high](super::FormantLpc::with_max_pitch_hz) to reveal them.
    pub fn formants(&self) -> &[Formant] {
        &self.formants
    }

    /// `None` if the envelope has no peak in its band, or too weak a one.
    pub fn singers_formant(&self) -> Option<SingersFormant> {
        self.singers_formant
    }
}

/// A segment's spectrum, its envelope, and what is read from that.
#[derive(Debug, Clone, PartialEq)]
pub struct SpectralEnvelope {
    pub(super) reading: FormantReading,
    pub(super) envelope: PowerSpectrum,
    pub(super) spectrum: PowerSpectrum,
}

impl SpectralEnvelope {
    /// The formants and the singer's formant.
    pub fn reading(&self) -> &FormantReading {
        &self.reading
    }

    /// By default, the level that a harmonic would have at each frequency, where 0 dB is an amplitude of 1.
    ///
    /// Plain linear prediction keeps the dissertation's scale, that of an unscaled FFT of one segment. Its Table 8.1
    /// is for 16-bit integers, which lie 90.3 dB above samples within ±1.
    pub fn envelope(&self) -> &PowerSpectrum {
        &self.envelope
    }

    /// The Fourier spectrum, on the envelope's bins and scale. The offset is left out, and bin 0 repeats bin 1.
    pub fn spectrum(&self) -> &PowerSpectrum {
        &self.spectrum
    }
}

/// Readings over a recording.
#[derive(Debug, Clone, PartialEq)]
pub struct FormantTrack {
    pub(super) readings: Vec<FormantReading>,
}

impl FormantTrack {
    /// In order of time. Segments without a voice are left out, so there may be none.
    pub fn readings(&self) -> &[FormantReading] {
        &self.readings
    }

    /// The median frequency and bandwidth of F1 (`index` 0), F2 (1) and so on, over the readings that have it.
    pub fn median_formant(&self, index: usize) -> Option<Formant> {
        let found = self.readings.iter().filter_map(|reading| reading.formants.get(index));
        Some(Formant {
            frequency_hz: median(found.clone().map(Formant::frequency_hz))?,
            bandwidth_hz: median(found.map(Formant::bandwidth_hz))?,
        })
    }

    /// The medians of the singer's formant, if at least half of the readings have one.
    pub fn median_singers_formant(&self) -> Option<SingersFormant> {
        let found = self.readings.iter().filter_map(FormantReading::singers_formant);
        if 2 * found.clone().count() < self.readings.len() {
            return None;
        }
        Some(SingersFormant {
            frequency_hz: median(found.clone().map(|peak| peak.frequency_hz))?,
            level_db: median(found.clone().map(|peak| peak.level_db))?,
            relative_level_db: median(found.map(|peak| peak.relative_level_db))?,
        })
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    (!values.is_empty()).then(|| stats::median(&mut values))
}
