//! Apple's Core Audio Format.
//!
//! Symphonia's reader refuses a recording that was cut off or whose length was never filled in, and does not tell the
//! encoder's delay.

use std::io;

use symphonia::core::codecs::{
    CODEC_TYPE_AAC, CODEC_TYPE_ALAC, CODEC_TYPE_MP3, CODEC_TYPE_OPUS, CODEC_TYPE_PCM_ALAW, CODEC_TYPE_PCM_F32BE,
    CODEC_TYPE_PCM_F32LE, CODEC_TYPE_PCM_F64BE, CODEC_TYPE_PCM_F64LE, CODEC_TYPE_PCM_MULAW, CODEC_TYPE_PCM_S8,
    CODEC_TYPE_PCM_S16BE, CODEC_TYPE_PCM_S16LE, CODEC_TYPE_PCM_S24BE, CODEC_TYPE_PCM_S24LE, CODEC_TYPE_PCM_S32BE,
    CODEC_TYPE_PCM_S32LE,
};

use super::codec::{Codec, MAX_PACKET_LEN, parameters};
use super::tags::unexplained_len;
use super::timeline::{Part, Timeline};
use super::{big_endian, cut_short, damaged, invalid, opus};

pub const MAGIC: &[u8; 4] = b"caff";
const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;
const ALAC_HEADER_LEN: usize = 24;

/// The `desc` chunk. A packet's bytes or samples are 0 where the packet table gives them.
struct Description<'a> {
    sample_rate_hz: f64,
    encoding: &'a [u8],
    flags: u64,
    packet_bytes: usize,
    packet_len: u64,
    channel_count: u64,
    bits: u64,
}

pub fn read(bytes: &[u8], timeline: &mut Timeline) -> io::Result<()> {
    let (mut rest, mut chunks, mut lacking_bytes) = (bytes.get(8..).unwrap_or_default(), Vec::new(), 0);
    while let Some((id, len)) = rest.get(..12).map(|header| (&header[..4], big_endian(&header[4..]))) {
        let there = rest.len() as u64 - 12;
        if !id.iter().all(|byte| matches!(byte, b' '..=b'~')) || (len > there && id != b"data") {
            break;
        }
        // Samples of unknown length, which is −1, run to the end.
        lacking_bytes = if len == u64::MAX { 0 } else { len.saturating_sub(there) };
        chunks.push((id, &rest[12..][..len.min(there) as usize]));
        rest = &rest[12 + len.min(there) as usize..];
    }
    timeline.losses.skipped_byte_count += unexplained_len(rest);
    let chunk = |wanted: &[u8; 4]| chunks.iter().find(|(id, _)| id == wanted).map(|&(_, content)| content);
    let description = chunk(b"desc").and_then(Description::parse).ok_or_else(cut_short)?;
    // A count of edits comes first.
    let data = chunk(b"data").and_then(|data| data.get(4..)).ok_or_else(cut_short)?;
    let mut part = timeline.begin(description.codec(chunk(b"kuki").unwrap_or_default())?)?;
    if description.packet_len == 1 && description.packet_bytes > 0 {
        data.chunks(MAX_PACKET_LEN * description.packet_bytes).try_for_each(|packet| {
            part.decode(&packet[..packet.len() - packet.len() % description.packet_bytes]).map(drop)
        })?;
        part.miss((lacking_bytes / description.packet_bytes as u64) as usize);
        part.end(0..usize::MAX);
        return Ok(());
    }
    decode_packets(&description, chunk(b"pakt").ok_or_else(cut_short)?, data, part)
}

