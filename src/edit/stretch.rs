//! The parts of an analysis's vibratos that are edited.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use super::excursion::Excursion;
use super::ornament::{runs, vibrato_frames};
use super::skipped::{SkipReason, SkippedSpan};
use crate::analyzer::Analysis;
use crate::dsp::curve::smooth_step;
use crate::dsp::prefix_sums::PrefixSums;
use crate::pitch::Texture;
use crate::signal::{PitchTrack, cents_between, cents_to_ratio};
use crate::vibrato::{Basis, Vibrato};

// Chosen.
/// The contour is searched for ornaments this far beside a vibrato: past a change of note, into the next one's cycles.
const CONTEXT_CYCLES: f64 = 3.0;
/// A shorter ornament at a vibrato's end lies within the edit's fade, and less vibrato than this is part of an ornament.
const LEAST_ORNAMENT_CYCLES: f64 = 0.25;
const LEAST_STRETCH_CYCLES: f64 = 1.0;
/// An ornament drags the fitted curves with it for so many cycles: in full, and then less and less.
const DRAGGED_CYCLES: Range<f64> = 1.0..2.0;
/// A cycle of fewer frames shows no ornament.
const LEAST_PERIOD_FRAMES: f64 = 4.0;

/// What a vibrato's harmonics follow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Trace {
    /// The analysis's contour.
    Measured,
    /// Perhaps a contour near it, which an accompaniment kept the analysis from measuring. Only the sound can tell.
    Drawn,
    /// No one contour, because a room has smeared them.
    Diffuse,
}

impl Trace {
    fn of(vibrato: &Vibrato, analysis: &Analysis) -> Self {
        match (vibrato.basis(), analysis.texture()) {
            (Basis::Contour, _) => Self::Measured,
            (_, Some(Texture::Accompanied)) => Self::Drawn,
            _ => Self::Diffuse,
        }
    }
}

/// A vibrato, or what lies of one between ornaments. Its curves have a value for each of its frames.
#[derive(Debug)]
pub(super) struct Stretch<'a> {
    pub vibrato: &'a Vibrato,
    pub trace: Trace,
    frames: Range<usize>,
    centres_hz: Vec<f64>,
    pub extents_cents: Vec<f64>,
}

impl<'a> Stretch<'a> {
    fn new(analysis: &Analysis, vibrato: &'a Vibrato, frames: Range<usize>) -> Self {
        let curves = vibrato.curves();
        let [mut centres_hz, extents_cents] =
            [curves.centre().values(), curves.extent().values()].map(|values| values[frames.clone()].to_vec());
        if vibrato.basis() == Basis::Bands {
            // The network's centre trembles, and an edit would leave that in the sound.
            centres_hz = cycle_means(&centres_hz, cycle_s(vibrato) * curves.centre().frame_rate_hz());
        }
        Self { vibrato, trace: Trace::of(vibrato, analysis), frames, centres_hz, extents_cents }
    }

    pub fn time_s(&self) -> Range<f64> {
        time_of(self.vibrato, &self.frames)
    }

    /// Its first frame at or after a time, or its last.
    pub fn frame_from(&self, time_s: f64) -> usize {
        let grid = self.vibrato.curves().wave().grid().skipping(self.frames.start);
        grid.frames_within(&(time_s..time_s), self.frames.len() - 1).start
    }

    pub fn is_diffuse(&self) -> bool {
        self.trace == Trace::Diffuse
    }

    pub fn cycle_s(&self) -> f64 {
        cycle_s(self.vibrato)
    }

    pub fn centre_hz(&self, frame: usize) -> f64 {
        self.centres_hz[frame]
    }

    pub fn phase_rad(&self) -> &[f64] {
        &self.vibrato.curves().phase_rad()[self.frames.clone()]
    }

    /// Where the contour itself is in one frame, with all of its irregularity.
    pub fn excursion(&self, frame: usize) -> Excursion {
        Excursion {
            cents: cents_between(self.centres_hz[frame], self.wave_hz()[frame]),
            later_cents: -self.extents_cents[frame] * self.phase_rad()[frame].sin(),
        }
    }

    fn wave_hz(&self) -> &[f64] {
        &self.vibrato.curves().wave().values()[self.frames.clone()]
    }

    /// Reads the centre and the extent from its own cycles, near each of its ends that an ornament lies beside.
    fn refit(&mut self, is_dragged: [bool; 2], period: f64) {
        let cents: Vec<f64> = self.wave_hz().iter().map(|&hz| cents_between(1.0, hz)).collect();
        let centres = cycle_means(&cents, period);
        let squares: Vec<f64> = cents.iter().zip(&centres).map(|(cents, centre)| (cents - centre).powi(2)).collect();
        for (frame, (centre, square)) in centres.into_iter().zip(cycle_means(&squares, period)).enumerate() {
            let ends = [frame, cents.len() - 1 - frame].into_iter().zip(is_dragged).filter(|end| end.1);
            let cycles = ends.map(|end| end.0 as f64 / period).fold(f64::MAX, f64::min);
            let share = smooth_step((DRAGGED_CYCLES.end - cycles) / (DRAGGED_CYCLES.end - DRAGGED_CYCLES.start));
            self.centres_hz[frame] *= cents_to_ratio(share * (centre - cents_between(1.0, self.centres_hz[frame])));
            self.extents_cents[frame] += share * (SQRT_2 * square.max(0.0).sqrt() - self.extents_cents[frame]);
        }
    }
}

