//! Pitch and vibrato as they are sung, from inside an audio callback.

mod event;
mod mixer;
mod notes;
mod reading;

use std::fmt;
use std::ops::Range;

pub use event::{NoteEvent, NoteSummary};
pub use reading::{LiveVibrato, Reading};

use self::mixer::Mixer;
use self::notes::NoteFollower;
use crate::error::{Result, check_range};
use crate::pitch::streaming::{Hints, STEP_RATE_HZ, Step, StreamingTracker};
use crate::pitch::{DemodulationTracker, Texture};
use crate::signal::limits::{MAX_LIVE_CHANNELS, MAX_SAMPLE_RATE_HZ, MIN_LEVEL_DB};
use crate::signal::{NoteName, PcmSample, Sample, Tuning, check_block, check_whole_frames};
use crate::vibrato::CycleDetector;
use crate::vibrato::streaming::StreamingEstimator;

/// Twice the top of the default pitch range, with room for the resampler's filter.
const MIN_SAMPLE_RATE_HZ: f64 = 6000.0;
/// The level of the largest sample that is taken.
const MAX_GATE_DB: f64 = 240.0;
/// Frames that are mixed at a time, on the stack.
const MIXED_BLOCK_LEN: usize = 128;

/// Takes blocks of audio, and gives 100 [`Reading`]s a second of its pitch, level and vibrato.
///
/// Only [`new`](Self::new), the `with_` methods and `clone` allocate. Nothing locks, the work for each reading is
/// bounded, and the size of the blocks never changes a reading. Any scale of samples will do, and any offset.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::LiveAnalyzer;
///
/// // 440 Hz, swinging by ±11 Hz (43 cents) 5.5 times a second.
/// let tone = |t: f64| (TAU * 440.0 * t + 2.0 * (TAU * 5.5 * t).sin()).sin() as f32;
/// let samples: Vec<f32> = (0..48_000).map(|n| tone(n as f64 / 48_000.0)).collect();
///
/// let mut live = LiveAnalyzer::new(48_000.0)?;
/// let mut latest = None;
/// for block in samples.chunks(64) {
///     // This line is all that the callback needs.
///     live.push(block, |reading| latest = Some(reading))?;
/// }
/// let (reading, vibrato) = (latest.unwrap(), latest.unwrap().vibrato().unwrap());
/// assert_eq!(reading.note().unwrap().to_string(), "A4");
/// assert!((vibrato.rate_hz() - 5.5).abs() < 0.02 && (vibrato.extent_cents() - 43.3).abs() < 0.5);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone)]
pub struct LiveAnalyzer {
    sample_rate_hz: f64,
    detector: CycleDetector,
    tuning: Tuning,
    texture: Texture,
    target: Option<NoteName>,
    gate_db: f64,
    mixer: Mixer,
    tracker: StreamingTracker,
    estimator: StreamingEstimator,
    notes: NoteFollower,
}

impl LiveAnalyzer {
    /// An analyser with the defaults of [`Analyzer`](crate::Analyzer).
    ///
    /// # Errors
    /// If the sample rate is under 6 kHz, which cannot hold the default pitch range, or passes the
    /// [limits](crate::signal::limits).
    pub fn new(sample_rate_hz: f64) -> Result<Self> {
        check_range("sample_rate_hz", sample_rate_hz, MIN_SAMPLE_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        let detector = CycleDetector::default();
        Ok(Self {
            sample_rate_hz,
            mixer: Mixer::new(sample_rate_hz),
            tracker: StreamingTracker::new(sample_rate_hz, &DemodulationTracker::default())?,
            estimator: StreamingEstimator::new(&detector),
            notes: NoteFollower::default(),
            tuning: Tuning::default(),
            texture: Texture::Solo,
            target: None,
            gate_db: f64::NEG_INFINITY,
            detector,
        })
    }

    /// Sets the pitches among which notes are sought, by default 40 to 2200 Hz, and [resets](Self::reset).
    ///
    /// # Errors
    /// If the range is out of order, outside 30 to 4500 Hz, or passes half of the sample rate.
    pub fn with_pitch_range_hz(mut self, pitch_range_hz: Range<f64>) -> Result<Self> {
        let settings = DemodulationTracker::default().with_pitch_range_hz(pitch_range_hz)?;
        self.tracker = StreamingTracker::new(self.sample_rate_hz, &settings)?;
        self.reset();
        Ok(self)
    }

    /// Sets the rates that count as vibrato, by default 3 to 10 Hz, and [resets](Self::reset).
    ///
    /// # Errors
    /// If the range is out of order, or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        let detector = self.detector.clone().with_rate_range_hz(rate_range_hz)?;
        Ok(self.detecting(detector))
    }

