//! When a vibrato is reported, and how exactly.

use std::f64::consts::{PI, TAU};

use vibrato_dsp::live::LiveVibrato;

use super::{SAMPLE_RATE_HZ, analyzer, between, feed, percent_off, read, vibrato_percent, vowel};
use crate::common::{Noise, harmonics, shifted, tone, vibrato, with_noise};

#[test]
fn a_vibrato_is_found_measured_and_dropped_in_time() {
    const START_S: f64 = 0.3;
    const END_S: f64 = 1.5;
    let (mut noise, mut worst) = (Noise::new(5), [0.0_f64; 4]);
    for pitch_hz in [80.0, 95.0, 130.0, 200.0, 330.0, 660.0, 1100.0] {
        for (rate_hz, extent_cents) in [(3.5, 60.0), (4.5, 120.0), (5.5, 20.0), (6.5, 80.0), (7.5, 145.0), (8.0, 40.0)]
        {
            let (phase_rad, ramp_s) = (noise.uniform(0.0, TAU), noise.uniform(0.02, 0.08));
            let share = |time_s: f64| ((time_s - START_S).min(END_S - time_s) / ramp_s).clamp(0.0, 1.0);
            let swing = |time_s: f64| share(time_s) * extent_cents * (TAU * rate_hz * time_s + phase_rad).sin();
            let readings = read(&vowel(END_S + 2.2 / rate_hz, 1, |time_s| shifted(pitch_hz, swing(time_s))));

            let first = readings.iter().position(|reading| reading.vibrato().is_some()).unwrap();
            let last = readings.iter().rposition(|reading| reading.vibrato().is_some()).unwrap();
            assert_eq!(vibrato_percent(&readings[first..=last]), 100.0, "{pitch_hz} Hz at {rate_hz} Hz");
            let steady = || between(&readings, START_S + 0.8..END_S - ramp_s).map(|read| read.vibrato().unwrap());
            let figures = [
                (readings[first].time_s() - START_S) * rate_hz,
                (readings[last + 1].time_s() - END_S) * rate_hz,
                steady().map(|found| percent_off(found.rate_hz(), rate_hz)).fold(0.0, f64::max),
                steady().map(|found| percent_off(found.extent_cents(), extent_cents)).fold(0.0, f64::max),
            ];
            assert!(figures[0] > 1.0, "{pitch_hz} Hz at {rate_hz} Hz");
            worst = std::array::from_fn(|index| worst[index].max(figures[index]));
        }
    }
    let [found, dropped, rate, extent] = worst;
    println!("at worst: found in {found:.2} cycles, dropped in {dropped:.2}; rate {rate:.2} %, extent {extent:.2} %");
    assert!(found < 2.5 && dropped < 1.5 && rate < 0.5 && extent < 2.0);
}

fn settled(samples: &[f64]) -> Vec<LiveVibrato> {
    between(&read(samples), 0.8..9.0).map(|reading| reading.vibrato().unwrap()).collect()
}

#[test]
fn drift_is_no_part_of_the_extent() {
    let contour = |time_s: f64| shifted(vibrato(440.0, 6.0, 20.0)(time_s), 50.0 * time_s);
    for found in settled(&tone(SAMPLE_RATE_HZ, 2.0, contour)) {
        assert!((found.rate_hz() - 6.0).abs() < 0.01 && (found.extent_cents() - 20.0).abs() < 0.1, "{found:?}");
    }
}

#[test]
fn a_triangle_reads_as_its_first_harmonic() {
    let contour = |time_s: f64| shifted(330.0, 80.0 * 2.0 / PI * (TAU * 5.0 * time_s).sin().asin());
    for found in settled(&tone(SAMPLE_RATE_HZ, 1.5, contour)) {
        assert!(percent_off(found.rate_hz(), 5.0) < 0.3, "{found:?}");
        assert!(percent_off(found.extent_cents(), 80.0 * 8.0 / (PI * PI)) < 1.0, "{found:?}");
    }
}

#[test]
fn neither_loud_noise_nor_a_dropout_loses_it() {
    let mut samples = tone(SAMPLE_RATE_HZ, 2.0, vibrato(220.0, 6.0, 70.0));
    for found in settled(&with_noise(&samples, 0.0, 7)) {
        assert!(percent_off(found.rate_hz(), 6.0) < 2.0 && percent_off(found.extent_cents(), 70.0) < 5.0, "{found:?}");
    }
    samples[16_000..16_320].fill(0.0);
    assert!(between(&read(&samples), 1.1..2.0).all(|reading| reading.vibrato().is_some()));
}

