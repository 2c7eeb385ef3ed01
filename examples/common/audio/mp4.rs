//! The edit list of an M4A file. An AAC encoder puts a thousand samples or more before the sound, and the list says
//! how many. Symphonia does not apply it, so every time would come out late.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::bytes;

/// The part of the decoded stream that is the recording, in seconds, if this is an MP4 file that says so.
pub fn edit(source: &mut (impl Read + Seek), byte_len: u64) -> Option<Range<f64>> {
    source.seek(SeekFrom::Start(4)).ok()?;
    bytes(source).ok().filter(|kind| kind == b"ftyp")?;
    let movie = find(source, 0..byte_len, &[b"moov"])?;
    let mut rest = movie.clone();
    let track = loop {
        let track = find(source, rest.clone(), &[b"trak"])?;
        if find(source, track.clone(), &[b"mdia", b"minf", b"smhd"]).is_some() {
            break track;
        }
        rest.start = track.end;
    };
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
