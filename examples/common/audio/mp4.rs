//! M4A, MP4 and QuickTime films.
//!
//! Symphonia ignores the edit list, which holds the encoder's delay and a late start of the sound. It also ignores the
//! time of a first fragment, the byte order of plain samples, and a second file that is joined to the first. It
//! finds no sound at all in a file that breaks off.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::io::MediaSource;

use super::codec::{Codec, in_byte_order};
use super::container::Track;
use super::tags::unexplained_len;
use super::timeline::{Edit, Timeline};
use super::{big_endian, bytes, bytes_from, cut_short, opus};

/// A description of sound is about a tenth of this.
const MAX_DESCRIPTION_LEN: u64 = 1024;

/// What a track's boxes say, and Symphonia does not.
#[derive(Default)]
struct Inspection {
    /// How long after the film's start it is first played.
    lead_s: f64,
    /// The stretches of its own time that a player plays. An AAC encoder puts a thousand samples or more before the
    /// sound, which would make every time late.
    played_s: Vec<Range<f64>>,
    /// Its own time at its first packet.
    first_s: f64,
    is_little_endian: Option<bool>,
}

/// A file that claims to end where its boxes say. Reading still stops at its true end.
struct AsStated<S> {
    source: S,
    stated_len: u64,
}

impl<S: Read> Read for AsStated<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer)
    }
}

impl<S: Seek> Seek for AsStated<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = self.source.seek(to)?;
        Ok(if to == SeekFrom::End(0) { self.stated_len } else { position })
    }
}

impl<S: MediaSource> MediaSource for AsStated<S> {
    fn is_seekable(&self) -> bool {
        true
    }

    fn byte_len(&self) -> Option<u64> {
        self.source.byte_len()
    }
}

/// It is read as it is decoded, since it may be a long film.
pub fn read(mut source: impl MediaSource, byte_len: u64, timeline: &mut Timeline) -> io::Result<()> {
    let movie = find(&mut source, 0..byte_len, &[b"moov"]).unwrap_or_default();
    let tracks = find_all(&mut source, movie.clone(), b"trak");
    let inspections: Vec<_> = tracks.into_iter().map(|track| inspect(&mut source, byte_len, &movie, track)).collect();
    let is_film = inspections.len() > 1;
    let earliest_s = inspections.iter().map(|track| track.first_s).fold(f64::INFINITY, f64::min);
    let (mut stated_len, mut is_fragmented) = (0, false);
    while let Some((kind, content)) = next_box(&mut source, stated_len..byte_len) {
        if &kind == b"ftyp" && stated_len > 0 {
            timeline.losses.skipped_byte_count += (byte_len - stated_len) as usize;
            break;
        }
        if &kind != b"mdat" && content.end > byte_len {
            timeline.losses.skipped_byte_count += unexplained_len(&bytes_from(&mut source, stated_len)?);
            break;
        }
        (stated_len, is_fragmented) = (content.end, is_fragmented || &kind == b"moof");
    }
    if movie.is_empty() || movie.end > byte_len {
        return Err(cut_short());
    }

    source.rewind()?;
    let mut track = Track::open(AsStated { source, stated_len })?;
    if is_fragmented {
        track.lacking_ratio = stated_len.saturating_sub(byte_len) as f64 / byte_len as f64;
    }
    let Inspection { lead_s, played_s, first_s, is_little_endian } =
        inspections.into_iter().nth(track.index).unwrap_or_default();
    if let Some(is_little_endian) = is_little_endian {
        track.parameters.codec = in_byte_order(track.parameters.codec, is_little_endian);
    }
    if track.parameters.codec == CODEC_ID_OPUS {
        track.parameters.extra_data.iter_mut().for_each(|header| opus::convert_mp4_header(header));
    }
    let codec = Codec::new(&track.parameters)?;
    let delay_len = codec.delay_len;
    timeline.losses.has_unapplied_cuts = played_s.len() > 1;
    let mut part = timeline.begin(codec)?;
    let stretch_len = track.decode(&mut part)?.lead_len;

    let played_s = if let [only] = &played_s[..] { only.clone() } else { 0.0..f64::INFINITY };
    // A piece from the middle of a broadcast starts with its earliest track.
    let [start, end] = [played_s.start.max(earliest_s), played_s.end]
        .map(|time_s| part.len_of(time_s - first_s).saturating_sub(stretch_len as i64));
    let mut lead_len = if is_film { part.len_of(lead_s).saturating_sub(start.min(0)) as usize } else { 0 };
    let kept = start.max(0) as usize..end.max(0) as usize;
    if lead_len > 0 {
        // Opus's delay is dropped in any case. Where the edit list keeps it, it takes up some of the film's time.
        lead_len += delay_len.saturating_sub(kept.start);
    }
    part.end(Edit { lead_len, kept })
}

fn inspect(source: &mut (impl Read + Seek), byte_len: u64, movie: &Range<u64>, track: Range<u64>) -> Inspection {
    let (lead_s, played_s) = edit_list(source, movie.clone(), track.clone()).unwrap_or_default();
    let first_s = first_fragment_s(source, byte_len, track.clone()).unwrap_or(0.0);
    Inspection { lead_s, played_s, first_s, is_little_endian: is_little_endian(source, track) }
}

