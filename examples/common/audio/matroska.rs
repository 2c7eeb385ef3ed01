//! WebM and Matroska (RFC 9559).
//!
//! A browser writes no lengths, and a recording may stop anywhere. Symphonia's reader gives up at the first damage,
//! drops the padding that a block states, and rounds the encoder's delay to a millisecond. To mend that from outside
//! would take this same walk through the elements.

use std::io;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::*;

use super::codec::{Codec, in_byte_order, parameters};
use super::ebml::{child, children, take_id, take_number, unlaced};
use super::tags::unexplained_len;
use super::timeline::{Edit, Timeline};
use super::{big_endian, cut_short, damaged, invalid, joined_files, unknown_encoding};

pub const MAGIC: &[u8; 4] = b"\x1A\x45\xDF\xA3";

const EBML: u32 = u32::from_be_bytes(*MAGIC);
const DOC_TYPE: u32 = 0x4282;
const SEGMENT: u32 = 0x1853_8067;
const INFO: u32 = 0x1549_A966;
const TIMESTAMP_SCALE: u32 = 0x2A_D7B1;
const TRACKS: u32 = 0x1654_AE6B;
const TRACK_ENTRY: u32 = 0xAE;
const TRACK_NUMBER: u32 = 0xD7;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63A2;
const CODEC_DELAY: u32 = 0x56AA;
const CONTENT_ENCODINGS: u32 = 0x6D80;
const AUDIO: u32 = 0xE1;
const SAMPLING_FREQUENCY: u32 = 0xB5;
const CHANNELS: u32 = 0x9F;
const BIT_DEPTH: u32 = 0x6264;
const CLUSTER: u32 = 0x1F43_B675;
const TIMESTAMP: u32 = 0xE7;
const SIMPLE_BLOCK: u32 = 0xA3;
const BLOCK_GROUP: u32 = 0xA0;
const BLOCK: u32 = 0xA1;
const DISCARD_PADDING: u32 = 0x75A2;
/// All else that may stand in a segment or a cluster: the two indexes, chapters, attachments, tags, padding, a
/// checksum, and a cluster's position, the size of the one before and its silent tracks.
const PASSED_OVER: [u32; 10] =
    [0x114D_9B74, 0x1C53_BB6B, 0x1043_A770, 0x1941_A469, 0x1254_C367, 0xEC, 0xBF, 0xA7, 0xAB, 0x5854];

/// Random bytes look like one block every 10 kB.
const BLOCKS_TO_SYNCHRONISE: usize = 3;

/// One recording of a file. Times are in ticks.
#[derive(Default)]
struct Segment<'a> {
    info: &'a [u8],
    tracks: &'a [u8],
    /// `None` after damage that has taken the start of a cluster.
    cluster_time: Option<u64>,
    blocks: Vec<Block<'a>>,
    /// The bytes since the last block that could not be read.
    junk_len: usize,
}

struct Block<'a> {
    junk_before_len: usize,
    track: u64,
    time: i64,
    packets: Vec<&'a [u8]>,
    padding_ns: u64,
}

/// Decodes each of the files that may have been joined in `bytes`.
pub fn read(bytes: &[u8], timeline: &mut Timeline) -> io::Result<()> {
    let is_file = |rest: &[u8]| children(rest).next().and_then(|(_, header)| child(header, DOC_TYPE)).is_some();
    joined_files(bytes, MAGIC, is_file).into_iter().try_for_each(|file| Segment::parse(&bytes[file]).decode(timeline))
}

/// Whether reading can go on here after damage: at a cluster, or at blocks that follow each other.
fn is_safe_start(bytes: &[u8]) -> bool {
    let is_block = |(id, content): &(u32, &[u8])| *id == SIMPLE_BLOCK && matches!(content, [0x81..=0x88, ..]);
    bytes.starts_with(&CLUSTER.to_be_bytes())
        || children(bytes).take_while(is_block).nth(BLOCKS_TO_SYNCHRONISE - 1).is_some()
}

