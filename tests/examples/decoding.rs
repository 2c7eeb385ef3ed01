//! Every form of file gives the samples that went into it, at their true times.

use crate::example_code::audio::{Channel, Recording};
use crate::support::{Encoding, SAMPLE_RATE_HZ, Scratch, chunk, fixture_bytes, note, note_wav, riff, snr_db};

fn decode(scratch: &Scratch, bytes: &[u8]) -> Recording {
    Recording::read(&scratch.file("sound.wav", bytes)).unwrap()
}

fn largest_error(decoded: &[f32], truth: &[f64]) -> f64 {
    assert_eq!(decoded.len(), truth.len());
    decoded.iter().zip(truth).map(|(&a, b)| (f64::from(a) - b).abs()).fold(0.0, f64::max)
}

#[test]
fn wav_of_every_depth_is_exact_to_half_a_step() {
    let scratch = Scratch::new("depths");
    let left = note(SAMPLE_RATE_HZ);
    let right: Vec<f64> = left.iter().rev().copied().collect();
    let encodings = [8, 16, 24, 32].map(Encoding::Integer).into_iter().chain([32, 64].map(Encoding::Float));
    for encoding in encodings {
        let half_step = if let Encoding::Integer(bits) = encoding { 0.5_f64.powi(bits.into()) } else { 0.0 };
        for (channels, is_extensible) in [(&[&left[..]][..], false), (&[&left, &right, &left], true)] {
            let format = chunk(b"fmt ", &encoding.format(channels.len() as u16, is_extensible));
            let recording = decode(&scratch, &riff(&[format, chunk(b"data", &encoding.data(channels))]));
            assert_eq!((recording.sample_rate_hz, recording.channels.len()), (SAMPLE_RATE_HZ, channels.len()));
            for (decoded, truth) in recording.channels.iter().zip(channels) {
                assert!(largest_error(decoded, truth) <= half_step + 3e-8, "{encoding:?}");
            }
        }
    }
}

#[test]
fn a_long_wav_is_exact_across_blocks_and_pages() {
    let scratch = Scratch::new("long");
    let ramp: Vec<f64> = (0..600_001).map(|index| f64::from(index) / f64::from(1 << 23)).collect();
    let opposite: Vec<f64> = ramp.iter().map(|sample| -sample).collect();
    for channels in [&[&ramp[..]][..], &[&ramp, &opposite]] {
        let mono = decode(&scratch, &Encoding::Integer(24).wav(channels)).into_mono();
        assert_eq!(largest_error(&mono.samples, &ramp), 0.0);
    }
}

#[test]
fn odd_wav_headers_give_the_clean_files_samples() {
    let scratch = Scratch::new("headers");
    let clean = note_wav();
    let (format, data, samples) = (clean[12..36].to_vec(), clean[36..].to_vec(), &clean[44..]);
    let with_lengths = |len: u32| [b"RIFF", &len.to_le_bytes(), &clean[8..40], &len.to_le_bytes(), samples].concat();
    let notes = chunk(b"LIST", b"INFOodd");
    let unpadded = notes[..notes.len() - 1].to_vec();
    let long_lengths = chunk(b"ds64", &[0, samples.len() as u64, 0].map(u64::to_le_bytes).concat());
    let forms = [
        ("extra chunks", riff(&[chunk(b"JUNK", &[0; 28]), format.clone(), notes.clone(), data.clone(), notes.clone()])),
        ("a chunk without its padding", riff(&[unpadded, format.clone(), data.clone()])),
        ("the format last", riff(&[data, format])),
        ("lengths left at zero", with_lengths(0)),
        ("lengths left at the largest value", with_lengths(u32::MAX)),
        ("lengths left at 2 GB", with_lengths(0x7FFF_F000)),
        ("RF64", [b"RF64\xFF\xFF\xFF\xFFWAVE", &long_lengths[..], &with_lengths(u32::MAX)[12..], &notes].concat()),
    ];
    let expected = decode(&scratch, &clean);
    for (form, bytes) in forms {
        assert!(decode(&scratch, &bytes) == expected, "{form}");
    }
}