/// The byte order of the encodings whose names leave it open. They are big-endian unless an `enda` box says otherwise.
fn is_little_endian(source: &mut (impl Read + Seek), track: Range<u64>) -> Option<bool> {
    let content = find(source, track, &[b"mdia", b"minf", b"stbl", b"stsd"])?;
    let mut description = Vec::new();
    source.take(MAX_DESCRIPTION_LEN.min(content.end - content.start)).read_to_end(&mut description).ok()?;
    matches!(description.get(12..16)?, b"in24" | b"in32" | b"fl32" | b"fl64")
        .then(|| description.windows(6).any(|found| found == b"enda\0\x01"))
}

/// The pause before a track, and the stretches that are played.
fn edit_list(source: &mut (impl Read + Seek), movie: Range<u64>, track: Range<u64>) -> Option<(f64, Vec<Range<f64>>)> {
    let movie_ticks_per_s = header_number(source, movie, &[b"mvhd"])?;
    let track_ticks_per_s = header_number(source, track.clone(), &[b"mdia", b"mdhd"])?;
    let content = find(source, track, &[b"edts", b"elst"])?;
    let mut list = source.take(content.end - content.start);
    let [version, ..] = bytes::<8>(&mut list).ok()?;
    let (mut lead_s, mut played_s) = (0.0, Vec::new());
    while let (Some(duration), Some(start), Ok(_speed)) =
        (time_field(&mut list, version), time_field(&mut list, version), bytes::<4>(&mut list))
    {
        let (duration_s, start_s) = (duration.max(0.0) / movie_ticks_per_s, start / track_ticks_per_s);
        if start_s >= 0.0 {
            // A fragmented file does not know its duration.
            played_s.push(start_s..if duration_s > 0.0 { start_s + duration_s } else { f64::INFINITY });
        } else if played_s.is_empty() {
            lead_s += duration_s;
        }
    }
    Some((lead_s, played_s))
}

/// The time of a track's first fragment, if all of its packets are in fragments.
fn first_fragment_s(source: &mut (impl Read + Seek), byte_len: u64, track: Range<u64>) -> Option<f64> {
    let id = header_number(source, track.clone(), &[b"tkhd"])?;
    let ticks_per_s = header_number(source, track.clone(), &[b"mdia", b"mdhd"])?;
    find(source, track, &[b"mdia", b"minf", b"stbl", b"stts"])?;
    bytes(source).ok().filter(|&no_entries| no_entries == [0; 8])?;
    let mut rest = 0..byte_len;
    loop {
        let fragment = find(source, rest.clone(), &[b"moof"])?;
        rest.start = fragment.end;
        for run in find_all(source, fragment, b"traf") {
            find(source, run.clone(), &[b"tfhd"])?;
            if big_endian(&bytes::<8>(source).ok()?[4..]) as f64 == id {
                find(source, run, &[b"tfdt"])?;
                let [version, ..] = bytes::<4>(source).ok()?;
                return Some(time_field(source, version)?.max(0.0) / ticks_per_s);
            }
        }
    }
}

/// The contents of all the boxes of a kind.
fn find_all(source: &mut (impl Read + Seek), mut within: Range<u64>, kind: &[u8; 4]) -> Vec<Range<u64>> {
    std::iter::from_fn(|| find(source, within.clone(), &[kind]).inspect(|content| within.start = content.end)).collect()
}

/// Descends through the boxes of `path`, and leaves `source` at the start of the last one's content.
fn find(source: &mut (impl Read + Seek), mut within: Range<u64>, path: &[&[u8; 4]]) -> Option<Range<u64>> {
    let Some((wanted, deeper)) = path.split_first() else { return Some(within) };
    loop {
        let (kind, content) = next_box(source, within.clone())?;
        if kind == **wanted {
            return find(source, content, deeper);
        }
        within.start = content.end;
    }
}

/// The kind and the content of the box that `within` starts with.
fn next_box(source: &mut (impl Read + Seek), within: Range<u64>) -> Option<([u8; 4], Range<u64>)> {
    source.seek(SeekFrom::Start(within.clone().next()?)).ok()?;
    let short_len = u32::from_be_bytes(bytes(source).ok()?);
    let kind = bytes(source).ok()?;
    let len = match short_len {
        0 => within.end - within.start,
        1 => u64::from_be_bytes(bytes(source).ok()?),
        len => len.into(),
    };
    let start = source.stream_position().ok()?;
    Some((kind, start..within.start.checked_add(len)?.max(start)))
}

/// The number after the two dates of a header: a time scale, or a track's identifier.
fn header_number(source: &mut (impl Read + Seek), within: Range<u64>, header: &[&[u8; 4]]) -> Option<f64> {
    find(source, within, header)?;
    let [version, ..] = bytes::<4>(source).ok()?;
    let _created_and_modified = (time_field(source, version)?, time_field(source, version)?);
    Some(f64::from(u32::from_be_bytes(bytes(source).ok()?))).filter(|&ticks| ticks > 0.0)
}

fn time_field(source: &mut impl Read, version: u8) -> Option<f64> {
    Some(match version {
        0 => i32::from_be_bytes(bytes(source).ok()?).into(),
        _ => i64::from_be_bytes(bytes(source).ok()?) as f64,
    })
}