#[test]
fn regularity_matches_the_wobble_put_in() {
    let regularity = |rate_wobble: f64, extent_wobble: f64| {
        // Six cycles hold one wobble.
        let phase = |time_s: f64| TAU * 6.0 * time_s + 6.0 * rate_wobble * (TAU * time_s).sin();
        let swing = |time_s: f64| 60.0 * (1.0 + extent_wobble * (TAU * time_s).sin()) * phase(time_s).sin();
        let samples = tone(SAMPLE_RATE_HZ, 2.0, |time_s| shifted(330.0, swing(time_s)));
        settled(&samples).last().unwrap().regularity().unwrap()
    };
    let (steady, hurrying, swelling) = (regularity(0.0, 0.0), regularity(0.06, 0.0), regularity(0.0, 0.2));
    let figures = [steady.rate_variation(), steady.extent_variation(), steady.jitter(), steady.shimmer()];
    assert!(figures.iter().all(|&figure| figure < 0.003), "{steady:?}");
    // A sine's deviation is 1/√2 of its amplitude, and its mean change over a sixth of its period is 2/π of it.
    assert!(percent_off(hurrying.rate_variation(), 0.06 / 2_f64.sqrt()) < 15.0, "{hurrying:?}");
    assert!(percent_off(hurrying.jitter(), 0.06 * 2.0 / PI) < 15.0, "{hurrying:?}");
    assert!(percent_off(swelling.extent_variation(), 0.2 / 2_f64.sqrt()) < 15.0, "{swelling:?}");
    assert!(percent_off(swelling.shimmer(), 0.2 * 2.0 / PI) < 15.0, "{swelling:?}");
    assert!(hurrying.extent_variation() < 0.015 && swelling.rate_variation() < 0.01, "{hurrying:?} {swelling:?}");
}

#[test]
fn glides_scales_and_melodies_are_no_vibrato() {
    let mut noise = Noise::new(9);
    let melody: Vec<f64> = (0..30).map(|_| noise.uniform(-3.0, 9.0).round()).collect();
    let scale = [0.0, 2.0, 4.0, 5.0, 7.0, 9.0, 11.0, 12.0, 11.0, 9.0, 7.0, 5.0, 4.0, 2.0];
    let mut readings = Vec::new();
    for (semitones, note_s, glide_s) in [
        (&[0.0, 12.0][..], 1.0, 1.0),
        (&[0.0, 1.0], 0.5, 0.1),
        (&[0.0, 4.0, 7.0, 12.0, 7.0, 4.0], 0.2, 0.08),
        (&scale, 0.13, 0.04),
        (&scale, 0.2, 0.12),
        (&scale, 0.3, 0.06),
        (&melody, 0.2, 0.1),
        (&melody, 0.35, 0.05),
    ] {
        let contour = |time_s: f64| {
            let note = |ahead: usize| semitones[((time_s / note_s) as usize + ahead) % semitones.len()];
            let along = 0.5 - 0.5 * (PI * (time_s % note_s / glide_s).min(1.0)).cos();
            let flutter = 2.0 * (TAU * 4.3 * time_s).sin() * (TAU * 2.9 * time_s).sin() + (TAU * 12.1 * time_s).sin();
            shifted(220.0, 100.0 * (note(0) + along * (note(1) - note(0))) + flutter)
        };
        readings.extend(read(&vowel(4.0, 2, contour)));
    }
    println!("glides and changes of note: {:.2} % vibrato", vibrato_percent(&readings));
    assert!(vibrato_percent(&readings) < 1.0);
}

#[test]
fn the_settings_bound_what_counts() {
    let percent = |live: vibrato_dsp::Result<_>, rate_hz, extent_cents| {
        let samples = tone(SAMPLE_RATE_HZ, 2.0, vibrato(660.0, rate_hz, extent_cents));
        vibrato_percent(&feed(&mut live.unwrap(), &samples)[150..])
    };
    for (rate_hz, expected) in [(2.0, 0.0), (3.0, 100.0), (10.0, 100.0), (14.0, 0.0)] {
        assert_eq!(percent(Ok(analyzer()), rate_hz, 40.0), expected, "{rate_hz} Hz");
        assert_eq!(percent(analyzer().with_rate_range_hz(1.5..16.0), rate_hz, 40.0), 100.0, "{rate_hz} Hz");
    }
    assert_eq!(percent(Ok(analyzer()), 6.0, 6.0), 100.0);
    assert_eq!(percent(analyzer().with_min_extent_cents(30.0), 6.0, 29.0), 0.0);
    assert_eq!(percent(analyzer().with_min_extent_cents(30.0), 6.0, 31.0), 100.0);
}

#[test]
fn a_synthesiser_without_noise_is_read_at_every_semitone() {
    let mut worst = (0.0, 0.0);
    for pitch_hz in (-29..=15).map(|semitone| shifted(440.0, 100.0 * f64::from(semitone))).chain([200.0, 400.0, 600.0])
    {
        let amplitude = |number: usize, _, _| if number <= 4 { 0.2 / number as f64 } else { 0.0 };
        let readings = read(&harmonics(SAMPLE_RATE_HZ, 1.4, vibrato(pitch_hz, 6.0, 50.0), amplitude));
        for reading in between(&readings, 0.8..1.4) {
            let off =
                |found: LiveVibrato| percent_off(found.extent_cents(), 50.0).max(percent_off(found.rate_hz(), 6.0));
            let off = reading.vibrato().map_or(100.0, off);
            worst = if off > worst.0 { (off, pitch_hz) } else { worst };
        }
    }
    println!("a tone of four harmonics: at worst {:.2} % off, at {:.0} Hz", worst.0, worst.1);
    assert!(worst.0 < 3.0);
}