fn decode_packets(description: &Description, mut table: &[u8], mut data: &[u8], mut part: Part) -> io::Result<()> {
    let [packet_count, sound_len, delay_len, padding_len] =
        [8, 8, 4, 4].map(|len| table.split_off(..len).map(big_endian));
    let (packet_count, sound_len) = packet_count.zip(sound_len).ok_or_else(damaged)?;
    // Opus is decoded at its own rate, which may not be the file's.
    let scale = part.len_of(1.0) as f64 / description.sample_rate_hz;
    let decoded_len = |len: u64| (len as f64 * scale).round() as usize;
    let mut stated_or_listed = |stated: u64| match stated {
        0 => {
            let septets = table.split_off(..=table.iter().position(|&septet| septet < 0x80)?)?;
            Some(septets.iter().fold(0, |number, &septet| number << 7 | u64::from(septet & 0x7F)))
        }
        _ => Some(stated),
    };
    // Packets that are all alike need not be counted.
    let is_uniform = description.packet_bytes > 0 && description.packet_len > 0;
    let mut time = 0_u64;
    part.align(0, 0)?;
    for _ in 0..if is_uniform { u64::MAX } else { packet_count } {
        let sizes = stated_or_listed(description.packet_bytes as u64).zip(stated_or_listed(description.packet_len));
        let Some((packet, len)) = sizes.and_then(|(bytes, len)| Some((data.split_off(..bytes as usize)?, len))) else {
            break;
        };
        if decoded_len(len) > MAX_PACKET_LEN {
            return Err(damaged());
        }
        time = time.saturating_add(len);
        if !part.decode(packet)? {
            part.align(decoded_len(time) as i64, part.position())?;
        }
    }
    part.interrupt(data.len());
    let start = decoded_len(delay_len.unwrap_or(0));
    let stated_end = start.saturating_add(decoded_len(sound_len));
    part.miss(stated_end.saturating_sub(decoded_len(time)));
    // Where the table's two accounts of the end differ, the later one loses no sound.
    let end = stated_end.max(decoded_len(time.saturating_sub(padding_len.unwrap_or(0))));
    part.end(start..end);
    Ok(())
}

impl<'a> Description<'a> {
    fn parse(chunk: &'a [u8]) -> Option<Self> {
        let chunk = chunk.get(..32)?;
        let [flags, packet_bytes, packet_len, channel_count, bits] =
            [12, 16, 20, 24, 28].map(|at| big_endian(&chunk[at..at + 4]));
        let (sample_rate_hz, packet_bytes) = (f64::from_bits(big_endian(&chunk[..8])), packet_bytes as usize);
        Some(Self { sample_rate_hz, encoding: &chunk[8..12], flags, packet_bytes, packet_len, channel_count, bits })
    }

    /// `cookie` is the codec's own header.
    fn codec(&self, cookie: &[u8]) -> io::Result<Codec> {
        let ordered = |big, little| if self.flags & IS_LITTLE_ENDIAN == 0 { big } else { little };
        let fills_its_bytes = self.bits * self.channel_count == 8 * self.packet_bytes as u64;
        let codec = match (self.encoding, self.flags & IS_FLOAT != 0, if fills_its_bytes { self.bits } else { 0 }) {
            (b"lpcm", false, 8) => CODEC_TYPE_PCM_S8,
            (b"lpcm", false, 16) => ordered(CODEC_TYPE_PCM_S16BE, CODEC_TYPE_PCM_S16LE),
            (b"lpcm", false, 24) => ordered(CODEC_TYPE_PCM_S24BE, CODEC_TYPE_PCM_S24LE),
            (b"lpcm", false, 32) => ordered(CODEC_TYPE_PCM_S32BE, CODEC_TYPE_PCM_S32LE),
            (b"lpcm", true, 32) => ordered(CODEC_TYPE_PCM_F32BE, CODEC_TYPE_PCM_F32LE),
            (b"lpcm", true, 64) => ordered(CODEC_TYPE_PCM_F64BE, CODEC_TYPE_PCM_F64LE),
            (b"ulaw", _, 8) => CODEC_TYPE_PCM_MULAW,
            (b"alaw", _, 8) => CODEC_TYPE_PCM_ALAW,
            (b"alac", ..) => CODEC_TYPE_ALAC,
            (b"aac ", ..) => CODEC_TYPE_AAC,
            (b".mp3", ..) => CODEC_TYPE_MP3,
            (b"opus", ..) => CODEC_TYPE_OPUS,
            (name, ..) => {
                return Err(invalid(format!(
                    "the sound is in a form of \"{}\" that cannot be read",
                    name.escape_ascii()
                )));
            }
        };
        let header = match codec {
            CODEC_TYPE_ALAC => {
                // An older cookie wraps the header in two boxes.
                let header = if cookie.get(4..8) == Some(b"frma") { cookie.get(24..) } else { Some(cookie) };
                header.and_then(|header| header.get(..ALAC_HEADER_LEN)).ok_or_else(damaged)?.to_vec()
            }
            CODEC_TYPE_OPUS if cookie.starts_with(opus::MAGIC) => cookie.to_vec(),
            CODEC_TYPE_OPUS => opus::plain_header(self.channel_count as u8),
            _ => Vec::new(),
        };
        let mut described = parameters(codec, self.sample_rate_hz.round() as u32, self.channel_count, &header);
        Codec::new(described.with_bits_per_sample(self.bits as u32))
    }
}
