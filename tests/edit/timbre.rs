//! What an edit does to the harmonics' levels, and to all that is not harmonic.

use std::f64::consts::TAU;

use vibrato_dsp::edit::VibratoEditor;
use vibrato_dsp::{Analyzer, Audio, VibratoModel};

use super::support::*;
use crate::common::{Noise, harmonics, mixed, rms, sampled, vibrato, with_noise};

/// The root mean square of the error in the first `count` harmonics' levels, and the worst error in a mean level.
fn level_errors_db(found: &[f64], expected: &[f64], probe: &Probe, count: usize) -> (f64, f64) {
    let errors: Vec<_> =
        (1..=count).map(|k| difference(&probe.levels_db(found, k), &probe.levels_db(expected, k))).collect();
    (rms(&errors.concat()), errors.iter().map(|errors| mean(errors).abs()).fold(0.0, f64::max))
}

#[test]
fn removal_gives_the_levels_of_the_vowel_sung_straight() {
    for (formants, pitch_hz, flank) in [(A, 220.0, 3), (A, 110.0, 6), (E, 420.0, 1), (A, 660.0, 1)] {
        let (contour, straight) = (vibrato(pitch_hz, 5.5, 80.0), Probe::new(0.2..1.3, |_| pitch_hz));
        let sung = vowel(&formants, 1.5, contour);
        let edited = edit(&scaling(0.0), &sung);
        let before_db = swing(&Probe::new(0.2..1.3, contour).levels_db(&sung, flank));
        let after_db = swing(&straight.levels_db(&edited, flank));
        let count = (5000.0 / pitch_hz) as usize;
        let (rms_db, worst_db) = level_errors_db(&edited, &vowel(&formants, 1.5, |_| pitch_hz), &straight, count);
        println!(
            "{pitch_hz} Hz: ±{before_db:.2} dB to ±{after_db:.3} dB; levels off by {rms_db:.2} dB rms, {worst_db:.2} at worst"
        );
        assert!(before_db > 2.0 && after_db < 0.05 * before_db, "{pitch_hz} Hz: {before_db} to {after_db}");
        assert!(worst_db < 1.0 && rms_db < 0.5, "{pitch_hz} Hz: {rms_db}, {worst_db}");
    }
}

#[test]
fn scaling_gives_the_levels_of_the_vowel_sung_at_that_extent() {
    let sung = vowel(&A, 1.5, vibrato(220.0, 5.5, 50.0));
    for (scale, tolerance_db) in [(0.5, 0.15), (2.0, 1.0)] {
        let contour = vibrato(220.0, 5.5, 50.0 * scale);
        let (expected, probe) = (vowel(&A, 1.5, contour), Probe::new(0.2..1.3, contour));
        let (rms_db, _) = level_errors_db(&edit(&scaling(scale), &sung), &expected, &probe, 20);
        println!("extent × {scale}: levels off by {rms_db:.2} dB rms");
        assert!(rms_db < tolerance_db, "{scale}: {rms_db}");
    }
}

#[test]
fn added_vibrato_brings_its_own_level_swing() {
    let straight = vowel(&A, 1.5, |_| 220.0);
    let onset_s = analyze(&straight).notes()[0].start_s() + 0.1;
    let contour = |time_s: f64| vibrato(220.0, 5.5, 70.0)(time_s - onset_s + 0.25 / 5.5);
    let editor = VibratoEditor::default().with_model(VibratoModel::new(5.5, 70.0).unwrap()).unwrap();
    let (edited, expected, probe) = (edit(&editor, &straight), vowel(&A, 1.5, contour), Probe::new(0.4..1.3, contour));
    let (rms_db, _) = level_errors_db(&edited, &expected, &probe, 20);
    let true_swings_db: Vec<f64> = (1..=20).map(|number| swing(&probe.levels_db(&expected, number))).collect();
    let unswung_db = rms(&true_swings_db) / 2_f64.sqrt();
    println!("added: levels off by {rms_db:.2} dB rms, against {unswung_db:.2} if they stood still");
    assert!(rms_db < 0.5 * unswung_db, "{rms_db} {unswung_db}");
}

