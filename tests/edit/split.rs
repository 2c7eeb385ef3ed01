//! Harmonics plus residual.

use vibrato_dsp::edit::HarmonicSplit;
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Audio, Error};

use super::support::*;
use crate::common::{Noise, formant_gain, harmonics, rms, tone, vibrato, with_noise};

#[test]
fn resynthesis_has_the_length_the_timing_and_the_level_at_any_hop() {
    let (duration_s, contour) = (44_101.0 / 44_100.0, vibrato(247.0, 6.0, 80.0));
    let sung = tone(44_100.0, duration_s, contour);
    for hop in [64.0, 220.5, 274.0, 441.0, 1024.0] {
        let pitch = track(44_100.0 / hop, duration_s, contour);
        let split = HarmonicSplit::new(Audio::new(&sung, 44_100.0).unwrap(), &pitch).unwrap();
        let (voice, joined) = (split.harmonics::<f64>(), split.join::<f64>());
        assert_eq!([voice.len(), joined.len(), split.residual::<f32>().len()], [44_101; 3]);
        assert!(largest(&difference(&joined, &sung)) < 1e-15);
        assert!(ratio_db(&voice, &sung).abs() < 0.1, "{hop}");
        // A delay of one sample would leave −20 dB. Seven frames a cycle draw the contour itself less well.
        let error_db = ratio_db(&difference(&voice, &sung)[4_000..40_000], &sung);
        assert!(error_db < if hop < 500.0 { -70.0 } else { -55.0 }, "{hop}: {error_db}");
    }
}

#[test]
fn noise_and_unvoiced_sound_go_to_the_residual() {
    let contour = vibrato(440.0, 5.5, 60.0);
    let voice = harmonics(SAMPLE_RATE_HZ, 1.0, contour, |k, _, _| if k <= 4 { 0.1 } else { 0.0 });
    let (noisy, consonant) = (with_noise(&voice, 20.0, 1), Noise::new(2).normals(8_000));
    let f0_hz = (0..300).map(|frame| (frame < 200).then(|| contour(f64::from(frame) / 200.0))).collect();
    let sung = [noisy.clone(), consonant.iter().map(|sample| 0.01 * sample).collect()].concat();
    let split = HarmonicSplit::new(audio(&sung), &PitchTrack::new(f0_hz, 200.0, 0.0).unwrap()).unwrap();
    let (residual, noise) = (split.residual::<f64>(), difference(&noisy, &voice));
    assert_eq!(residual[16_000..], sung[16_000..]);
    let taken_db = ratio_db(between(&difference(&residual, &noise), 0.1..0.9), &noise);
    assert!(taken_db < -9.0, "{taken_db}");
    assert!((split.level_db(4, 0.5).unwrap() + 20.0).abs() < 0.5);
    for (number, time_s) in [(0, 0.5), (12, 0.5), (usize::MAX, 0.5), (1, 1.2), (1, -1.0), (1, f64::NAN)] {
        assert_eq!(split.level_db(number, time_s), None, "{number} at {time_s}");
    }
}

#[test]
fn levels_follow_the_closed_form() {
    let contour = vibrato(220.0, 5.5, 60.0);
    let sung = harmonics(SAMPLE_RATE_HZ, 1.0, contour, |_, hz, _| 0.01 * formant_gain(&A, hz));
    let split = HarmonicSplit::new(audio(&sung), &track(200.0, 1.0, contour)).unwrap();
    for (number, step) in (1..=12).flat_map(|number| (0..50).map(move |step| (number, step))) {
        let time_s = 0.2 + 0.0123 * f64::from(step);
        let expected_db = 20.0 * (0.01 * formant_gain(&A, number as f64 * contour(time_s))).log10();
        assert!((split.level_db(number, time_s).unwrap() - expected_db).abs() < 0.15, "{number} at {time_s}");
    }
}

#[test]
fn gains_apply_by_number_and_time() {
    let contour = vibrato(220.0, 5.5, 60.0);
    let gain_db = |number: usize, time_s: f64| if number == 2 { f64::NEG_INFINITY } else { -12.0 * time_s };
    let sing = |gain_db: &dyn Fn(usize, f64) -> f64| {
        harmonics(SAMPLE_RATE_HZ, 1.0, contour, |k, _, time_s| 0.2 / k as f64 * 10_f64.powf(gain_db(k, time_s) / 20.0))
    };
    let split = HarmonicSplit::new(audio(&sing(&|_, _| 0.0)), &track(200.0, 1.0, contour)).unwrap();
    let (found, expected) = (split.with_gain_db(gain_db).unwrap().join::<f64>(), sing(&gain_db));
    assert!(ratio_db(between(&difference(&found, &expected), 0.1..0.9), &expected) < -60.0);
}

#[test]
fn a_transposition_keeps_the_formants() {
    let sing = |pitch_hz: f64| vowel(&E, 1.0, |_| pitch_hz);
    let split = HarmonicSplit::new(audio(&sing(110.0)), &track(200.0, 1.0, |_| 110.0)).unwrap();
    for pitch_hz in [87.0, 147.0, 220.0] {
        let moved = split.join_along(&track(200.0, 1.0, |_| pitch_hz)).unwrap();
        let probe = Probe::new(0.3..0.7, |_| pitch_hz);
        assert!(largest(&probe.errors_cents(&moved, 4)) < 0.1);
        // The envelope includes the source's fall of 6 dB an octave, which a singer would take along.
        let (expected, tilt_db) = (sing(pitch_hz), 20.0 * (pitch_hz / 110.0).log10());
        let error_db = |k| mean(&difference(&probe.levels_db(&moved, k), &probe.levels_db(&expected, k))) + tilt_db;
        let errors_db: Vec<f64> = (2..(4000.0 / pitch_hz) as usize).map(error_db).collect();
        assert!(rms(&errors_db) < 0.8, "{pitch_hz}: {errors_db:?}");
    }
}

#[test]
fn tracks_that_do_not_fit_are_refused() {
    let sung = tone(SAMPLE_RATE_HZ, 1.0, |_| 220.0);
    assert!(matches!(HarmonicSplit::new(audio(&sung), &track(200.0, 3.0, |_| 220.0)), Err(Error::Mismatch { .. })));
    let leap = track(200.0, 1.0, |time_s| if time_s < 0.1 { 20.0 } else { 4000.0 });
    assert!(matches!(HarmonicSplit::new(audio(&sung), &leap), Err(Error::TooLarge { .. })));
    let split = HarmonicSplit::new(audio(&sung), &track(200.0, 1.0, |_| 220.0)).unwrap();
    assert!(matches!(split.join_along::<f32>(&track(100.0, 1.0, |_| 220.0)), Err(Error::Mismatch { .. })));
    assert!(matches!(split.join_along::<f32>(&track(200.0, 1.0, |_| 1000.0)), Err(Error::InvalidParameter { .. })));
    assert!(matches!(split.with_gain_db(|_, _| f64::NAN), Err(Error::InvalidParameter { .. })));
}
