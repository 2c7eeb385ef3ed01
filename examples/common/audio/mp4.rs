//! What Symphonia leaves undone in an M4A file: checking its tables, and applying its edit list.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::{bytes, invalid};

/// What is known of an MP4 file before it is decoded.
#[derive(Default)]
pub struct Inspection {
    /// The part of the decoded stream that is the recording, if the file says so. An AAC encoder puts a thousand
    /// samples or more before the sound, which would make every time late.
    pub edit_s: Option<Range<f64>>,
    /// Whether the file breaks off inside a box.
    pub is_cut_short: bool,
    /// The bytes of another file that is joined to it.
    pub joined_len: u64,
}

pub fn inspect(source: &mut (impl Read + Seek), byte_len: u64) -> io::Result<Inspection> {
    let Some(movie) = find(source, 0..byte_len, &[b"moov"]) else { return Ok(Inspection::default()) };
    let (mut rest, mut edit_s) = (movie.clone(), None);
    while let Some(track) = find(source, rest.clone(), &[b"trak"]) {
        check_tables(source, &track, byte_len)?;
        rest.start = track.end;
        edit_s = edit_s.or_else(|| edit(source, movie.clone(), track));
    }
    let mut end = movie.end;
    while let Some((_, content)) = next_box(source, end..byte_len).filter(|(kind, _)| kind != b"ftyp") {
        end = content.end;
    }
    let joined_len = if next_box(source, end..byte_len).is_some() { byte_len - end } else { 0 };
    Ok(Inspection { edit_s, is_cut_short: end > byte_len, joined_len })
}

/// Symphonia reserves memory for as many entries as a table claims, and failing to get it ends the process.
fn check_tables(source: &mut (impl Read + Seek), track: &Range<u64>, byte_len: u64) -> io::Result<()> {
    for (table, count_offset) in [(b"stts", 4), (b"stsc", 4), (b"stsz", 8), (b"stco", 4), (b"co64", 4)] {
        if find(source, track.clone(), &[b"mdia", b"minf", b"stbl", table]).is_some() {
            source.seek_relative(count_offset)?;
            if bytes(source).is_ok_and(|count| u64::from(u32::from_be_bytes(count)) > byte_len) {
                return Err(invalid(
                    "the file is damaged or cut short: a table has more entries than the file has bytes",
                ));
            }
        }
    }
    Ok(())
}

fn edit(source: &mut (impl Read + Seek), movie: Range<u64>, track: Range<u64>) -> Option<Range<f64>> {
    let _is_sound = find(source, track.clone(), &[b"mdia", b"minf", b"smhd"])?;
    let movie_ticks_per_s = timescale(source, movie, &[b"mvhd"])?;
    let track_ticks_per_s = timescale(source, track.clone(), &[b"mdia", b"mdhd"])?;

    find(source, track, &[b"edts", b"elst"])?;
    let [version, ..] = bytes::<4>(source).ok()?;
    // Several entries are a montage, which is left as it was recorded.
    bytes(source).ok().filter(|&count| u32::from_be_bytes(count) == 1)?;
    let duration_s = time_field(source, version)? / movie_ticks_per_s;
    let start_s = time_field(source, version)? / track_ticks_per_s;
    // A fragmented file does not know its duration.
    (start_s >= 0.0).then_some(start_s..if duration_s > 0.0 { start_s + duration_s } else { f64::INFINITY })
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
    Some((kind, source.stream_position().ok()?..within.start.checked_add(len.max(8))?))
}

fn timescale(source: &mut (impl Read + Seek), within: Range<u64>, header: &[&[u8; 4]]) -> Option<f64> {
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