#[test]
fn a_sine_and_a_hollow_tone_get_no_swing_from_their_missing_harmonics() {
    let editor = VibratoEditor::default().with_model(VibratoModel::new(5.5, 70.0).unwrap()).unwrap();
    for (last, number) in [(1, 1), (15, 1), (15, 3)] {
        let amplitude = |k: usize, _, _| if k % 2 == 1 && k <= last { 0.1 } else { 0.0 };
        let edited = edit(&editor, &harmonics(SAMPLE_RATE_HZ, 1.5, |_| 330.0, amplitude));
        let contour = analyze(&edited).pitch().voiced_runs().next().unwrap();
        let swing_db = swing(&Probe::new(0.4..1.3, |time_s| contour.value_at(time_s)).levels_db(&edited, number));
        assert!(swing_db < 0.5, "{last}, {number}: {swing_db}");
    }
}

#[test]
fn a_crescendo_stays_and_a_tremolo_at_the_vibratos_rate_goes() {
    let crescendo = |k: usize, time_s: f64| 0.02 / k as f64 * 10_f64.powf(0.5 * time_s);
    let tremolo = |time_s: f64| 1.0 + 0.3 * (TAU * 5.5 * time_s + 1.0).sin();
    let sung = harmonics(SAMPLE_RATE_HZ, 1.5, vibrato(220.0, 5.5, 40.0), |k, _, t| crescendo(k, t) * tremolo(t));
    let expected = harmonics(SAMPLE_RATE_HZ, 1.5, |_| 220.0, |k, _, time_s| crescendo(k, time_s));
    let (rms_db, _) = level_errors_db(&edit(&scaling(0.0), &sung), &expected, &Probe::new(0.2..1.3, |_| 220.0), 10);
    assert!(rms_db < 0.3, "{rms_db}");
}

#[test]
fn a_change_of_vowel_and_a_consonants_dip_keep_their_place() {
    let ramp = |time_s: f64| (0.25 * TAU * time_s.clamp(0.0, 1.0)).sin().powi(2);
    let sing = |contour: &dyn Fn(f64) -> f64| -> Vec<f64> {
        let (first, second) = (vowel(&A, 3.0, contour), vowel(&E, 3.0, contour));
        let sample = |index: usize| {
            let time_s = index as f64 / SAMPLE_RATE_HZ;
            let (change, dip) =
                (ramp((time_s - 1.0) / 0.06), ramp((time_s - 2.0) / 0.03) - ramp((time_s - 2.06) / 0.03));
            (first[index] * (1.0 - change) + second[index] * change) * (1.0 - 0.85 * dip)
        };
        (0..first.len()).map(sample).collect()
    };
    let (edited, expected) = (edit(&scaling(0.0), &sing(&vibrato(220.0, 5.5, 60.0))), sing(&|_| 220.0));
    for (time_s, tolerance_db) in [(0.7..1.4, 1.5), (1.7..2.4, 0.3)] {
        let (rms_db, _) = level_errors_db(&edited, &expected, &Probe::new(time_s.clone(), |_| 220.0), 15);
        println!("{time_s:?}: levels off by {rms_db:.2} dB rms");
        assert!(rms_db < tolerance_db, "{time_s:?}: {rms_db}");
    }
}

#[test]
fn no_harmonic_up_to_half_of_the_sample_rate_keeps_its_old_vibrato() {
    let (sample_rate_hz, contour) = (44_100.0, vibrato(400.0, 6.0, 60.0));
    let mut phase_rad = 0.0;
    let pulse = |hz: f64| {
        phase_rad += TAU * hz / sample_rate_hz;
        (1..=49).map(|k| 0.01 * (f64::from(k) * phase_rad + f64::from(k * k)).cos()).sum::<f64>()
    };
    let sung: Vec<f64> = sampled(sample_rate_hz, 1.0, contour).into_iter().map(pulse).collect();
    let audio = Audio::new(&sung, sample_rate_hz).unwrap();
    let edited: Vec<f64> = scaling(0.0).edit(audio, &Analyzer::default().analyze(audio).unwrap()).unwrap();
    let pitch_hz =
        400.0 * (mean(&Probe::at_rate(sample_rate_hz, 0.3..0.7, |_| 400.0).errors_cents(&edited, 1)) / 1200.0).exp2();
    let probe = Probe::at_rate(sample_rate_hz, 0.3..0.7, |_| pitch_hz);
    for number in [2, 10, 20, 30, 40, 45] {
        let gap: Vec<f64> = probe.amplitudes(&edited, number as f64 + 0.5).iter().map(|value| value.norm()).collect();
        let level_db = mean(&probe.levels_db(&edited, number));
        assert!(rms(&gap) < 1e-4 && (level_db + 40.0).abs() < 0.2, "{number}: {} {level_db}", rms(&gap));
    }
}

