//! A WAV stream, read as it arrives from a recorder. Symphonia would wait for whole packets, and stop at a guessed length.

use std::io::{self, BufRead, Read};

use super::chunks::is_placeholder;
use super::wav::{Converter, Format, chunk_header, is_wav};
use super::{Channel, Losses, bytes, invalid};

/// The samples of a WAV file of integers or floats, from a source that cannot seek.
pub struct WavStream<R> {
    source: R,
    format: Format,
    convert: Converter,
    /// How many bytes of samples are still to come, if the header tells.
    bytes_left: Option<u64>,
    /// Bytes that have arrived, and do not yet fill a frame.
    pending: Vec<u8>,
    samples: [Channel; 1],
}

impl<R: BufRead> WavStream<R> {
    /// Reads up to the first sample.
    pub fn open(mut source: R) -> io::Result<Self> {
        if source.fill_buf()?.is_empty() {
            return Err(invalid("the stream is empty"));
        }
        if !bytes(&mut source).is_ok_and(|header| is_wav(&header)) {
            return Err(invalid("not a WAV stream; ask the recorder for one, as with `-t wav`"));
        }
        let (format, len) = read_to_samples(&mut source).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => invalid("the WAV stream ends before its samples begin"),
            _ => error,
        })?;
        let convert = format.converter().ok_or_else(|| invalid("a stream's samples must be integers or floats"))?;
        let bytes_left = (!is_placeholder(len)).then_some(len);
        Ok(Self { source, format, convert, bytes_left, pending: Vec::new(), samples: [Vec::new().into()] })
    }

    pub fn channel_count(&self) -> usize {
        self.format.channel_count
    }

    pub fn sample_rate_hz(&self) -> u32 {
        self.format.sample_rate_hz
    }

    /// What a stream that has ended lacks of its stated length.
    pub fn losses(&self) -> Losses {
        self.format.shortfall(self.bytes_left.unwrap_or(0))
    }

    /// Waits for a frame, and gives all the whole frames that have arrived, interleaved. `None` ends the stream.
    pub fn next_samples(&mut self) -> io::Result<Option<&[f32]>> {
        let frame_bytes = self.format.frame_bytes();
        while self.pending.len() < frame_bytes {
            if !self.receive()? {
                return Ok(None);
            }
        }
        let whole_bytes = self.pending.len() - self.pending.len() % frame_bytes;
        // Taken for one channel, the samples stay in their order.
        self.samples = [vec![0.0; whole_bytes / self.format.sample_bytes].into()];
        (self.convert)(self.pending.drain(..whole_bytes).as_slice(), &mut self.samples, 0);
        Ok(Some(&self.samples[0]))
    }

    /// Waits for more bytes of samples, and tells whether any came.
    fn receive(&mut self) -> io::Result<bool> {
        if self.bytes_left == Some(0) {
            return self.pass_stated_end();
        }
        let arrived = self.source.fill_buf()?;
        let len = self.bytes_left.map_or(arrived.len(), |left| arrived.len().min(left as usize));
        self.pending.extend(&arrived[..len]);
        self.source.consume(len);
        self.bytes_left = self.bytes_left.map(|left| left - len as u64);
        Ok(len > 0)
    }

    /// Tags may follow the samples. Anything else there is more of them, under a length that was only a guess.
    fn pass_stated_end(&mut self) -> io::Result<bool> {
        let mut next = Vec::new();
        self.source.by_ref().take(5).read_to_end(&mut next)?;
        self.bytes_left = None;
        let after_padding = next.strip_prefix(&[0]).unwrap_or(&next);
        if after_padding.iter().take(3).all(|byte| matches!(byte, b' '..=b'~')) {
            io::copy(&mut self.source, &mut io::sink())?;
            return Ok(false);
        }
        self.pending.extend(next);
        Ok(true)
    }
}

/// The format, and the length that the samples are said to have.
fn read_to_samples(source: &mut impl BufRead) -> io::Result<(Format, u64)> {
    let mut format = None;
    loop {
        let (id, len) = chunk_header(source)?;
        if &id == b"data" {
            return Ok((format.ok_or_else(|| invalid("the WAV stream's samples come before their format"))?, len));
        }
        let mut chunk = source.take(len);
        if &id == b"fmt " {
            format = Some(Format::parse(&mut chunk)?);
        }
        io::copy(&mut chunk, &mut io::sink())?;
        if len % 2 == 1 && source.fill_buf()?.first() == Some(&0) {
            source.consume(1);
        }
    }
}
