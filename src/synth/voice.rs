//! The settings of a voice, and the call that sings a contour with them.

use super::breath::Breath;
use super::glottis::Glottis;
use super::phonation::{Band, LOWEST_HZ, Phonation};
use super::tract::{Tract, Vowel};
use crate::error::{Error, Result, check_range};
use crate::signal::limits::{MAX_OUTPUT_LEN, MAX_SAMPLE_RATE_HZ};
use crate::signal::{PitchTrack, Track};

/// Under this, the band ends below the singer's formant.
const LOWEST_SAMPLE_RATE_HZ: f64 = 8_000.0;
const HIGHEST_HZ: f64 = 3_000.0;
const LEVELS_DB: std::ops::RangeInclusive<f64> = -400.0..=200.0;

/// A singing voice: glottal pulses through the formants of a vowel, with breath, jitter and shimmer.
///
/// The pulses are summed from their harmonics up to 10 kHz or 0.46 of the sample rate, so nothing aliases and the
/// timbre is the same at any rate. Vibrato sweeps each harmonic over the formants, which makes its level swing as it
/// does in a singer. On high notes the first formant rises to stay above the fundamental.
///
/// The default is a tenor on /a/ at −21 dB.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::signal::PitchTrack;
/// use vibrato_dsp::synth::{Voice, Vowel};
///
/// // A rest of 0.1 s, then A3 with vibrato.
/// let f0_hz = (0..100).map(|frame| (frame >= 20).then(|| 220.0 + 8.0 * (TAU * 6.0 * frame as f64 / 200.0).sin()));
/// let pitch = PitchTrack::new(f0_hz.collect(), 200.0, 0.0)?;
/// let samples = Voice::default().with_vowel(Vowel::O).sing(&pitch, 44_100.0)?;
/// assert_eq!(samples.len(), 22_050);
/// assert!(samples[..4_000].iter().all(|&sample| sample == 0.0));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Voice {
    vowel: Vowel,
    formant_scale: f64,
    singers_formant_hz: Option<f64>,
    level_db: f64,
    breath_db: Option<f64>,
    jitter: f64,
    shimmer: f64,
    seed: u64,
}

impl Default for Voice {
    fn default() -> Self {
        Self {
            vowel: Vowel::A,
            formant_scale: 1.0,
            singers_formant_hz: Some(2_850.0),
            level_db: -21.0,
            breath_db: Some(-35.0),
            jitter: 0.001,
            shimmer: 0.015,
            seed: 0,
        }
    }
}

impl Voice {
    /// The default voice without breath, jitter or shimmer: a test signal whose pitch is exactly its contour.
    pub fn clean() -> Self {
        Self { breath_db: None, jitter: 0.0, shimmer: 0.0, ..Self::default() }
    }

    /// Sets the vowel. The default is /a/.
    #[must_use]
    pub fn with_vowel(self, vowel: Vowel) -> Self {
        Self { vowel, ..self }
    }

    /// Multiplies the vowel's formants, as a shorter tract does: 1, the default, for a man; about 1.17 for a woman.
    ///
    /// # Errors
    /// Outside 0.8 to 1.5.
    pub fn with_formant_scale(self, formant_scale: f64) -> Result<Self> {
        Ok(Self { formant_scale: check_range("formant_scale", formant_scale, 0.8..=1.5)?, ..self })
    }

    /// Clusters the third to fifth formants around a frequency, by default 2,850 Hz. `None` leaves them as in speech.
    ///
    /// # Errors
    /// Outside 2,000 to 4,000 Hz.
    pub fn with_singers_formant_hz(self, singers_formant_hz: Option<f64>) -> Result<Self> {
        singers_formant_hz.map(|hz| check_range("singers_formant_hz", hz, 2_000.0..=4_000.0)).transpose()?;
        Ok(Self { singers_formant_hz, ..self })
    }

    /// Sets the level, where 0 dB is the power of a sine of amplitude 1. The default, −21 dB, leaves room for peaks.
    ///
    /// # Errors
    /// Outside −400 to 200 dB.
    pub fn with_level_db(self, level_db: f64) -> Result<Self> {
        Ok(Self { level_db: check_range("level_db", level_db, LEVELS_DB)?, ..self })
    }

