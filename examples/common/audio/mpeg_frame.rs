//! One frame of MP3 (ISO/IEC 11172-3 and 13818-3) or of AAC with an ADTS header (ISO/IEC 13818-7).
//!
//! Symphonia keeps its parsers of these headers private.

use std::io::Cursor;

use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3};
use symphonia::core::formats::FormatReader;
use symphonia::core::io::{MediaSourceStream, ReadOnlySource};
use symphonia::default::formats::MpaReader;

use super::big_endian;

const MPEG1_KILOBITS: [u32; 15] = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_KILOBITS: [u32; 15] = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const MPEG1_RATES_HZ: [u32; 3] = [44_100, 48_000, 32_000];
const AAC_RATES_HZ: [u32; 13] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000, 7_350];
/// The delay of every MP3 decoder's filter bank, and the one that LAME's encoder adds.
const DECODER_DELAY_LEN: usize = 529;
const LAME_DELAY_LEN: usize = 576;

/// What the frames of one recording share.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Format {
    pub codec: AudioCodecId,
    pub sample_rate_hz: u32,
    pub channel_count: u8,
    /// The samples in a frame.
    pub frame_len: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Frame<'a> {
    pub format: Format,
    pub bytes: &'a [u8],
    /// The bytes of the header, with its checksum if it has one.
    header_len: usize,
    /// The bytes of MP3's side information, which follows the header.
    side_len: usize,
}

/// What an encoder says of an MP3 in a first frame without sound: a Xing, Info or VBRI header.
#[derive(Debug, Clone, Copy)]
pub struct Summary {
    pub frame_count: Option<usize>,
    /// The decoded samples before and after the sound.
    pub trim: Option<(usize, usize)>,
}

impl<'a> Frame<'a> {
    /// The whole frame that `bytes` start with.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let header = big_endian(bytes.first_chunk::<8>().filter(|header| header[0] == 0xFF)?);
        let field = |first_bit: u32, len: u32| (header << first_bit >> (64 - len)) as usize;
        let checksum_len = 2 * (1 - field(15, 1));
        let (format, header_len, side_len, byte_len) = match (field(8, 3), field(11, 2), field(13, 2)) {
            (7, version @ (0 | 2 | 3), 1) => {
                let (is_mpeg1, is_mono) = (version == 3, field(24, 2) == 3);
                let kilobits = if is_mpeg1 { MPEG1_KILOBITS } else { MPEG2_KILOBITS }.get(field(16, 4)).copied()?;
                let sample_rate_hz = MPEG1_RATES_HZ.get(field(20, 2))? >> (3 - version).min(2);
                let (frame_len, side_lens) = if is_mpeg1 { (1152, [32, 17]) } else { (576, [17, 9]) };
                let channel_count = 2 - u8::from(is_mono);
                let byte_len = frame_len / 8 * 1000 * kilobits as usize / sample_rate_hz as usize + field(22, 1);
                let format = Format { codec: CODEC_ID_MP3, sample_rate_hz, channel_count, frame_len };
                (format, 4 + checksum_len, side_lens[usize::from(is_mono)], byte_len)
            }
            // With a single block of AAC in it, as every encoder writes.
            (7, 2 | 3, 0) if field(54, 2) == 0 => {
                let (sample_rate_hz, channel_count) = (*AAC_RATES_HZ.get(field(18, 4))?, field(23, 3) as u8);
                let format = Format { codec: CODEC_ID_AAC, sample_rate_hz, channel_count, frame_len: 1024 };
                (format, 7 + checksum_len, 0, field(30, 13))
            }
            _ => return None,
        };
        let bytes = bytes.get(..byte_len).filter(|bytes| bytes.len() > header_len + side_len)?;
        Some(Self { format, bytes, header_len, side_len })
    }

    fn is_mp3(&self) -> bool {
        self.format.codec == CODEC_ID_MP3
    }

    /// What the decoder takes.
    pub fn packet(&self) -> &'a [u8] {
        if self.is_mp3() { self.bytes } else { &self.bytes[self.header_len..] }
    }

    /// How many bytes of its sound lie in the frames before it: MP3's bit reservoir.
    pub fn borrowed_len(&self) -> usize {
        let bit_count = if self.format.frame_len == 1152 { 9 } else { 8 };
        if self.is_mp3() { big_endian(&self.bytes[self.header_len..][..2]) as usize >> (16 - bit_count) } else { 0 }
    }

    /// The most bytes that it can hold for the frames after it.
    pub fn lendable_len(&self) -> usize {
        self.bytes.len() - self.header_len - self.side_len
    }

    /// The samples before the sound, if this frame starts a file that does not say. Nearly every MP3 is LAME's, and
    /// no other encoder's delay is much shorter. One that borrows was cut out of a longer file.
    pub fn usual_delay_len(&self) -> usize {
        if self.is_mp3() && self.borrowed_len() == 0 { DECODER_DELAY_LEN + LAME_DELAY_LEN } else { 0 }
    }

    pub fn summary(&self) -> Option<Summary> {
        // It stands where the side information would end without a checksum.
        let (side, rest) = self.bytes.split_at(4 + self.side_len);
        let is_named = matches!(rest.get(..4), Some(b"Xing" | b"Info")) || self.bytes.get(36..40) == Some(b"VBRI");
        if !self.is_mp3() || !is_named || side[self.header_len..].iter().any(|&byte| byte != 0) {
            return None;
        }
        let stream = MediaSourceStream::new(Box::new(ReadOnlySource::new(Cursor::new(self.bytes))), Default::default());
        let reader = MpaReader::try_new(stream, Default::default()).ok()?;
        let track = reader.tracks().first()?;
        let [delay_len, padding_len] = [track.delay, track.padding].map(|len| len.unwrap_or(0) as usize);
        // An encoder that wrote to a pipe could not go back to fill it in.
        let sound_len = track.num_frames.filter(|&len| len > 0);
        Some(Summary {
            frame_count: sound_len.map(|len| (delay_len + len as usize + padding_len) / self.format.frame_len),
            trim: (delay_len > 0).then_some((delay_len, padding_len)),
        })
    }
}
