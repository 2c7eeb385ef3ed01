//! Pitch, note, confidence and level.

use std::f64::consts::TAU;

use vibrato_dsp::LiveAnalyzer;
use vibrato_dsp::live::Reading;
use vibrato_dsp::signal::Tuning;
use vibrato_dsp::signal::limits::MIN_LEVEL_DB;

use super::{SAMPLE_RATE_HZ, analyzer, between, feed, percent_off, read, vibrato_percent, vowel};
use crate::common::{Noise, cents, harmonics, median, rms, sampled, shifted, tone, vibrato, with_noise};

#[test]
fn the_pitch_is_that_of_the_stated_latency_ago() {
    for (pitch_hz, most_latency_s, most_cents) in
        [(50.0, 0.085, 8.0), (80.0, 0.055, 3.0), (200.0, 0.035, 1.0), (440.0, 0.035, 1.0), (1100.0, 0.035, 1.0)]
    {
        let contour = vibrato(pitch_hz, 6.0, 80.0);
        let readings = read(&vowel(1.2, 1, contour));
        let error = |read: &Reading| cents(contour(read.time_s() - read.latency_s()), read.f0_hz().unwrap());
        let error_cents = rms(&between(&readings, 0.2..1.2).map(error).collect::<Vec<_>>());
        let latency_s = between(&readings, 0.2..1.2).map(Reading::latency_s).fold(0.0, f64::max);
        println!("{pitch_hz} Hz: latency {:.0} ms, error {error_cents:.2} cents", 1e3 * latency_s);
        assert!(error_cents < most_cents && latency_s < most_latency_s);
        assert!(pitch_hz < 165.0 || (latency_s - analyzer().latency_s()).abs() < 2e-4);
    }
}

#[test]
fn a_new_note_is_read_within_50_ms() {
    let mut delays_ms = Vec::new();
    for (index, (from_hz, to_hz)) in
        [(200.0, 400.0), (400.0, 200.0), (220.0, 247.0), (440.0, 415.0), (330.0, 990.0), (880.0, 587.0), (0.0, 200.0)]
            .into_iter()
            .enumerate()
    {
        let change_s = 0.3 + 0.0013 * index as f64;
        let pitch_hz = |time_s| if time_s < change_s && from_hz > 0.0 { from_hz } else { to_hz };
        let amplitude = |k, _, time_s| f64::from(from_hz > 0.0 || time_s > change_s) / k as f64;
        let readings = read(&with_noise(&harmonics(SAMPLE_RATE_HZ, 0.6, pitch_hz, amplitude), 40.0, 1));
        let is_wrong = |read: &Reading| read.f0_hz().is_none_or(|hz| cents(to_hz, hz).abs() > 50.0);
        delays_ms.push(1e3 * (readings[readings.iter().rposition(is_wrong).unwrap() + 1].time_s() - change_s));
    }
    println!("a new note is read after {delays_ms:.0?} ms");
    assert!(delays_ms.iter().all(|&delay_ms| delay_ms < 50.0));
}

#[test]
fn steady_sines_read_flat_at_their_level() {
    for pitch_hz in [50.0, 82.0, 130.0, 311.0, 1000.0, 2000.0] {
        let readings = read(&sampled(SAMPLE_RATE_HZ, 1.0, |time_s| 0.1 * (TAU * pitch_hz * time_s).sin()));
        for reading in between(&readings, 0.5..1.0) {
            assert!(cents(pitch_hz, reading.f0_hz().unwrap()).abs() < 0.5, "{pitch_hz} Hz: {reading:?}");
            assert!((reading.level_db() + 20.0).abs() < 0.1 && reading.confidence() > 0.9, "{reading:?}");
        }
        assert_eq!(vibrato_percent(&readings), 0.0);
    }
}

#[test]
fn a_missing_fundamental_is_still_the_pitch() {
    let readings = read(&harmonics(SAMPLE_RATE_HZ, 0.5, |_| 147.0, |k, _, _| f64::from(k > 1) / k as f64));
    assert!(between(&readings, 0.1..0.5).all(|reading| cents(147.0, reading.f0_hz().unwrap()).abs() < 0.5));
}

