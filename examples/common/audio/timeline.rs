//! Puts decoded packets at their true times, and keeps count of what is lost, of which Symphonia tells nothing.

use std::io;
use std::ops::Range;

use super::codec::Codec;
use super::{Channel, Losses, Recording, invalid};

/// A browser stamps packets by its clock, which wanders against the samples. Only a longer leap is a pause.
const MAX_JITTER_S: f64 = 0.25;
/// How much more silence than sound a recording may get, over all channels: ten minutes of stereo at 48 kHz. Beyond
/// that its times are damaged, and must not fill the memory.
const MAX_EXCESS_SILENCE_LEN: usize = 600 * 48_000 * 2;

/// Which of a part's samples are the recording, and when they start.
#[derive(Debug, Clone)]
pub struct Edit {
    /// The silence before them, in a film whose sound starts late.
    pub lead_len: usize,
    /// All but the encoder's delay and padding.
    pub kept: Range<usize>,
}

impl Default for Edit {
    fn default() -> Self {
        Self { lead_len: 0, kept: 0..usize::MAX }
    }
}

/// A recording that is still growing, [part](Part) by part.
#[derive(Default)]
pub struct Timeline {
    /// Equally long. There are none until a packet has been decoded.
    channels: Vec<Vec<f32>>,
    len: usize,
    /// The samples that packets have given, and the silence that their times have asked for.
    decoded_len: usize,
    silence_len: usize,
    sample_rate_hz: u32,
    pub losses: Losses,
}

impl Timeline {
    /// Starts the next part.
    pub fn begin(&mut self, codec: Codec) -> io::Result<Part<'_>> {
        let (old_hz, new_hz) = (self.sample_rate_hz, codec.sample_rate_hz);
        if self.len > 0 && new_hz != old_hz {
            let time_s = self.seconds(self.len);
            return Err(invalid(format!("the sample rate changes from {old_hz} to {new_hz} Hz at {time_s:.2} s")));
        }
        self.sample_rate_hz = new_hz;
        let (start, silences) = (self.len, Vec::new());
        Ok(Part { timeline: self, codec, start, silences, silence_len: 0, hole: None, lag: None, first_stamp: 0 })
    }

    pub fn finish(self) -> io::Result<(Recording, Losses)> {
        if self.channels.is_empty() && !self.losses.is_none() {
            return Err(invalid("the file is damaged, or its encoding cannot be read"));
        }
        let channels = self.channels.into_iter().map(Channel::from).collect();
        Ok((Recording { channels, sample_rate_hz: self.sample_rate_hz }, self.losses))
    }

    fn seconds(&self, len: usize) -> f64 {
        len as f64 / f64::from(self.sample_rate_hz)
    }

    /// A single channel, before or after several, is put in each of them.
    fn extend(&mut self, samples: &[Vec<f32>]) -> io::Result<()> {
        let (old, new) = (self.channels.len(), samples.len());
        if old > 1 && new > 1 && new != old {
            let time_s = self.seconds(self.len);
            return Err(invalid(format!("the number of channels changes from {old} to {new} at {time_s:.2} s")));
        }
        for _ in old..new {
            let mut channel = Vec::new();
            channel.try_reserve(self.len)?;
            channel.extend(self.channels.first().into_iter().flatten());
            channel.resize(self.len, 0.0);
            self.channels.push(channel);
        }
        for (channel, samples) in self.channels.iter_mut().zip(samples.iter().cycle()) {
            channel.try_reserve(samples.len())?;
            channel.extend_from_slice(samples);
        }
        self.len += samples[0].len();
        self.decoded_len += samples[0].len();
        Ok(())
    }

    /// Counts silence that a file asks for at a place, and refuses too much of it.
    fn admit_silence(&mut self, at: usize, len: usize) -> io::Result<()> {
        self.silence_len = self.silence_len.saturating_add(len);
        if self.silence_len.saturating_sub(self.decoded_len) <= MAX_EXCESS_SILENCE_LEN / self.channels.len().max(2) {
            return Ok(());
        }
        let (leap_s, time_s) = (self.seconds(self.silence_len), self.seconds(at));
        Err(invalid(format!("the file is damaged: its time leaps by {leap_s:.0} s at {time_s:.2} s")))
    }

    /// Moves the samples from `start` on apart, so that silence stands at the given places after it.
    fn insert_silences(&mut self, start: usize, silences: &[Range<usize>]) -> io::Result<()> {
        let silence_len: usize = silences.iter().map(Range::len).sum();
        self.len += silence_len;
        for channel in &mut self.channels {
            channel.try_reserve_exact(silence_len)?;
            channel.resize(self.len, 0.0);
            let (samples, mut end, mut shift) = (&mut channel[start..], self.len - start, silence_len);
            for silence in silences.iter().rev() {
                samples.copy_within(silence.end - shift..end - shift, silence.end);
                samples[silence.clone()].fill(0.0);
                (end, shift) = (silence.start, shift - silence.len());
            }
        }
        Ok(())
    }
}

