//! What Symphonia leaves undone in an M4A file: checking its tables, and applying its edit list.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::{bytes, invalid};

/// The part of the decoded stream that is the recording, in seconds, if this is an MP4 file that says so.
/// An AAC encoder puts a thousand samples or more before the sound, which would make every time late.
pub fn inspect(source: &mut (impl Read + Seek), byte_len: u64) -> io::Result<Option<Range<f64>>> {
    source.seek(SeekFrom::Start(4))?;
    let is_mp4 = bytes(source).is_ok_and(|kind| &kind == b"ftyp");
    let Some(movie) = is_mp4.then(|| find(source, 0..byte_len, &[b"moov"])).flatten() else { return Ok(None) };
    let (mut rest, mut edit_s) = (movie.clone(), None);
    while let Some(track) = find(source, rest.clone(), &[b"trak"]) {
        check_tables(source, &track, byte_len)?;
        rest.start = track.end;
        edit_s = edit_s.or_else(|| edit(source, movie.clone(), track));
    }
    Ok(edit_s)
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
    while within.start < within.end {
        source.seek(SeekFrom::Start(within.start)).ok()?;
        let short_len = u32::from_be_bytes(bytes(source).ok()?);
        let kind = bytes(source).ok()?;
        let len = match short_len {
            0 => within.end - within.start,
            1 => u64::from_be_bytes(bytes(source).ok()?),
            len => len.into(),
        };
        let end = within.start.checked_add(len.max(8))?;
        if kind == **wanted {
            let start = source.stream_position().ok()?;
            return find(source, start..end, deeper);
        }
        within.start = end;
    }
    None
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
