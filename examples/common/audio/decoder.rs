//! Which format a file is, and who reads it.

use std::cell::Cell;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use symphonia::core::io::MediaSource;

use super::tags::after_tags;
use super::timeline::Timeline;
use super::wav::{self, Wav};
use super::{
    FORMATS, Losses, Recording, apple, bytes, bytes_from, container, damaged, invalid, matroska, mp4, mpeg, ogg,
};

pub fn read(mut source: impl MediaSource, byte_len: u64) -> io::Result<(Recording, Losses)> {
    let mut timeline = Timeline::default();
    let header = bytes::<12>(&mut source).unwrap_or_default();
    if wav::is_wav(&header) {
        let wav = Wav::open(&mut source, byte_len)?;
        if let Some(read) = wav.read_plain(&mut source)? {
            return Ok(read);
        }
        catching_panics(|| wav.read_compressed(&mut source, &mut timeline))?;
        return timeline.finish();
    }
    catching_panics(|| match (&header[..4], &header[4..8], &header[8..]) {
        (_, b"ftyp", _) => mp4::read(source, byte_len, &mut timeline),
        (b"FORM", _, b"AIFF" | b"AIFC") => apple::read_aiff(bytes_from(&mut source, 0)?, &mut timeline),
        (b"RIFX", ..) => Err(invalid("big-endian WAV (RIFX) cannot be read")),
        _ => read_bytes(bytes_from(&mut source, 0)?, &mut timeline),
    })?;
    timeline.finish()
}

fn read_bytes(mut bytes: Vec<u8>, timeline: &mut Timeline) -> io::Result<()> {
    bytes.drain(..bytes.len() - after_tags(&bytes).len());
    match bytes.first_chunk() {
        Some(container::FLAC_MAGIC) => container::read_flac(&bytes, timeline),
        Some(ogg::MAGIC) => ogg::read(&bytes, timeline),
        Some(matroska::MAGIC) => matroska::read(&bytes, timeline),
        Some(apple::CAF_MAGIC) => apple::read_caf(bytes, timeline),
        _ if mpeg::read(&bytes, timeline)? => Ok(()),
        _ => Err(invalid(format!("not a {FORMATS} file"))),
    }
}

/// A decoder may panic on a damaged file. That is one bad file, and needs no trace.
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
