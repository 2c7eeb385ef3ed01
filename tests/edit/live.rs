//! The real-time stage: what it does to the pitch, and what an audio callback relies on.

use std::f64::consts::{LN_2, TAU};

use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::Error;
use vibrato_dsp::edit::LiveScaler;

use super::support::*;
use crate::common::{Noise, harmonics, shifted, tone, vibrato, with_noise};

fn scaler(extent_scale: f64, channel_count: usize) -> LiveScaler {
    let mut scaler = LiveScaler::new(SAMPLE_RATE_HZ, channel_count).unwrap();
    scaler.set_extent_scale(extent_scale).unwrap();
    scaler
}

/// The output without the latency, and as long as the input.
fn aligned(mut scaler: LiveScaler, samples: &[f64]) -> Vec<f64> {
    let mut samples = [samples, &vec![0.0; scaler.latency_samples()]].concat();
    scaler.process_interleaved(&mut samples).unwrap();
    samples.split_off(scaler.latency_samples())
}

fn scaled(extent_scale: f64, samples: &[f64]) -> Vec<f64> {
    aligned(scaler(extent_scale, 1), samples)
}

#[test]
fn the_extent_is_scaled_at_any_pitch_rate_and_sample_rate() {
    for (sample_rate_hz, pitch_hz, rate_hz) in [(8e3, 82.0, 5.0), (16e3, 220.0, 4.0), (44_100.0, 880.0, 7.5)] {
        let sung = tone(sample_rate_hz, 2.6, vibrato(pitch_hz, rate_hz, 70.0));
        for scale in [0.0, 0.5, 2.0] {
            let mut scaler = LiveScaler::new(sample_rate_hz, 1).unwrap();
            scaler.set_extent_scale(scale).unwrap();
            let probe = Probe::at_rate(sample_rate_hz, 1.4..2.4, vibrato(pitch_hz, rate_hz, 70.0 * scale));
            let errors = probe.errors_cents(&aligned(scaler, &sung), 1);
            let (left_cents, off_cents) = (swing(&errors), mean(&errors));
            println!("{pitch_hz} Hz at {rate_hz} Hz × {scale}: ±{left_cents:.2} cents, {off_cents:+.2} off");
            // Doubling moves the crests in time as well, by the delay's own swing.
            assert!(left_cents < 2.2 + scale);
            // A delay keeps the mean in hertz, which lies over a sine's centre by the square of its extent.
            assert!((off_cents - (1.0 - scale * scale) * 70.0 * 70.0 * LN_2 / 4800.0).abs() < 0.5);
        }
    }
}

#[test]
fn a_scale_of_one_and_sound_without_vibrato_come_through_to_the_bit() {
    let sung = vowel(&A, 1.5, vibrato(220.0, 5.5, 60.0));
    assert!(scaled(1.0, &sung) == sung);
    let melody = |time_s: f64| shifted(220.0, [0.0, 200.0, 400.0, 300.0, -100.0][(time_s / 0.3) as usize]);
    let glide = |time_s: f64| shifted(150.0, 900.0 * time_s);
    let straight = with_noise(&vowel(&A, 1.5, |_| 220.0), 30.0, 1);
    for samples in [straight, vowel(&A, 1.5, melody), vowel(&A, 1.5, glide), Noise::new(1).normals(16_000)] {
        assert!(scaled(0.0, &samples) == samples && scaled(2.0, &samples) == samples);
    }
}

#[test]
fn the_latency_is_the_one_reported_and_under_60_ms() {
    for sample_rate_hz in [6_000.0, 44_100.0, 192_000.0] {
        let mut scaler = LiveScaler::new(sample_rate_hz, 1).unwrap();
        let mut samples = vec![0.0_f32; (0.1 * sample_rate_hz) as usize];
        samples[0] = 1.0;
        scaler.process(&mut [&mut samples]).unwrap();
        assert_eq!(samples.iter().position(|&sample| sample != 0.0), Some(scaler.latency_samples()));
        assert!(scaler.latency_s() <= 0.06 && scaler.latency_s() == scaler.latency_samples() as f64 / sample_rate_hz);
    }
}

