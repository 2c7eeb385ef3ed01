//! What an edit does to the contour, before any audio is touched.

use std::ops::Range;

use super::contour::Contour;
use super::excursion::Excursion;
use super::stretch::{Stretch, Trace, cycle_means, voiced_around};
use crate::analyzer::Analysis;
use crate::dsp::curve::smooth_step;
use crate::pitch::Texture;
use crate::pitch::demodulation::Lock;
use crate::signal::{Audio, Grid, Track, cents_between, cents_to_ratio};

/// An edit fades in and out over this share of a cycle: the least where the old and the new contour meet, and the most
/// where they are an extent apart.
const FADE_CYCLES: Range<f64> = 0.1..0.3;
/// The contour is followed this far outside the frames that are planned, since the harmonics' windows reach there.
const CONTEXT_S: f64 = 0.1;
/// Each piece of an edit also sees this many cycles on either side, for the fits at its ends.
pub(super) const MARGIN_CYCLES: f64 = 3.0;
/// No edit moves the pitch further than this.
const MAX_SHIFT_CENTS: f64 = 1200.0;

/// Chosen: a drawn contour that would move further has found another sound.
const MOST_ERROR_CENTS: f64 = 100.0;
/// Fitted on sung notes over music, dry and in rooms: the harmonics follow a contour from this coherence on.
const LEAST_COHERENCE_DB: f64 = 3.0;

/// The edit at one time.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Step {
    pub old: Excursion,
    pub new: Excursion,
    pub gain_db: f64,
    /// The share of the old swing that goes, or under 0 is added. In a room that swing is not known, and `old` is zero.
    pub lost_share: f64,
}

impl Step {
    pub fn changes_something(&self) -> bool {
        self.old != self.new || self.gain_db != 0.0 || self.lost_share != 0.0
    }
}

/// The edit of one vibrato or one note, on the frames of the pitch track.
#[derive(Debug)]
pub(super) struct Plan {
    grid: Grid,
    pitches_hz: Vec<f64>,
    steps: Vec<Step>,
    /// The frames at which one vibrato takes over from another.
    joints: Vec<usize>,
    /// The frames of each vibrato whose contour is only drawn, and is yet to be [locked](Self::lock) to the sound.
    drawn: Vec<Range<usize>>,
    /// The vibrato or the note.
    pub whole_s: Range<f64>,
    /// The part of it that may change.
    pub edited_s: Range<f64>,
    /// The length of a cycle of the vibrato that is there.
    pub cycle_s: f64,
    /// Its greatest extent.
    pub widest_cents: f64,
    /// Whether a room has smeared the harmonics. The contour is then the vibrato's centre.
    pub is_diffuse: bool,
    pub is_accompanied: bool,
}

