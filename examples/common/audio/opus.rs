//! Opus, which Symphonia cannot decode, and its identification header (RFC 7845, section 5.1).

use std::io;

use rusty_opus::OpusDecoder;

use super::{damaged, invalid};

/// Opus has this rate, whatever went into it.
pub const SAMPLE_RATE_HZ: u32 = 48_000;
/// 120 ms.
const MAX_PACKET_LEN: usize = 5760;
pub const MAGIC: &[u8; 8] = b"OpusHead";

pub struct Opus {
    decoder: Box<OpusDecoder>,
    channel_count: usize,
    gain: f32,
    interleaved: Vec<f32>,
}

/// The header of one or two channels with no delay and no gain, for a container that keeps none.
pub fn plain_header(channel_count: u8) -> Vec<u8> {
    [&MAGIC[..], &[1, channel_count], &[0; 9]].concat()
}

/// Turns the header that MP4 keeps, whose delay and gain are big-endian, into the usual one.
pub fn convert_mp4_header(header: &mut [u8]) {
    for start in [10, 16] {
        header.get_mut(start..start + 2).unwrap_or_default().reverse();
    }
}

impl Opus {
    /// The decoder, and how many samples the encoder put before the sound.
    pub fn new(header: &[u8]) -> io::Result<(Self, usize)> {
        let Some(&[_version, channel_count, delay_a, delay_b, _, _, _, _, gain_a, gain_b, family, ref mapping @ ..]) =
            header.strip_prefix(MAGIC)
        else {
            return Err(damaged());
        };
        // The decoder's reading of several streams is faulty in version 1.0.2. A single one holds one or two channels.
        if family != 0 && !mapping.starts_with(&[1, channel_count.wrapping_sub(1)]) {
            return Err(invalid(format!("Opus with {channel_count} channels in several streams cannot be read")));
        }
        let channel_count = usize::from(channel_count);
        let decoder = Box::new(OpusDecoder::new(SAMPLE_RATE_HZ as i32, channel_count).map_err(|_| damaged())?);
        let gain_db = f32::from(i16::from_le_bytes([gain_a, gain_b])) / 256.0;
        let (gain, interleaved) = (10_f32.powf(gain_db / 20.0), vec![0.0; MAX_PACKET_LEN * channel_count]);
        Ok((Self { decoder, channel_count, gain, interleaved }, u16::from_le_bytes([delay_a, delay_b]).into()))
    }

    /// Sets `channels` to the packet's samples, and tells whether it is sound.
    pub fn decode(&mut self, packet: &[u8], channels: &mut Vec<Vec<f32>>) -> bool {
        // The decoder would make up sound for an empty packet.
        let decoded = (!packet.is_empty()).then(|| self.decoder.decode(packet, MAX_PACKET_LEN, &mut self.interleaved));
        let Some(Ok(len)) = decoded else { return false };
        channels.resize(self.channel_count, Vec::new());
        for (index, channel) in channels.iter_mut().enumerate() {
            let frames = self.interleaved.chunks_exact(self.channel_count).take(len);
            channel.clear();
            channel.extend(frames.map(|frame| self.gain * frame[index]));
        }
        true
    }
}