    /// Sets the least extent that counts as vibrato, by default that of [`Analyzer`](crate::Analyzer), and
    /// [resets](Self::reset).
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        let detector = self.detector.clone().with_min_extent_cents(min_extent_cents)?;
        Ok(self.detecting(detector))
    }

    /// Sets the tuning in which notes are named; by default A4 is 440 Hz.
    #[must_use]
    pub fn with_tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Says whether the app plays a backing that the microphone hears; by default it does not.
    ///
    /// With [`Texture::Accompanied`] there is a pitch only where a soloist is heard, and about 0.1 s later in each note.
    #[must_use]
    pub fn with_texture(self, texture: Texture) -> Self {
        Self { texture, ..self }
    }

    /// Sets the note that is to be sung, or none, from the next reading on. It does not allocate.
    ///
    /// The readings then give their [distance](Reading::cents_from_target) from it. A sound whose octave is in doubt is read
    /// in the target's, and one that is plainly in another stays there.
    pub fn set_target(&mut self, target: Option<NoteName>) {
        self.target = target;
    }

    /// Sets the [level](Reading::level_db) that a sound must reach to have a pitch, from the next reading on; by default
    /// any will do. A note that has reached it may sink 6 dB under it.
    ///
    /// # Errors
    /// Outside [`MIN_LEVEL_DB`], which opens the gate, to 240 dB. Only wording the error allocates.
    pub fn set_gate_db(&mut self, gate_db: f64) -> Result<()> {
        let is_open = check_range("gate_db", gate_db, MIN_LEVEL_DB..=MAX_GATE_DB)? == MIN_LEVEL_DB;
        self.gate_db = if is_open { f64::NEG_INFINITY } else { gate_db };
        Ok(())
    }

    /// The rate of the samples that it takes.
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// Readings for each second of audio: 100.
    pub fn reading_rate_hz(&self) -> f64 {
        STEP_RATE_HZ
    }

    /// How far pitch and level lag behind the newest sample at 165 Hz and above: about 33 ms.
    /// Lower pitches need longer windows, and each [reading](Reading::latency_s) tells its own lag.
    pub fn latency_s(&self) -> f64 {
        self.tracker.least_latency_s(self.sample_rate_hz)
    }

    /// Takes the next `f32` or `f64` samples, any number of them, and calls `on_reading` for each reading that
    /// they complete.
    ///
    /// # Errors
    /// If a sample is not finite or passes the [limits](crate::signal::limits). The whole block is still taken,
    /// with silence in place of such samples, so the times stay true. Making the error does not allocate.
    pub fn push<S: Sample>(&mut self, block: &[S], on_reading: impl FnMut(Reading)) -> Result<()> {
        self.take(block, on_reading);
        check_block(block.iter().map(|&sample| sample.into()))
    }

    /// Like [`push`](Self::push), for whole frames of `channel_count` samples each, as floats or integers.
    ///
    /// The channels are mixed by what they held in the last half second or so. One that is 30 dB under the loudest is
    /// left out, and one in opposite phase is turned over. The mix adds no latency.
    ///
    /// ```
    /// # use vibrato_dsp::LiveAnalyzer;
    /// let sample = |n: i32| (8_000.0 * (std::f64::consts::TAU * 220.0 * f64::from(n) / 48_000.0).sin()) as i16;
    /// let stereo: Vec<i16> = (0..24_000).flat_map(|n| [sample(n), -sample(n)]).collect();
    /// let (mut live, mut f0_hz) = (LiveAnalyzer::new(48_000.0)?, None);
    /// live.push_interleaved(&stereo, 2, |reading| f0_hz = reading.f0_hz())?;
    /// assert!((f0_hz.unwrap() - 220.0).abs() < 0.1);
    /// # Ok::<(), vibrato_dsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`push`](Self::push). Also, and then nothing is taken, if the block ends within a frame, or there are no
    /// channels or over [`MAX_LIVE_CHANNELS`]. Making an error does not allocate.
    pub fn push_interleaved<S: PcmSample>(
        &mut self,
        block: &[S],
        channel_count: usize,
        mut on_reading: impl FnMut(Reading),
    ) -> Result<()> {
        check_whole_frames(block.len(), channel_count, MAX_LIVE_CHANNELS)?;
        let mut mono = [0.0; MIXED_BLOCK_LEN];
        for frames in block.chunks(MIXED_BLOCK_LEN * channel_count) {
            let mono = &mut mono[..frames.len() / channel_count];
            self.mixer.mix(frames, channel_count, mono);
            self.take(mono, &mut on_reading);
        }
        check_block(block.iter().map(|sample| sample.to_unit_scale()))
    }

    /// Ends the note that is still sounding when the audio stops, which no reading would. It does not allocate.
    pub fn finish_note(&mut self) -> Option<NoteSummary> {
        self.notes.finish(self.tuning)
    }

    /// Forgets all samples and starts the time again from zero. The target and the gate stay. It does not allocate.
    pub fn reset(&mut self) {
        self.mixer.reset();
        self.tracker.reset();
        self.estimator.reset();
        self.notes = NoteFollower::default();
    }

    fn take<S: Sample>(&mut self, mut samples: &[S], mut on_reading: impl FnMut(Reading)) {
        let target_hz = self.target.map(|target| self.tuning.hz_of(target.midi().into()));
        let hints = Hints { texture: self.texture, target_hz, gate_db: self.gate_db };
        while let Some(step) = self.tracker.take(&mut samples, hints, |pitch| self.estimator.push(pitch)) {
            on_reading(self.read(step));
        }
    }

    fn detecting(mut self, detector: CycleDetector) -> Self {
        (self.estimator, self.detector) = (StreamingEstimator::new(&detector), detector);
        self.reset();
        self
    }

    fn read(&mut self, step: Step) -> Reading {
        let (centre_hz, vibrato) = self.estimator.read(&step).unzip();
        let (midi, vibrato) = (centre_hz.map(|hz| self.tuning.midi_of(hz)), vibrato.flatten());
        let event = self.notes.push(&step, midi, vibrato, (self.tuning, self.target));
        let cents_from = |name: Option<NoteName>| Some(100.0 * (midi? - f64::from(name?.midi())));
        let time_s = step.sample_count as f64 / self.sample_rate_hz;
        Reading {
            time_s,
            latency_s: time_s - step.time_s,
            f0_hz: step.f0_hz,
            centre_hz,
            note: self.notes.name().zip(cents_from(self.notes.name()).map(|cents| cents.clamp(-50.0, 50.0))),
            cents_from_target: cents_from(self.target),
            confidence: step.confidence,
            level_db: step.level_db,
            vibrato: vibrato.map(LiveVibrato),
            event,
        }
    }
}

impl fmt::Debug for LiveAnalyzer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("LiveAnalyzer")
            .field("sample_rate_hz", &self.sample_rate_hz)
            .field("detector", &self.detector)
            .field("tuning", &self.tuning)
            .field("texture", &self.texture)
            .field("target", &self.target)
            .field("gate_db", &self.gate_db)
            .finish_non_exhaustive()
    }
}
