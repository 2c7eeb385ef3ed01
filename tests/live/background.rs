//! Sounds that are no note to follow: hum, and pitches above the range.

use super::{SAMPLE_RATE_HZ, between, read};
use crate::common::{cents, harmonics, sampled, tone, vibrato, with_noise};

#[test]
fn hum_is_learnt_in_a_third_of_a_second_and_known_in_every_pause() {
    for (mains_hz, gain) in [(50.0, 0.03), (60.05, 0.01), (99.9, 0.01), (120.0, 0.003)] {
        let voice = tone(SAMPLE_RATE_HZ, 1.0, vibrato(262.0, 5.5, 50.0));
        let phrase = [vec![0.0; 16_000], voice, vec![0.0; 16_000]].concat();
        let hum = harmonics(SAMPLE_RATE_HZ, 3.0, |_| mains_hz, |number, _, _| 0.2 * gain / (number * number) as f64);
        let mix: Vec<f64> = phrase.iter().zip(with_noise(&hum, 30.0, 1)).map(|(voice, hum)| voice + hum).collect();
        let readings = read(&mix);
        let pauses = between(&readings, 0.35..0.9).chain(between(&readings, 2.1..3.0));
        let pitched: Vec<_> = pauses.filter_map(|reading| Some((reading.time_s(), reading.f0_hz()?))).collect();
        assert_eq!(pitched, [], "{mains_hz} Hz");
        assert!(between(&readings, 1.1..1.9).all(|reading| reading.f0_hz().is_some()), "{mains_hz} Hz");
    }
}

#[test]
fn a_low_note_is_no_hum() {
    for (pitch_hz, gain) in [(49.0, 0.01), (61.7, 0.01), (100.0, 1.0)] {
        let samples: Vec<f64> = tone(SAMPLE_RATE_HZ, 1.0, |_| pitch_hz).iter().map(|sample| gain * sample).collect();
        assert!(between(&read(&samples), 0.3..1.0).all(|reading| reading.f0_hz().is_some()), "{pitch_hz} Hz");
    }
}

#[test]
fn a_faint_note_at_a_hums_pitch_is_read_if_it_follows_a_pause() {
    let note = harmonics(SAMPLE_RATE_HZ, 1.0, |_| 120.0, |number, _, _| 0.005 / number as f64);
    let readings = read(&with_noise(&[vec![0.0; 8000], note].concat(), 30.0, 1));
    assert!(between(&readings, 0.6..1.5).all(|reading| reading.f0_hz().is_some()));
}

#[test]
fn a_whistle_above_the_range_is_right_or_absent() {
    for pitch_hz in (0..16).map(|step| 2300.0 + 150.0 * f64::from(step)) {
        let phase = |t: f64| std::f64::consts::TAU * pitch_hz * t + 8.0 * (37.7 * t).sin();
        let readings = read(&with_noise(&sampled(SAMPLE_RATE_HZ, 0.7, |t| 0.2 * phase(t).sin()), 40.0, 2));
        let wrong =
            readings.iter().filter(|reading| reading.f0_hz().is_some_and(|hz| cents(pitch_hz, hz).abs() > 100.0));
        assert_eq!(wrong.map(|reading| (reading.time_s(), reading.f0_hz())).collect::<Vec<_>>(), [], "{pitch_hz} Hz");
    }
}
