//! From a packet to its samples.

use std::io;

use symphonia::core::audio::{AudioBuffer, Channels, Signal};
use symphonia::core::codecs::{CODEC_TYPE_ALAC, CODEC_TYPE_OPUS, CodecParameters, CodecType, Decoder, DecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::Packet;

use super::opus::{self, Opus};
use super::{damaged, invalid};

/// Encoders use 4,096 samples.
const MAX_ALAC_PACKET_LEN: u32 = 1 << 20;
/// The most samples in a packet of CAF or of uncompressed sound: 0.3 s at 192 kHz.
pub const MAX_PACKET_LEN: usize = 1 << 16;
/// Symphonia has names for no more.
const MAX_CHANNELS: u64 = 26;

/// A decoder with the samples of its last packet.
pub struct Codec {
    engine: Engine,
    pub sample_rate_hz: u32,
    /// What the codec's own header says that the encoder put before the sound.
    pub delay_len: usize,
    samples: Vec<Vec<f32>>,
}

enum Engine {
    Opus(Opus),
    Symphonia(Box<dyn Decoder>, AudioBuffer<f32>),
}

/// The description of a codec, with its own header if it has one.
pub fn parameters(codec: CodecType, sample_rate_hz: u32, channel_count: u64, header: &[u8]) -> CodecParameters {
    let channels = (1..=MAX_CHANNELS).contains(&channel_count).then(|| (1 << channel_count) - 1);
    CodecParameters {
        codec,
        sample_rate: Some(sample_rate_hz),
        channels: channels.map(Channels::from_bits_truncate),
        extra_data: (!header.is_empty()).then(|| header.into()),
        max_frames_per_packet: Some(MAX_PACKET_LEN as u64),
        ..CodecParameters::new()
    }
}

impl Codec {
    pub fn new(parameters: &CodecParameters) -> io::Result<Self> {
        let header = parameters.extra_data.as_deref().unwrap_or_default();
        if parameters.codec == CODEC_TYPE_OPUS {
            let (opus, delay_len) = Opus::new(header)?;
            let (engine, sample_rate_hz) = (Engine::Opus(opus), opus::SAMPLE_RATE_HZ);
            return Ok(Self { engine, sample_rate_hz, delay_len, samples: Vec::new() });
        }
        // The decoder would fill as many gigabytes as a damaged header asks for.
        let packet_len = header.first_chunk().map_or(0, |&len| u32::from_be_bytes(len));
        if parameters.codec == CODEC_TYPE_ALAC && packet_len > MAX_ALAC_PACKET_LEN {
            return Err(damaged());
        }
        let decoder = symphonia::default::get_codecs().make(parameters, &DecoderOptions::default());
        let decoder = decoder.map_err(unreadable)?;
        // The codec's own header outranks the container's.
        let rates_hz = [decoder.last_decoded().spec().rate, parameters.sample_rate.unwrap_or(0)];
        let sample_rate_hz = rates_hz.into_iter().find(|&rate_hz| rate_hz > 0).ok_or_else(damaged)?;
        let engine = Engine::Symphonia(decoder, AudioBuffer::unused());
        Ok(Self { engine, sample_rate_hz, delay_len: 0, samples: Vec::new() })
    }

    /// Each channel's samples, or `None` for a damaged packet.
    pub fn decode(&mut self, packet: &[u8]) -> io::Result<Option<&[Vec<f32>]>> {
        let is_decoded = match &mut self.engine {
            Engine::Opus(opus) => opus.decode(packet, &mut self.samples),
            Engine::Symphonia(decoder, floats) => match decoder.decode(&Packet::new_from_slice(0, 0, 0, packet)) {
                Ok(decoded) => {
                    if floats.capacity() < decoded.capacity() || floats.spec() != decoded.spec() {
                        *floats = decoded.make_equivalent();
                    }
                    decoded.convert(floats);
                    self.samples.resize(floats.spec().channels.count(), Vec::new());
                    self.samples.iter_mut().enumerate().for_each(|(index, to)| floats.chan(index).clone_into(to));
                    !self.samples.is_empty()
                }
                Err(Error::DecodeError(_) | Error::IoError(_)) => false,
                // After good packets, one that asks for something unknown is damaged.
                Err(_) if !self.samples.is_empty() => false,
                Err(error) => return Err(unreadable(error)),
            },
        };
        Ok(is_decoded.then_some(&self.samples))
    }

    /// Forgets the packets so far, because the next one does not follow them. Opus recovers by itself.
    pub fn reset(&mut self) {
        if let Engine::Symphonia(decoder, _) = &mut self.engine {
            decoder.reset();
        }
    }
}

/// Symphonia's error about a file whose format is known.
pub fn unreadable(error: Error) -> io::Error {
    match error {
        Error::Unsupported(what) => invalid(format!("damaged, or encoded in a way that cannot be read ({what})")),
        Error::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => super::cut_short(),
        Error::IoError(error) => error,
        other => invalid(format!("the file is damaged ({other})")),
    }
}
