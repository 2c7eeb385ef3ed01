//! The envelope that harmonics trace, and the spectral centroid.

use vibrato_dsp::dsp::{Framing, Window};
use vibrato_dsp::harmonics::{HarmonicEnvelope, spectral_centroid};
use vibrato_dsp::{Audio, Error, Stft};

use super::{assert_near, track};
use crate::common::{formant_gain, harmonics, vibrato};

#[test]
fn straightened_harmonics_take_the_level_of_the_true_resonances_and_keep_a_crescendo() {
    let gain_db = |hz: f64| 20.0 * formant_gain(&[(700.0, 100.0), (1150.0, 110.0)], hz).log10();
    let pitch_hz = vibrato(220.0, 5.7, 80.0);
    let harmonic = |k: f64| {
        (
            track(200.0, 3.0, |time_s| k * pitch_hz(time_s)),
            track(200.0, 3.0, |time_s| gain_db(k * pitch_hz(time_s)) + time_s),
        )
    };
    let mut envelope = HarmonicEnvelope::default();
    assert!(matches!(envelope.level_db(440.0), Err(Error::Empty { .. })));
    for (frequency, level) in (1..=7).map(f64::from).map(harmonic) {
        envelope.add_harmonic(&frequency, &level).unwrap();
    }
    for k in (1..=7).map(f64::from) {
        let (frequency, level) = harmonic(k);
        let steady = envelope.relevel(&frequency, &level, &track(200.0, 3.0, |_| k * 220.0)).unwrap();
        steady.iter().for_each(|(time_s, level_db)| assert_near(level_db, gain_db(k * 220.0) + time_s, 0.3));
        assert_near(envelope.level_db(k * 220.0).unwrap(), gain_db(k * 220.0) + 1.5, 0.2);
    }
}

#[test]
fn the_centroid_follows_the_harmonics_and_holds_through_silence() {
    let pitch_hz = vibrato(400.0, 5.0, 50.0);
    let mut samples = harmonics(16_000.0, 1.0, pitch_hz, |k, _, _| f64::from(k <= 3));
    samples.extend([0.0; 2000]);
    let stft = Stft::new(Window::Blackman, 320, 80).unwrap().with_fft_len(1024).unwrap().with_framing(Framing::Inside);
    let spectrogram = stft.process(Audio::new(&samples, 16_000.0).unwrap()).unwrap();
    let centroid = spectral_centroid(&spectrogram, 0.0..2000.0).unwrap();
    centroid.slice(0.0..0.98).unwrap().iter().for_each(|(time_s, hz)| assert_near(hz, 2.0 * pitch_hz(time_s), 1.5));
    assert_eq!(centroid.value_at(1.05), centroid.value_at(1.1));
    let silence = stft.process(Audio::new(&[0.0; 1000], 16_000.0).unwrap()).unwrap();
    assert!(matches!(spectral_centroid(&silence, 0.0..2000.0), Err(Error::Degenerate { .. })));
}