#[test]
fn a_change_of_note_or_a_glide_after_a_vibrato_passes_unbent() {
    for (step_cents, glide_s) in [(100.0, 0.08), (-200.0, 0.05), (700.0, 0.1), (-500.0, 0.5)] {
        for start_s in [1.2, 1.245, 1.29, 1.335] {
            let melody = |t: f64| shifted(330.0, step_cents * ((t - start_s) / glide_s).clamp(0.0, 1.0));
            let extent_cents = |t: f64| 60.0 * ((start_s - t) / 0.1).clamp(0.0, 1.0);
            let sung = |t: f64| shifted(melody(t), extent_cents(t) * (TAU * 5.5 * t).sin());
            let samples = tone(SAMPLE_RATE_HZ, 4.0, sung);
            for scale in [0.0, 2.0] {
                let edited = scaled(scale, &samples);
                let bend = |time_s| largest(&Probe::new(time_s, sung).errors_cents(&edited, 1));
                let (during_cents, after_cents) = (bend(start_s + 0.02..start_s + 0.15), bend(start_s + 0.15..2.8));
                println!("{step_cents} cents from {start_s} s × {scale}: {during_cents:.1}, then {after_cents:.1}");
                assert!(during_cents < if step_cents == 700.0 { 5.0 } else { 10.0 } && after_cents < 5.0);
                assert!(between(&edited, 3.7..4.0) == between(&samples, 3.7..4.0));
            }
        }
    }
}

#[test]
fn few_changes_of_note_are_bent_after_a_vibrato_that_stops_dead_or_is_uneven() {
    let mut noise = Noise::new(1);
    for (fade_s, unevenness, most_bent, most_cents) in [(0.01, 0.0, 4, 30.0), (0.1, 1.0, 12, 45.0)] {
        let mut bends_cents = Vec::new();
        for (step_cents, glide_s) in [(100.0, 0.08), (-200.0, 0.05), (700.0, 0.1), (-500.0, 0.5)].repeat(12) {
            let [start_s, pitch_hz, rate_hz, extent_cents, drift_rad] =
                [1.2..1.4, 150.0..550.0, 4.5..7.0, 30.0..100.0, 0.0..TAU]
                    .map(|range| noise.uniform(range.start, range.end));
            let sung = |t: f64| {
                let drift = |hz: f64| unevenness * (TAU * hz * t + drift_rad).sin();
                let extent_cents = extent_cents * (1.0 + 0.1 * drift(0.9)) * ((start_s - t) / fade_s).clamp(0.0, 1.0);
                let melody_cents = step_cents * ((t - start_s) / glide_s).clamp(0.0, 1.0) + 4.0 * drift(1.7);
                shifted(pitch_hz, melody_cents + extent_cents * (TAU * rate_hz * t + 0.3 * drift(0.7)).sin())
            };
            let samples = tone(SAMPLE_RATE_HZ, 2.0, sung);
            for scale in [0.0, 2.0] {
                let edited = scaled(scale, &samples);
                let bend = |time_s| largest(&Probe::new(time_s, sung).errors_cents(&edited, 1));
                assert!(bend(0.8..1.1) > 0.7 * extent_cents && bend(start_s + 0.15..1.85) < 7.0);
                bends_cents.push(bend(start_s + 0.02..start_s + 0.15));
            }
        }
        let bent_count = bends_cents.iter().filter(|&&cents| cents > 10.0).count();
        println!("unevenness {unevenness}: {bent_count} of 96 bent, by up to {:.0} cents", largest(&bends_cents));
        assert!(bent_count <= most_bent && largest(&bends_cents) < most_cents, "{bends_cents:?}");
    }
}

#[test]
fn a_slow_glide_under_the_vibrato_stays() {
    let melody = |time_s: f64| shifted(200.0, 40.0 * time_s);
    let sung = tone(SAMPLE_RATE_HZ, 3.0, |time_s| shifted(melody(time_s), 50.0 * (TAU * 6.0 * time_s).sin()));
    let errors = Probe::new(1.5..2.8, melody).errors_cents(&scaled(0.0, &sung), 1);
    assert!(largest(&errors) < 2.0, "{}", largest(&errors));
}

#[test]
fn the_scale_can_jump_without_a_click() {
    let sung = harmonics(SAMPLE_RATE_HZ, 4.0, vibrato(220.0, 5.5, 60.0), |k, _, _| if k <= 4 { 0.1 } else { 0.0 });
    let (mut edited, mut scaler) = (sung.clone(), scaler(0.0, 1));
    for (block, scale) in edited.chunks_mut(2_900).zip([0.0, 2.0, 1.0, 0.0, 2.0].into_iter().cycle()) {
        scaler.set_extent_scale(scale).unwrap();
        scaler.process(&mut [block]).unwrap();
    }
    // The sound has nothing at 3 kHz, where a click would.
    let click = |samples: &[f64]| {
        let amplitudes = Probe::new(0.2..3.9, |_| 220.0).amplitudes(samples, 14.0);
        amplitudes.iter().map(|amplitude| amplitude.norm()).fold(0.0, f64::max)
    };
    assert!(click(&edited) < click(&sung) + 1e-5, "{} {}", click(&edited), click(&sung));
    assert!(swing(&Probe::new(1.0..3.9, |_| 220.0).errors_cents(&edited, 1)) > 70.0);
}

