//! Vowels from closed forms, with known formants.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use vibrato_dsp::Complex;

use crate::common::{formant_gain, harmonics, vibrato, with_noise};

pub type Tract = [(f64, f64); 5];

/// The first two formants of /i e æ a ɔ u/, after Peterson and Barney's men.
const VOWELS_HZ: [(f64, f64); 6] =
    [(270.0, 2290.0), (530.0, 1840.0), (660.0, 1720.0), (730.0, 1090.0), (570.0, 840.0), (300.0, 870.0)];

/// Each vowel with its upper formants spread as in speech.
pub fn spoken() -> [Tract; 6] {
    VOWELS_HZ.map(|(f1, f2)| {
        [(f1, 60.0), (f2, 90.0), (f64::max(2450.0, f2 + 720.0), 150.0), (3500.0, 200.0), (4500.0, 250.0)]
    })
}

/// Each vowel with its upper formants gathered round `centre_hz`, and the front vowels darkened, as singers do.
pub fn sung(centre_hz: f64) -> [Tract; 6] {
    let [f3, f4, f5] = [(centre_hz - 250.0, 130.0), (centre_hz, 110.0), (centre_hz + 330.0, 160.0)];
    VOWELS_HZ.map(|(f1, f2)| [(f1.max(320.0), 70.0), (f2.min(1800.0), 80.0), f3, f4, f5])
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Source {
    /// Steady harmonics that fall by 6 dB an octave, through analogue resonances.
    Ideal,
    /// Rosenberg's glottal pulse with ±50 cents of vibrato, through a tube's further resonances, in noise 50 dB down.
    Glottal,
}

/// The harmonic amplitudes of the derivative of a pulse that opens for 0.4 of the period and closes for 0.16.
fn rosenberg(number: usize) -> f64 {
    const STEPS: usize = 2000;
    let slope = |t: f64| match t {
        ..0.4 => 0.5 * PI / 0.4 * (PI * t / 0.4).sin(),
        ..0.56 => -0.5 * PI / 0.16 * (0.5 * PI * (t - 0.4) / 0.16).sin(),
        _ => 0.0,
    };
    let times = (0..STEPS).map(|step| (step as f64 + 0.5) / STEPS as f64);
    times.map(|t| Complex::from_polar(slope(t), TAU * number as f64 * t)).sum::<Complex<f64>>().norm() / STEPS as f64
}

impl Source {
    fn tract_gain(self, tract: &Tract, hz: f64) -> f64 {
        let further = [(5600.0, 400.0), (6600.0, 500.0), (7600.0, 600.0)];
        formant_gain(tract, hz) * if self == Self::Glottal { formant_gain(&further, hz) } else { 1.0 }
    }

    pub fn sing(self, tract: &Tract, pitch_hz: f64, sample_rate_hz: f64, duration_s: f64) -> Vec<f64> {
        static PULSE: LazyLock<Vec<f64>> = LazyLock::new(|| (1..100).map(|number| 0.01 * rosenberg(number)).collect());
        let source: Vec<f64> = match self {
            Self::Ideal => (1..100).map(|number| 0.01 / f64::from(number)).collect(),
            Self::Glottal => PULSE.clone(),
        };
        let contour = vibrato(pitch_hz, 5.5, if self == Self::Glottal { 50.0 } else { 0.0 });
        let clean =
            harmonics(sample_rate_hz, duration_s, contour, |k, hz, _| source[k - 1] * self.tract_gain(tract, hz));
        if self == Self::Glottal { with_noise(&clean, 50.0, 1) } else { clean }
    }

    /// Where the true envelope's power, under a Gaussian of 150 Hz, is highest from 2200 to 3600 Hz.
    pub fn singers_formant_hz(self, tract: &Tract) -> f64 {
        let power = |hz: f64| (self.tract_gain(tract, hz) / hz).powi(2);
        let near = |hz: f64| {
            (-30..=30).map(f64::from).map(|step| power(hz + 15.0 * step) * (-0.005 * step * step).exp()).sum()
        };
        let blurred: Vec<(f64, f64)> = (2200..3600).step_by(5).map(f64::from).map(|hz| (hz, near(hz))).collect();
        blurred.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
    }
}
