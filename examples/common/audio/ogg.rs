//! Ogg (RFC 3533) with Vorbis, Opus or FLAC in it, also as a chain of several recordings.
//!
//! Symphonia's reader drops a damaged page without a word, and takes the length of one link of a chain for another's
//! if they have the same serial number.

use std::io;

use symphonia::core::checksum::Crc32;
use symphonia::core::codecs::{CODEC_TYPE_FLAC, CODEC_TYPE_OPUS, CODEC_TYPE_VORBIS, CodecType};
use symphonia::core::io::Monitor;

use super::codec::{Codec, parameters};
use super::tags::unexplained_len;
use super::timeline::Timeline;
use super::{cut_short, find, opus, unknown_encoding};

pub const MAGIC: &[u8; 4] = b"OggS";
const HEADER_LEN: usize = 27;
const CONTINUES_PACKET: u8 = 1;
const BEGINS_STREAM: u8 = 2;
const ENDS_STREAM: u8 = 4;

struct Page<'a> {
    /// The bytes between it and the page before.
    before: &'a [u8],
    flags: u8,
    /// The samples up to the end of its last whole packet, or −1 if it ends none.
    granule: i64,
    serial: u32,
    sequence: u32,
    segment_lens: &'a [u8],
    body: &'a [u8],
}

impl<'a> Page<'a> {
    /// The page that `bytes` start with, if it is whole and its checksum holds.
    fn parse(before: &'a [u8], mut bytes: &'a [u8]) -> Option<Self> {
        let header = bytes.split_off(..HEADER_LEN)?;
        let segment_lens = bytes.split_off(..header[26].into())?;
        let body = bytes.split_off(..segment_lens.iter().map(|&len| usize::from(len)).sum())?;
        let word = |at: usize| header[at..].first_chunk().copied().map(u32::from_le_bytes);
        let mut checksum = Crc32::new(0);
        [&header[..22], &[0; 4], &header[26..], segment_lens, body]
            .iter()
            .for_each(|part| checksum.process_buf_bytes(part));
        let (flags, granule) = (header[5], i64::from_le_bytes(*header[6..].first_chunk()?));
        let page = Self { before, flags, granule, serial: word(14)?, sequence: word(18)?, segment_lens, body };
        (word(22)? == checksum.crc()).then_some(page)
    }

