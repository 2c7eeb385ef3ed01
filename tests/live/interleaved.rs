//! Integers, and several channels.

use assert_no_alloc::assert_no_alloc;
use vibrato_dsp::Error;
use vibrato_dsp::live::Reading;
use vibrato_dsp::signal::PcmSample;

use super::{SAMPLE_RATE_HZ, analyzer, between, read};
use crate::common::{Noise, cents, tone, vibrato};

fn voice() -> Vec<i16> {
    tone(SAMPLE_RATE_HZ, 2.0, vibrato(330.0, 6.0, 50.0)).into_iter().map(|sample| (32_768.0 * sample) as i16).collect()
}

fn read_frames<S: PcmSample>(samples: &[S], channel_count: usize, block_frames: usize) -> Vec<Reading> {
    let (mut live, mut readings) = (analyzer(), Vec::with_capacity(1000));
    assert_no_alloc(|| {
        for block in samples.chunks(block_frames * channel_count) {
            live.push_interleaved(block, channel_count, |reading| readings.push(reading)).unwrap();
        }
    });
    readings
}

#[test]
fn integers_and_equal_channels_read_as_the_floats_do() {
    let voice = voice();
    let expected = read(&voice.iter().map(|&sample| f64::from(sample) / 32_768.0).collect::<Vec<_>>());
    assert_eq!(read_frames(&voice, 1, 100), expected);
    let stereo: Vec<i32> = voice.iter().flat_map(|&sample| [i32::from(sample) << 16; 2]).collect();
    assert_eq!(read_frames(&stereo, 2, 100), expected);
}

#[test]
fn a_dead_or_reversed_channel_costs_nothing_at_any_block_size() {
    let (voice, mut noise) = (voice(), Noise::new(1));
    let expected = read_frames(&voice, 1, 100);
    let frames: Vec<i16> = voice.iter().flat_map(|&one| [900 + (20.0 * noise.normal()) as i16, one, -one]).collect();
    let readings = read_frames(&frames, 3, 32_000);
    for (found, expected) in between(&readings, 0.2..2.0).zip(between(&expected, 0.2..2.0)) {
        assert!(cents(found.f0_hz().unwrap(), expected.f0_hz().unwrap()).abs() < 0.05);
        assert!((found.level_db() - expected.level_db()).abs() < 0.01);
    }
    assert!([1, 64, 441].into_iter().all(|block_frames| read_frames(&frames, 3, block_frames) == readings));
}

#[test]
fn the_mix_follows_a_voice_that_moves_to_the_other_channel() {
    let frames = voice().into_iter().enumerate().flat_map(|(n, one)| if n < 16_000 { [one, 0] } else { [0, one] });
    let readings = read_frames(&frames.collect::<Vec<_>>(), 2, 64);
    assert!(between(&readings, 1.1..2.0).all(|reading| reading.f0_hz().is_some()));
    assert!((readings.last().unwrap().vibrato().unwrap().extent_cents() - 50.0).abs() < 0.5);
}

#[test]
fn bad_frames_are_refused_without_allocating() {
    let mut live = analyzer();
    let mut push = |block: &[f32], channel_count| assert_no_alloc(|| live.push_interleaved(block, channel_count, drop));
    assert_eq!(
        push(&[0.0; 5], 2).unwrap_err().to_string(),
        "the number of samples in the last frame is 1, but must be 2"
    );
    assert!(matches!(push(&[0.0; 4], 0), Err(Error::Empty { .. })));
    assert!(matches!(push(&[0.0; 33], 33), Err(Error::TooLarge { .. })));
    assert!(matches!(push(&[0.0, 0.0, 0.0, f32::NAN], 2), Err(Error::NonFinite { index: 3, .. })));
}
