//! A vibrato scaled as it is sung, through a delay that moves against it or with it.
//!
//! Sound that is read from a delay d(t) has its frequencies multiplied by 1 − d′(t). The audio is held back until its
//! pitch is known. `swing` gives that pitch's distance from its centre, and `head` integrates it into the delay.

mod head;
mod swing;

use std::fmt;

use self::head::{Head, ROOM_S};
use crate::dsp::delay_line::DelayLine;
use crate::error::{Error, Result, check_range};
use crate::live::LiveAnalyzer;
use crate::signal::limits::{MAX_CHANNELS, MAX_LIVE_CHANNELS};
use crate::signal::{Sample, check_block, check_whole_frames, usable_or_silent};

/// The analyser's lag of 33 ms, the 10 ms between its readings, and the time to stop before a change of note.
const LATENCY_S: f64 = 0.058;
/// The delay's slope is set this often, and follows straight lines between.
const CONTROL_RATE_HZ: f64 = 1000.0;
const MAX_EXTENT_SCALE: f64 = 2.0;

/// Scales the extent of the vibrato in audio as it arrives, from removal to doubling.
///
/// It starts about two cycles into a vibrato, and stops when the melody moves. At a scale of 1, and on sound without
/// vibrato, the output is the input to the bit, [`latency_samples`](Self::latency_samples) later. All channels follow
/// the pitch of their mix.
///
/// The whole sound is bent, so it is for one voice or instrument alone. The swing in loudness stays as it was sung.
/// [`VibratoEditor`](super::VibratoEditor) has neither limit, but needs the whole recording.
///
/// No method that takes `&mut self` allocates, except to word a setting's error. The size of the blocks never changes
/// the result.
///
/// ```
/// use vibrato_dsp::{Analyzer, Audio, VibratoModel, edit::LiveScaler, synth::Voice};
///
/// let contour = VibratoModel::new(5.5, 80.0)?.render(330.0, 2.0, 200.0)?;
/// let mut samples: Vec<f32> = Voice::default().sing(&contour, 48_000.0)?;
///
/// let mut scaler = LiveScaler::new(48_000.0, 1)?;
/// scaler.set_extent_scale(0.5)?;
/// for block in samples.chunks_mut(64) {
///     scaler.process(&mut [block])?;
/// }
/// let analysis = Analyzer::default().analyze(Audio::new(&samples[48_000..], 48_000.0)?)?;
/// assert!((analysis.vibratos()[0].extent_cents() - 40.0).abs() < 2.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Limits
///
/// - After an uneven vibrato, or one of under three cycles, a small step or a slow glide can be taken for the next
///   swing. For under 0.15 s it is then bent by up to about the extent.
/// - A cycle that is much less even than those before it is taken for a change of note, and passes as it was sung.
/// - When the scaling stops, the delay is a few milliseconds off. It returns to the latency within two seconds and
///   3 cents while a pitch sounds, and sooner in a rest.
/// - A delay keeps the mean in hertz, so the centre moves a little: doubling ±70 cents lowers it by 2 cents.
#[derive(Clone)]
pub struct LiveScaler {
    analyzer: LiveAnalyzer,
    head: Head,
    extent_scale: f64,
    latency_samples: usize,
    lines: Vec<DelayLine>,
    /// The frames of one latency, in a ring. Unlike the lines, it keeps every bit.
    held: Vec<f64>,
    /// The frame that is being worked on.
    frame: Vec<f64>,
    /// The frames of one control step, for the analyser. Channels past its limit are added to the earlier ones.
    heard: Vec<f64>,
    step_len: usize,
    frame_count: u64,
}

impl LiveScaler {
    /// A stage with a scale of 1.
    ///
    /// # Errors
    /// If the sample rate is under 6 kHz, there are no channels, or either passes the [limits](crate::signal::limits)
    /// of a recording.
    pub fn new(sample_rate_hz: f64, channel_count: usize) -> Result<Self> {
        let analyzer = LiveAnalyzer::new(sample_rate_hz)?;
        check_whole_frames(0, channel_count, MAX_CHANNELS)?;
        let latency_samples = (LATENCY_S * sample_rate_hz).round() as usize;
        let step_len = (sample_rate_hz / CONTROL_RATE_HZ) as usize;
        let line = DelayLine::full_band(latency_samples + (ROOM_S * sample_rate_hz).ceil() as usize);
        Ok(Self {
            head: Head::new(analyzer.reading_rate_hz()),
            analyzer,
            extent_scale: 1.0,
            latency_samples,
            lines: vec![line; channel_count],
            held: vec![0.0; latency_samples * channel_count],
            frame: vec![0.0; channel_count],
            heard: vec![0.0; step_len * channel_count.min(MAX_LIVE_CHANNELS)],
            step_len,
            frame_count: 0,
        })
    }

    /// The delay to report to a host: 58 ms, whatever the scale and the sound.
    pub fn latency_samples(&self) -> usize {
        self.latency_samples
    }