    /// Sets the level of the breath noise relative to the harmonics, by default −35 dB. `None` turns it off.
    ///
    /// # Errors
    /// Outside −120 to 20 dB.
    pub fn with_breath_db(self, breath_db: Option<f64>) -> Result<Self> {
        breath_db.map(|db| check_range("breath_db", db, -120.0..=20.0)).transpose()?;
        Ok(Self { breath_db, ..self })
    }

    /// Sets the standard deviation of the glottal cycles' periods, as a fraction. The default is 0.001.
    ///
    /// # Errors
    /// Outside 0 to 0.05.
    pub fn with_jitter(self, jitter: f64) -> Result<Self> {
        Ok(Self { jitter: check_range("jitter", jitter, 0.0..=0.05)?, ..self })
    }

    /// Sets the standard deviation of the glottal cycles' amplitudes, as a fraction. The default is 0.015.
    ///
    /// # Errors
    /// Outside 0 to 0.5.
    pub fn with_shimmer(self, shimmer: f64) -> Result<Self> {
        Ok(Self { shimmer: check_range("shimmer", shimmer, 0.0..=0.5)?, ..self })
    }

    /// Seeds the breath, jitter and shimmer. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sings a contour. Unvoiced frames are silent, and each voiced stretch fades in over 25 ms and out over 40 ms.
    ///
    /// The first sample lies at the first frame's time, and the result lasts one frame period for each frame. The
    /// track's level, if it has one, is added to the voice's.
    ///
    /// # Errors
    /// If the sample rate is under 8 kHz, a pitch lies outside 20 to 3,000 Hz, a level is out of range, or the result
    /// would pass the [limits](crate::signal::limits).
    pub fn sing(&self, pitch: &PitchTrack, sample_rate_hz: f64) -> Result<Vec<f32>> {
        check_range("sample_rate_hz", sample_rate_hz, LOWEST_SAMPLE_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        for &hz in pitch.f0_hz().iter().flatten() {
            check_range("a sung pitch in hertz", hz, LOWEST_HZ..=HIGHEST_HZ)?;
        }
        let samples_a_frame = sample_rate_hz / pitch.frame_rate_hz();
        let len = (pitch.len() as f64 * samples_a_frame).round().max(1.0);
        if len > MAX_OUTPUT_LEN as f64 {
            return Err(Error::TooLarge { what: "the number of samples", size: len, limit: MAX_OUTPUT_LEN as f64 });
        }
        let levels_db = pitch.level().map_or(&[0.0][..], Track::values).iter();
        let levels_db = levels_db.map(|db| check_range("a sung level in decibels", db + self.level_db, LEVELS_DB));
        let level = Track::on_grid(levels_db.collect::<Result<_>>()?, pitch.grid());

        let mut samples = vec![0.0; len as usize];
        let mut phonation = self.phonation(sample_rate_hz);
        for (frames, run) in pitch.voiced_frames().zip(pitch.voiced_runs()) {
            let [first, end] =
                [frames.start, frames.end].map(|frame| (frame as f64 * samples_a_frame).round() as usize);
            if first < end {
                phonation.sing(&run, &level, pitch.start_s() + first as f64 / sample_rate_hz, &mut samples[first..end]);
            }
        }
        Ok(samples)
    }

    fn phonation(&self, sample_rate_hz: f64) -> Phonation {
        let tract = Tract::new(self.vowel, self.formant_scale, self.singers_formant_hz);
        let band = Band::new(sample_rate_hz);
        let colour = |hz: f64| if band.gain(hz) > 0.0 { band.gain(hz) * tract.response(hz).norm() } else { 0.0 };
        let breath = self.breath_db.map(|db| (Breath::new(sample_rate_hz, !self.seed, colour), 10_f64.powf(db / 20.0)));
        Phonation::new(sample_rate_hz, tract, Glottis::new(self.jitter, self.shimmer, self.seed), breath)
    }
}
