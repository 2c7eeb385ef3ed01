//! The default tracker: a coarse contour, made exact by demodulating the harmonics along it.
//!
//! # Steps
//!
//! `timeline` lays out the frames and the pieces, and `texture` asks the network whether the recording is accompanied. For each
//! piece, `piece` then runs these in order.
//!
//! 1. `signal` resamples it to 12.8 kHz, and bridges its `dropouts`.
//! 2. `search` scores candidate pitches against the spectrum, and takes the best path through them. `octave`
//!    checks each run of that path against the harmonics that sound. If the recording is accompanied, the network of
//!    `lines` gives the path instead, and `soloist` says in the end which of it is a rest.
//! 3. `refine` demodulates the harmonics along that path, and corrects it until they stand still.
//! 4. Where an echo or a second sound interferes, the network's contour takes that one's place, and `refine` locks it
//!    to the direct sound. `octave` then keeps an attack and a ringing note in the octave of their note.
//! 5. `piece` decides which frames are voiced, and `level` gives each its level.
//!
//! All of them work on the contours of `run`, through the windows of `averaging`. `parts` tracks each of several lines
//! as if it were the soloist, by the harmonics that are free of `crowding`. `lock` corrects a contour for the editor.
//!
//! # Equations
//!
//! A contour f(t) has the phase φ(t) = ∫ f dt, in cycles. Through a window w, harmonic k has the amplitude
//!
//! ```text
//! aₖ(t) = 2 ∫ x(s) · exp(−2πi·k·φ(s)) · w(s − t) ds
//! ```
//!
//! If the true pitch is f + δ, then aₖ rotates at k·δ hertz. With θₖ the angle that it gains from one frame to the
//! next, Δt later, and ρₖ its signal-to-noise ratio, the least-squares residual and its error are
//!
//! ```text
//! δ = Σ k·ρₖ·θₖ / (2π·Δt · Σ k²·ρₖ)        σ = UNIT_ERROR_HZ / √(Σ k²·ρₖ)
//! ```
//!
//! Along the true contour every aₖ stands still, so the window takes nothing off a vibrato's extent.
//!
//! All the harmonics are worked on at once: **lane k of a vector is harmonic k + 1**. A vector has 16 lanes, and that
//! caps the harmonics at 16.
//!
//! # Glossary
//!
//! The detector and the streaming tracker use these words in the same senses.
//!
//! | Word | Meaning |
//! | --- | --- |
//! | frame | An instant with a pitch. Frames are 5 ms apart |
//! | block | The 64 samples from one frame to the next. A contour is kept as each block's mean pitch |
//! | step | Two blocks: the pace of the search, and of the streaming tracker |
//! | run | A contour with no gap |
//! | stretch | A part of a run with no leap, in which the detector looks for swings |
//! | passage | Runs less than 0.1 s apart, which are tested for interference together |
//! | point | An instant that the network reads. Points are 40 ms apart |
//! | line | The network's points, along one path that may leap from one sound to another |
//! | piece | 20 s of the recording with a margin of 1 s, tracked on its own |
//! | cycle | The unit of phase, of a harmonic or of a vibrato |
//! | turning point | A crest or a trough of a contour |
//! | swing | From one turning point to the next |
//!
//! # Constants
//!
//! Here and in `vibrato`, each constant says what kind it is.
//!
//! | Kind | Meaning |
//! | --- | --- |
//! | Derived | It follows from what its comment names |
//! | Chosen | A definition, a budget or a guard. No score was used to set it |
//! | Fitted on notes | Set by trial on synthetic notes and phrases: clean, in noise, in a hall and over a piano |
//! | Fitted on spans | Set by trial on real strings, winds and voices with published spans of vibrato |
//! | Fitted on onsets, on trills | Set by trial on real takes with published notes, and on real trills: see `vibrato::notes` |
//! | Fitted in rooms | Set by trial on singing through measured rooms |
//! | Fitted on mixes | Set by trial on produced songs with published melodies, and on solos mixed with backings |
//! | Fitted live | Set by trial on synthetic notes fed as a stream |
//!
//! No optimiser made them. `cargo bench --bench conditions`, with the folders of `docs/accuracy.md`, scores a change on
//! notes, spans and mixes, `cargo test --test library analyzer::transcribed -- --ignored --nocapture` one on onsets and
//! trills, and `cargo test --test library live::` one on streams.

pub(crate) mod averaging;
mod crowding;
mod dropouts;
mod grid;
mod hearing;
mod level;
mod lock;
mod octave;
mod parts;
mod piece;
pub(crate) mod refine;
mod run;
pub(crate) mod search;
mod signal;
mod soloist;
#[cfg(test)]
pub(crate) mod test_sounds;
mod texture;
mod timeline;

use std::ops::Range;

pub(crate) use self::grid::{FRAME_LEN, FRAME_RATE_HZ, WORK_RATE_HZ, frame_count};
pub(crate) use self::hearing::Hearing;
use self::hearing::{Piece, own_piece};
pub(crate) use self::lock::Lock;
use self::piece::{PieceTracker, Plan};
use self::run::Run;
pub(crate) use self::signal::Signal;
pub use self::texture::Texture;
pub(crate) use self::timeline::Offset;
use self::timeline::Timeline;
use super::PitchTracker;
use crate::dsp::lanes::{Vector, with_vectors};
use crate::error::{Error, Result, check_band};
use crate::parallel;
use crate::progress::{self, OnProgress, Progress};
use crate::signal::{Audio, PitchTrack};