#[test]
fn silence_noise_and_an_offset_have_no_pitch() {
    let note = tone(44_100.0, 0.3, |_| 440.0);
    let hiss: Vec<f64> = Noise::new(2).normals(44_100).iter().map(|sample| 1e-5 * sample).collect();
    for rest in [vec![0.0; 88_200], vec![0.3; 88_200], vec![1e-310; 44_100], hiss] {
        let rest_s = rest.len() as f64 / 44_100.0;
        let readings = feed(&mut LiveAnalyzer::new(44_100.0).unwrap(), &[&rest[..], &note, &rest].concat());
        assert!(between(&readings, rest_s + 0.05..rest_s + 0.3).all(|reading| reading.f0_hz().is_some()));
        for reading in between(&readings, 0.0..rest_s).chain(between(&readings, rest_s + 0.36..9.0)) {
            let found = (reading.f0_hz(), reading.note(), reading.vibrato(), reading.confidence());
            assert_eq!(found, (None, None, None, 0.0), "{reading:?} in {}", rest[0]);
        }
    }
    assert!(read(&[0.0; 1000]).iter().all(|reading| reading.level_db() == MIN_LEVEL_DB));
}

#[test]
fn confidence_falls_with_noise() {
    let note = tone(SAMPLE_RATE_HZ, 1.0, |_| 220.0);
    let confidence = |snr_db| median(read(&with_noise(&note, snr_db, 3)).iter().map(Reading::confidence).collect());
    let [clean, noisy, buried] = [40.0, 5.0, -3.0].map(confidence);
    assert!(clean > 0.99 && clean > noisy + 0.02 && noisy > buried + 0.05, "{clean} {noisy} {buried}");
}

#[test]
fn any_level_offset_or_sample_rate_gives_the_same_vibrato() {
    let contour = vibrato(262.0, 5.5, 60.0);
    let scales = [(1.0, 0.0), (3e-4, 0.0), (32_768.0, 0.0), (1.0, 0.5), (3e-4, -0.5), (1e-15, 0.0), (1e12, 0.0)];
    let rates_hz = [6_000.0, 8_000.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0];
    let cases = scales.map(|scale| (SAMPLE_RATE_HZ, scale)).into_iter().chain(rates_hz.map(|hz| (hz, (1.0, 0.0))));
    let mut plain_db = None;
    for (sample_rate_hz, (gain, offset)) in cases {
        let note = harmonics(sample_rate_hz, 1.0, contour, |k, _, _| f64::from(k < 7) * 0.2 / k as f64);
        let samples: Vec<f32> = note.iter().map(|sample| (gain * sample + offset) as f32).collect();
        let last = *feed(&mut LiveAnalyzer::new(sample_rate_hz).unwrap(), &samples).last().unwrap();
        let (found, level_db) = (last.vibrato().unwrap(), last.level_db() - 20.0 * f64::log10(gain));
        assert!(cents(contour(last.time_s() - last.latency_s()), last.f0_hz().unwrap()).abs() < 1.0, "{last:?}");
        assert!(percent_off(found.rate_hz(), 5.5) < 0.05 && percent_off(found.extent_cents(), 60.0) < 0.3, "{last:?}");
        assert!((level_db - *plain_db.get_or_insert(level_db)).abs() < 0.1, "{last:?}");
    }
}

#[test]
fn the_note_holds_still_through_a_wide_vibrato() {
    let samples = tone(SAMPLE_RATE_HZ, 1.2, vibrato(shifted(440.0, 20.0), 6.0, 120.0));
    for (tuning, name, cents_off) in [(440.0, "A4", 20.0), (415.0, "A#4", 21.3)] {
        let readings = feed(&mut analyzer().with_tuning(Tuning::new(tuning).unwrap()), &samples);
        for reading in between(&readings, 0.5..1.2) {
            assert_eq!(reading.note().unwrap().to_string(), name);
            assert!((reading.cents_off().unwrap() - cents_off).abs() < 1.0, "{reading:?}");
        }
    }
}

#[test]
fn the_pitch_range_chooses_between_two_sounds() {
    let both = sampled(SAMPLE_RATE_HZ, 0.5, |time_s| (TAU * 110.0 * time_s).sin() + (TAU * 3100.0 * time_s).sin());
    for (range_hz, pitch_hz) in [(80.0..140.0, 110.0), (2500.0..4000.0, 3100.0)] {
        let last = *feed(&mut analyzer().with_pitch_range_hz(range_hz).unwrap(), &both).last().unwrap();
        assert!(cents(pitch_hz, last.f0_hz().unwrap()).abs() < 1.0, "{last:?}");
    }
}
