//! WAV.
//!
//! Symphonia knows no RF64, trusts length fields that recorders leave wrong, and is several times slower at plain
//! samples. So it gets only compressed ones, under a clean header.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use super::chunks::{is_chunk_id, is_placeholder};
use super::container::Track;
use super::tags::unexplained_len;
use super::timeline::Timeline;
use super::{Channel, Losses, MAX_CHANNELS, Recording, bytes, bytes_from, damaged, invalid, mpeg};

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const ALAW: u16 = 6;
const MULAW: u16 = 7;
const MS_ADPCM: u16 = 2;
const IMA_ADPCM: u16 = 0x11;
const MP3: u16 = 0x55;
const EXTENSIBLE: u16 = 0xFFFE;
/// Writers miscount their last chunk by a few bytes.
const MAX_UNNOTICED_BYTES: u64 = 16;
/// Small enough to stay in the cache between reading and converting.
const BLOCK_BYTES: usize = 1 << 16;

/// The `fmt ` chunk.
pub(super) struct Format {
    /// The chunk's content, with an extensible header's encoding in the usual place.
    content: Vec<u8>,
    encoding: u16,
    pub channel_count: usize,
    pub sample_rate_hz: u32,
    pub sample_bytes: usize,
}

/// Stores interleaved frames in the channels, from the frame with the given index on.
pub(super) type Converter = fn(&[u8], &mut [Channel], usize);

/// What the chunks say of a file's samples.
pub struct Wav {
    format: Format,
    data: Range<u64>,
    /// The bytes of samples that the header states beyond the file's end.
    lacking_len: u64,
    stray_len: usize,
}

impl Wav {
    /// `source` stands after the file's header.
    pub fn open(source: &mut (impl Read + Seek), byte_len: u64) -> io::Result<Self> {
        let (format, stated) = find_chunks(source, byte_len).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid("the WAV file ends before its samples begin"),
            _ => error,
        })?;
        let end = stated.end.min(byte_len);
        let stray_len = stray_len(source, end, byte_len)?;
        Ok(Self { format, data: stated.start..end, lacking_len: stated.end - end, stray_len })
    }

    /// Reads integers or floats, or gives `None` for any other encoding.
    pub fn read_plain(&self, source: &mut (impl Read + Seek)) -> io::Result<Option<(Recording, Losses)>> {
        let Self { format, data, .. } = self;
        let Some(convert) = format.converter() else { return Ok(None) };
        let frame_bytes = format.frame_bytes();
        let frame_count = usize::try_from((data.end - data.start) / frame_bytes as u64).map_err(io::Error::other)?;
        let mut channels =
            (0..format.channel_count).map(|_| Channel::silent(frame_count)).collect::<io::Result<Vec<_>>>()?;
        let (mut block, block_frames) = (vec![0; BLOCK_BYTES], BLOCK_BYTES / frame_bytes);
        source.seek(SeekFrom::Start(data.start))?;
        for first in (0..frame_count).step_by(block_frames) {
            let block = &mut block[..block_frames.min(frame_count - first) * frame_bytes];
            source.read_exact(block)?;
            convert(block, &mut channels, first);
        }
        let losses = Losses { skipped_byte_count: self.stray_len, ..format.shortfall(self.lacking_len) };
        Ok(Some((Recording { channels, sample_rate_hz: format.sample_rate_hz }, losses)))
    }

    pub fn read_compressed(&self, source: &mut (impl Read + Seek), timeline: &mut Timeline) -> io::Result<()> {
        let Format { content, encoding, sample_bytes, .. } = &self.format;
        let mut data = bytes_from(source, self.data.start)?;
        data.truncate((self.data.end - self.data.start) as usize);
        timeline.losses.skipped_byte_count += self.stray_len;
        let format = match *encoding {
            MP3 => return if mpeg::read(&data, timeline)? { Ok(()) } else { Err(damaged()) },
            ALAW | MULAW => &[&content[..16], &[0; 2]].concat(),
            MS_ADPCM | IMA_ADPCM => content,
            INTEGER | FLOAT => return Err(invalid(format!("WAV samples of {sample_bytes} bytes cannot be read"))),
            _ => return Err(invalid(format!("the WAV file's encoding, number {encoding:#06X}, cannot be read"))),
        };
        let [format_len, data_len] = [format.len(), data.len()].map(|len| (len as u32).to_le_bytes());
        let header = [&b"RIFF\xFF\xFF\xFF\xFFWAVEfmt "[..], &format_len, format, b"data", &data_len].concat();
        let mut track = Track::open(Cursor::new([&header[..], &data].concat()))?;
        track.lacking_ratio = self.lacking_len as f64 / data.len().max(1) as f64;
        track.read(timeline)
    }
}

/// How many bytes after the samples are neither chunks nor tags: a second file, or samples that a recorder wrote
/// after it last filled in their length.
fn stray_len(source: &mut (impl Read + Seek), mut end: u64, byte_len: u64) -> io::Result<usize> {
    while byte_len - end > MAX_UNNOTICED_BYTES {
        source.seek(SeekFrom::Start(end))?;
        let start = end + u64::from(bytes(source)? == [0]);
        source.seek(SeekFrom::Start(start))?;
        match chunk_header(source)? {
            (id, len) if is_chunk_id(id) && &id != b"RIFF" && start + 8 + len <= byte_len => end = start + 8 + len,
            _ => return Ok(unexplained_len(&bytes_from(source, start)?)),
        }
    }
    Ok(0)
}

pub(super) fn is_wav(header: &[u8; 12]) -> bool {
    matches!(&header[..4], b"RIFF" | b"RF64" | b"BW64") && &header[8..] == b"WAVE"
}