const DEFAULT_PITCH_RANGE_HZ: Range<f64> = 40.0..2200.0;

/// The default pitch tracker, which loses none of a vibrato's extent.
///
/// It finds a coarse contour in the spectrum, then rotates each harmonic back by that contour's phase and corrects the
/// contour until the harmonics stand still. Where an echo or a faint second sound interferes it also tries the contour
/// of a small network, and locks to the part of each harmonic that keeps its phase; that takes some times longer.
///
/// In an accompanied recording it follows the soloist, and has no pitch where the soloist rests. The level of a frame
/// with a pitch is then that of the soloist's harmonics.
///
/// The track has 200 frames a second, each with a confidence and a level, and holds movement up to 22 Hz.
/// [`track`](PitchTracker::track) fails only if the pitch range reaches half of the sample rate.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::Audio;
/// use vibrato_dsp::pitch::{DemodulationTracker, PitchTracker};
///
/// let samples: Vec<f64> = (0..8_000).map(|n| (TAU * 220.0 * n as f64 / 16_000.0).sin()).collect();
/// let pitch = DemodulationTracker::default().track(Audio::new(&samples, 16_000.0)?)?;
/// assert!((pitch.f0_hz()[50].unwrap() - 220.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DemodulationTracker {
    pub(crate) pitch_range_hz: Range<f64>,
    texture: Option<Texture>,
}

impl Default for DemodulationTracker {
    fn default() -> Self {
        Self { pitch_range_hz: DEFAULT_PITCH_RANGE_HZ, texture: None }
    }
}

impl DemodulationTracker {
    /// Sets the pitches among which notes are sought; by default 40 to 2200 Hz. A vibrato may swing two semitones past them.
    ///
    /// # Errors
    /// If the range is out of order, or outside 30 to 4500 Hz.
    pub fn with_pitch_range_hz(self, pitch_range_hz: Range<f64>) -> Result<Self> {
        check_band("pitch_range_hz", &pitch_range_hz, 30.0..=4500.0)?;
        Ok(Self { pitch_range_hz, ..self })
    }

    /// Says whether the sound is one line alone or accompanied; by default the tracker decides for each recording.
    #[must_use]
    pub fn with_texture(self, texture: Texture) -> Self {
        Self { texture: Some(texture), ..self }
    }
}

impl DemodulationTracker {
    pub(crate) fn track_in_full(
        &self,
        audio: Audio<'_>,
        on_progress: &mut OnProgress<'_>,
    ) -> Result<(PitchTrack, Hearing)> {
        let (plan, timeline) = (self.plan(audio)?, Timeline::new(audio));
        let texture = self.texture.unwrap_or_else(|| texture::texture(timeline.sound, &plan.resampler));
        let pieces = with_vectors!(zero => track_pieces(&plan, texture, &timeline, on_progress, zero))?;
        let (mut frames, line) = timeline.joined(pieces);
        if texture == Texture::Accompanied {
            soloist::silence_rests(&mut frames, &line);
        }
        timeline.finish(&frames, line, texture)
    }

    fn plan(&self, audio: Audio<'_>) -> Result<Plan> {
        let nyquist_hz = 0.5 * audio.sample_rate_hz();
        if self.pitch_range_hz.end >= nyquist_hz {
            let expected = format!("under half of the sample rate, {nyquist_hz}");
            return Err(Error::invalid("the top of pitch_range_hz", self.pitch_range_hz.end, expected));
        }
        Ok(Plan::new(self.pitch_range_hz.clone(), audio))
    }
}

impl PitchTracker for DemodulationTracker {
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
        self.track_with_progress(audio, &mut progress::ignore)
    }

    fn track_with_progress(&self, audio: Audio<'_>, on_progress: &mut OnProgress<'_>) -> Result<PitchTrack> {
        let (pitch, hearing) = self.track_in_full(audio, on_progress)?;
        hearing.offset.contour(pitch)
    }
}

fn track_pieces<V: Vector>(
    plan: &Plan,
    texture: Texture,
    timeline: &Timeline<'_>,
    on_progress: &mut OnProgress<'_>,
    zero: V,
) -> Result<Vec<Piece>> {
    let progress = Progress::new(timeline.frames.len(), on_progress);
    let track = |tracker: &mut PieceTracker<'_, V>, [own, heard]: &[Range<usize>; 2]| {
        // The network takes about half of the time for a soloist.
        let listening = if texture == Texture::Accompanied { own.len() / 2 } else { 0 };
        let mut line = progress.run(listening, || tracker.start(timeline, heard.clone(), texture))?;
        progress.run(own.len() - listening, || own_piece(own, heard, &tracker.track(&mut line, texture), &line))
    };
    parallel::map(&grid::pieces(&timeline.frames), || PieceTracker::new(plan, zero), track).into_iter().collect()
}
