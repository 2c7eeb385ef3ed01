//! Which line of an accompanied recording is the soloist's, and where the soloist rests.
//!
//! This takes the place of `search` once `texture` has found an accompaniment. The steps:
//!
//! 1. `foreground` turns the steady partials down, and `spectrum` looks at what is left through two windows.
//! 2. `lines` traces the strongest pitch and that of most `movement` through each piece, and reads the cues along them.
//! 3. `profile` learns the soloist's level, register and timbre from all the pieces, and weighs the cues.
//! 4. `choice` takes one line, the other or a rest in each step.
//!
//! The chosen line is only a coarse contour: `refine` measures it on the untouched sound.

mod choice;
mod foreground;
mod lines;
mod movement;
mod profile;
mod spectrum;
mod texture;

use std::ops::Range;

use self::lines::LineFinder;
use self::profile::Lines;
pub use self::texture::Texture;
pub(super) use self::texture::texture;
use super::search::salience::{CANDIDATE_STEP_CENTS, Emphasis, Kernels};
use super::search::{MOST_RUN_MOVE, STRIDE, runs_of_steps};
use super::{Piece, Run, Signal, frame_count, pieces};
use crate::dsp::resample::Resampler;
use crate::error::Result;
use crate::parallel;
use crate::progress::{OnProgress, Progress};
use crate::signal::{Audio, cents_to_ratio};

/// Derived: the window cannot part the harmonics of a pitch much lower than this.
const LOWEST_HZ: f64 = 65.0;
/// Chosen: two lines this close follow one sound.
const SAME_PITCH_CENTS: f64 = 50.0;

/// The soloist's coarse pitch in each step of a recording.
#[derive(Debug)]
pub(super) struct Soloist(Vec<Option<f32>>);

impl Soloist {
    pub fn find(
        audio: Audio<'_>,
        resampler: &Resampler,
        pitch_range_hz: &Range<f64>,
        on_progress: &mut OnProgress<'_>,
    ) -> Result<Self> {
        // A range that ends within two octaves of the limit is meant to reach under it.
        let range_hz = pitch_range_hz.start.max(LOWEST_HZ.min(pitch_range_hz.end / 4.0))..pitch_range_hz.end;
        let kernels = Kernels::with_emphasis(&range_hz, resampler.passband_hz(), Emphasis::SOLOIST);
        let progress = Progress::new(frame_count(audio), on_progress);
        let trace = |(signal, finder): &mut (Signal, LineFinder<'_>), Piece { own, seen }: &Piece| {
            progress.run(own.len(), || {
                signal.load(audio, resampler, seen.clone());
                let steps = (own.start - seen.start) / STRIDE..(own.end - seen.start).div_ceil(STRIDE);
                finder.lines(signal).map(|line| line[steps.clone()].to_vec())
            })
        };
        let scratch = || (Signal::default(), LineFinder::new(&kernels, &range_hz));
        let traced = parallel::map(&pieces(frame_count(audio)), scratch, trace);
        let traced: Vec<Lines> = traced.into_iter().collect::<Result<_>>()?;

        let evidence = profile::evidence(&traced);
        let steps = traced.into_iter().flat_map(|[strongest, moving]| strongest.into_iter().zip(moving));
        let pitches_hz: Vec<[f32; 2]> =
            steps.map(|(strongest, moving)| [strongest.pitch_hz, moving.pitch_hz]).collect();
        let is_near = within(SAME_PITCH_CENTS);
        let chosen = choice::choose(&evidence, |step| is_near(pitches_hz[step][0], pitches_hz[step][1]));
        Ok(Self(chosen.into_iter().zip(pitches_hz).map(|(line, both_hz)| Some(both_hz[usize::from(line?)])).collect()))
    }

    /// The runs within some `frames` that start on a step, counted from the first of them.
    pub fn runs(&self, frames: &Range<usize>) -> Vec<Run> {
        let is_near = within(MOST_RUN_MOVE as f64 * CANDIDATE_STEP_CENTS);
        let joins = |a: &Option<f32>, b: &Option<f32>| a.zip(*b).is_some_and(|(a, b)| is_near(a, b));
        let parts = self.0[frames.start / STRIDE..frames.end.div_ceil(STRIDE)].chunk_by(joins);
        runs_of_steps(&(0..frames.len()), parts, |hz| hz.map(f64::from))
    }
}

/// The test of whether two pitches lie within so many cents.
fn within(cents: f64) -> impl Fn(f32, f32) -> bool {
    let ratio = cents_to_ratio(cents) as f32;
    move |a, b| a.max(b) < ratio * a.min(b)
}