/// Some vibratos, parted into what is edited and what is not. Both are in order.
#[derive(Debug, Default)]
pub(super) struct Survey<'a> {
    pub stretches: Vec<Stretch<'a>>,
    pub skipped: Vec<SkippedSpan>,
}

impl<'a> Survey<'a> {
    pub fn new(analysis: &Analysis, vibratos: &'a [Vibrato], keeps_ornaments: bool) -> Self {
        let (mut survey, pitch) = (Self::default(), analysis.pitch());
        for vibrato in vibratos {
            let (all, period) = (0..vibrato.curves().wave().len(), cycle_s(vibrato) * pitch.frame_rate_hz());
            if keeps_ornaments && is_trill(vibrato) {
                survey.skipped.push(SkippedSpan { time_s: time_of(vibrato, &all), reason: SkipReason::Trill });
            } else if keeps_ornaments && period >= LEAST_PERIOD_FRAMES {
                survey.part(analysis, vibrato, period);
            } else {
                survey.stretches.push(Stretch::new(analysis, vibrato, all));
            }
        }
        survey
    }

    /// The stretches whose middles lie within `time_s`.
    pub fn stretches_within(&self, time_s: &Range<f64>) -> &[Stretch<'a>] {
        let middle_s = |stretch: &Stretch<'_>| stretch.time_s().start.midpoint(stretch.time_s().end);
        let later = &self.stretches[self.stretches.partition_point(|stretch| middle_s(stretch) < time_s.start)..];
        &later[..later.partition_point(|stretch| middle_s(stretch) <= time_s.end)]
    }

    fn part(&mut self, analysis: &Analysis, vibrato: &'a Vibrato, period: f64) {
        let (cents, own) = contour_around(analysis.pitch(), vibrato, period);
        let around = vibrato_frames(&cents, period, vibrato.extent_cents());
        let mut is_edited = around[own.clone()].to_vec();
        for (flag, least_cycles) in [(false, LEAST_ORNAMENT_CYCLES), (true, LEAST_STRETCH_CYCLES)] {
            let is_short = |run: &Range<usize>| run.len() < own.len() && (run.len() as f64) < least_cycles * period;
            let short: Vec<Range<usize>> = runs(&is_edited, flag).filter(is_short).collect();
            short.into_iter().for_each(|run| is_edited[run].fill(!flag));
        }
        for frames in runs(&is_edited, true) {
            let mut stretch = Stretch::new(analysis, vibrato, frames.clone());
            let is_dragged = [frames.start > 0 || !around[own.start], frames.end < own.len() || !around[own.end - 1]];
            if is_dragged.contains(&true) && stretch.trace == Trace::Measured {
                stretch.refit(is_dragged, period);
            }
            self.stretches.push(stretch);
        }
        let skipped = |frames| SkippedSpan { time_s: time_of(vibrato, &frames), reason: SkipReason::Ornament };
        self.skipped.extend(runs(&is_edited, false).map(skipped));
    }
}

/// The contour in and beside a vibrato, and the vibrato's frames in it. In a room only the centre can be trusted.
fn contour_around(pitch: &PitchTrack, vibrato: &Vibrato, period: f64) -> (Vec<f64>, Range<usize>) {
    let (curves, in_cents) = (vibrato.curves(), |hz: &f64| cents_between(1.0, *hz));
    let len = curves.wave().len();
    if vibrato.basis() != Basis::Contour {
        return (curves.centre().values().iter().map(in_cents).collect(), 0..len);
    }
    let frames = pitch.grid().frames_within(&(vibrato.start_s()..vibrato.end_s()), pitch.len());
    let around = voiced_around(pitch, frames.clone(), (CONTEXT_CYCLES * period) as usize);
    let [before, after] = [around.start..frames.start, frames.end..around.end].map(|side| &pitch.f0_hz()[side]);
    let all_hz = before.iter().flatten().chain(curves.wave().values()).chain(after.iter().flatten());
    (all_hz.map(in_cents).collect(), before.len()..before.len() + len)
}

/// A vibrato that runs on from a trill shares its label, but not its shape.
fn is_trill(vibrato: &Vibrato) -> bool {
    vibrato.is_trill() && (vibrato.basis() != Basis::Contour || !vibrato.is_too_smooth_for_a_trill())
}

/// The mean over the cycle of `period` values around each one, and again over half a cycle, for an uneven vibrato.
pub(super) fn cycle_means(values: &[f64], period: f64) -> Vec<f64> {
    [period, 0.5 * period].into_iter().fold(values.to_vec(), |values, len| {
        let sums = PrefixSums::new(values.iter().copied());
        (0..values.len()).map(|index| sums.mean_around(index, len.round() as usize)).collect()
    })
}

fn cycle_s(vibrato: &Vibrato) -> f64 {
    vibrato.rate_hz().clamp(1.0, 30.0).recip()
}

fn time_of(vibrato: &Vibrato, frames: &Range<usize>) -> Range<f64> {
    let wave = vibrato.curves().wave();
    wave.time_s(frames.start)..wave.time_s(frames.end - 1)
}

/// `frames`, and up to `reach` more on each side while the sound is voiced.
pub(super) fn voiced_around(pitch: &PitchTrack, frames: Range<usize>, reach: usize) -> Range<usize> {
    let before = pitch.f0_hz()[..frames.start].iter().rev().take(reach).take_while(|hz| hz.is_some()).count();
    let after = pitch.f0_hz()[frames.end..].iter().take(reach).take_while(|hz| hz.is_some()).count();
    frames.start - before..frames.end + after
}
