//! Reading sound files: WAV, AIFF, FLAC, Ogg Vorbis, MP3 and M4A, told apart by content and not by name.

mod channel;
mod decoder;
mod mp4;
mod wav;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use symphonia::core::io::MediaSource;
use vibrato_dsp::Audio;

pub use channel::Channel;

/// A channel with less than this share of the loudest one's power (−30 dB) stays out of the mono mix.
const SILENT_POWER_RATIO: f64 = 1e-3;

/// A decoded file. Full scale is ±1.
#[derive(Debug, Clone, PartialEq)]
pub struct Recording {
    /// One or more channels, equally long and not empty.
    pub channels: Vec<Channel>,
    pub sample_rate_hz: u32,
}

/// One channel of sound.
#[derive(Debug, Clone, PartialEq)]
pub struct Mono {
    pub samples: Channel,
    pub sample_rate_hz: u32,
}

impl Mono {
    /// The library's checked view of the samples.
    pub fn audio(&self) -> vibrato_dsp::Result<Audio<'_>> {
        Audio::new(&self.samples, self.sample_rate_hz.into())
    }
}

impl Recording {
    /// Decodes a file. One that breaks off early gives the sound up to the break.
    pub fn read(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() {
            return Self::decode(file, metadata.len());
        }
        // A pipe cannot seek.
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        let byte_len = bytes.len() as u64;
        Self::decode(Cursor::new(bytes), byte_len)
    }

    fn decode(mut source: impl MediaSource + 'static, byte_len: u64) -> io::Result<Self> {
        if byte_len == 0 {
            return Err(invalid("the file is empty"));
        }
        let recording = match wav::read(&mut source, byte_len)? {
            Some(recording) => recording,
            None => {
                let edit_s = mp4::inspect(&mut source, byte_len)?;
                source.rewind()?;
                decoder::read(Box::new(source), edit_s)?
            }
        };
        if recording.channels.first().is_none_or(|channel| channel.is_empty()) {
            return Err(invalid("the file holds no samples"));
        }
        Ok(recording)
    }

    /// The mean of the channels, leaving out silent ones and turning over those in opposite phase to the loudest.
    /// A mono file's samples are moved, not copied.
    pub fn into_mono(self) -> Mono {
        let gains = mix_gains(&self.channels);
        let mut parts = self.channels.into_iter().zip(gains).filter(|&(_, gain)| gain != 0.0);
        let (mut samples, first_gain) = parts.next().expect("the loudest channel is in the mix");
        if first_gain != 1.0 {
            samples.iter_mut().for_each(|sample| *sample *= first_gain);
        }
        for (channel, gain) in parts {
            samples.iter_mut().zip(channel.iter()).for_each(|(sum, sample)| *sum += gain * sample);
        }
        Mono { samples, sample_rate_hz: self.sample_rate_hz }
    }
}

/// Each channel's gain in the mono mix. One that holds a NaN stays in, for the library to refuse.
fn mix_gains(channels: &[Channel]) -> Vec<f32> {
    if channels.len() < 2 {
        return vec![1.0];
    }
    let powers: Vec<f64> = channels.iter().map(|channel| covariance(channel, channel).abs()).collect();
    let loudest = (0..channels.len()).max_by(|&a, &b| powers[a].total_cmp(&powers[b])).unwrap_or(0);
    let sign = |index: usize| match index {
        _ if powers[index] < SILENT_POWER_RATIO * powers[loudest] => 0.0,
        _ if index != loudest && covariance(&channels[index], &channels[loudest]) < 0.0 => -1.0,
        _ => 1.0_f32,
    };
    let signs: Vec<f32> = (0..channels.len()).map(sign).collect();
    // The first channel heard keeps its polarity.
    let first = signs.iter().copied().find(|&sign| sign != 0.0).unwrap_or(1.0);
    let count: f32 = signs.iter().map(|sign| sign.abs()).sum();
    signs.iter().map(|sign| sign * first / count).collect()
}

/// About the means, so that a dead channel with a DC offset still counts as silent.
fn covariance(a: &[f32], b: &[f32]) -> f64 {
    let (mut sum_a, mut sum_b, mut sum_ab) = (0.0, 0.0, 0.0);
    for (&a, &b) in a.iter().zip(b) {
        let (a, b) = (f64::from(a), f64::from(b));
        (sum_a, sum_b, sum_ab) = (sum_a + a, sum_b + b, sum_ab + a * b);
    }
    let len = a.len() as f64;
    (sum_ab - sum_a * sum_b / len) / len
}

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// The next `N` bytes.
fn bytes<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}
