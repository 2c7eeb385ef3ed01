//! What an audio callback relies on.

use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::live::Reading;
use vibrato_dsp::{Error, LiveAnalyzer};

use super::{SAMPLE_RATE_HZ, analyzer, between, feed, percent_off, read};
use crate::common::{Noise, cents, tone, vibrato};

/// Silence, a high vibrato, noise, a very low vibrato and a glide: every path through the analyser.
fn medley(sample_rate_hz: f64) -> Vec<f32> {
    let parts = [
        vec![0.0; 3000],
        tone(sample_rate_hz, 1.2, vibrato(660.0, 6.0, 70.0)),
        Noise::new(1).normals(6000),
        crate::common::harmonics(sample_rate_hz, 0.8, vibrato(45.0, 5.0, 50.0), |k, _, _| f64::from(k < 5)),
        tone(sample_rate_hz, 0.4, |time_s| 500.0 + 2000.0 * time_s),
    ];
    parts.concat().into_iter().map(|sample| sample as f32).collect()
}

fn feed_without_allocating(live: &mut LiveAnalyzer, samples: &[f32], block_len: usize) -> Vec<Reading> {
    let mut readings = Vec::with_capacity(1000);
    assert_no_alloc(|| {
        samples.chunks(block_len).for_each(|block| live.push(block, |reading| readings.push(reading)).unwrap());
    });
    readings
}

#[test]
fn no_block_size_allocates_or_changes_a_reading() {
    for sample_rate_hz in [8_000.0, 44_100.0] {
        let (samples, new) = (medley(sample_rate_hz), || LiveAnalyzer::new(sample_rate_hz).unwrap());
        let whole = feed(&mut new(), &samples);
        assert!(whole.iter().any(|reading| reading.vibrato().is_some_and(|found| found.regularity().is_some())));
        for block_len in [1, 64, 441, 480, 1000, 20_000] {
            assert_eq!(feed_without_allocating(&mut new(), &samples, block_len), whole, "blocks of {block_len}");
        }
        let widened: Vec<f64> = samples.iter().map(|&sample| sample.into()).collect();
        assert_eq!(feed(&mut new(), &widened), whole);
    }
}

#[test]
fn a_clone_carries_on_and_a_reset_starts_afresh_without_allocating() {
    let samples = medley(SAMPLE_RATE_HZ);
    let new = || analyzer().with_pitch_range_hz(30.0..4000.0).unwrap().with_rate_range_hz(1.0..20.0).unwrap();
    let whole = feed(&mut new(), &samples);
    for cut in [0, 17_001, 33_333] {
        let mut live = new();
        let before = feed(&mut live, &samples[..cut]);
        assert_eq!([before, feed_without_allocating(&mut live.clone(), &samples[cut..], 64)].concat(), whole);
        assert_no_alloc(|| live.reset());
        assert_eq!(feed_without_allocating(&mut live, &samples, 64), whole);
    }
}

#[test]
fn a_reading_comes_with_the_sample_that_completes_it_every_10_ms() {
    for sample_rate_hz in [6_000.0, 22_050.0, 44_055.94, 192_000.0] {
        let (mut live, mut count) = (LiveAnalyzer::new(sample_rate_hz).unwrap(), 0.0);
        for pushed in 1..sample_rate_hz as u32 {
            let on_reading = |reading: Reading| {
                count += 1.0;
                assert_eq!(reading.time_s(), f64::from(pushed) / sample_rate_hz);
                assert!((0.0..0.003).contains(&(reading.time_s() - count / 100.0)));
            };
            live.push(&[0.0_f32], on_reading).unwrap();
        }
        assert_eq!((count, live.reading_rate_hz()), (99.0, 100.0));
    }
}

#[test]
fn bad_samples_are_reported_without_allocating_and_do_no_lasting_harm() {
    let clean = tone(SAMPLE_RATE_HZ, 2.0, vibrato(330.0, 6.0, 60.0));
    let expected = read(&clean);
    for (bad, len) in [(f64::NAN, 1), (f64::INFINITY, 64), (f64::NEG_INFINITY, 3000), (1e300, 10)] {
        let mut samples = clean.clone();
        samples[8005..][..len].fill(bad);
        let (mut live, mut readings, mut errors) = (analyzer(), Vec::with_capacity(200), Vec::with_capacity(500));
        assert_no_alloc(|| {
            errors.extend(samples.chunks(64).filter_map(|block| live.push(block, |read| readings.push(read)).err()));
        });
        assert_eq!(errors.len(), (len + 5).div_ceil(64));
        match errors[0] {
            Error::NonFinite { index, .. } => assert_eq!(index, 5),
            Error::TooLarge { size, .. } => assert_eq!(size, bad),
            ref other => panic!("{other}"),
        }
        assert!(readings.iter().map(Reading::time_s).eq(expected.iter().map(Reading::time_s)));
        for (found, expected) in between(&readings, 1.5..2.0).zip(between(&expected, 1.5..2.0)) {
            assert!(cents(found.f0_hz().unwrap(), expected.f0_hz().unwrap()).abs() < 0.01);
            assert!(percent_off(found.vibrato().unwrap().extent_cents(), 60.0) < 0.5);
        }
    }
}

#[test]
fn it_can_move_to_the_audio_thread() {
    let (mut live, samples) = (analyzer(), medley(SAMPLE_RATE_HZ));
    let here = feed(&mut live.clone(), &samples);
    assert_eq!(std::thread::spawn(move || feed(&mut live, &samples)).join().unwrap(), here);
}

/// A second of sound repeats for `hours`, with silence between its first and last minutes unless `is_all_sound`.
fn assert_the_end_is_like_the_start(hours: f64, is_all_sound: bool) {
    const RATE_HZ: f64 = 11_025.0;
    let phase =
        |time_s: f64| std::f64::consts::TAU * 330.0 * time_s + 2.0 * (std::f64::consts::TAU * 6.0 * time_s).sin();
    let second = crate::common::sampled(RATE_HZ, 1.0, |time_s| phase(time_s).sin() + 0.5 * (2.0 * phase(time_s)).sin());
    let (mut live, silence, seconds) = (LiveAnalyzer::new(RATE_HZ).unwrap(), [0.0; 11_025], (3600.0 * hours) as usize);
    let mut seconds_read = (0..seconds).map(|index| {
        feed(&mut live, if is_all_sound || index.min(seconds - index) < 5 { &second[..] } else { &silence })
    });
    let (early, late) = (seconds_read.nth(3).unwrap(), seconds_read.last().unwrap());
    assert_eq!(early.len(), late.len());
    for (early, late) in early.iter().zip(late) {
        assert!((late.time_s() - early.time_s() - (seconds - 4) as f64).abs() < 1e-9);
        assert!((late.latency_s() - early.latency_s()).abs() < 1e-9);
        assert!(cents(late.f0_hz().unwrap(), early.f0_hz().unwrap()).abs() < 0.01);
        assert!(percent_off(late.vibrato().unwrap().rate_hz(), early.vibrato().unwrap().rate_hz()) < 0.001);
    }
}

#[test]
fn a_long_silence_changes_nothing() {
    assert_the_end_is_like_the_start(0.1, false);
}

#[test]
#[ignore = "takes a few minutes"]
fn ten_hours_of_sound_change_nothing() {
    assert_the_end_is_like_the_start(10.0, true);
}