impl<'a> Segment<'a> {
    fn parse(mut rest: &'a [u8]) -> Self {
        let mut segment = Self::default();
        while !rest.is_empty() {
            let mut after = rest;
            if segment.take_element(&mut after).is_none() {
                let next = (1..rest.len()).find(|&start| is_safe_start(&rest[start..]));
                segment.junk_len += next.unwrap_or_else(|| unexplained_len(rest));
                after = &rest[next.unwrap_or(rest.len())..];
            }
            rest = after;
        }
        segment
    }

    /// Segments and clusters are stepped into, so their lengths do not matter. `None` if the bytes make no sense.
    fn take_element(&mut self, rest: &mut &'a [u8]) -> Option<()> {
        let (id, len) = (take_id(rest)?, take_number(rest)?);
        let content = if matches!(id, SEGMENT | CLUSTER) { &[] } else { rest.split_off(..usize::try_from(len).ok()?)? };
        match id {
            EBML | SEGMENT | CLUSTER => {}
            INFO => self.info = content,
            TRACKS => self.tracks = content,
            TIMESTAMP if content.len() <= 8 => self.cluster_time = Some(big_endian(content)),
            SIMPLE_BLOCK => self.add_block(content, 0)?,
            BLOCK_GROUP => {
                // A negative padding lies at the block's start, where the codec's delay has taken care of it.
                let padding = child(content, DISCARD_PADDING).filter(|bytes| matches!(bytes, [..0x80, ..]));
                self.add_block(child(content, BLOCK)?, padding.map_or(0, big_endian))?;
            }
            _ => return PASSED_OVER.contains(&id).then_some(()),
        }
        Some(())
    }

    fn add_block(&mut self, mut block: &'a [u8], padding_ns: u64) -> Option<()> {
        let track = take_number(&mut block)?;
        let &[high, low, flags] = block.split_off(..3)? else { return None };
        let time = (self.cluster_time? as i64).checked_add(i16::from_be_bytes([high, low]).into())?;
        let last = || self.blocks.iter().rfind(|last| last.track == track);
        if self.junk_len > 0 && last().is_some_and(|last| last.time > time) {
            self.cluster_time = None;
            return None;
        }
        let packets = unlaced(block, flags >> 1 & 3)?;
        self.blocks.push(Block {
            junk_before_len: std::mem::take(&mut self.junk_len),
            track,
            time,
            packets,
            padding_ns,
        });
        Some(())
    }

    /// Decodes the first track of sound.
    fn decode(&self, timeline: &mut Timeline) -> io::Result<()> {
        let entries = || children(self.tracks).filter(|&(id, _)| id == TRACK_ENTRY).map(|(_, entry)| entry);
        let tracks: Vec<u64> = entries().filter_map(|entry| child(entry, TRACK_NUMBER).map(big_endian)).collect();
        let Some(entry) = entries().find(|entry| child(entry, AUDIO).is_some()) else {
            return Err(if self.tracks.is_empty() { cut_short() } else { unknown_encoding() });
        };
        let (codec, track) =
            (codec_parameters(entry)?, child(entry, TRACK_NUMBER).map(big_endian).ok_or_else(damaged)?);
        let tick_s = 1e-9 * child(self.info, TIMESTAMP_SCALE).map_or(1_000_000, big_endian) as f64;
        let mut part = timeline.begin(Codec::new(&codec)?)?;

        let (mut padding_len, mut junk_len) = (0, 0);
        let mut later = self.blocks.iter().filter(|block| block.track == track).skip(1);
        for block in &self.blocks {
            junk_len += block.junk_before_len;
            if block.track != track {
                // A block of no track is damaged, and may be of this one.
                junk_len += if tracks.contains(&block.track) { 0 } else { block.packets.concat().len() };
                continue;
            }
            if junk_len > 0 {
                part.interrupt(std::mem::take(&mut junk_len));
            }
            // No checksum guards a stamp. One that is later than the next is damaged.
            let is_in_order = later.next().is_none_or(|next| next.time >= block.time);
            if is_in_order && block.time >= 0 {
                part.align(part.len_of(block.time as f64 * tick_s))?;
            }
            let start = part.position();
            block.packets.iter().try_for_each(|packet| part.decode(packet).map(drop))?;
            padding_len = (part.len_of(1e-9 * block.padding_ns as f64) as usize).min(part.position() - start);
        }
        part.interrupt(junk_len + self.junk_len);
        let delay_s = 1e-9 * child(entry, CODEC_DELAY).map_or(0, big_endian) as f64;
        // Vorbis's delay is its first packet, which gives no samples but has a stamp.
        let (decoded_s, passed_s) = if codec.codec == CODEC_ID_VORBIS { (0.0, delay_s) } else { (delay_s, 0.0) };
        let kept = part.len_of(decoded_s) as usize..part.position() - padding_len;
        let film_start = self.blocks.iter().filter(|block| block.track != track && tracks.contains(&block.track));
        let film_start_s = film_start.map(|block| block.time.max(0)).min().map(|time| time as f64 * tick_s);
        // Stamps are rounded to a tick, so a shorter lead is none.
        let lead_len = film_start_s.map(|start_s| part.lead_len(start_s + passed_s));
        let lead_len = lead_len.filter(|&len| len as i64 > part.len_of(tick_s)).unwrap_or(0);
        part.end(Edit { lead_len, kept })
    }
}