    /// [`Self::latency_samples`] in seconds.
    pub fn latency_s(&self) -> f64 {
        self.latency_samples as f64 / self.analyzer.sample_rate_hz()
    }

    /// Sets the factor on the extent: 0 removes the vibrato, and 2 doubles it. It may change before any block, by any
    /// amount, and takes hold within some 60 ms without a click.
    ///
    /// # Errors
    /// Outside 0 to 2. The scale then stays as it was.
    pub fn set_extent_scale(&mut self, extent_scale: f64) -> Result<()> {
        self.extent_scale = check_range("extent_scale", extent_scale, 0.0..=MAX_EXTENT_SCALE)?;
        Ok(())
    }

    /// Replaces the next `f32` or `f64` samples of each channel, any number of them, by the output.
    ///
    /// # Errors
    /// If a sample is not finite or passes the [limits](crate::signal::limits). The whole block is still processed,
    /// with silence in place of such samples. Also, and then nothing is taken, if the channels differ in length, or are
    /// not as many as were set up. Making an error does not allocate.
    pub fn process<S: Sample>(&mut self, channels: &mut [impl AsMut<[S]>]) -> Result<()> {
        check_count("the number of channels", channels.len(), self.frame.len())?;
        let (len, mut checked) = (channels[0].as_mut().len(), Ok(()));
        for channel in channels.iter_mut().map(AsMut::as_mut) {
            check_count("the number of samples in a channel", channel.len(), len)?;
            checked = checked.and(check_block(channel.iter().map(|&sample| sample.into())));
        }
        for index in 0..len {
            self.frame.iter_mut().zip(&mut *channels).for_each(|(to, from)| *to = from.as_mut()[index].into());
            self.advance();
            channels.iter_mut().zip(&self.frame).for_each(|(to, &from)| to.as_mut()[index] = S::from_f64(from));
        }
        checked
    }

    /// Like [`process`](Self::process), for whole frames that hold one sample of each channel.
    ///
    /// # Errors
    /// As that for a bad sample. Also, and then nothing is taken, if the block ends within a frame.
    pub fn process_interleaved<S: Sample>(&mut self, block: &mut [S]) -> Result<()> {
        check_whole_frames(block.len(), self.frame.len(), MAX_CHANNELS)?;
        let checked = check_block(block.iter().map(|&sample| sample.into()));
        for frame in block.chunks_exact_mut(self.frame.len()) {
            self.frame.iter_mut().zip(&*frame).for_each(|(to, &from)| *to = from.into());
            self.advance();
            frame.iter_mut().zip(&self.frame).for_each(|(to, &from)| *to = S::from_f64(from));
        }
        checked
    }

    /// Forgets all samples. The scale stays.
    pub fn reset(&mut self) {
        self.analyzer.reset();
        self.lines.iter_mut().for_each(DelayLine::clear);
        self.held.fill(0.0);
        self.heard.fill(0.0);
        (self.head, self.frame_count) = (Head::new(self.analyzer.reading_rate_hz()), 0);
    }

    /// Replaces `frame` by the output.
    fn advance(&mut self) {
        let (sample_rate_hz, heard_count) = (self.analyzer.sample_rate_hz(), self.heard.len() / self.step_len);
        let [place, slot] = [self.step_len, self.latency_samples].map(|len| (self.frame_count % len as u64) as usize);
        let (heard, held) = (&mut self.heard[place * heard_count..], &mut self.held[slot * self.frame.len()..]);
        self.head.advance(sample_rate_hz.recip());
        let delay = self.latency_samples as f64 - self.head.lead_s * sample_rate_hz;
        for (channel, (sample, line)) in self.frame.iter_mut().zip(&mut self.lines).enumerate() {
            let input = usable_or_silent(*sample);
            heard[channel % MAX_LIVE_CHANNELS] += input;
            line.push(input);
            let delayed = std::mem::replace(&mut held[channel], input);
            *sample = if self.head.lead_s == 0.0 { delayed } else { line.read(delay) };
        }
        self.frame_count += 1;
        if place + 1 == self.step_len {
            // Only a sum of channels can be too large here, and the analyser then hears silence.
            let _ = self.analyzer.push_interleaved(&self.heard, heard_count, |reading| self.head.take(&reading));
            self.heard.fill(0.0);
            let rest_s = (self.frame_count + self.step_len as u64) as f64 / sample_rate_hz - self.latency_s();
            self.head.steer(self.extent_scale, rest_s, self.step_len as f64 / sample_rate_hz);
        }
    }
}

fn check_count(what: &'static str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::Mismatch { what, found: found as f64, expected: expected as f64 })
    }
}

impl fmt::Debug for LiveScaler {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("LiveScaler")
            .field("sample_rate_hz", &self.analyzer.sample_rate_hz())
            .field("channel_count", &self.frame.len())
            .field("extent_scale", &self.extent_scale)
            .finish_non_exhaustive()
    }
}
