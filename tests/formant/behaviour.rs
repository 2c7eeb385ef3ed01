//! What changes the answer, and what must not.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use vibrato_dsp::formant::FormantReading;
use vibrato_dsp::{Audio, Error, FormantLpc};

use super::vowels::{Source, spoken, sung};
use crate::common::{Noise, formant_gain, harmonics};

fn read(samples: &[f64], sample_rate_hz: f64) -> FormantReading {
    FormantLpc::default().analyze(Audio::new(samples, sample_rate_hz).unwrap()).unwrap().reading().clone()
}

#[test]
fn sample_rate_level_and_offset_change_nothing_but_the_level() {
    let tract = sung(2800.0)[1];
    let original = read(&Source::Ideal.sing(&tract, 165.0, 44_100.0, 0.1), 44_100.0);
    let singers = original.singers_formant().unwrap();
    for (sample_rate_hz, gain, offset) in
        [(16e3, 1e-4, 0.0), (22_050.0, 32_768.0, 0.0), (48e3, 1.0, 0.5), (192e3, 1.0, 0.0), (11_025.0, 1.0, 0.0)]
    {
        let samples = Source::Ideal.sing(&tract, 165.0, sample_rate_hz, 0.1);
        let reading = read(&samples.iter().map(|sample| gain * sample + offset).collect::<Vec<_>>(), sample_rate_hz);
        for (rank, (_, bandwidth_hz)) in tract.into_iter().enumerate() {
            let (found, expected) = (reading.formants()[rank], original.formants()[rank]);
            assert_abs_diff_eq!(found.frequency_hz(), expected.frequency_hz(), epsilon = 1.0);
            assert_relative_eq!(found.bandwidth_hz(), bandwidth_hz, max_relative = 0.1);
        }
        let found = reading.singers_formant().unwrap();
        assert_abs_diff_eq!(found.frequency_hz(), singers.frequency_hz(), epsilon = 1.0);
        assert_abs_diff_eq!(found.relative_level_db(), singers.relative_level_db(), epsilon = 0.05);
        assert_abs_diff_eq!(found.level_db(), singers.level_db() + 20.0 * f64::log10(gain), epsilon = 0.05);
    }
    let narrow = read(&Source::Ideal.sing(&tract, 165.0, 8000.0, 0.1), 8000.0);
    assert_relative_eq!(narrow.formants()[1].frequency_hz(), tract[1].0, max_relative = 0.01);
}

#[test]
fn envelope_and_spectrum_pass_through_the_harmonics() {
    let tract = spoken()[3];
    let samples = Source::Ideal.sing(&tract, 200.0, 16e3, 0.2);
    let found = FormantLpc::default().analyze(Audio::new(&samples, 16e3).unwrap()).unwrap();
    assert_abs_diff_eq!(found.reading().pitch_hz().unwrap(), 200.0, epsilon = 0.05);
    for curve in [found.envelope(), found.spectrum()] {
        for (hz, level_db) in curve.iter_db().step_by(20).skip(1).take(20) {
            assert_abs_diff_eq!(level_db, 20.0 * (2.0 / hz * formant_gain(&tract, hz)).log10(), epsilon = 0.2);
        }
    }
}

#[test]
fn a_lone_resonance_is_the_singers_formant_and_a_dull_voice_has_none() {
    for pitch_hz in [98.0, 175.0, 233.0, 262.0, 300.0] {
        let tract = [(600.0, 80.0), (1400.0, 90.0), (2800.0, 120.0), (3900.0, 400.0), (4600.0, 400.0)];
        let (samples, lpc) = (
            Source::Ideal.sing(&tract, pitch_hz, 22_050.0, 0.05),
            FormantLpc::default().with_singers_threshold_db(-40.0).unwrap(),
        );
        let singers = lpc.analyze(Audio::new(&samples, 22_050.0).unwrap()).unwrap().reading().singers_formant();
        assert_relative_eq!(singers.unwrap().frequency_hz(), 2800.0, max_relative = 0.01);
        assert_eq!(read(&Source::Ideal.sing(&spoken()[4], pitch_hz, 22_050.0, 0.05), 22_050.0).singers_formant(), None);
    }
}

