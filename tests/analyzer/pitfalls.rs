//! The ways in which pitch trackers and vibrato meters commonly go wrong.

use vibrato_dsp::{Analysis, Analyzer, Audio};

use super::support::*;
use crate::common::{Noise, cents, harmonics, sampled, shifted, tone, vibrato};

#[test]
fn drift_is_not_counted_as_vibrato() {
    let analysis = analyze(&tone(SAMPLE_RATE_HZ, 2.0, |t| shifted(440.0, 50.0 * t + 20.0 * sine(6.0, t))));
    let found = only_vibrato(&analysis);
    near!(found.rate_hz(), 6.0, 0.01);
    near!(found.extent_cents(), 20.0, 0.1);
    near!(cents(440.0, found.curves().centre().value_at(1.5)), 75.0, 0.1);
}

#[test]
fn steady_sines_are_flat_and_have_no_vibrato() {
    for sample_rate_hz in [16_000.0, 44_100.0] {
        for pitch_hz in (0..=24).map(|step| 50.0 * 40_f64.powf(f64::from(step) / 24.0)) {
            let samples = sampled(sample_rate_hz, 1.0, |t| 0.5 * sine(pitch_hz, t));
            let analysis = analyze_with(&Analyzer::default(), &samples, sample_rate_hz);
            let case = format!("{pitch_hz:.1} Hz at {sample_rate_hz}");
            near!(worst_error_cents(analysis.pitch(), 0.1, |_| pitch_hz), 0.0, 0.5, "{case}");
            assert!(analysis.notes().len() == 1 && analysis.vibratos().is_empty(), "{case}: {}", outline(&analysis));
            near!(cents(pitch_hz, analysis.notes()[0].pitch_hz()), 0.0, 0.5, "{case}");
        }
    }
}

#[test]
fn a_weak_or_missing_fundamental_gives_the_true_pitch() {
    for pitch_hz in [65.0, 110.0, 220.0, 440.0, 880.0] {
        for lowest_gains in [[0.03, 1.0], [0.0, 1.0], [0.0, 0.0]] {
            let wave = vibrato(pitch_hz, 5.5, 40.0);
            let amplitude = |k: usize, _, _| lowest_gains.get(k - 1).unwrap_or(&1.0) * 0.2 / k as f64;
            let analysis = analyze(&harmonics(SAMPLE_RATE_HZ, 1.0, wave, amplitude));
            near!(worst_error_cents(analysis.pitch(), 0.1, wave), 0.0, 2.0, "{pitch_hz} Hz with {lowest_gains:?}");
        }
    }
}

#[test]
fn a_period_that_ends_between_two_samples_gives_the_true_pitch() {
    for period in [7.5, 8.5, 10.5, 12.5, 20.5, 36.5, 100.5] {
        let pitch_hz = SAMPLE_RATE_HZ / period;
        let analysis = analyze(&harmonics(SAMPLE_RATE_HZ, 0.6, |_| pitch_hz, |_, _, _| 0.02));
        near!(worst_error_cents(analysis.pitch(), 0.1, |_| pitch_hz), 0.0, 0.5, "a period of {period} samples");
    }
}

#[test]
fn the_crests_of_a_high_wide_vibrato_are_not_cut() {
    for pitch_hz in [1046.5, 1396.9, 2093.0] {
        let wave = vibrato(pitch_hz, 6.5, 150.0);
        let analysis = analyze_with(&Analyzer::default(), &tone(44_100.0, 1.5, wave), 44_100.0);
        near!(worst_error_cents(analysis.pitch(), 0.05, wave), 0.0, 2.0, "{pitch_hz} Hz");
        near!(only_vibrato(&analysis).extent_cents(), 150.0, 0.3, "{pitch_hz} Hz");
    }
}

#[test]
fn zeros_and_faint_noise_are_unvoiced_until_the_note() {
    let faint = Noise::new(1).normals(8000).into_iter().map(|sample| 1e-4 * sample).collect();
    let analysis = analyze(&[vec![0.0; 8000], faint, tone(SAMPLE_RATE_HZ, 1.0, vibrato(330.0, 6.0, 50.0))].concat());
    let (first_voiced_s, _) = analysis.pitch().iter().find(|(_, hz)| hz.is_some()).unwrap();
    near!(first_voiced_s, 1.0, 0.02);
    near!(only_vibrato(&analysis).extent_cents(), 50.0, 0.3);
}

