//! The one call: from audio to notes and their vibrato.

mod analysis;
mod ensemble;
mod pipeline;
#[cfg(feature = "serde")]
mod stored;
mod summary;
mod tuning;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

pub use analysis::Analysis;
pub use ensemble::{Ensemble, Part, ScoreNote, Voices, WrittenNote};
pub use summary::VibratoSummary;

use crate::error::Result;
use crate::parallel;
use crate::pitch::{DemodulationTracker, PitchTracker, Texture};
use crate::progress::{self, go_on};
use crate::signal::{Audio, PcmSample, PitchTrack, Tuning, downmix_interleaved};
use crate::vibrato::{CycleDetector, GivenNotes, VibratoDetector, usable_rates_hz};

/// Finds the notes of a recording and measures their vibrato.
///
/// The defaults suit one voice or instrument from 40 Hz to 2.2 kHz, at sample rates from 8 to 192 kHz, also in
/// noise or over an accompaniment as loud as itself: [`Analysis::texture`] says whether it heard one. Where a room
/// spoils the contour, it reads the harmonics' bands instead: [`Vibrato::basis`](crate::vibrato::Vibrato::basis) says
/// which. Silence, noise and sounds too short to judge give an [`Analysis`] with no notes.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::{Analyzer, Audio};
///
/// // 440 Hz, swinging by ±11 Hz (43 cents) 5.5 times a second.
/// let tone = |t: f64| (TAU * 440.0 * t + 2.0 * (TAU * 5.5 * t).sin()).sin();
/// let samples: Vec<f64> = (0..32_000).map(|n| tone(n as f64 / 16_000.0)).collect();
///
/// let analysis = Analyzer::default().with_min_extent_cents(10.0)?.analyze(Audio::new(&samples, 16_000.0)?)?;
/// let vibrato = &analysis.vibratos()[0];
/// assert_eq!(analysis.notes()[vibrato.note_index()].name().to_string(), "A4");
/// assert!((vibrato.rate_hz() - 5.5).abs() < 0.01 && (vibrato.extent_cents() - 43.3).abs() < 0.1);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # Limits
///
/// - A new syllable, tonguing or bow starts a note on the same pitch only if the level dips by 6 dB or the loudness by
///   7.5, and the harmonics rise together. Under a vibrato the level must dip by 8.
/// - A brief note just under a long one can be taken for its scoop. The notes of a run merge past about 12 a second.
/// - The octave can slip for some hundredths of a second in a fast leap or a reverberant attack, and make a false note.
/// - Trills of the horn and the lowest instruments often pass for vibrato.
/// - Background is known by its steadiness. Short notes on one pitch in machine-exact time are taken for a metronome,
///   and a faint synthetic tone at a mains frequency for hum.
/// - A silence of up to 50 ms that cuts a steady sound off sharply is taken for a lost buffer, and bridged.
/// - With no soloist within some minutes, an accompaniment's leading line is taken for one. Fast playing in a very
///   reverberant room now and then passes for accompanied, and can then lose its quiet notes.
/// - In a room, a high straight note is now and then cut at a fade, and a very wide vibrato into two notes. Two notes a
///   semitone apart can merge under a vibrato. A span may run on into a long tail.
/// - One strong early echo can leave a contour smooth and coherent, and yet too narrow.
/// - The repeats of a delay effect prolong a vibrato if they come after a whole number of its cycles.
#[derive(Debug, Clone, Default)]
pub struct Analyzer {
    default_tracker: DemodulationTracker,
    default_detector: CycleDetector,
    tracker: Option<Arc<dyn PitchTracker>>,
    detector: Option<Arc<dyn VibratoDetector>>,
    /// Only if the user has set it.
    pitch_range_hz: Option<Range<f64>>,
    tuning: Tuning,
    estimates_tuning: bool,
    given_notes: Option<GivenNotes>,
}

impl Analyzer {
    /// Sets the pitches among which notes are sought; by default 40 to 2200 Hz. A vibrato may swing two semitones
    /// past them. [Another tracker](Self::with_tracker) still searches its own range, and what it finds outside this
    /// one counts as a rest.
    ///
    /// # Errors
    /// If the range is out of order, or outside 30 to 4500 Hz.
    pub fn with_pitch_range_hz(self, pitch_range_hz: Range<f64>) -> Result<Self> {
        let default_tracker = self.default_tracker.with_pitch_range_hz(pitch_range_hz.clone())?;
        Ok(Self { default_tracker, pitch_range_hz: Some(pitch_range_hz), ..self })
    }

    /// Tells the default tracker what the sound is; by default it decides for each recording.
    ///
    /// [`Texture::Solo`] keeps every note, however quiet, and saves the time of listening for an accompaniment.
    /// [`Texture::Accompanied`] leaves out what is not the soloist, also where the accompaniment is too faint or too
    /// sparse to be noticed.
    ///
    /// It has no effect on [another tracker](Self::with_tracker), and [`Analysis::texture`] is then `None`.
    #[must_use]
    pub fn with_texture(self, texture: Texture) -> Self {
        Self { default_tracker: self.default_tracker.with_texture(texture), ..self }
    }

