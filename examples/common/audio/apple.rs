//! Apple's AIFF and CAF.
//!
//! Symphonia reads them once their [chunks](super::chunks) are mended. It has decoders for a few more encodings than
//! it knows the names of in these formats, so those are shown to it under the name of one with the same layout.

use std::io::{self, Cursor};
use std::ops::Range;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_OPUS, CODEC_ID_PCM_S8};

use super::chunks::{Chunks, Layout};
use super::codec::in_byte_order;
use super::container::Track;
use super::timeline::Timeline;
use super::{big_endian, cut_short, opus};

pub const CAF_MAGIC: &[u8; 4] = b"caff";
const AIFF: Layout =
    Layout { file_header_len: 12, len_bytes: 4, alignment: 2, sound_id: b"SSND", needed_ids: &[b"COMM"] };
const CAF: Layout = Layout {
    file_header_len: 8,
    len_bytes: 8,
    alignment: 1,
    sound_id: b"data",
    needed_ids: &[b"desc", b"kuki", b"pakt"],
};
/// Two boxes' headers, and the codec's own.
const WRAPPED_ALAC_HEADER_LEN: usize = 48;
/// The counts of packets and samples, the delay and the padding.
const PACKET_TABLE_HEADER_LEN: usize = 24;

pub fn read_aiff(mut bytes: Vec<u8>, timeline: &mut Timeline) -> io::Result<()> {
    let chunks = Chunks::mend(&mut bytes, &AIFF, timeline);
    let form_len = u32::try_from(bytes.len() - 8).unwrap_or(u32::MAX);
    bytes[4..8].copy_from_slice(&form_len.to_be_bytes());
    // Symphonia refuses a size of blocks, which is only a hint for a disk.
    let sound = &mut bytes[chunks.find(b"SSND").unwrap_or_default()];
    sound.get_mut(4..8).unwrap_or_default().fill(0);
    let common = chunks.find(b"COMM").ok_or_else(cut_short)?;
    let reversed =
        bytes[common].get_mut(18..22).filter(|encoding| matches!(&**encoding, b"sowt" | b"42ni" | b"42n1" | b"23ni"));
    let is_little_endian = reversed.map(|encoding| encoding.copy_from_slice(b"NONE")).is_some();

    let mut track = Track::open(Cursor::new(bytes))?;
    track.parameters.codec = in_byte_order(track.parameters.codec, is_little_endian);
    track.lacking_ratio = chunks.lacking_ratio;
    track.read(timeline)
}

pub fn read_caf(mut bytes: Vec<u8>, timeline: &mut Timeline) -> io::Result<()> {
    let chunks = Chunks::mend(&mut bytes, &CAF, timeline);
    let description = &mut bytes[chunks.find(b"desc").ok_or_else(cut_short)?];
    let is_8_bit = description.get(8..12) == Some(b"lpcm") && description.ends_with(&8_u32.to_be_bytes());
    if is_8_bit {
        description[8..12].copy_from_slice(b"ulaw");
    }
    // A packet's bytes or samples are 0 where the table lists them.
    let listed_count = [16..20, 20..24].into_iter().filter(|at| description.get(at.clone()) == Some(&[0; 4])).count();
    chunks.find(b"data").ok_or_else(cut_short)?;
    match chunks.find(b"pakt") {
        Some(table) => trim_packet_table(&mut bytes, table, listed_count).ok_or_else(cut_short)?,
        None if listed_count > 0 => return Err(cut_short()),
        None => {}
    }

    let mut track = Track::open(Cursor::new(bytes))?;
    let parameters = &mut track.parameters;
    match (parameters.codec, parameters.extra_data.as_deref().unwrap_or_default()) {
        _ if is_8_bit => parameters.codec = CODEC_ID_PCM_S8,
        // An older header is wrapped in boxes, of which Symphonia refuses the closing one.
        (CODEC_ID_ALAC, header) if header.get(4..8) == Some(b"frma") => {
            parameters.extra_data = header.get(..WRAPPED_ALAC_HEADER_LEN).map(Box::from);
        }
        (CODEC_ID_OPUS, header) if !header.starts_with(opus::MAGIC) => {
            let channel_count = parameters.channels.as_ref().map_or(0, |channels| channels.count());
            parameters.extra_data = Some(opus::plain_header(channel_count as u8).into());
        }
        _ => {}
    }
    track.lacking_ratio = chunks.lacking_ratio;
    track.read(timeline)
}

/// Takes off the padding after the table's last number, which Symphonia would take for the next chunk.
fn trim_packet_table(bytes: &mut Vec<u8>, table: Range<usize>, numbers_per_packet: usize) -> Option<()> {
    let (header, numbers) = bytes[table.clone()].split_at_mut_checked(PACKET_TABLE_HEADER_LEN)?;
    if numbers_per_packet == 0 {
        header[..8].fill(0);
    }
    let count = usize::try_from(big_endian(&header[..8])).ok()?.checked_mul(numbers_per_packet)?;
    let ends = numbers.iter().zip(1..).filter(|&(&septet, _)| septet < 0x80).map(|(_, end)| end);
    let len = PACKET_TABLE_HEADER_LEN + std::iter::once(0).chain(ends).nth(count)?;
    bytes[table.start - 8..table.start].copy_from_slice(&(len as u64).to_be_bytes());
    bytes.drain(table.start + len..table.end);
    Some(())
}
