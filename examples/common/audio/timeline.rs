//! Puts decoded packets at their true times, and keeps count of what is lost.

use std::io;
use std::ops::Range;

use super::codec::Codec;
use super::{Channel, Losses, Recording, damaged, invalid};

/// A browser stamps packets by its clock, which wanders against the samples. Only a longer leap is a pause.
const MAX_JITTER_S: f64 = 0.25;
/// Ten minutes at 48 kHz. A longer leap is a damaged stamp, which must not fill the memory with silence.
const MAX_PAUSE_LEN: i64 = 600 * 48_000;

/// A recording that is still growing, [part](Part) by part.
#[derive(Default)]
pub struct Timeline {
    /// Equally long. There are none until a packet has been decoded.
    channels: Vec<Vec<f32>>,
    len: usize,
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
        Ok(Part { start: self.len, timeline: self, codec, silences: Vec::new(), hole: None, lag: None })
    }

    pub fn finish(self) -> io::Result<(Recording, Losses)> {
        if self.channels.is_empty() && !self.losses.is_none() {
            return Err(damaged());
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
        Ok(())
    }

    fn insert_silence(&mut self, at: usize, len: usize) -> io::Result<()> {
        for channel in &mut self.channels {
            channel.try_reserve(len)?;
            channel.splice(at..at, std::iter::repeat_n(0.0, len));
        }
        self.len += len;
        Ok(())
    }
}

/// The packets of one run of an encoder. Files that were joined have one each. Positions count its own samples.
pub struct Part<'a> {
    timeline: &'a mut Timeline,
    codec: Codec,
    start: usize,
    silences: Vec<Range<usize>>,
    hole: Option<Hole>,
    /// How far the last stamp was ahead of the samples.
    lag: Option<i64>,
}

/// A place where sound is missing, until the next stamp tells how much.
struct Hole {
    position: usize,
    byte_count: usize,
}

impl Part<'_> {
    pub fn position(&self) -> usize {
        self.timeline.len - self.start
    }

    /// The samples in a time.
    pub fn len_of(&self, time_s: f64) -> i64 {
        (time_s * f64::from(self.timeline.sample_rate_hz)).round() as i64
    }

    /// Adds a packet's samples, and tells whether it had any to give. A damaged packet leaves a hole.
    pub fn decode(&mut self, packet: &[u8]) -> io::Result<bool> {
        let is_under_way = self.position() > 0;
        match self.codec.decode(packet)? {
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
        self.codec.decode(packet).map(drop)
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

    /// Takes the container's word that the samples so far end at `stamp`, and gives how many more there are than that.
    ///
    /// If there are fewer, silence fills the open hole, or else a pause at `pause_position`. The first stamp of a
    /// sound stream may be any, as in one that was recorded from the middle of a broadcast.
    pub fn align(&mut self, stamp: i64, pause_position: usize) -> io::Result<usize> {
        let (lag, hole) = (stamp.saturating_sub(self.position() as i64), self.hole.take());
        let gap = lag.saturating_sub(self.lag.unwrap_or(if hole.is_some() { 0 } else { lag.max(0) }));
        self.lag = Some(lag);
        if gap > MAX_PAUSE_LEN {
            let (gap_s, time_s) = (self.timeline.seconds(gap as usize), self.timeline.seconds(self.timeline.len));
            return Err(invalid(format!("the file is damaged: its time leaps by {gap_s:.0} s at {time_s:.2} s")));
        }
        if gap > if hole.is_some() { 0 } else { self.len_of(MAX_JITTER_S) } {
            let position = hole.map_or(pause_position, |hole| hole.position);
            self.timeline.insert_silence(self.start + position, gap as usize)?;
            self.silences.push(position..position + gap as usize);
            self.lag = Some(lag - gap);
        } else if let Some(hole) = hole {
            self.timeline.losses.skipped_byte_count += hole.byte_count;
        }
        Ok(gap.min(0).unsigned_abs() as usize)
    }

    /// Notes that the container promised this much more.
    pub fn miss(&mut self, len: usize) {
        self.timeline.losses.missing_s += self.timeline.seconds(len);
    }

    /// Ends the part, and drops the encoder's delay and padding: all outside `kept`, and what the codec's header names.
    pub fn end(self, kept: Range<usize>) {
        let end = kept.end.min(self.position());
        let first = kept.start.max(self.codec.delay_len).min(end);
        let Self { timeline, start, silences, hole, .. } = self;
        for channel in &mut timeline.channels {
            channel.truncate(start + end);
            channel.drain(start..start + first);
        }
        timeline.len = start + end - first;
        let heard = silences.iter().map(|silence| silence.start.max(first)..silence.end.min(end));
        for silence in heard.filter(|silence| !silence.is_empty()) {
            let (time_s, duration_s) =
                (timeline.seconds(start + silence.start - first), timeline.seconds(silence.len()));
            timeline.losses.first_silence_s.get_or_insert(time_s);
            timeline.losses.silenced_s += duration_s;
        }
        timeline.losses.skipped_byte_count += hole.map_or(0, |hole| hole.byte_count);
    }
}