/// The packets of one run of an encoder. Files that were joined have one each. Positions count its own samples.
pub struct Part<'a> {
    timeline: &'a mut Timeline,
    codec: Codec,
    start: usize,
    /// They take no memory until the part ends, so a file with absurd times is refused at no cost.
    silences: Vec<Range<usize>>,
    silence_len: usize,
    hole: Option<Hole>,
    /// How far the last stamp was ahead of the samples.
    lag: Option<i64>,
    first_stamp: i64,
}

/// A place where sound is missing, until the next stamp tells how much.
struct Hole {
    position: usize,
    byte_count: usize,
}

impl Part<'_> {
    pub fn position(&self) -> usize {
        self.timeline.len - self.start + self.silence_len
    }

    /// The container's time for position 0, in samples.
    pub fn first_stamp(&self) -> i64 {
        self.first_stamp
    }

    /// How long after the start of a film its sound begins.
    pub fn lead_len(&self, film_start_s: f64) -> usize {
        self.first_stamp.saturating_sub(self.len_of(film_start_s)).max(0) as usize
    }

    /// The samples in a time.
    pub fn len_of(&self, time_s: f64) -> i64 {
        (time_s * f64::from(self.timeline.sample_rate_hz)).round() as i64
    }

    /// Adds a packet's samples, and tells whether it had any to give. A damaged packet leaves a hole.
    pub fn decode(&mut self, packet: &[u8]) -> io::Result<bool> {
        self.decode_blocks(packet, 0)
    }

    /// [`Self::decode`] of a packet that the container says to hold `len` samples.
    pub fn decode_blocks(&mut self, packet: &[u8], len: u64) -> io::Result<bool> {
        let is_under_way = self.position() > 0;
        match self.codec.decode(packet, len)? {
            // After a hole, Vorbis takes a packet to start again.
            Some([first, ..]) if first.is_empty() && is_under_way => {
                self.open_hole(0);
                Ok(true)
            }
            Some(samples) => self.timeline.extend(samples).map(|()| true),
            None => {
                self.interrupt(packet.len());
                Ok(false)
            }
        }
    }

    /// Decodes a packet only for the sake of the next ones, because it builds on one that is lost.
    pub fn prime(&mut self, packet: &[u8]) -> io::Result<()> {
        self.open_hole(packet.len());
        self.codec.decode(packet, 0).map(drop)
    }

    /// Leaves a hole for so many bytes that cannot be read.
    pub fn interrupt(&mut self, byte_count: usize) {
        self.open_hole(byte_count);
        self.codec.reset();
    }

    fn open_hole(&mut self, byte_count: usize) {
        let position = self.position();
        self.hole.get_or_insert(Hole { position, byte_count: 0 }).byte_count += byte_count;
    }

    /// Takes the container's word that the samples so far end at `stamp`.
    ///
    /// If there are fewer, silence fills the open hole, or else a pause. The first stamp of a sound stream may be any,
    /// as in one that was recorded from the middle of a broadcast.
    pub fn align(&mut self, stamp: i64) -> io::Result<()> {
        let (position, hole) = (self.position(), self.hole.take());
        let lag = stamp.saturating_sub(position as i64);
        let gap = lag.saturating_sub(self.lag.unwrap_or(if hole.is_some() { 0 } else { lag }));
        self.lag = Some(lag);
        if gap > if hole.is_some() { 0 } else { self.len_of(MAX_JITTER_S) } {
            let (start, len) = (hole.map_or(position, |hole| hole.position), gap as usize);
            self.timeline.admit_silence(self.start + start, len)?;
            self.silences.push(start..start + len);
            self.silence_len += len;
            self.lag = Some(lag - gap);
        } else if let Some(hole) = hole {
            self.timeline.losses.skipped_byte_count += hole.byte_count;
        } else if position == 0 {
            self.first_stamp = stamp;
        }
        Ok(())
    }

    /// Notes that the container promised this much more.
    pub fn miss(&mut self, len: usize) {
        self.timeline.losses.missing_s += self.timeline.seconds(len);
    }

    /// Ends the part, and drops all outside the edit and the delay that the codec's header names.
    pub fn end(self, Edit { lead_len, kept }: Edit) -> io::Result<()> {
        let end = kept.end.min(self.position());
        let first = kept.start.max(self.codec.delay_len).min(end);
        let Self { timeline, start, silences, hole, .. } = self;
        timeline.admit_silence(start, lead_len)?;
        timeline.insert_silences(start, &silences)?;
        for channel in &mut timeline.channels {
            channel.truncate(start + end);
            channel.try_reserve_exact(lead_len)?;
            channel.splice(start..start + first, std::iter::repeat_n(0.0, lead_len));
        }
        timeline.len = start + lead_len + end - first;
        let heard = silences.iter().map(|silence| silence.start.max(first)..silence.end.min(end));
        for silence in heard.filter(|silence| !silence.is_empty()) {
            let (time_s, duration_s) =
                (timeline.seconds(start + lead_len + silence.start - first), timeline.seconds(silence.len()));
            timeline.losses.first_silence_s.get_or_insert(time_s);
            timeline.losses.silenced_s += duration_s;
        }
        timeline.losses.skipped_byte_count += hole.map_or(0, |hole| hole.byte_count);
        Ok(())
    }
}
