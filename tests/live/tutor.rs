//! The target and the gate.

use std::f64::consts::TAU;

use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::signal::NoteName;

use super::notes::summaries;
use super::{SAMPLE_RATE_HZ, analyzer, between, feed, read, vowel};
use crate::common::{cents, harmonics, sampled, shifted, tone, vibrato, with_noise};

#[test]
fn the_readings_give_their_distance_from_a_target_that_changes() {
    let (samples, mut live) = (vowel(3.0, 1, vibrato(shifted(440.0, -30.0), 5.5, 70.0)), analyzer());
    for (block, (target, expected)) in
        samples.chunks(16_000).zip([(Some(69), Some(-30.0)), (Some(67), Some(170.0)), (None, None)])
    {
        assert_no_alloc(|| live.set_target(target.map(NoteName::from_midi)));
        let found = feed(&mut live, block).last().unwrap().cents_from_target();
        assert_eq!(found.map(f64::round), expected);
    }
    assert!((assert_no_alloc(|| live.finish_note()).unwrap().cents_from_target().unwrap() + 30.0).abs() < 1.5);
}

#[test]
fn a_target_settles_a_doubtful_octave_and_leaves_a_plain_one() {
    let octaves_up = |odd_gain: f64, midi: i16| {
        let amplitude = |k: usize, _, _| if k > 12 { 0.0 } else { [0.2, 0.2 * odd_gain][k % 2] / k as f64 };
        let mut live = analyzer();
        live.set_target(Some(NoteName::from_midi(midi)));
        let readings = feed(&mut live, &with_noise(&harmonics(SAMPLE_RATE_HZ, 1.0, |_| 220.0, amplitude), 30.0, 1));
        (cents(220.0, readings.last().unwrap().f0_hz().unwrap()) / 100.0).round() / 12.0
    };
    assert_eq!([octaves_up(0.1, 57), octaves_up(0.1, 69)], [0.0, 1.0]);
    assert_eq!([octaves_up(1.0, 45), octaves_up(1.0, 69), octaves_up(0.0, 57)], [0.0, 0.0, 1.0]);
}

#[test]
fn any_target_gives_finite_readings() {
    for midi in [i16::MIN, 0, i16::MAX] {
        let mut live = analyzer();
        live.set_target(Some(NoteName::from_midi(midi)));
        let last = *feed(&mut live, &tone(SAMPLE_RATE_HZ, 0.4, |_| 440.0)).last().unwrap();
        assert!((last.cents_from_target().unwrap() - 100.0 * (69.0 - f64::from(midi))).abs() < 0.5);
    }
}

#[test]
fn the_gate_shuts_out_hum_a_metronome_and_a_television_but_not_a_fading_note() {
    let hum = harmonics(SAMPLE_RATE_HZ, 4.0, |_| 100.0, |k, _, _| 0.004 / (k * k) as f64);
    let beeps = sampled(SAMPLE_RATE_HZ, 4.0, |t| f64::from(t % 0.5 < 0.06) * 0.008 * (TAU * 880.0 * t).sin());
    let television =
        harmonics(SAMPLE_RATE_HZ, 4.0, |t| 150.0 + 30.0 * (TAU * 1.3 * t).sin(), |k, _, _| 0.005 / k as f64);
    // It falls to 4 dB under the gate.
    let note = harmonics(SAMPLE_RATE_HZ, 1.5, vibrato(262.0, 5.5, 50.0), |k, _, t| 0.2 * (-1.7 * t).exp() / k as f64);
    for mut samples in [hum, beeps, television] {
        samples[16_000..].iter_mut().zip(&note).for_each(|(sum, sung)| *sum += sung);
        assert!(between(&read(&samples), 0.0..1.0).any(|reading| reading.note().is_some()));
        let mut live = analyzer();
        live.set_gate_db(-30.0).unwrap();
        let readings = feed(&mut live, &samples);
        assert!(
            between(&readings, 0.0..1.0).chain(between(&readings, 2.6..4.0)).all(|reading| reading.note().is_none())
        );
        let [summary] = summaries(&readings)[..] else { panic!("{:?}", summaries(&readings)) };
        assert!((summary.note().duration_s() - 1.5).abs() < 0.05, "{summary:?}");
    }
    assert_eq!(
        analyzer().set_gate_db(f64::NAN).unwrap_err().to_string(),
        "gate_db is NaN, but must be from -400 to 240"
    );
}