#[test]
fn breath_keeps_its_level_and_noise_above_the_harmonics_is_not_moved() {
    let voice = harmonics(SAMPLE_RATE_HZ, 1.5, vibrato(330.0, 5.5, 60.0), |k, _, _| if k <= 8 { 0.1 } else { 0.0 });
    let sung = with_noise(&voice, 25.0, 1);
    let (edited, probe) = (edit(&scaling(0.0), &sung), Probe::new(0.2..1.3, |_| 330.0));
    let band = |samples: &[f64], multiples: std::ops::Range<u32>| -> Vec<f64> {
        let amplitudes = multiples.flat_map(|multiple| probe.amplitudes(samples, f64::from(multiple) + 0.5));
        amplitudes.map(|amplitude| amplitude.norm()).collect()
    };
    let breath = difference(&sung, &voice);
    let change_db = ratio_db(&band(&edited, 1..8), &band(&breath, 1..8));
    assert!(change_db.abs() < 1.0, "{change_db}");
    let moved_db = ratio_db(&band(&difference(&edited, &sung), 13..23), &band(&breath, 13..23));
    assert!(moved_db < -15.0, "{moved_db}");
}

#[test]
fn another_instrument_between_the_harmonics_does_not_wobble() {
    let other = sampled(SAMPLE_RATE_HZ, 1.5, |time_s| (TAU * 660.0 * time_s).sin());
    let sung = mixed(&vowel(&E, 1.5, vibrato(440.0, 5.5, 60.0)), &other, 20.0);
    let cents = Probe::new(0.2..1.3, |_| 110.0).errors_cents(&edit(&scaling(0.0), &sung), 6);
    assert!(largest(&cents) < 1.0, "{}", largest(&cents));
}

#[test]
fn in_a_room_most_of_the_swing_in_pitch_and_level_goes() {
    let contour = vibrato(220.0, 5.5, 60.0);
    let (dry, mut noise) = (vowel(&A, 2.0, contour), Noise::new(5));
    let mut echoes = vec![0.0; dry.len()];
    for _ in 0..200 {
        let delay_s = noise.uniform(0.005, 0.4);
        let gain = noise.normal() * 10_f64.powf(-3.0 * delay_s / 0.5);
        echoes[(delay_s * SAMPLE_RATE_HZ) as usize..].iter_mut().zip(&dry).for_each(|(echo, dry)| *echo += gain * dry);
    }
    let sung = mixed(&dry, &echoes, 10.0);
    let (edited, straight) = (edit(&scaling(0.0), &sung), Probe::new(0.5..1.7, |_| 220.0));
    let swings_db = |probe: &Probe, samples| (1..=5).map(|k| swing(&probe.levels_db(samples, k))).collect::<Vec<_>>();
    let (before_db, after_db) = (swings_db(&Probe::new(0.5..1.7, contour), &sung), swings_db(&straight, &edited));
    let left_cents = swing(&straight.errors_cents(&edited, 1));
    println!("room: ±{:.2} dB to ±{:.2} dB, and ±{left_cents:.1} cents", rms(&before_db), rms(&after_db));
    assert!(left_cents < 2.0 && ratio_db(&after_db, &before_db) < -9.0, "{left_cents} {before_db:?} {after_db:?}");
}

#[test]
fn a_much_wider_vibrato_lifts_no_harmonic_far_over_the_recordings_own() {
    // Each harmonic flutters on its own, which a narrow sweep could take for steep resonances.
    let flutter =
        |k: usize, _, time_s: f64| 0.02 * (0.7 * (TAU * (4.5 + 0.13 * k as f64) * time_s + k as f64).sin()).exp();
    let edited = edit(&scaling(8.0), &harmonics(SAMPLE_RATE_HZ, 1.5, vibrato(220.0, 5.5, 12.0), flutter));
    let (probe, peak_db) = (Probe::new(0.2..1.3, vibrato(220.0, 5.5, 96.0)), 20.0 * (0.02 * 0.7_f64.exp()).log10());
    let highest_db = (1..=20).flat_map(|number| probe.levels_db(&edited, number)).fold(f64::MIN, f64::max);
    assert!(highest_db < peak_db + 4.0, "{highest_db} {peak_db}");
}