    /// Sets the rates that count as vibrato; by default 3 to 10 Hz.
    ///
    /// The default tracker holds movement up to 22 Hz, so it reads an extent 3 % short at 14 Hz, and more above that.
    ///
    /// # Errors
    /// If the range is out of order, or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { default_detector: self.default_detector.with_rate_range_hz(rate_range_hz)?, ..self })
    }

    /// Sets the least extent that counts as vibrato; by default 3 cents.
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { default_detector: self.default_detector.with_min_extent_cents(min_extent_cents)?, ..self })
    }

    /// Sets the tuning in which notes are named; by default A4 is 440 Hz.
    #[must_use]
    pub fn with_tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Names the notes in the recording's [own tuning](Analysis::estimated_a4_hz), as suits a fast tape or a choir that
    /// has sunk. That is sought around the [one that is set](Self::with_tuning), which serves if none is found.
    #[must_use]
    pub fn with_estimated_tuning(self) -> Self {
        Self { estimates_tuning: true, ..self }
    }

    /// Takes the pitch from another tracker, whose contour is believed also in a room. A `Box` or an `Arc` of one will do.
    ///
    /// Every other setting still holds, but for [the texture](Self::with_texture): that tracker decides what it follows.
    #[must_use]
    pub fn with_tracker(self, tracker: impl PitchTracker + 'static) -> Self {
        Self { tracker: Some(Arc::new(tracker)), ..self }
    }

    /// Lets another detector say where the vibratos are. They are measured as before, and the rate range and
    /// the least extent still apply. Spans are cut at rests and changes of note, and those under a cycle are dropped.
    #[must_use]
    pub fn with_detector(self, detector: impl VibratoDetector + 'static) -> Self {
        Self { detector: Some(Arc::new(detector)), ..self }
    }

    /// Takes the notes' starts and ends from you, as from a score or an editor's labels, in place of seeking them.
    ///
    /// Each keeps its bounds, to the nearest frame, whatever its pitch does and also across a rest. Vibrato is sought
    /// within it as before, and nowhere else. A note in which there is no pitch is left out: [`Analysis::note_index_at`]
    /// tells which. Of two notes that overlap by up to 50 ms, the later one takes over at its start.
    ///
    /// # Errors
    /// [`Error::InvalidEntry`](crate::Error::InvalidEntry) names a note that ends no later than it starts, overlaps
    /// another by more, or passes the [limits](crate::signal::limits).
    pub fn with_notes_s(self, notes_s: impl IntoIterator<Item = Range<f64>>) -> Result<Self> {
        Ok(Self { given_notes: Some(GivenNotes::new(notes_s)?), ..self })
    }

    /// Analyses a recording. With the `rayon` feature a long one uses every core, and gives the same bits.
    ///
    /// # Errors
    /// If the pitch range reaches half of the sample rate, or another tracker or detector fails.
    pub fn analyze(&self, audio: Audio<'_>) -> Result<Analysis> {
        self.analyze_with_progress(audio, progress::ignore)
    }

    /// [`Self::analyze`], with the same result, which tells `on_progress` the share that is done.
    ///
    /// The share starts at 0, never falls, and ends at 1. The default tracker reports after each 20 s of audio. With
    /// the `rayon` feature the calls come from several threads, one at a time.
    ///
    /// The papers' trackers report after each 256 frames, and your own when it is done, unless it implements
    /// [`PitchTracker::track_with_progress`]. The notes are then reported from rest to rest.
    ///
    /// # Errors
    /// As [`Self::analyze`], or [`Error::Cancelled`](crate::Error::Cancelled) if `on_progress` breaks. It is not
    /// called again then.
    pub fn analyze_with_progress(
        &self,
        audio: Audio<'_>,
        mut on_progress: impl FnMut(f64) -> ControlFlow<()> + Send,
    ) -> Result<Analysis> {
        go_on(on_progress(0.0))?;
        let analysis = self.named(self.run(audio, &mut on_progress)?);
        go_on(on_progress(1.0)).map(|()| analysis)
    }

    /// Analyses floats or integers whose `channel_count` channels take turns, as decoders and sound cards give them.
    /// They are mixed by [`downmix_interleaved`].
    ///
    /// # Errors
    /// As [`downmix_interleaved`], [`Audio::new`] and [`Self::analyze`].
    pub fn analyze_interleaved<S: PcmSample>(
        &self,
        samples: &[S],
        channel_count: usize,
        sample_rate_hz: f64,
    ) -> Result<Analysis> {
        self.analyze(Audio::new(&downmix_interleaved(samples, channel_count)?, sample_rate_hz)?)
    }

    /// Analyses each recording, in parallel with the `rayon` feature. One that fails does not stop the others.
    pub fn analyze_many(&self, recordings: &[Audio<'_>]) -> Vec<Result<Analysis>> {
        parallel::map(recordings, || (), |(), &audio| self.analyze(audio))
    }

    /// Analyses a contour from any tracker. Frames that its [confidence](PitchTrack::with_confidence) marks as a rest
    /// are unvoiced in the result. The pitch range and the texture are settings for sound, and do not apply.
    ///
    /// # Errors
    /// As [`Self::visible_rates_hz`], or if another detector fails.
    pub fn analyze_pitch(&self, pitch: PitchTrack) -> Result<Analysis> {
        self.describe(pitch, None, None, &mut progress::ignore).map(|analysis| self.named(analysis))
    }

    fn named(&self, mut analysis: Analysis) -> Analysis {
        let a4_hz = self.estimates_tuning.then(|| analysis.estimated_a4_hz()).flatten();
        a4_hz.and_then(|hz| Tuning::new(hz).ok()).inspect(|&tuning| analysis.name_notes(tuning));
        analysis
    }

    /// The rates that count as vibrato.
    pub fn rate_range_hz(&self) -> Range<f64> {
        self.default_detector.rate_range_hz().clone()
    }

    /// The rates that are sought in a contour. A cycle needs three frames, so under 30 frames a second the default
    /// range loses its top.
    ///
    /// # Errors
    /// If the contour is too coarse for all of the range, or for any of it up to 8 Hz: by default, at 24 frames a
    /// second or fewer.
    pub fn visible_rates_hz(&self, pitch: &PitchTrack) -> Result<Range<f64>> {
        usable_rates_hz(self.default_detector.rate_range_hz(), pitch.frame_rate_hz())
    }
}