/// The format, and where in the file the samples are said to lie.
fn find_chunks(source: &mut (impl Read + Seek), byte_len: u64) -> io::Result<(Format, Range<u64>)> {
    let (mut format, mut data, mut long_data_len) = (None, None, None);
    loop {
        let (id, len) = chunk_header(source)?;
        let start = source.stream_position()?;
        match &id {
            b"fmt " => format = Some(Format::parse(source.take(len))?),
            b"ds64" => long_data_len = Some((u128::from_le_bytes(bytes(source)?) >> 64) as u64),
            b"data" => data = Some(start..data_end(source, start, long_data_len.unwrap_or(len), byte_len)),
            _ => {}
        }
        if let Some(data) = &data
            && let Some(format) = format
        {
            return Ok((format, data.clone()));
        }
        source.seek(SeekFrom::Start(start + len))?;
        // A chunk of odd length should be padded with a zero, but not every writer does it.
        if len % 2 == 1 && bytes(source)? != [0] {
            source.seek_relative(-1)?;
        }
    }
}

pub(super) fn chunk_header(source: &mut impl Read) -> io::Result<([u8; 4], u64)> {
    Ok((bytes(source)?, u32::from_le_bytes(bytes(source)?).into()))
}

/// Samples whose length was never filled in run to the end of the file.
fn data_end(source: &mut impl Read, start: u64, stated_len: u64, byte_len: u64) -> u64 {
    let is_chunk = |(id, len): ([u8; 4], u64)| is_chunk_id(id) && start + 8 + len <= byte_len;
    let end = start.saturating_add(stated_len);
    let is_unfilled = match stated_len {
        0 => !chunk_header(source).is_ok_and(is_chunk),
        len => len == u64::from(u32::MAX) || (is_placeholder(len) && end > byte_len),
    };
    if is_unfilled { byte_len } else { end }
}

impl Format {
    pub fn parse(chunk: impl Read) -> io::Result<Self> {
        let mut content = Vec::new();
        chunk.take(u16::MAX.into()).read_to_end(&mut content)?;
        let chunk = &mut &content[..];
        let mut encoding = u16::from_le_bytes(bytes(chunk)?);
        let channel_count = usize::from(u16::from_le_bytes(bytes(chunk)?));
        let sample_rate_hz = u32::from_le_bytes(bytes(chunk)?);
        let _bytes_per_second = bytes::<4>(chunk)?;
        let frame_bytes = usize::from(u16::from_le_bytes(bytes(chunk)?));
        let bits = usize::from(u16::from_le_bytes(bytes(chunk)?));
        if encoding == EXTENSIBLE {
            let _size_valid_bits_and_speakers = bytes::<8>(chunk)?;
            encoding = u16::from_le_bytes(bytes(chunk)?);
        }
        if !(1..=MAX_CHANNELS).contains(&channel_count) {
            return Err(invalid(format!("the WAV header gives {channel_count} channels, not 1 to {MAX_CHANNELS}")));
        }
        if sample_rate_hz == 0 {
            return Err(invalid("the WAV header gives a sample rate of 0 Hz"));
        }
        // Samples may stand in wider slots than they need, as 24 bits in 32.
        let sample_bytes = bits.div_ceil(8).max(frame_bytes / channel_count);
        content[..2].copy_from_slice(&encoding.to_le_bytes());
        Ok(Self { content, encoding, channel_count, sample_rate_hz, sample_bytes })
    }

    pub fn frame_bytes(&self) -> usize {
        self.channel_count * self.sample_bytes
    }

    /// The loss of so many bytes of integers or floats at the end.
    pub fn shortfall(&self, byte_len: u64) -> Losses {
        let frame_count = byte_len.div_ceil(self.frame_bytes() as u64);
        Losses { missing_s: frame_count as f64 / f64::from(self.sample_rate_hz), ..Losses::default() }
    }

    pub fn converter(&self) -> Option<Converter> {
        const PER_I32: f32 = 1.0 / 2_147_483_648.0;
        Some(match (self.encoding, self.sample_bytes) {
            (INTEGER, 1) => |from, to, at| store(from, to, at, |[byte]| (f32::from(byte) - 128.0) / 128.0),
            (INTEGER, 2) => |from, to, at| store(from, to, at, |bytes| f32::from(i16::from_le_bytes(bytes)) / 32_768.0),
            (INTEGER, 3) => {
                |from, to, at| store(from, to, at, |[a, b, c]| i32::from_le_bytes([0, a, b, c]) as f32 * PER_I32)
            }
            (INTEGER, 4) => |from, to, at| store(from, to, at, |bytes| i32::from_le_bytes(bytes) as f32 * PER_I32),
            (FLOAT, 4) => |from, to, at| store(from, to, at, f32::from_le_bytes),
            (FLOAT, 8) => |from, to, at| store(from, to, at, |bytes| f64::from_le_bytes(bytes) as f32),
            _ => return None,
        })
    }
}

fn store<const N: usize>(frames: &[u8], channels: &mut [Channel], first: usize, value: impl Fn([u8; N]) -> f32) {
    let (samples, _) = frames.as_chunks::<N>();
    match channels {
        // Without a stride the loop vectorises.
        [mono] => mono[first..].iter_mut().zip(samples).for_each(|(to, &sample)| *to = value(sample)),
        _ => {
            let frames = samples.chunks_exact(channels.len());
            for (index, channel) in channels.iter_mut().enumerate() {
                channel[first..].iter_mut().zip(frames.clone()).for_each(|(to, frame)| *to = value(frame[index]));
            }
        }
    }
}
