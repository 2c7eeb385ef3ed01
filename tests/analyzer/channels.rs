//! Integers, and several channels.

use vibrato_dsp::Analyzer;
use vibrato_dsp::signal::{downmix, downmix_gains, downmix_interleaved};

use super::support::*;
use crate::common::{tone, vibrato};

#[test]
fn every_integers_range_becomes_plus_and_minus_one() {
    let expected = Ok(vec![-1.0, 0.0, 0.5]);
    assert_eq!(downmix_interleaved(&[0_u8, 128, 192], 1), expected);
    assert_eq!(downmix_interleaved(&[i8::MIN, 0, 64], 1), expected);
    assert_eq!(downmix_interleaved(&[0_u16, 32_768, 49_152], 1), expected);
    assert_eq!(downmix_interleaved(&[i16::MIN, 0, 16_384], 1), expected);
    assert_eq!(downmix_interleaved(&[0_u32, 1 << 31, 3 << 30], 1), expected);
    assert_eq!(downmix_interleaved(&[i32::MIN, 0, 1 << 30], 1), expected);
}

#[test]
fn a_dead_channel_is_left_out_and_a_reversed_one_turned_over() {
    let channels = [[0.9, 0.9, 0.9, 0.9], [-0.25, 0.25, 0.0, -0.5], [0.75, -0.75, 0.0, 1.5], [0.01, 0.0, 0.0, 0.0]];
    assert_eq!(downmix_gains(&channels), Ok(vec![0.0, 0.5, -0.5, 0.0]));
    assert_eq!(downmix(&channels), Ok(vec![-0.5, 0.5, 0.0, -1.0]));
    let frames: Vec<f64> = (0..4).flat_map(|frame| channels.map(|channel| channel[frame])).collect();
    assert_eq!(downmix_interleaved(&frames, 4), downmix(&channels));
}

#[test]
fn stereo_integers_give_the_mono_analysis() {
    let voice: Vec<i16> = tone(16e3, 1.0, vibrato(330.0, 6.0, 50.0)).iter().map(|one| (3e4 * one) as i16).collect();
    let expected = analyze(&voice.iter().map(|&one| f64::from(one) / 32_768.0).collect::<Vec<_>>());
    near!(only_vibrato(&expected).extent_cents(), 50.0, 0.2);
    for right_gain in [1, 0, -1] {
        let stereo: Vec<i16> = voice.iter().flat_map(|&one| [one, right_gain * one]).collect();
        assert!(Analyzer::default().analyze_interleaved(&stereo, 2, 16e3).unwrap() == expected, "{right_gain}");
    }
}

#[test]
fn frames_that_are_not_whole_or_not_finite_are_refused() {
    let analyze =
        |samples: &[f32], channel_count| Analyzer::default().analyze_interleaved(samples, channel_count, 16e3);
    refused!(analyze(&[0.0; 7], 2), Mismatch, "last frame is 1");
    refused!(analyze(&[0.0; 8], 0), Empty, "channels");
    refused!(analyze(&[], 2), Empty, "audio");
    refused!(analyze(&[], 257), TooLarge, "256");
    refused!(analyze(&[0.1, 0.0, -0.1, f32::NAN], 2), NonFinite, "index 1");
    refused!(analyze(&[0.1, 0.0, -0.1, f32::INFINITY], 2), NonFinite, "index 1");
    refused!(downmix(&[vec![0.0_f32; 3], vec![0.0; 4]]), Mismatch, "length is 4");
}