impl Plan {
    /// A plan that changes nothing yet. `whole_s` is voiced, and holds `edited_s` and the `stretches`.
    pub fn new(analysis: &Analysis, whole_s: Range<f64>, edited_s: Range<f64>, stretches: &[Stretch<'_>]) -> Self {
        let pitch = analysis.pitch();
        let whole = pitch.grid().frames_within(&whole_s, pitch.len());
        let planned = voiced_around(pitch, whole, (CONTEXT_S * pitch.frame_rate_hz()) as usize);
        let grid = pitch.grid().skipping(planned.start);
        let pitches_hz: Vec<f64> = pitch.f0_hz()[planned].iter().flatten().copied().collect();
        let frames = |stretch: &Stretch<'_>| grid.frames_within(&stretch.time_s(), pitches_hz.len());
        let joint = |pair: &[Stretch<'_>]| Some(frames(&pair[0]).end).filter(|&end| end == frames(&pair[1]).start);
        Self {
            grid,
            joints: stretches.windows(2).filter_map(joint).collect(),
            drawn: stretches.iter().filter(|stretch| stretch.trace == Trace::Drawn).map(frames).collect(),
            cycle_s: stretches.iter().max_by_key(|stretch| frames(stretch).len()).map_or(0.2, Stretch::cycle_s),
            widest_cents: stretches.iter().flat_map(|stretch| &stretch.extents_cents).copied().fold(0.0, f64::max),
            is_diffuse: stretches.iter().any(Stretch::is_diffuse),
            is_accompanied: analysis.texture() == Some(Texture::Accompanied),
            steps: vec![Step::default(); pitches_hz.len()],
            pitches_hz,
            whole_s,
            edited_s,
        }
    }

    /// Multiplies a stretch's swing by `kept_share`, and adds `added(frame)` to it. Its own frames are counted.
    pub fn replace(&mut self, stretch: &Stretch<'_>, kept_share: f64, added: impl Fn(usize) -> Excursion) {
        let frames = self.grid.frames_within(&stretch.time_s(), self.steps.len());
        let edited = self.grid.frames_within(&overlap(&stretch.time_s(), &self.edited_s), self.steps.len());
        for (index, frame) in frames.clone().enumerate() {
            if self.is_diffuse {
                self.pitches_hz[frame] = stretch.centre_hz(index);
            } else {
                (self.steps[frame].old, self.steps[frame].new) = (stretch.excursion(index), stretch.excursion(index));
            }
        }
        let Some(last) = edited.clone().next_back() else { return };
        let target = |frame: usize, old: Excursion| old * kept_share + added(frame - frames.start);
        let cycle_frames = stretch.cycle_s() * self.grid.frame_rate_hz;
        // Where the sound begins or ends there is no pitch to meet, and a fade would only leave a flick of the old one.
        // In a room the sound rings on.
        let fade_frames = |frame: usize, voiced_beyond: usize| {
            if self.is_diffuse {
                return FADE_CYCLES.end * cycle_frames;
            }
            let old = self.steps[frame].old;
            let jump =
                ((target(frame, old).cents - old.cents).abs() / stretch.vibrato.extent_cents().max(1.0)).min(1.0);
            let cycles = FADE_CYCLES.start + jump * (FADE_CYCLES.end - FADE_CYCLES.start);
            (cycles * cycle_frames).min(voiced_beyond as f64)
        };
        let (rise, fall) = (fade_frames(edited.start, edited.start), fade_frames(last, self.steps.len() - 1 - last));
        // Nor is there any where the edit goes on in the next vibrato.
        let all_edited = self.grid.frames_within(&self.edited_s, self.steps.len());
        let goes_on =
            |joint: usize| self.joints.contains(&joint) && (all_edited.start + 1..all_edited.end).contains(&joint);
        let [rise, fall] =
            [(edited.start, rise), (edited.end, fall)].map(|(joint, len)| if goes_on(joint) { 0.0 } else { len });
        let ramp = |frames: usize, length: f64| if length > 0.0 { smooth_step(frames as f64 / length) } else { 1.0 };
        for frame in edited.clone() {
            let (step, share) = (&mut self.steps[frame], ramp(frame - edited.start, rise) * ramp(last - frame, fall));
            step.new = step.old * (1.0 - share) + target(frame, step.old) * share;
            step.lost_share = share * (1.0 - kept_share);
        }
    }

    /// Adds an excursion and a gain in decibels over `time_s`. `next` gives them for each frame's time in turn.
    pub fn add(&mut self, time_s: Range<f64>, rise_s: f64, fall_s: f64, mut next: impl FnMut(f64) -> (Excursion, f64)) {
        for frame in self.grid.frames_within(&time_s, self.steps.len()) {
            let now_s = self.grid.time_s(frame as f64);
            let ((excursion, gain_db), share) = (next(now_s), fade(now_s, &time_s, rise_s, fall_s));
            let step = &mut self.steps[frame];
            (step.new, step.gain_db) = (step.new + excursion * share, gain_db * share);
        }
    }

    /// Corrects the old contour by `audio` where it is only drawn, and the new one by the share of that which it keeps.
    ///
    /// If the harmonics follow no contour, the plan becomes that for a room. A swing that is widened stays on the
    /// contour all the same, and so only the direct sound is: the bands' own swings would widen into a blur.
    pub fn lock(&mut self, audio: Audio<'_>) {
        let margin_s = MARGIN_CYCLES * self.cycle_s;
        let seen_s = self.edited_s.start - margin_s..self.edited_s.end + margin_s;
        let seen = self.grid.frames_within(&seen_s, self.steps.len());
        if self.drawn.is_empty() || seen.is_empty() {
            return;
        }
        let time_s = |frame: usize| self.grid.time_s(frame as f64);
        let drawn = Track::on_grid(self.pitches_hz.clone(), self.grid);
        let lock = Lock::new(audio, &drawn, &(time_s(seen.start)..time_s(seen.end - 1)));
        if lock.coherence_db < LEAST_COHERENCE_DB && self.steps.iter().all(|step| step.lost_share >= 0.0) {
            return self.make_diffuse();
        }
        let mut errors_cents = vec![0.0; self.steps.len()];
        for frame in seen {
            let (hz, reach) = (self.pitches_hz[frame], cents_to_ratio(MOST_ERROR_CENTS));
            errors_cents[frame] = cents_between(hz, lock.pitch.value_at(time_s(frame)).clamp(hz / reach, hz * reach));
        }
        self.pitches_hz.iter_mut().zip(&errors_cents).for_each(|(hz, &cents)| *hz *= cents_to_ratio(cents));
        for frames in &self.drawn {
            let swings: Vec<f64> =
                frames.clone().map(|frame| self.steps[frame].old.cents + errors_cents[frame]).collect();
            // What does not swing is an error of the centre.
            let centres = cycle_means(&swings, self.cycle_s * self.grid.frame_rate_hz);
            for ((step, swing), centre) in self.steps[frames.clone()].iter_mut().zip(swings).zip(centres) {
                step.new.cents += (swing - centre - step.old.cents) * (1.0 - step.lost_share);
                step.old.cents = swing - centre;
            }
        }
    }

    fn make_diffuse(&mut self) {
        for (hz, step) in self.pitches_hz.iter_mut().zip(&mut self.steps) {
            *hz /= cents_to_ratio(step.old.cents);
            (step.old, step.new) = (Excursion::default(), step.new + step.old * (step.lost_share - 1.0));
        }
        self.is_diffuse = true;
    }

    /// Makes the new contour end a whole number of periods from the old one, so that every harmonic meets the audio
    /// that follows in phase. That takes at most half a period, and is spread over the whole edit.
    pub fn rejoin(&mut self) {
        for step in &mut self.steps {
            step.new.cents = step.new.cents.clamp(step.old.cents - MAX_SHIFT_CENTS, step.old.cents + MAX_SHIFT_CENTS);
        }
        let new_hz = self.new_pitches_hz();
        let gained_hz = |frame: usize| new_hz[frame] - self.pitches_hz[frame];
        let periods = (1..new_hz.len()).map(|frame| gained_hz(frame - 1).midpoint(gained_hz(frame))).sum::<f64>()
            / self.grid.frame_rate_hz;
        let fade_s = (0.25 * (self.edited_s.end - self.edited_s.start)).min(self.cycle_s);
        let share = |frame: usize| fade(self.grid.time_s(frame as f64), &self.edited_s, fade_s, fade_s);
        let total: f64 = new_hz.iter().enumerate().map(|(frame, hz)| hz * share(frame)).sum();
        let ratio =
            ((periods.round() - periods) * self.grid.frame_rate_hz / total.max(f64::MIN_POSITIVE)).clamp(-0.5, 0.5);
        for (frame, step) in self.steps.iter_mut().enumerate() {
            step.new.cents += cents_between(1.0, 1.0 + ratio * share(frame));
        }
    }

    pub fn changes_nothing(&self) -> bool {
        !self.steps.iter().any(Step::changes_something)
    }

    fn new_pitches_hz(&self) -> Vec<f64> {
        let moved = |(hz, step): (&f64, &Step)| hz * cents_to_ratio(step.new.cents - step.old.cents);
        self.pitches_hz.iter().zip(&self.steps).map(moved).collect()
    }

    /// The contour before and after the edit.
    pub fn contours(&self, sample_rate_hz: f64) -> [Contour; 2] {
        [&self.pitches_hz, &self.new_pitches_hz()].map(|pitches_hz| Contour::new(pitches_hz, self.grid, sample_rate_hz))
    }

    /// The edit at any time: linear between frames, and held outside them.
    pub fn step_at(&self, time_s: f64) -> Step {
        let last = self.steps.len() - 1;
        let position = self.grid.position(time_s).clamp(0.0, last as f64);
        let (before, after) = (self.steps[position as usize], self.steps[(position as usize + 1).min(last)]);
        let (late, early) = (position.fract(), 1.0 - position.fract());
        Step {
            old: before.old * early + after.old * late,
            new: before.new * early + after.new * late,
            gain_db: before.gain_db * early + after.gain_db * late,
            lost_share: before.lost_share * early + after.lost_share * late,
        }
    }
}

/// 0 outside `range`, and 1 inside it but for a rise at its start and a fall at its end.
pub(super) fn fade(place: f64, range: &Range<f64>, rise: f64, fall: f64) -> f64 {
    if place <= range.start || place >= range.end {
        return 0.0;
    }
    smooth_step((place - range.start) / rise) * smooth_step((range.end - place) / fall)
}

pub(super) fn overlap(a: &Range<f64>, b: &Range<f64>) -> Range<f64> {
    a.start.max(b.start)..a.end.min(b.end)
}
