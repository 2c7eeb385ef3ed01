//! Finds the unbroken runs of pages in Ogg (RFC 3533), for Symphonia to read one by one.
//!
//! Given a whole file, it drops a damaged page without a word and puts the next one in its place, and it takes the
//! length of one link of a chain for another's if they have the same serial number.

use std::io::{self, Cursor};

use symphonia::core::checksum::Crc32;
use symphonia::core::io::{Monitor, ReadOnlySource};

use super::codec::Codec;
use super::container::Track;
use super::tags::unexplained_len;
use super::timeline::{Edit, Timeline};
use super::{big_endian, cut_short, damaged, find, opus, unknown_encoding};

pub const MAGIC: &[u8; 4] = b"OggS";
const HEADER_LEN: usize = 27;
const BEGINS_STREAM: u8 = 2;
const ENDS_STREAM: u8 = 4;
/// How the first packet of a stream of sound begins.
const SOUND_MAGICS: [&[u8]; 3] = [b"\x01vorbis", opus::MAGIC, b"\x7FFLAC"];

struct Page<'a> {
    /// The bytes between it and the page before.
    before: &'a [u8],
    bytes: &'a [u8],
    body: &'a [u8],
    flags: u8,
    /// The time at the end of its last whole packet: 0 among the headers, and −1 if it ends none.
    granule: i64,
    serial: u32,
    sequence: u32,
}

impl<'a> Page<'a> {
    /// The page that `bytes` start with, if it is whole and its checksum holds.
    fn parse(before: &'a [u8], bytes: &'a [u8]) -> Option<Self> {
        let body_start = HEADER_LEN + usize::from(*bytes.get(HEADER_LEN - 1)?);
        let body_len: usize = bytes.get(HEADER_LEN..body_start)?.iter().map(|&len| usize::from(len)).sum();
        let bytes = bytes.get(..body_start + body_len)?;
        let word = |at: usize| bytes[at..].first_chunk().copied().map(u32::from_le_bytes);
        let mut checksum = Crc32::new(0);
        [&bytes[..22], &[0; 4], &bytes[26..]].iter().for_each(|part| checksum.process_buf_bytes(part));
        let (body, flags, granule) = (&bytes[body_start..], bytes[5], i64::from_le_bytes(*bytes[6..].first_chunk()?));
        let page = Self { before, bytes, body, flags, granule, serial: word(14)?, sequence: word(18)? };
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
            end = start + page.bytes.len();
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
    let sound = openings.iter().find(|page| SOUND_MAGICS.iter().any(|magic| page.body.starts_with(magic)));
    let serial = sound.ok_or_else(|| if openings.is_empty() { damaged() } else { unknown_encoding() })?.serial;
    let last = pages.iter().position(|page| page.serial == serial && page.is(ENDS_STREAM)).unwrap_or(pages.len() - 1);
    // These are of a link whose first page is lost.
    let is_stray = |page: &&Page| page.serial == serial || openings.iter().all(|first| first.serial != page.serial);
    let strays = pages[last + 1..].iter().filter(is_stray).map(|page| page.before.len() + page.body.len());
    timeline.losses.skipped_byte_count += unexplained_len(pages[0].before) + strays.sum::<usize>();

    // The stream's own pages, each with the junk since the one before.
    let (mut own, mut junk_len) = (Vec::new(), 0);
    for page in &pages[..=last] {
        junk_len += if own.is_empty() { 0 } else { page.before.len() };
        own.extend((page.serial == serial).then(|| (page, std::mem::take(&mut junk_len))));
    }
    timeline.losses.skipped_byte_count += junk_len;
    let (headers, sound) = own.split_at(own.iter().take_while(|(page, _)| page.granule <= 0).count());
    let open = |run: &[(&Page, usize)]| {
        let bytes: Vec<&[u8]> = headers.iter().chain(run).map(|(page, _)| page.bytes).collect();
        Track::open(ReadOnlySource::new(Cursor::new(bytes.concat())))
    };
    let runs = sound.chunk_by(|(a, _), (b, _)| b.sequence == a.sequence.wrapping_add(1));
    let mut part = timeline.begin(Codec::new(&open(sound)?.parameters)?)?;
    let mut edit = Edit::default();
    for (index, run) in runs.enumerate() {
        // A recording from the middle of a broadcast lacks the pages after the headers, and has lost nothing.
        if index > 0 || run[0].1 > 0 {
            part.interrupt(run[0].1);
        }
        match open(run) {
            Ok(mut track) => edit = track.decode(&mut part)?,
            // No whole packet is in it.
            Err(_) => part.interrupt(run.iter().map(|(page, _)| page.bytes.len()).sum()),
        }
    }
    edit.lead_len = picture_start_s(pages).map_or(0, |start_s| part.lead_len(start_s));
    part.end(edit)
}

/// When a film's first page of pictures begins, by Theora's header (its specification, sections 6.2 and A.2).
fn picture_start_s(pages: &[Page]) -> Option<f64> {
    let opening = pages.iter().find(|page| page.is(BEGINS_STREAM) && page.body.starts_with(b"\x80theora"))?;
    let header = opening.body.get(..42)?;
    let frame_s = big_endian(&header[26..30]) as f64 / big_endian(&header[22..26]).max(1) as f64;
    let shift = big_endian(&header[40..]) >> 5 & 31;
    let first = pages.iter().find(|page| page.serial == opening.serial && page.granule > 0)?;
    let ended_count = (first.granule >> shift) + (first.granule & ((1 << shift) - 1));
    let own_count =
        first.bytes[HEADER_LEN..][..first.bytes[HEADER_LEN - 1].into()].iter().filter(|&&len| len < u8::MAX);
    Some((ended_count - own_count.count() as i64) as f64 * frame_s)
}