#[test]
fn a_file_that_breaks_off_gives_the_sound_before_the_break() {
    let scratch = Scratch::new("truncated");
    let files = ["note.aiff", "note.flac", "note.mp3", "pages.opus", "opus.webm", "opus.mp4"].map(fixture_bytes);
    for bytes in files.into_iter().chain([note_wav()]) {
        let whole = decode(&scratch, &bytes).into_mono().samples;
        let part = scratch.salvage(&bytes[..(bytes.len() * 3 / 4) | 1]).0.into_mono().samples;
        assert!((0.6..0.8).contains(&(part.len() as f64 / whole.len() as f64)), "{:?}", &bytes[..4]);
        assert!(whole.starts_with(&part));
    }
}

/// Each is decoded under a name that ends in `.wav`. The lossy bars lie just under what FFmpeg's own decoders
/// reach; a delay of one sample would leave 14 dB at 16 kHz and 23 dB at 44.1 kHz.
#[test]
fn other_formats_are_known_by_content_and_keep_length_and_timing() {
    let scratch = Scratch::new("formats");
    for (name, sample_rate_hz, channel_count, least_snr_db) in [
        ("note.aiff", 8_000, 1, 85.0),
        ("note.flac", 16_000, 1, 85.0),
        ("lossless.m4a", 8_000, 1, 85.0),
        ("opposite.flac", 8_000, 2, 85.0),
        ("mu-law.wav", 8_000, 1, 35.0),
        ("note.ogg", 16_000, 1, 35.0),
        ("note.mp3", 16_000, 1, 26.0),
        ("note.m4a", 16_000, 1, 22.0),
        ("right-only.mp3", 44_100, 2, 25.0),
        ("flac.ogg", 8_000, 1, 85.0),
        ("lossless.caf", 8_000, 1, 85.0),
        ("pages.ogg", 16_000, 1, 30.0),
        ("vorbis.webm", 16_000, 1, 30.0),
        ("pages.opus", 48_000, 1, 33.0),
        ("opus.webm", 48_000, 1, 33.0),
        ("opus.mp4", 48_000, 1, 33.0),
    ] {
        let recording = decode(&scratch, &fixture_bytes(name));
        assert_eq!((recording.sample_rate_hz, recording.channels.len()), (sample_rate_hz, channel_count), "{name}");
        let (decoded, truth) = (recording.into_mono().samples, note(sample_rate_hz));
        assert_eq!(decoded.len(), truth.len(), "{name}");
        let snr_db = snr_db(&decoded, &truth);
        assert!(snr_db > least_snr_db, "{name}: {snr_db} dB");
    }
}

/// Speech is coded in integers, which every correct decoder gives alike.
#[test]
fn opus_gives_what_libopus_gives() {
    let scratch = Scratch::new("libopus");
    let [decoded, reference] = ["note.opus", "note.opus.flac"].map(|name| decode(&scratch, &fixture_bytes(name)));
    let reference: Vec<f64> = reference.channels[0].iter().map(|&sample| sample.into()).collect();
    assert!(largest_error(&decoded.channels[0], &reference) < 1e-7);
}

#[test]
fn the_mono_mix_survives_dead_and_opposed_channels() {
    let sound = note(SAMPLE_RATE_HZ);
    let channel =
        |gain: f64, offset: f64| sound.iter().map(|sample| (gain * sample + offset) as f32).collect::<Vec<_>>();
    let hum = (0..sound.len()).map(|index| 1e-3 * (index as f32 / 50.0).sin()).collect();
    for (form, channels) in [
        ("unequal", vec![channel(1.5, 0.0), channel(0.5, 0.0)]),
        ("left silent", vec![channel(0.0, 0.0), channel(1.0, 0.0)]),
        ("right only hums", vec![channel(1.0, 0.0), hum]),
        ("left stuck at an offset", vec![channel(0.0, 0.9), channel(1.0, 0.0)]),
        ("opposite", vec![channel(1.0, 0.0), channel(-1.0, 0.0)]),
        ("opposite and unequal", vec![channel(0.5, 0.0), channel(0.0, 0.0), channel(-1.5, 0.0)]),
    ] {
        let channels = channels.into_iter().map(Channel::from).collect();
        let mono = Recording { channels, sample_rate_hz: SAMPLE_RATE_HZ }.into_mono();
        assert!(largest_error(&mono.samples, &sound) < 1e-7, "{form}");
    }
}

#[test]
fn the_mono_mix_does_not_hide_a_nan() {
    for bad in [f32::NAN, -f32::NAN, f32::INFINITY] {
        let channels = vec![vec![0.5, -0.5].into(), vec![0.0, bad].into()];
        assert!(Recording { channels, sample_rate_hz: SAMPLE_RATE_HZ }.into_mono().audio().is_err());
    }
}
