//! What a computer, a tape or a practice room does to a held note.

use std::f64::consts::TAU;

use vibrato_dsp::Audio;
use vibrato_dsp::edit::VibratoEditor;

use super::support::*;
use crate::common::{Noise, harmonics, sampled, shifted, tone, vibrato, with_noise};

fn scaled(samples: &[f64], gain: impl Fn(f64) -> f64) -> Vec<f64> {
    samples.iter().zip(0..).map(|(sample, index)| sample * gain(f64::from(index) / SAMPLE_RATE_HZ)).collect()
}

/// Gaps of `length_s` near 1, 2 and 3 s, whose edges take `edge_s`.
fn with_gaps(samples: &[f64], length_s: f64, edge_s: f64) -> Vec<f64> {
    let gain =
        |t: f64| [0.93, 2.11, 3.04].map(|at_s: f64| (((t - at_s).abs() - 0.5 * length_s) / edge_s).clamp(0.0, 1.0));
    with_noise(&scaled(samples, |t| gain(t).iter().product()), 70.0, 1)
}

#[test]
fn lost_buffers_leave_one_note_with_one_vibrato() {
    for (pitch_hz, length_s) in
        [(110.0, 0.021), (160.0, 0.021), (196.0, 0.046), (330.0, 0.021), (440.0, 0.006), (587.0, 0.021)]
    {
        let analysis = analyze(&with_gaps(&tone(SAMPLE_RATE_HZ, 4.0, vibrato(pitch_hz, 5.5, 50.0)), length_s, 1e-9));
        near!(only_vibrato(&analysis).rate_hz(), 5.5, 0.01, "{pitch_hz} Hz");
        near!(only_vibrato(&analysis).extent_cents(), 50.0, 1.0, "{pitch_hz} Hz");
        let straight = analyze(&with_gaps(&tone(SAMPLE_RATE_HZ, 4.0, |_| pitch_hz), length_s, 1e-9));
        assert!(straight.notes().len() == 1 && straight.vibratos().is_empty(), "{}", outline(&straight));
    }
}

#[test]
fn a_removal_runs_through_lost_buffers() {
    let samples = with_gaps(&tone(SAMPLE_RATE_HZ, 4.0, vibrato(330.0, 5.5, 50.0)), 0.021, 1e-9);
    let editor = VibratoEditor::default().with_extent_scale(0.0).unwrap();
    let edited: Vec<f64> = editor.edit(Audio::new(&samples, SAMPLE_RATE_HZ).unwrap(), &analyze(&samples)).unwrap();
    let pitch = analyze(&edited).pitch().clone();
    let clear = pitch.iter().filter(|(t, _)| [0.0, 0.93, 2.11, 3.04, 4.0].iter().all(|at_s| (t - at_s).abs() > 0.15));
    clear.for_each(|(time_s, hz)| near!(hz.unwrap(), 330.0, 0.8, "{time_s} s"));
}

#[test]
fn tongued_repeats_of_one_pitch_stay_apart() {
    for edge_s in [0.005, 0.02] {
        let analysis = analyze(&with_gaps(&tone(SAMPLE_RATE_HZ, 4.0, vibrato(330.0, 5.5, 50.0)), 0.03, edge_s));
        assert_eq!(names(&analysis), ["E4"; 4], "{edge_s} s");
    }
}

#[test]
fn a_gain_control_that_ducks_a_note_leaves_it_whole() {
    for (extent_cents, down_s, up_s) in [(50.0, 0.001, 0.001), (50.0, 0.02, 0.05), (0.0, 0.05, 0.02), (50.0, 0.1, 0.2)]
    {
        let gain = |t: f64| 10_f64.powf(-0.9 * (step(t, 1.5, down_s) - step(t, 2.1, up_s)));
        let analysis = analyze(&scaled(&tone(SAMPLE_RATE_HZ, 4.0, vibrato(262.0, 5.5, extent_cents)), gain));
        let counts = (analysis.notes().len(), analysis.vibratos().len());
        assert_eq!(counts, (1, usize::from(extent_cents > 0.0)), "{}", outline(&analysis));
    }
}

#[test]
fn a_phrase_50_db_under_the_last_is_found() {
    let phrase = [262.0, 330.0, 294.0].map(|hz| tone(SAMPLE_RATE_HZ, 0.9, vibrato(hz, 5.5, 50.0))).concat();
    let soft = scaled(&phrase, |_| 10_f64.powf(-2.5));
    let analysis = analyze(&with_noise(&[phrase, vec![0.0; 6000], soft].concat(), 80.0, 1));
    assert_eq!(names(&analysis), ["C4", "E4", "D4"].repeat(2));
    assert_eq!(analysis.vibratos().len(), 6);
    analysis.vibratos().iter().for_each(|found| near!(found.extent_cents(), 50.0, 1.0));
}

#[test]
fn a_metronomes_long_beeps_and_accents_are_no_notes() {
    for (beat_s, beep_s, gain) in [(0.66, 0.06, 0.1), (0.5, 0.15, 0.2), (0.79, 0.1, 0.05)] {
        let mut samples = sampled(SAMPLE_RATE_HZ, 10.0, |t| {
            let (age_s, hz) = (t % beat_s - 0.2, if ((t / beat_s) as u32).is_multiple_of(4) { 1320.0 } else { 1000.0 });
            gain * (TAU * hz * t).sin() * (age_s.min(beep_s - age_s) / 0.002).clamp(0.0, 1.0)
        });
        for (beat, hz) in [(2.5, 220.0), (9.5, 294.0)] {
            let later = samples.iter_mut().skip(((0.2 + beat * beat_s) * SAMPLE_RATE_HZ) as usize);
            later.zip(tone(SAMPLE_RATE_HZ, 3.0 * beat_s, vibrato(hz, 5.5, 50.0))).for_each(|(sum, sung)| *sum += sung);
        }
        assert_eq!(names(&analyze(&with_noise(&samples, 60.0, 1))), ["A3", "D4"], "{beat_s} s");
    }
}

#[test]
fn a_muted_trumpet_keeps_its_octave() {
    let mut noise = Noise::new(4);
    for (pitch_hz, peak_hz) in [(233.0, 1800.0), (349.0, 2500.0), (466.0, 1600.0), (587.0, 3000.0), (784.0, 2200.0)] {
        let ripple_db = noise.normals(40);
        let level_db =
            |k: usize, hz: f64| 3.0 * ripple_db[k] - 15.0 * ((hz / peak_hz).log2().abs() + f64::from(k == 1));
        let muted = harmonics(SAMPLE_RATE_HZ, 1.5, vibrato(pitch_hz, 5.5, 15.0), |k, hz, _| {
            10_f64.powf(level_db(k, hz) / 20.0)
        });
        let analysis = analyze(&with_noise(&muted, 35.0, 1));
        near!(only_vibrato(&analysis).curves().centre().mean(), pitch_hz, 0.5);
    }
}

#[test]
fn a_tapes_flutter_near_three_times_the_rate_makes_no_trill() {
    for (rate_hz, flutter_hz, flutter_cents) in [(5.5, 16.5, 10.0), (6.0, 18.1, 12.0), (5.0, 14.9, 9.0)] {
        let cents = |t: f64| 55.0 * sine(rate_hz, t) + flutter_cents * sine(flutter_hz, t);
        let analysis = analyze(&tone(SAMPLE_RATE_HZ, 2.0, |t| shifted(330.0, cents(t))));
        assert!(!only_vibrato(&analysis).is_trill(), "{rate_hz} Hz");
        near!(analysis.notes()[0].pitch_hz(), 330.0, 0.3);
    }
}
