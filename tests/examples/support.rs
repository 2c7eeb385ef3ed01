//! Sounds, WAV files built byte by byte, scratch folders, and running an example.

use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::example_code::audio::{Losses, Recording};

pub const SAMPLE_RATE_HZ: u32 = 16_000;
pub const NOTE_HZ: f64 = 330.0;
pub const RATE_HZ: f64 = 6.0;
/// The pitch swings by 9.6 Hz to each side.
pub const EXTENT_CENTS: f64 = 50.37;

/// The note that `tests/fixtures/formats/make.sh` encodes.
pub fn note(sample_rate_hz: u32) -> Vec<f64> {
    let sample = |t: f64| {
        let phase = TAU * NOTE_HZ * t - 1.6 * (TAU * RATE_HZ * t).cos();
        (t.min(1.0 - t) / 0.02).min(1.0) * (0.3 * phase.sin() + 0.15 * (2.0 * phase).sin() + 0.1 * (3.0 * phase).sin())
    };
    (0..sample_rate_hz).map(|index| sample(f64::from(index) / f64::from(sample_rate_hz))).collect()
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/formats").join(name)
}

pub fn fixture_bytes(name: &str) -> Vec<u8> {
    fs::read(fixture(name)).unwrap()
}

/// Over the shorter one's length.
pub fn snr_db(decoded: &[f32], truth: &[f64]) -> f64 {
    let pairs = decoded.iter().zip(truth);
    let noise: f64 = pairs.clone().map(|(&sample, truth)| (f64::from(sample) - truth).powi(2)).sum();
    10.0 * (pairs.map(|(_, truth)| truth * truth).sum::<f64>() / noise).log10()
}

/// An empty folder, removed when the test ends.
pub struct Scratch(pub PathBuf);

impl Scratch {
    pub fn new(test: &str) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        Self(folder)
    }

    pub fn file(&self, name: impl AsRef<Path>, bytes: &[u8]) -> PathBuf {
        let path = self.0.join(name);
        fs::write(&path, bytes).unwrap();
        path
    }

    /// What can be read of a file with these bytes.
    pub fn salvage(&self, bytes: &[u8]) -> (Recording, Losses) {
        Recording::salvage(&self.file("sound", bytes)).unwrap()
    }

    pub fn file_count(&self) -> usize {
        fs::read_dir(&self.0).unwrap().count()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

/// How a WAV file stores a sample, with its bits.
#[derive(Debug, Clone, Copy)]
pub enum Encoding {
    Integer(u16),
    Float(u16),
}

impl Encoding {
    /// The content of a `fmt ` chunk.
    pub fn format(self, channel_count: u16, is_extensible: bool) -> Vec<u8> {
        let (tag, bits) = match self {
            Self::Integer(bits) => (1, bits),
            Self::Float(bits) => (3, bits),
        };
        let frame_bytes = channel_count * bits / 8;
        let words = |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
        let mut format = words(&[if is_extensible { 0xFFFE } else { tag }, channel_count]);
        format.extend([SAMPLE_RATE_HZ, SAMPLE_RATE_HZ * u32::from(frame_bytes)].into_iter().flat_map(u32::to_le_bytes));
        format.extend(words(&[frame_bytes, bits]));
        if is_extensible {
            format.extend(words(&[22, bits, 0, 0, tag, 0, 0, 0x10, 0x80, 0xAA00, 0x3800, 0x719B]));
        }
        format
    }

    /// The content of a `data` chunk.
    pub fn data(self, channels: &[&[f64]]) -> Vec<u8> {
        let bytes = |sample: f64| match self {
            Self::Integer(8) => vec![(128.0 + 128.0 * sample).round() as u8],
            Self::Integer(bits) => {
                let integer = (sample * 2_f64.powi(i32::from(bits) - 1)).round() as i32;
                integer.to_le_bytes()[..usize::from(bits / 8)].to_vec()
            }
            Self::Float(32) => (sample as f32).to_le_bytes().to_vec(),
            Self::Float(_) => sample.to_le_bytes().to_vec(),
        };
        (0..channels[0].len())
            .flat_map(|frame| channels.iter().flat_map(move |channel| bytes(channel[frame])))
            .collect()
    }

    /// A plain WAV file, whose samples start at byte 44.
    pub fn wav(self, channels: &[&[f64]]) -> Vec<u8> {
        riff(&[chunk(b"fmt ", &self.format(channels.len() as u16, false)), chunk(b"data", &self.data(channels))])
    }
}

pub fn chunk(id: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [id, &(content.len() as u32).to_le_bytes(), content, &[0][..content.len() % 2]].concat()
}

pub fn riff(chunks: &[Vec<u8>]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE".to_vec(), chunks.concat()].concat())
}

/// The note as a plain 16-bit WAV file.
pub fn note_wav() -> Vec<u8> {
    Encoding::Integer(16).wav(&[&note(SAMPLE_RATE_HZ)])
}

/// What a run printed, after checking that it succeeded without complaint.
pub fn printed(run: &mut Command) -> String {
    let Output { status, stdout, stderr } = run.output().unwrap();
    assert!(status.success() && stderr.is_empty(), "{run:?}: {status}, {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// What a run printed, after checking that it succeeded with one warning that has each of `words` in it.
pub fn warned(run: &mut Command, words: &[&str]) -> String {
    let Output { status, stdout, stderr } = run.output().unwrap();
    let message = String::from_utf8(stderr).unwrap();
    assert!(status.success() && message.starts_with("warning: ") && message.lines().count() == 1, "{run:?}: {message}");
    assert!(words.iter().all(|word| message.contains(word)), "{run:?}: {message}");
    String::from_utf8(stdout).unwrap()
}

/// Checks that a run prints nothing but one line of error with each of `words` in it, and exits with `code`.
pub fn assert_fails(run: &mut Command, code: i32, words: &[&str]) {
    let Output { status, stdout, stderr } = run.output().unwrap();
    let message = String::from_utf8(stderr).unwrap();
    assert_eq!((status.code(), stdout.len(), message.lines().count()), (Some(code), 0, 1), "{run:?}: {message}");
    assert!(words.iter().all(|word| message.contains(word)), "{run:?}: {message}");
}