#[test]
fn the_harmonics_of_a_high_voice_are_not_taken_for_formants() {
    for pitch_hz in [392.0, 523.0, 700.0, 988.0] {
        let samples = harmonics(44_100.0, 0.1, |_| pitch_hz, |number, _, _| (number as f64).powi(-2));
        let found = FormantLpc::default().analyze(Audio::new(&samples, 44_100.0).unwrap()).unwrap();
        assert_relative_eq!(found.reading().pitch_hz().unwrap(), pitch_hz, max_relative = 1e-3);
        assert_eq!((found.reading().formants(), found.reading().singers_formant()), (&[][..], None));

        let tract = sung(3000.0)[2];
        let singers = read(&Source::Ideal.sing(&tract, pitch_hz, 44_100.0, 0.1), 44_100.0).singers_formant().unwrap();
        assert_abs_diff_eq!(singers.frequency_hz(), Source::Ideal.singers_formant_hz(&tract), epsilon = 0.5 * pitch_hz);
    }
}

#[test]
fn a_track_follows_a_change_of_vowel_and_skips_the_pauses() {
    let [close, open] = [0, 3].map(|vowel| sung(2800.0)[vowel]);
    let hiss = Noise::new(1).normals(4800).iter().map(|sample| 0.01 * sample).collect();
    let parts = [
        Source::Ideal.sing(&close, 130.0, 16e3, 0.3),
        vec![0.0; 4800],
        hiss,
        Source::Ideal.sing(&open, 196.0, 16e3, 0.6),
    ];
    let track = FormantLpc::default().track(Audio::new(&parts.concat(), 16e3).unwrap()).unwrap();
    let f1_within = |time_s: std::ops::Range<f64>| -> Vec<f64> {
        let inside = track.readings().iter().filter(|reading| time_s.contains(&reading.time_s()));
        inside.map(|reading| reading.formants()[0].frequency_hz()).collect()
    };
    assert_eq!(f1_within(0.32..0.88), [0.0; 0]);
    for (time_s, count, f1_hz) in [(0.0..0.28, 11, close[0].0), (0.92..1.5, 23, open[0].0)] {
        let found = f1_within(time_s);
        assert!(found.len() == count && found.iter().all(|hz| (hz / f1_hz - 1.0).abs() < 0.01), "{found:?}");
    }
    assert_relative_eq!(track.median_formant(1).unwrap().frequency_hz(), open[1].0, max_relative = 0.01);
    assert_relative_eq!(
        track.median_singers_formant().unwrap().frequency_hz(),
        Source::Ideal.singers_formant_hz(&open),
        max_relative = 0.01
    );
}

#[test]
fn the_dissertations_method_recovers_an_all_pole_filter_on_its_own_scale() {
    let (radius, step_rad) = (0.95_f64, std::f64::consts::TAU * 2800.0 / 22_050.0);
    let mut samples = Noise::new(2).normals(64 * 1024);
    for index in 2..samples.len() {
        samples[index] += 2.0 * radius * step_rad.cos() * samples[index - 1] - radius * radius * samples[index - 2];
    }
    let audio = Audio::new(&samples, 22_050.0).unwrap();
    let peak_db = 10.0 * 1024_f64.log10() - 20.0 * ((1.0 - radius * radius) * step_rad.sin()).log10();
    let whole = FormantLpc::dissertation().analyze(audio).unwrap();
    let track = FormantLpc::dissertation().track(audio).unwrap();
    assert_eq!(track.readings().len(), 64);
    for found in [whole.reading().singers_formant().unwrap(), track.median_singers_formant().unwrap()] {
        assert_abs_diff_eq!(found.frequency_hz(), 2800.0, epsilon = 15.0);
        assert_abs_diff_eq!(found.level_db(), peak_db, epsilon = 0.5);
    }
    let [envelope, spectrum] = [whole.envelope(), whole.spectrum()].map(|curve| curve.power().iter().sum::<f64>());
    assert_relative_eq!(envelope, spectrum, max_relative = 0.01);
}

#[test]
fn refusals_say_why() {
    let lpc = FormantLpc::default();
    let analyze =
        |samples: &[f64], sample_rate_hz| lpc.analyze(Audio::new(samples, sample_rate_hz).unwrap()).unwrap_err();
    assert!(matches!(analyze(&[0.1; 799], 16e3), Error::TooShort { min_len: 800, .. }));
    assert!(matches!(analyze(&[0.1; 799], 4e3), Error::InvalidParameter { name: "sample_rate_hz", .. }));
    for samples in [vec![0.1; 8000], Noise::new(3).normals(8000)] {
        assert_eq!(
            analyze(&samples, 16e3).to_string(),
            "cannot find formants: the audio has no pitch from 65 to 1400 Hz"
        );
    }
}
