//! Reading sound files: WAV, AIFF, FLAC, Ogg Vorbis, MP3 and M4A, told apart by content and not by name.

mod channel;
mod decoder;
mod mp4;
pub mod stream;
mod wav;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use symphonia::core::io::MediaSource;
use vibrato_dsp::Audio;
use vibrato_dsp::signal::downmix_gains;

pub use channel::Channel;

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

    /// The library's downmix, made in the first channel's own memory.
    pub fn into_mono(self) -> Mono {
        let gains = downmix_gains(&self.channels).expect("the channels are few, and equally long");
        let gains = gains.into_iter().map(|gain| gain as f32);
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

fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause.into())
}

/// The next `N` bytes.
fn bytes<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}
