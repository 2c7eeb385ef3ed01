//! From a packet to its samples.

use std::io;

use symphonia::core::audio::{Channels, Position};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::packet::PacketRef;
use symphonia::core::units::Timestamp;
use symphonia::default::get_codecs;

use super::opus::{self, Opus};
use super::{MAX_CHANNELS, damaged, invalid};

/// The most samples in a packet, which is FLAC's limit. A decoder reserves memory for as many as a header states.
const MAX_PACKET_LEN: u64 = 1 << 16;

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
    Symphonia(Box<dyn AudioDecoder>),
}

/// The description of a codec, with its own header if it has one.
pub fn parameters(codec: AudioCodecId, sample_rate_hz: u32, channel_count: u64, header: &[u8]) -> AudioCodecParameters {
    AudioCodecParameters {
        codec,
        sample_rate: Some(sample_rate_hz),
        channels: channel_count.try_into().ok().and_then(Position::from_count).map(Channels::Positioned),
        extra_data: (!header.is_empty()).then(|| header.into()),
        ..AudioCodecParameters::new()
    }
}

pub fn can_decode(codec: AudioCodecId) -> bool {
    codec == CODEC_ID_OPUS || get_codecs().get_audio_decoder(codec).is_some()
}

/// The codec for the same plain samples in the given byte order.
pub fn in_byte_order(codec: AudioCodecId, is_little_endian: bool) -> AudioCodecId {
    let pairs = [
        [CODEC_ID_PCM_S16BE, CODEC_ID_PCM_S16LE],
        [CODEC_ID_PCM_S24BE, CODEC_ID_PCM_S24LE],
        [CODEC_ID_PCM_S32BE, CODEC_ID_PCM_S32LE],
        [CODEC_ID_PCM_F32BE, CODEC_ID_PCM_F32LE],
        [CODEC_ID_PCM_F64BE, CODEC_ID_PCM_F64LE],
    ];
    pairs.iter().find(|pair| pair.contains(&codec)).map_or(codec, |pair| pair[usize::from(is_little_endian)])
}

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> io::Result<Self> {
        if parameters.codec == CODEC_ID_OPUS {
            let (opus, delay_len) = Opus::new(parameters.extra_data.as_deref().unwrap_or_default())?;
            let (engine, sample_rate_hz) = (Engine::Opus(opus), opus::SAMPLE_RATE_HZ);
            return Ok(Self { engine, sample_rate_hz, delay_len, samples: Vec::new() });
        }
        if let Some(len) = parameters.max_frames_per_packet.filter(|&len| len > MAX_PACKET_LEN) {
            return Err(invalid(format!("the file is damaged: it states packets of {len} samples")));
        }
        if let Some(count) = parameters.channels.as_ref().map(Channels::count).filter(|&count| count > MAX_CHANNELS) {
            return Err(invalid(format!("the file is damaged: it states {count} channels")));
        }
        let mut parameters = parameters.clone();
        // CAF states their 8 bits, where the decoder wants to be told of 16 or of none.
        if matches!(parameters.codec, CODEC_ID_PCM_ALAW | CODEC_ID_PCM_MULAW) {
            (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
        }
        let decoder = get_codecs().make_audio_decoder(&parameters, &Default::default()).map_err(unreadable)?;
        // The codec's own header outranks the container's.
        let rates_hz = [decoder.last_decoded().spec().rate(), parameters.sample_rate.unwrap_or(0)];
        let sample_rate_hz = rates_hz.into_iter().find(|&rate_hz| rate_hz > 0).ok_or_else(damaged)?;
        Ok(Self { engine: Engine::Symphonia(decoder), sample_rate_hz, delay_len: 0, samples: Vec::new() })
    }

    /// Each channel's samples, or `None` for a damaged packet. Only ADPCM needs to be told the packet's `len`.
    pub fn decode(&mut self, packet: &[u8], len: u64) -> io::Result<Option<&[Vec<f32>]>> {
        let is_decoded = match &mut self.engine {
            Engine::Opus(opus) => opus.decode(packet, &mut self.samples),
            Engine::Symphonia(decoder) => {
                match decoder.decode_ref(&PacketRef::new(0, Timestamp::ZERO, len.into(), packet)) {
                    Ok(decoded) => {
                        decoded.copy_to_vecs_planar(&mut self.samples);
                        !self.samples.is_empty()
                    }
                    Err(Error::DecodeError(_) | Error::IoError(_)) => false,
                    // After good packets, one that asks for something unknown is damaged.
                    Err(_) if !self.samples.is_empty() => false,
                    Err(error) => return Err(unreadable(error)),
                }
            }
        };
        Ok(is_decoded.then_some(&self.samples))
    }

    /// Forgets the packets so far, because the next one does not follow them. Opus recovers by itself.
    pub fn reset(&mut self) {
        if let Engine::Symphonia(decoder) = &mut self.engine {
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
        // Symphonia calls some good files malformed, such as a film with samples of 8 bits.
        Error::DecodeError(what) => invalid(format!("the file is damaged, or its encoding cannot be read ({what})")),
        other => invalid(format!("the file is damaged ({other})")),
    }
}