fn codec_parameters(entry: &[u8]) -> io::Result<AudioCodecParameters> {
    let setting = |id: u32| child(child(entry, AUDIO)?, id);
    let sample_rate_hz = match setting(SAMPLING_FREQUENCY) {
        Some(bytes) if bytes.len() == 4 => f32::from_bits(big_endian(bytes) as u32).into(),
        bytes => bytes.map_or(8000.0, |bytes| f64::from_bits(big_endian(bytes))),
    };
    let (bits, private) = (setting(BIT_DEPTH).map(big_endian), child(entry, CODEC_PRIVATE).unwrap_or_default());
    if child(entry, CONTENT_ENCODINGS).is_some() {
        return Err(invalid("the sound is encrypted or packed, and cannot be read"));
    }
    let name = String::from_utf8_lossy(child(entry, CODEC_ID).unwrap_or_default());
    let pcm = |is_float: bool| match (is_float, bits) {
        (false, Some(8)) => Some(CODEC_ID_PCM_U8),
        (false, Some(16)) => Some(CODEC_ID_PCM_S16BE),
        (false, Some(24)) => Some(CODEC_ID_PCM_S24BE),
        (false, Some(32)) => Some(CODEC_ID_PCM_S32BE),
        (true, Some(32)) => Some(CODEC_ID_PCM_F32LE),
        (true, Some(64)) => Some(CODEC_ID_PCM_F64LE),
        _ => None,
    };
    let name = name.trim_end_matches('\0');
    let codec = match name {
        "A_OPUS" => Some(CODEC_ID_OPUS),
        "A_VORBIS" => Some(CODEC_ID_VORBIS),
        "A_FLAC" => Some(CODEC_ID_FLAC),
        "A_ALAC" => Some(CODEC_ID_ALAC),
        "A_AAC" => Some(CODEC_ID_AAC),
        "A_MPEG/L3" => Some(CODEC_ID_MP3),
        "A_PCM/FLOAT/IEEE" => pcm(true),
        "A_PCM/INT/BIG" => pcm(false),
        "A_PCM/INT/LIT" => pcm(false).map(|codec| in_byte_order(codec, true)),
        _ => None,
    };
    let codec = codec.ok_or_else(|| invalid(format!("the sound is encoded as {name:?}, which cannot be read")))?;
    // FLAC's decoder takes the stream's information, which follows the magic and the header of its block.
    let header = if codec == CODEC_ID_FLAC { private.get(8..).ok_or_else(damaged)? } else { private };
    Ok(parameters(codec, sample_rate_hz.round() as u32, setting(CHANNELS).map_or(1, big_endian), header))
}
