//! Every format but plain WAV: which one a file is, and who reads it.

use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use symphonia::core::io::{MediaSource, ReadOnlySource};

use super::tags::{after_tags, unexplained_len};
use super::timeline::Timeline;
use super::{
    FORMATS, Losses, Recording, bytes, bytes_from, caf, container, damaged, invalid, matroska, mp4, mpeg, ogg,
};

pub fn read(mut source: impl MediaSource + 'static, byte_len: u64) -> io::Result<(Recording, Losses)> {
    let mut timeline = Timeline::default();
    source.rewind()?;
    let header = bytes::<12>(&mut source).unwrap_or_default();
    let stated_len = [header[4], header[5], header[6], header[7]];
    catching_panics(|| match (&header[..4], &header[4..8], &header[8..]) {
        (_, b"ftyp", _) => read_mp4(source, byte_len, &mut timeline),
        (b"FORM", _, b"AIFF" | b"AIFC") => read_chunks(source, u32::from_be_bytes(stated_len), &mut timeline),
        (_, _, b"WAVE") => read_chunks(source, u32::from_le_bytes(stated_len), &mut timeline),
        _ => read_bytes(bytes_from(&mut source, 0)?, &mut timeline),
    })?;
    timeline.finish()
}

/// It is read as it is decoded, since it may be a long film.
fn read_mp4(mut source: impl MediaSource + 'static, byte_len: u64, timeline: &mut Timeline) -> io::Result<()> {
    let mp4::Inspection { edit_s, is_cut_short, joined_len } = mp4::inspect(&mut source, byte_len)?;
    timeline.losses.skipped_byte_count += joined_len as usize;
    source.rewind()?;
    // Where it can seek, Symphonia looks at every box first, and gives up at a broken one.
    let source: Box<dyn MediaSource> =
        if is_cut_short { Box::new(ReadOnlySource::new(source)) } else { Box::new(source) };
    container::read(source, edit_s, timeline)
}

/// AIFF, and WAV in the encodings that [`wav`](super::wav) leaves.
fn read_chunks(mut source: impl MediaSource + 'static, stated_len: u32, timeline: &mut Timeline) -> io::Result<()> {
    timeline.losses.skipped_byte_count += unexplained_len(&bytes_from(&mut source, 8 + u64::from(stated_len))?);
    source.rewind()?;
    container::read(Box::new(source), None, timeline)
}

fn read_bytes(mut bytes: Vec<u8>, timeline: &mut Timeline) -> io::Result<()> {
    bytes.drain(..bytes.len() - after_tags(&bytes).len());
    match bytes.first_chunk() {
        Some(container::FLAC_MAGIC) => container::read_flac(bytes, timeline),
        Some(ogg::MAGIC) => ogg::read(&bytes, timeline),
        Some(matroska::MAGIC) => matroska::read(&bytes, timeline),
        Some(caf::MAGIC) => caf::read(&bytes, timeline),
        _ if mpeg::read(&bytes, timeline)? => Ok(()),
        _ => Err(invalid(format!("not a {FORMATS} file"))),
    }
}

/// Symphonia panics on some damaged headers, such as a sample rate of zero. That is one bad file, and needs no trace.
fn catching_panics(decode: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_DECODING.get() {
                report(panic);
            }
        }));
    });
    IS_DECODING.set(true);
    let decoded = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(false);
    decoded.unwrap_or_else(|_| Err(damaged()))
}
