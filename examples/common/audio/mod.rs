//! Reading sound files, told apart by content and not by name.
//!
//! Plain WAV is read straight into memory. In any other file Symphonia finds the packets, a [`codec`] decodes them,
//! and the [`timeline`] puts them at their times and counts what is lost. A format's module does only what Symphonia 0.6
//! leaves undone, and opens by saying what that is.
//!
//! | Case | What happens |
//! | --- | --- |
//! | The file records its encoder's delay and padding | They are removed, so times match the original's |
//! | It does not | An MP3 is taken to have LAME's delay of 1,105 samples. Other sound is late by its encoder's, as in a player: for AAC usually 1,024 or 2,112 |
//! | A film's sound starts late | Silence goes before it, so times count from the film's start |
//! | An MP4 tells a player to cut or rearrange its sound | It is read as it was recorded, with a warning |
//! | MP3, AAC, Ogg, WebM or FLAC files were joined | All are read, whatever the first one's header says |
//! | The channels change | A mono part is put in every channel. Any other change, or one of the sample rate, is an error |
//! | Packets are damaged, or a recorder paused for 0.25 s to about 10 minutes | Silence takes their place. Without a Xing header, an MP3's loss is estimated from its bytes |
//! | The file breaks off, or its length was never filled in | What is there is read, with a warning if it states more. M4A and compressed CAF need their index, which is often at the end |
//! | The file states an absurd size or time | Memory grows only as bytes arrive. More silence than sound, by over 10 minutes of stereo at 48 kHz, is an error |
//!
//! Damage can go unseen in a format without checksums, if the packet still decodes. Opus always gives 48 kHz.

mod apple;
mod channel;
mod chunks;
mod codec;
mod container;
mod decoder;
mod ebml;
mod losses;
mod matroska;
mod mp4;
mod mpeg;
mod mpeg_frame;
mod ogg;
mod opus;
pub mod stream;
mod tags;
mod timeline;
mod wav;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use symphonia::core::io::MediaSource;
use vibrato_dsp::Audio;
use vibrato_dsp::signal::downmix_gains;

pub use channel::Channel;
pub use losses::Losses;

const FORMATS: &str = "WAV, AIFF, CAF, FLAC, Ogg, WebM, MP3, AAC or M4A";
/// A decoder reserves memory for as many as a header states.
const MAX_CHANNELS: usize = 256;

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
    /// Decodes a file, and refuses one that does not give all of its sound.
    pub fn read(path: &Path) -> io::Result<Self> {
        let (recording, losses) = Self::salvage(path)?;
        if losses.is_none() { Ok(recording) } else { Err(invalid(losses.to_string())) }
    }

    /// Decodes what can be had of a file, and tells what cannot.
    pub fn salvage(path: &Path) -> io::Result<(Self, Losses)> {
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

    fn decode(source: impl MediaSource, byte_len: u64) -> io::Result<(Self, Losses)> {
        if byte_len == 0 {
            return Err(invalid("the file is empty"));
        }
        let (recording, losses) = decoder::read(source, byte_len)?;
        if recording.channels.first().is_none_or(|channel| channel.is_empty()) {
            return Err(invalid("the file holds no samples"));
        }
        Ok((recording, losses))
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

fn damaged() -> io::Error {
    invalid("the file is damaged")
}

fn cut_short() -> io::Error {
    invalid("the file is cut short or damaged, and its sound cannot be found")
}

fn unknown_encoding() -> io::Error {
    invalid("the file holds no sound in an encoding that can be read")
}

/// The number in the last eight of `bytes`, or in fewer.
fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Where `magic` first stands, from a place on.
fn find(bytes: &[u8], from: usize, magic: &[u8; 4]) -> Option<usize> {
    Some(from + bytes.get(from..)?.windows(magic.len()).position(|window| window == magic)?)
}

/// Where the first file lies, and each that is joined to it: one starts with `magic`, if `is_file` agrees.
fn joined_files(bytes: &[u8], magic: &[u8; 4], is_file: impl Fn(&[u8]) -> bool) -> Vec<Range<usize>> {
    let places = std::iter::successors(Some(0), |&last| find(bytes, last + 1, magic));
    let bounds: Vec<usize> =
        places.filter(|&start| start == 0 || is_file(&bytes[start..])).chain([bytes.len()]).collect();
    bounds.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// All the bytes from a place on.
fn bytes_from(source: &mut (impl Read + Seek), start: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.seek(SeekFrom::Start(start))?;
    source.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The next `N` bytes.
fn bytes<const N: usize>(source: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}
