//! From any of Symphonia's readers to the [timeline](super::timeline).

use std::io::{self, Cursor};

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::errors::Error;
use symphonia::core::formats::FormatReader;
use symphonia::core::formats::well_known::FORMAT_ID_ISOMP4;
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::codec::{Codec, can_decode, unreadable};
use super::timeline::{Edit, Part, Timeline};
use super::{damaged, joined_files, unknown_encoding};

pub const FLAC_MAGIC: &[u8; 4] = b"fLaC";

/// Decodes each of the FLAC files that may have been joined in `bytes`. Symphonia stops after the first.
pub fn read_flac(bytes: &[u8], timeline: &mut Timeline) -> io::Result<()> {
    // The first block is always the stream's information, of 34 bytes.
    let files = joined_files(bytes, FLAC_MAGIC, |rest| matches!(rest[4..], [0 | 0x80, 0, 0, 34, ..]));
    files.into_iter().try_for_each(|file| Track::open(Cursor::new(&bytes[file]))?.read(timeline))
}

/// A file's first track that can be decoded. A format's module corrects the public fields before it is read.
pub struct Track<'a> {
    reader: Box<dyn FormatReader + 'a>,
    byte_len: u64,
    /// Its place among all tracks.
    pub index: usize,
    pub parameters: AudioCodecParameters,
    /// The bytes of sound that the file lacks, for each that it has.
    pub lacking_ratio: f64,
}

impl<'a> Track<'a> {
    pub fn open(source: impl MediaSource + 'a) -> io::Result<Self> {
        let byte_len = source.byte_len().unwrap_or(u64::MAX);
        let stream = MediaSourceStream::new(Box::new(source), Default::default());
        let probe = symphonia::default::get_probe();
        let reader = probe.probe(&Default::default(), stream, Default::default(), Default::default());
        let reader = reader.map_err(unreadable)?;
        let known = reader.tracks().iter().enumerate().find_map(|(index, track)| {
            Some((index, track.codec_params.as_ref()?.audio().filter(|audio| can_decode(audio.codec))?.clone()))
        });
        let (index, parameters) = known.ok_or_else(unknown_encoding)?;
        Ok(Self { reader, byte_len, index, parameters, lacking_ratio: 0.0 })
    }

    /// Decodes it as a part of its own.
    pub fn read(mut self, timeline: &mut Timeline) -> io::Result<()> {
        let mut part = timeline.begin(Codec::new(&self.parameters)?)?;
        let edit = self.decode(&mut part)?;
        part.end(edit)
    }

    /// Adds its packets to `part`, and tells what Symphonia knows of the encoder's delay and padding.
    pub fn decode(&mut self, part: &mut Part) -> io::Result<Edit> {
        let track = self.reader.tracks()[self.index].clone();
        let tick_s = track.time_base.map(f64::from).ok_or_else(damaged)?;
        let stated_end = track.duration.and_then(|duration| i64::try_from(duration.get()).ok());
        let is_mp4 = self.reader.format_info().format == FORMAT_ID_ISOMP4;
        let (mut end, mut padding, mut lead_len) = (0, 0, 0);
        for packet_count in 0.. {
            let packet = match self.reader.next_packet() {
                // A damaged table may list billions of empty packets.
                Ok(Some(_)) if packet_count > self.byte_len => return Err(damaged()),
                Ok(Some(packet)) if packet.track_id == track.id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => break,
                Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => break,
                Err(error) => return Err(unreadable(error)),
            };
            let start = packet.pts.saturating_add(packet.trim_start).get();
            // The reader passes over a FLAC frame whose checksum fails. A stream of unknown length may start anywhere.
            if self.parameters.codec == CODEC_ID_FLAC && start > end && (end > 0 || stated_end.is_some()) {
                part.interrupt(0);
            }
            part.align(part.len_of(start as f64 * tick_s).saturating_sub(lead_len))?;
            // An MP4 without an edit list starts its sound late by stretching the first packet.
            if part.decode_blocks(&packet.data, packet.dur.get())? && is_mp4 && start == 0 {
                lead_len = (part.len_of(packet.dur.get() as f64 * tick_s) - part.position() as i64).max(0);
            }
            end = packet.pts.saturating_add(packet.block_dur()).get();
            padding = if packet.trim_end.is_zero() { 0 } else { packet.trim_end.get() as i64 + padding };
        }
        let len_of = |ticks: i64| part.len_of(ticks as f64 * tick_s).max(0) as usize;
        let first = part.first_stamp().saturating_neg().max(0) as usize;
        let last = match track.padding.zip(stated_end) {
            // Where CAF's two accounts of the end differ, the later one loses no sound.
            Some((padding, stated_end)) => first.saturating_add(len_of(stated_end.max(end - i64::from(padding)))),
            None => part.position().saturating_sub(len_of(padding)),
        };
        let missing_len = len_of(stated_end.map_or(0, |stated_end| stated_end.saturating_sub(end)));
        part.miss(missing_len.max((self.lacking_ratio * part.position() as f64).round() as usize));
        Ok(Edit { lead_len: lead_len as usize, kept: first..last })
    }
}
