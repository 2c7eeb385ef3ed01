//! The containers that Symphonia reads: FLAC, AIFF, M4A and compressed WAV.

use std::io::{self, Cursor};
use std::ops::Range;

use symphonia::core::codecs::{CODEC_TYPE_FLAC, CODEC_TYPE_NULL, CODEC_TYPE_OPUS};
use symphonia::core::errors::Error;
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::probe::Hint;

use super::codec::{Codec, unreadable};
use super::timeline::Timeline;
use super::{damaged, joined_files, opus, unknown_encoding};

pub const FLAC_MAGIC: &[u8; 4] = b"fLaC";
/// A header that promises more has only a placeholder for the length, because it was written to a pipe.
const MAX_MISSING_S: f64 = 3600.0;

/// Decodes each of the FLAC files that may have been joined in `bytes`.
pub fn read_flac(mut bytes: Vec<u8>, timeline: &mut Timeline) -> io::Result<()> {
    // The first block is always the stream's information, of 34 bytes.
    let places = joined_files(&bytes, FLAC_MAGIC, |rest| matches!(rest[4..], [0 | 0x80, 0, 0, 34, ..]));
    let mut files: Vec<Vec<u8>> = places[1..].iter().rev().map(|file| bytes.split_off(file.start)).collect();
    files.push(bytes);
    files.into_iter().rev().try_for_each(|file| read(Box::new(Cursor::new(file)), None, timeline))
}

/// Decodes the first track of sound, and keeps the part within `edit_s` if there is one.
pub fn read(source: Box<dyn MediaSource>, edit_s: Option<Range<f64>>, timeline: &mut Timeline) -> io::Result<()> {
    let stream = MediaSourceStream::new(source, Default::default());
    let probed = symphonia::default::get_probe().format(&Hint::new(), stream, &Default::default(), &Default::default());
    let mut reader = probed.map_err(unreadable)?.format;
    let track = reader.tracks().iter().find(|track| track.codec_params.codec != CODEC_TYPE_NULL);
    let (id, mut parameters) =
        track.map(|track| (track.id, track.codec_params.clone())).ok_or_else(unknown_encoding)?;
    if parameters.codec == CODEC_TYPE_OPUS {
        parameters.extra_data.iter_mut().for_each(|header| opus::convert_mp4_header(header));
    }
    let tick_s = parameters.time_base.map(|base| f64::from(base.numer) / f64::from(base.denom)).ok_or_else(damaged)?;
    let mut part = timeline.begin(Codec::new(&parameters)?)?;
    let mut next_tick = 0;
    loop {
        let packet = match reader.next_packet() {
            Ok(packet) if packet.track_id() == id => packet,
            Ok(_) => continue,
            Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => break,
            Err(error) => return Err(unreadable(error)),
        };
        // The reader passes over a FLAC frame whose checksum fails. A stream of unknown length may start anywhere.
        if parameters.codec == CODEC_TYPE_FLAC
            && packet.ts > next_tick
            && (next_tick > 0 || parameters.n_frames.is_some())
        {
            part.interrupt(0);
        }
        part.align(part.len_of(packet.ts as f64 * tick_s), part.position())?;
        part.decode(&packet.data)?;
        next_tick = packet.ts.saturating_add(packet.dur);
    }
    let missing_s = parameters.n_frames.unwrap_or(0).saturating_sub(next_tick) as f64 * tick_s;
    if missing_s < MAX_MISSING_S {
        part.miss(part.len_of(missing_s) as usize);
    }
    let [start, end] =
        edit_s.map_or([0.0, f64::INFINITY], |edit_s| [edit_s.start, edit_s.end]).map(|time_s| part.len_of(time_s));
    part.end(start as usize..end as usize);
    Ok(())
}