#[test]
fn the_sample_rate_does_not_matter() {
    for sample_rate_hz in [8000.0, 16_000.0, 44_100.0, 96_000.0, 192_000.0] {
        let samples = tone(sample_rate_hz, 1.2, vibrato(392.0, 5.7, 60.0));
        let analysis = analyze_with(&Analyzer::default(), &samples, sample_rate_hz);
        near!(only_vibrato(&analysis).rate_hz(), 5.7, 0.01, "{sample_rate_hz}");
        near!(only_vibrato(&analysis).extent_cents(), 60.0, 0.2, "{sample_rate_hz}");
        near!(cents(392.0, analysis.notes()[0].pitch_hz()), 0.0, 0.5, "{sample_rate_hz}");
    }
}

#[test]
fn a_band_past_half_of_the_sample_rate_is_an_error() {
    let analyzer = Analyzer::default().with_pitch_range_hz(100.0..4400.0).unwrap();
    refused!(analyzer.analyze(Audio::new(&[0.0; 8000], 8000.0).unwrap()), InvalidParameter, "half of the sample rate");
}

#[test]
fn level_and_offset_do_not_matter() {
    let note = tone(SAMPLE_RATE_HZ, 1.5, vibrato(262.0, 5.5, 45.0));
    let peak = note.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    let plain = analyze(&note);
    let faint = 10_f64.powf(-70.0 / 20.0);
    let cases: [(&str, &dyn Fn(f64) -> f64); 4] = [
        ("−70 dBFS", &|sample| faint * sample),
        ("16-bit integers", &|sample| (32_767.0 * sample).round()),
        ("an offset", &|sample| 0.2 * sample + 0.7),
        ("−70 dBFS on an offset", &|sample| faint * sample + 0.5),
    ];
    for (case, change) in cases {
        let changed = analyze(&note.iter().map(|sample| change(sample / peak)).collect::<Vec<_>>());
        near!(only_vibrato(&changed).rate_hz(), only_vibrato(&plain).rate_hz(), 0.001, "{case}");
        near!(only_vibrato(&changed).extent_cents(), only_vibrato(&plain).extent_cents(), 0.01, "{case}");
        near!(only_vibrato(&changed).duration_s(), only_vibrato(&plain).duration_s(), 0.006, "{case}");
    }
}

#[test]
fn times_stay_true_when_a_frame_is_no_whole_number_of_samples() {
    for sample_rate_hz in [11_025.0, 22_050.0, 44_100.0, 44_055.944] {
        let wave = vibrato(1200.0, 6.0, 50.0);
        let samples = harmonics(sample_rate_hz, 8.0, wave, |k, _, t| 10_f64.powf(0.1 * sine(6.0, t) - 1.0) / k as f64);
        let analysis = analyze_with(&Analyzer::default(), &samples, sample_rate_hz);
        // A quarter of a millisecond would cost half a cent.
        near!(worst_error_cents(analysis.pitch(), 0.1, wave), 0.0, 0.5, "{sample_rate_hz}");
        near!(only_vibrato(&analysis).level_swing().unwrap().phase_deg(), 0.0, 3.0, "{sample_rate_hz}");
    }
}

/// E4 and G4 with vibrato, and 60 ms of another note between them.
fn phrase_around(brief_hz: f64, rest_s: f64) -> Analysis {
    let notes = [
        tone(SAMPLE_RATE_HZ, 1.0, vibrato(330.0, 5.0, 40.0)),
        tone(SAMPLE_RATE_HZ, 0.06, |_| brief_hz),
        tone(SAMPLE_RATE_HZ, 1.0, vibrato(392.0, 6.0, 70.0)),
    ];
    analyze(&notes.join(&vec![0.0; (rest_s * SAMPLE_RATE_HZ) as usize][..]))
}

#[test]
fn a_note_of_60_ms_does_not_spoil_its_phrase() {
    for (brief_hz, rest_s) in [(494.0, 0.0), (494.0, 0.1), (277.0, 0.0), (70.0, 0.05)] {
        let analysis = phrase_around(brief_hz, rest_s);
        let [first, last] = analysis.vibratos() else { panic!("{}", outline(&analysis)) };
        for (found, name, rate_hz, extent_cents) in [(first, "E4", 5.0, 40.0), (last, "G4", 6.0, 70.0)] {
            assert_eq!(names(&analysis)[found.note_index()], name);
            near!(found.rate_hz(), rate_hz, 0.05, "{brief_hz} Hz, rests of {rest_s} s");
            near!(found.extent_cents(), extent_cents, 1.0, "{brief_hz} Hz, rests of {rest_s} s");
        }
    }
}

#[test]
fn a_note_of_60_ms_is_itself_found() {
    for rest_s in [0.1, 0.0] {
        let analysis = phrase_around(494.0, rest_s);
        assert_eq!(names(&analysis), ["E4", "B4", "G4"], "rests of {rest_s} s: {}", outline(&analysis));
    }
}