#[test]
fn a_new_scale_takes_hold_and_a_scale_of_one_returns_to_the_input() {
    let sung = tone(SAMPLE_RATE_HZ, 4.5, vibrato(220.0, 5.5, 60.0));
    let (mut edited, mut scaler) = (sung.clone(), scaler(2.0, 1));
    for (block, scale) in edited.chunks_mut(24_000).zip([2.0, 0.0, 1.0]) {
        scaler.set_extent_scale(scale).unwrap();
        scaler.process(&mut [block]).unwrap();
    }
    assert!(swing(&Probe::new(1.6..2.9, |_| 220.0).errors_cents(&edited, 1)) < 4.0);
    assert!(edited[68_000..] == sung[68_000 - scaler.latency_samples()..sung.len() - scaler.latency_samples()]);
}

#[test]
fn no_block_size_layout_clone_or_reset_allocates_or_changes_the_result() {
    let left = [vec![0.0; 500], vowel(&A, 1.2, vibrato(220.0, 5.5, 60.0)), Noise::new(1).normals(2_000)].concat();
    let frames: Vec<f32> = left.iter().flat_map(|&sample| [sample as f32, -0.5 * sample as f32]).collect();
    let (mut expected, mut used) = (frames.clone(), scaler(0.0, 2));
    used.process_interleaved(&mut expected).unwrap();
    let straightened: Vec<f64> = expected.iter().step_by(2).map(|&sample| sample.into()).collect();
    assert!(swing(&Probe::new(0.7..1.2, |_| 220.0).errors_cents(&straightened, 1)) < 3.0);
    assert!(expected.as_chunks().0.iter().all(|[left, right]| (0.5 * left + right).abs() < 1e-12));

    for block_len in [1, 64, 480, 1000] {
        let (mut found, mut clone) = (frames.clone(), used.clone());
        assert_no_alloc(|| {
            clone.reset();
            clone.set_extent_scale(0.0).unwrap();
            found.chunks_mut(2 * block_len).for_each(|block| clone.process_interleaved(block).unwrap());
        });
        assert!(found == expected, "blocks of {block_len}");

        let [mut left, mut right] = [0, 1].map(|first| frames[first..].iter().step_by(2).copied().collect::<Vec<_>>());
        assert_no_alloc(|| {
            used.reset();
            let blocks = left.chunks_mut(block_len).zip(right.chunks_mut(block_len));
            blocks.for_each(|(left, right)| used.process(&mut [left, right]).unwrap());
        });
        assert!(left.iter().zip(&right).flat_map(|(left, right)| [left, right]).eq(&expected));
    }
}

#[test]
fn a_voice_in_the_last_of_forty_channels_is_heard() {
    let sung = tone(SAMPLE_RATE_HZ, 1.3, vibrato(220.0, 5.5, 60.0));
    let mut channels = [vec![vec![0.0; sung.len()]; 39], vec![sung]].concat();
    scaler(0.0, 40).process(&mut channels).unwrap();
    assert!(swing(&Probe::new(0.7..1.2, |_| 220.0).errors_cents(&channels[39], 1)) < 3.0);
    assert!(channels[..39].iter().flatten().all(|&sample| sample == 0.0));
}

#[test]
fn bad_settings_and_blocks_are_refused() {
    for (sample_rate_hz, channel_count) in [(f64::NAN, 1), (5_000.0, 1), (1e9, 1), (48e3, 0), (48e3, 257)] {
        assert!(LiveScaler::new(sample_rate_hz, channel_count).is_err());
    }
    let mut scaler = scaler(0.0, 2);
    for scale in [f64::NAN, -0.1, 2.1] {
        assert!(matches!(scaler.set_extent_scale(scale), Err(Error::InvalidParameter { .. })));
    }
    let (mut short, mut long) = ([1.0_f32; 3], [1.0_f32; 4]);
    let errors = assert_no_alloc(|| {
        [
            scaler.process_interleaved(&mut short),
            scaler.process(&mut [&mut short[..], &mut long[..]]),
            scaler.process(&mut [&mut long]),
        ]
    });
    assert!(errors.iter().all(|error| matches!(error, Err(Error::Mismatch { .. }))));
    assert_eq!((short, long), ([1.0; 3], [1.0; 4]));
}

#[test]
fn a_bad_sample_is_an_error_and_counts_as_silence() {
    let mut silenced = tone(SAMPLE_RATE_HZ, 1.2, vibrato(220.0, 5.5, 60.0));
    silenced[12_000] = 0.0;
    let mut expected = silenced.clone();
    scaler(0.0, 1).process_interleaved(&mut expected).unwrap();
    for bad in [f64::NAN, f64::INFINITY, 1e300] {
        let (mut found, mut scaler) = (silenced.clone(), scaler(0.0, 1));
        found[12_000] = bad;
        assert!(assert_no_alloc(|| scaler.process(&mut [&mut found])).is_err());
        assert!(found == expected);
    }
}
