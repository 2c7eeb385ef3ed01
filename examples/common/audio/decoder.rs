//! Every format but plain WAV, through Symphonia.

use std::cell::Cell;
use std::io;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use symphonia::core::audio::{AudioBuffer, AudioBufferRef, Signal};
use symphonia::core::codecs::{CODEC_TYPE_ALAC, CODEC_TYPE_NULL, CODEC_TYPE_OPUS, DecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::probe::Hint;

use super::{Channel, Recording, invalid};

const DAMAGED: &str = "the file is damaged";
/// Encoders use 4,096 samples.
const MAX_ALAC_PACKET_LEN: u32 = 1 << 20;

/// A recording that is still growing.
#[derive(Default)]
struct Decoded {
    channels: Vec<Vec<f32>>,
    sample_rate_hz: u32,
}

/// Decodes the first sound track, and keeps the part within `edit_s` if there is one.
pub fn read(source: Box<dyn MediaSource>, edit_s: Option<Range<f64>>) -> io::Result<Recording> {
    let stream = MediaSourceStream::new(source, Default::default());
    let options = FormatOptions { enable_gapless: true, ..Default::default() };
    let Decoded { mut channels, sample_rate_hz } = catching_panics(|| {
        let probed = symphonia::default::get_probe().format(&Hint::new(), stream, &options, &Default::default());
        decode_track(probed.map_err(unreadable)?.format.as_mut())
    })?;
    if let Some(edit_s) = edit_s {
        let index = |time_s: f64| (time_s * f64::from(sample_rate_hz)).round() as usize;
        for channel in &mut channels {
            channel.truncate(index(edit_s.end));
            channel.drain(..index(edit_s.start).min(channel.len()));
        }
    }
    Ok(Recording { channels: channels.into_iter().map(Channel::from).collect(), sample_rate_hz })
}

/// Symphonia panics on some damaged headers, such as a sample rate of zero. That is one bad file, and needs no trace.
fn catching_panics(decode: impl FnOnce() -> io::Result<Decoded>) -> io::Result<Decoded> {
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
    decoded.unwrap_or_else(|_| Err(invalid(DAMAGED)))
}

fn decode_track(reader: &mut dyn FormatReader) -> io::Result<Decoded> {
    let track = reader.tracks().iter().find(|track| track.codec_params.codec != CODEC_TYPE_NULL);
    let track = track.ok_or_else(|| invalid("the file holds no sound in a known encoding"))?.clone();
    if track.codec_params.codec == CODEC_TYPE_OPUS {
        return Err(invalid("Opus is not supported; convert the file to WAV or FLAC"));
    }
    // The decoder would fill as many gigabytes as a damaged header asks for.
    let alac_header = track.codec_params.extra_data.as_deref().filter(|_| track.codec_params.codec == CODEC_TYPE_ALAC);
    if alac_header.and_then(<[u8]>::first_chunk).is_some_and(|&len| u32::from_be_bytes(len) > MAX_ALAC_PACKET_LEN) {
        return Err(invalid(DAMAGED));
    }
    let decoder = symphonia::default::get_codecs().make(&track.codec_params, &DecoderOptions::default());
    let mut decoder = decoder.map_err(unreadable)?;
    let mut recording = Decoded::default();
    let mut floats = AudioBuffer::unused();
    loop {
        let packet = match reader.next_packet() {
            Ok(packet) if packet.track_id() == track.id => packet,
            Ok(_) => continue,
            Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(recording),
            Err(error) => return Err(unreadable(error)),
        };
        match decoder.decode(&packet) {
            Ok(decoded) => append(&mut recording, &decoded, &mut floats)?,
            // Silence in place of a damaged packet keeps the later times true.
            Err(Error::DecodeError(_) | Error::IoError(_)) => {
                let lost = (packet.dur as usize).min(floats.capacity());
                recording.channels.iter_mut().for_each(|channel| channel.resize(channel.len() + lost, 0.0));
            }
            Err(error) => return Err(unreadable(error)),
        }
    }
}

fn append(recording: &mut Decoded, decoded: &AudioBufferRef, floats: &mut AudioBuffer<f32>) -> io::Result<()> {
    let spec = *decoded.spec();
    if recording.channels.is_empty() {
        *recording = Decoded { channels: vec![Vec::new(); spec.channels.count()], sample_rate_hz: spec.rate };
    } else if spec != *floats.spec() {
        return Err(invalid("the sample rate or the number of channels changes within the file"));
    }
    if floats.capacity() < decoded.capacity() || spec != *floats.spec() {
        *floats = decoded.make_equivalent();
    }
    decoded.convert(floats);
    for (index, channel) in recording.channels.iter_mut().enumerate() {
        channel.try_reserve(floats.frames())?;
        channel.extend_from_slice(floats.chan(index));
    }
    Ok(())
}

fn unreadable(error: Error) -> io::Error {
    const UNKNOWN: &str = "not a WAV, AIFF, FLAC, Ogg Vorbis, MP3 or M4A file";
    match error {
        Error::Unsupported(what) if what.contains("probe") => invalid(UNKNOWN),
        Error::Unsupported(what) => invalid(format!("{UNKNOWN} of a kind that can be read ({what})")),
        Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            invalid(format!("cut short, or {UNKNOWN}"))
        }
        Error::IoError(error) => error,
        other => invalid(format!("cannot be decoded: {other}")),
    }
}
