//! Uncompressed WAV. The general decoder is several times slower at it, and trusts length fields that recorders
//! leave wrong.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::tags::unexplained_len;
use super::{Channel, Losses, Recording, bytes, bytes_from, invalid};

const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
const MAX_CHANNELS: usize = 256;
/// Writers miscount their last chunk by a few bytes.
const MAX_UNNOTICED_BYTES: u64 = 16;
/// Small enough to stay in the cache between reading and converting.
const BLOCK_BYTES: usize = 1 << 16;

/// The `fmt ` chunk.
pub(super) struct Format {
    encoding: u16,
    pub channel_count: usize,
    pub sample_rate_hz: u32,
    pub sample_bytes: usize,
}

/// Stores interleaved frames in the channels, from the frame with the given index on.
pub(super) type Converter = fn(&[u8], &mut [Channel], usize);

/// Reads a WAV file of integers or floats, or gives `None` for any other kind of file.
pub fn read(source: &mut (impl Read + Seek), byte_len: u64) -> io::Result<Option<(Recording, Losses)>> {
    let Ok(header) = bytes::<12>(source) else { return Ok(None) };
    if !is_wav(&header) {
        return Ok(None);
    }
    let (format, data) = find_chunks(source, byte_len).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => invalid("the WAV file ends before its samples begin"),
        _ => error,
    })?;
    let Some(convert) = format.converter() else { return Ok(None) };

    let frame_bytes = format.channel_count * format.sample_bytes;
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
    let losses = Losses { skipped_byte_count: stray_len(source, data.end, byte_len)?, ..Losses::default() };
    Ok(Some((Recording { channels, sample_rate_hz: format.sample_rate_hz }, losses)))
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

fn is_chunk_id(id: [u8; 4]) -> bool {
    id.iter().all(|byte| matches!(byte, b' '..=b'~'))
}

pub(super) fn is_wav(header: &[u8; 12]) -> bool {
    matches!(&header[..4], b"RIFF" | b"RF64" | b"BW64") && &header[8..] == b"WAVE"
}

/// The format, and where in the file the samples lie.
fn find_chunks(source: &mut (impl Read + Seek), byte_len: u64) -> io::Result<(Format, Range<u64>)> {
    let (mut format, mut data, mut long_data_len) = (None, None, None);
    loop {
        let (id, len) = chunk_header(source)?;
        let start = source.stream_position()?;
        match &id {
            b"fmt " => format = Some(Format::parse(&mut source.take(len))?),
            b"ds64" => long_data_len = Some((u128::from_le_bytes(bytes(source)?) >> 64) as u64),
            b"data" => data = Some(start..data_end(source, start, long_data_len.unwrap_or(len), byte_len)?),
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

/// A recorder that was cut off, or that wrote to a pipe, leaves the length at zero or at its largest value.
/// The samples then run to the end of the file.
fn data_end(source: &mut impl Read, start: u64, stated_len: u64, byte_len: u64) -> io::Result<u64> {
    let is_chunk = |(id, len): ([u8; 4], u64)| is_chunk_id(id) && start + 8 + len <= byte_len;
    let unfilled = match stated_len {
        0 => !chunk_header(source).is_ok_and(is_chunk),
        len => len == u64::from(u32::MAX),
    };
    Ok(if unfilled { byte_len } else { start.saturating_add(stated_len).min(byte_len) }.max(start))
}

impl Format {
    pub fn parse(chunk: &mut impl Read) -> io::Result<Self> {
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
        Ok(Self { encoding, channel_count, sample_rate_hz, sample_bytes })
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