    fn is(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}

pub fn read(bytes: &[u8], timeline: &mut Timeline) -> io::Result<()> {
    let (mut pages, mut end, mut from) = (Vec::new(), 0, 0);
    while let Some(start) = find(bytes, from, MAGIC) {
        from = start + 1;
        if let Some(page) = Page::parse(&bytes[end..start], &bytes[start..]) {
            end = start + HEADER_LEN + page.segment_lens.len() + page.body.len();
            from = end;
            pages.push(page);
        }
    }
    if pages.is_empty() {
        return Err(cut_short());
    }
    timeline.losses.skipped_byte_count += unexplained_len(&bytes[end..]);
    // A link opens with the first pages of all its streams.
    pages.chunk_by(|a, b| a.is(BEGINS_STREAM) || !b.is(BEGINS_STREAM)).try_for_each(|link| read_link(link, timeline))
}

/// Decodes the first stream of sound.
fn read_link(pages: &[Page], timeline: &mut Timeline) -> io::Result<()> {
    let openings = &pages[..pages.iter().take_while(|page| page.is(BEGINS_STREAM)).count()];
    let known = openings.iter().find_map(|page| Some((page.serial, codec_of(page.body)?)));
    let (serial, codec) =
        known.ok_or_else(|| if openings.is_empty() { super::damaged() } else { unknown_encoding() })?;
    let last = pages.iter().position(|page| page.serial == serial && page.is(ENDS_STREAM)).unwrap_or(pages.len() - 1);
    // These are of a link whose first page is lost.
    let is_stray = |page: &&Page| page.serial == serial || openings.iter().all(|first| first.serial != page.serial);
    let strays = pages[last + 1..].iter().filter(is_stray).map(|page| page.before.len() + page.body.len());
    timeline.losses.skipped_byte_count += unexplained_len(pages[0].before) + strays.sum::<usize>();

    let events = events(&pages[..=last], serial, timeline);
    let packets =
        events.iter().filter_map(|event| if let Event::Packet(packet) = event { Some(&packet[..]) } else { None });
    let header = header(codec, packets.take_while(|packet| !is_sound(codec, packet))).ok_or_else(cut_short)?;
    let mut part = timeline.begin(Codec::new(&parameters(codec, 0, 0, &header))?)?;
    let (mut kept, mut page_start, mut has_begun) = (0..usize::MAX, None, false);
    for event in events {
        match event {
            Event::Packet(packet) if is_sound(codec, &packet) => has_begun = part.decode(&packet).map(|_| true)?,
            // A recording from the middle of a broadcast lacks the pages after the headers, and has lost nothing.
            Event::Loss { byte_count } if has_begun || byte_count > 0 => part.interrupt(byte_count),
            Event::Stamp { granule, is_last } if has_begun => {
                let excess = part.align(granule, page_start.unwrap_or(0))?;
                if is_last {
                    kept.end = part.position().saturating_sub(excess);
                } else if page_start.is_none() {
                    kept.start = excess;
                }
                page_start = Some(part.position());
            }
            _ => {}
        }
    }
    part.end(kept);
    Ok(())
}

enum Event {
    Packet(Vec<u8>),
    /// Pages are missing, and so many bytes stand in their place.
    Loss {
        byte_count: usize,
    },
    Stamp {
        granule: i64,
        is_last: bool,
    },
}

/// One stream's pages as packets.
fn events(pages: &[Page], serial: u32, timeline: &mut Timeline) -> Vec<Event> {
    let (mut events, mut packet, mut next_sequence, mut junk_len) = (Vec::new(), None::<Vec<u8>>, None, 0);
    for page in pages {
        junk_len += page.before.len() * usize::from(next_sequence.is_some());
        if page.serial != serial {
            continue;
        }
        if next_sequence.is_some_and(|next| next != page.sequence) {
            events.push(Event::Loss { byte_count: junk_len });
            packet = None;
        }
        (next_sequence, junk_len) = (Some(page.sequence.wrapping_add(1)), 0);
        if !page.is(CONTINUES_PACKET) {
            packet = Some(Vec::new());
        }
        let mut body = page.body;
        for &len in page.segment_lens {
            let segment = body.split_off(..len.into()).unwrap_or_default();
            packet.iter_mut().for_each(|packet| packet.extend_from_slice(segment));
            if len < u8::MAX {
                events.extend(packet.replace(Vec::new()).filter(|packet| !packet.is_empty()).map(Event::Packet));
            }
        }
        if page.granule >= 0 {
            events.push(Event::Stamp { granule: page.granule, is_last: page.is(ENDS_STREAM) });
        }
    }
    timeline.losses.skipped_byte_count += junk_len;
    events
}

fn codec_of(first_packet: &[u8]) -> Option<CodecType> {
    let known =
        [(&b"\x01vorbis"[..], CODEC_TYPE_VORBIS), (opus::MAGIC, CODEC_TYPE_OPUS), (b"\x7FFLAC", CODEC_TYPE_FLAC)];
    known.into_iter().find(|(magic, _)| first_packet.starts_with(magic)).map(|(_, codec)| codec)
}

fn is_sound(codec: CodecType, packet: &[u8]) -> bool {
    match codec {
        CODEC_TYPE_VORBIS => packet[0] & 1 == 0,
        CODEC_TYPE_OPUS => !packet.starts_with(opus::MAGIC) && !packet.starts_with(b"OpusTags"),
        _ => packet[0] == 0xFF,
    }
}

/// What the decoder needs of the packets before the sound.
fn header<'a>(codec: CodecType, mut packets: impl Iterator<Item = &'a [u8]>) -> Option<Vec<u8>> {
    let first = packets.next()?;
    match codec {
        CODEC_TYPE_VORBIS => Some([first, packets.find(|packet| packet.starts_with(b"\x05vorbis"))?].concat()),
        CODEC_TYPE_OPUS => Some(first.to_vec()),
        // The stream's information, after the mapping's own header and that of the block.
        _ => first.get(17..).map(<[u8]>::to_vec),
    }
}
