//! One span of vibrato and its measures.

use std::fmt;
use std::ops::Range;

use super::cycles::find_cycles;
use super::shape::Waveform;
use super::uncertainty::{EDGE_CYCLES, Estimate, discount_glides, fade_ends, frame_weights, where_swinging};
use super::{Cycle, LevelSwing, Regularity, Shape, VibratoCurves};
use crate::error::Result;
use crate::pitch::demodulation::Offset;
use crate::signal::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::signal::{PitchTrack, Track, cents_between, cents_to_ratio};
use crate::stats::sample_entropy;

/// Half-widths for each unit of roughness, and of the share of lost frames. Fitted on notes, so that the intervals hold.
const RATE_SPREAD: f64 = 0.7;
const LOST_SPREAD: f64 = 2.5;
const EXTENT_SPREAD: f64 = 1.0;

/// What a vibrato's figures rest on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// The pitch contour. Every measure holds.
    Contour,
    /// The harmonics' bands in the spectrum, because a room or another sound has spoilt the contour. A small network
    /// reads them. Their widths and ripple, and what is left of the contour, count too, each by its error.
    ///
    /// Rate, extent and centre hold, with their intervals and the slow course of their curves. The phase and the pitch
    /// within the span are the network's, and only rough. The rest cannot be known: there are no
    /// [cycles](Vibrato::cycles), and [`Vibrato::known_regularity`], [`Vibrato::known_shape`],
    /// [`Vibrato::known_sine_likeness`] and [`Vibrato::level_swing`] are `None`. A [trill](Vibrato::is_trill) is still
    /// known by its sound.
    Bands,
}

impl fmt::Display for Basis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Contour => "contour",
            Self::Bands => "bands",
        })
    }
}

/// One unbroken span of vibrato within a note.
#[derive(Debug, Clone, PartialEq)]
pub struct Vibrato {
    pub(crate) note_index: usize,
    pub(crate) basis: Basis,
    pub(crate) rate_hz: Estimate,
    pub(crate) extent_cents: Estimate,
    pub(crate) curves: VibratoCurves,
    pub(crate) cycles: Vec<Cycle>,
    pub(crate) regularity: Regularity,
    pub(crate) waveform: Waveform,
    pub(crate) level_swing: Option<LevelSwing>,
}

impl Vibrato {
    /// Measures at least four frames of `pitch`, all voiced. `glides` counts the frames at each end that lead to
    /// another note, and so count for less. `melody_cents` is what is known of the centre's steps in those frames.
    pub(crate) fn measure(
        pitch: &PitchTrack,
        frames: Range<usize>,
        glides: [usize; 2],
        melody_cents: Option<&[f64]>,
        rate_range_hz: &Range<f64>,
    ) -> Result<Self> {
        let f0_hz: Vec<f64> = pitch.f0_hz()[frames.clone()].iter().flatten().copied().collect();
        let (mut weights, lost_share) = frame_weights(pitch, frames.clone());
        let ratios = melody_cents.into_iter().flat_map(|all| all.iter().map(|cents| cents_to_ratio(cents - all[0])));
        let mut level_hz = f0_hz.clone();
        level_hz
            .iter_mut()
            .zip(ratios.clone())
            .for_each(|(hz, ratio)| *hz = (*hz / ratio).clamp(MIN_PITCH_HZ, MAX_PITCH_HZ));
        discount_glides(
            &level_hz,
            &mut weights,
            pitch.frame_rate_hz() / (rate_range_hz.start * rate_range_hz.end).sqrt(),
        );
        fade_ends(&mut weights, glides);
        let grid = pitch.grid().skipping(frames.start);
        let mut curves = VibratoCurves::fit(Track::on_grid(level_hz, grid), &weights, rate_range_hz)?;
        let cycles = find_cycles(&curves);
        if melody_cents.is_some() {
            let centre_hz = curves
                .centre
                .values()
                .iter()
                .zip(ratios)
                .map(|(hz, ratio)| (hz * ratio).clamp(MIN_PITCH_HZ, MAX_PITCH_HZ));
            (curves.centre, curves.wave) = (Track::on_grid(centre_hz.collect(), grid), Track::on_grid(f0_hz, grid));
        }

        let centres = curves.centre.values().iter().zip(curves.wave.values());
        let swing_cents: Vec<f64> = centres.map(|(&centre_hz, &hz)| cents_between(centre_hz, hz)).collect();
        let waveform = Waveform::measure(&curves, &swing_cents, &weights);
        let level_swing =
            pitch.level().and_then(|level| LevelSwing::measure(&level.values()[frames], &curves.phase_rad, &weights));
        // What the sinusoid leaves unexplained stands for the noise. It moves the extent as one over the root of the
        // number of cycles, and the rate, which only the phases at the two ends decide, as one over that number.
        let cycle_count = (curves.rate.mean() * (curves.wave.end_s() - curves.wave.start_s())).max(1.0);
        let roughness = (1.0 - waveform.sine_likeness).sqrt();
        let edge = (EDGE_CYCLES * weights.len() as f64 / cycle_count.max(2.0)) as usize;
        Ok(Self {
            note_index: 0,
            basis: Basis::Contour,
            rate_hz: Estimate::of(
                curves.rate.values(),
                &where_swinging(&weights, curves.extent.values()),
                (RATE_SPREAD * roughness + lost_share) / cycle_count,
                edge,
            ),
            extent_cents: Estimate::of(
                curves.extent.values(),
                &weights,
                (EXTENT_SPREAD * roughness + LOST_SPREAD * lost_share) / cycle_count.sqrt(),
                edge,
            ),
            regularity: Regularity::measure(&curves, &cycles),
            waveform,
            level_swing,
            cycles,
            curves,
        })
    }

    /// Its frames in the contour that it was measured on.
    pub(crate) fn frames(&self, pitch: &PitchTrack) -> Range<usize> {
        let first = pitch.grid().position(self.start_s()).round() as usize;
        first..first + self.curves.wave.len()
    }

    /// Moves it to the frames of `pitch`, which are its own contour's with an `offset` undone.
    pub(crate) fn retime(&mut self, offset: Offset, pitch: &PitchTrack) {
        let (frames, grid) = (self.frames(pitch), self.curves.wave.grid());
        let VibratoCurves { centre, rate, extent, phase_rad, .. } = &self.curves;
        self.curves = VibratoCurves {
            wave: Track::on_grid(pitch.f0_hz()[frames].iter().flatten().copied().collect(), grid),
            centre: Track::on_grid(offset.bounded(centre.values()), grid),
            rate: Track::on_grid(offset.bounded(rate.values()), grid),
            extent: Track::on_grid(offset.bounded(extent.values()), grid),
            phase_rad: offset.smooth(phase_rad),
        };
        let span_s = self.start_s()..self.end_s();
        self.cycles.retain_mut(|cycle| {
            cycle.start_s -= offset.seconds();
            span_s.start <= cycle.start_s && cycle.start_s + cycle.period_s() <= span_s.end
        });
    }

    /// Which reading its figures rest on, and so which of them can be known.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// Which of the analysis's notes it belongs to.
    pub fn note_index(&self) -> usize {
        self.note_index
    }

    /// The time of its first frame.
    pub fn start_s(&self) -> f64 {
        self.curves.wave.start_s()
    }

    /// The time of its last frame.
    pub fn end_s(&self) -> f64 {
        self.curves.wave.end_s()
    }

    /// From start to end.
    pub fn duration_s(&self) -> f64 {
        self.end_s() - self.start_s()
    }

    /// Cycles a second: the mean of the rate curve, in which doubtful frames and those that hardly swing count for less.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz.value
    }

    /// Half of peak-to-peak: the mean of the extent curve, in which doubtful frames count for less.
    ///
    /// It is the amplitude of the best-fitting sinusoid. For the height of a pointed or flat wave, see [`Self::cycles`].
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents.value
    }

    /// Half of the width of a 95 % interval around [`Self::rate_hz`].
    pub fn rate_uncertainty_hz(&self) -> f64 {
        self.rate_hz.uncertainty
    }

    /// Half of the width of a 95 % interval around [`Self::extent_cents`].
    pub fn extent_uncertainty_cents(&self) -> f64 {
        self.extent_cents.uncertainty
    }

    /// Rate, extent, centre and phase over time.
    pub fn curves(&self) -> &VibratoCurves {
        &self.curves
    }

    /// The whole cycles, in order. The shortest spans may have none.
    pub fn cycles(&self) -> &[Cycle] {
        &self.cycles
    }

    /// How steady the rate and the extent are; `None` if it rests on the [bands](Basis::Bands).
    pub fn known_regularity(&self) -> Option<Regularity> {
        self.if_known(self.regularity)
    }

    /// The share of the swing's power that the fitted sinusoid explains: 1 for a sine, 0.985 for a triangle. `None` if it
    /// rests on the [bands](Basis::Bands).
    pub fn known_sine_likeness(&self) -> Option<f64> {
        self.if_known(self.waveform.sine_likeness)
    }

    /// The wave that its cycle is nearest to; `None` if it rests on the [bands](Basis::Bands).
    pub fn known_shape(&self) -> Option<Shape> {
        self.if_known(self.waveform.shape)
    }

    fn if_known<T>(&self, figure: T) -> Option<T> {
        (self.basis == Basis::Contour).then_some(figure)
    }

    /// [`Self::known_regularity`], or where that is `None` a filler that says nothing about the performer.
    pub fn regularity(&self) -> Regularity {
        self.regularity
    }

    /// How unpredictable its contour is: the [sample entropy](crate::stats::sample_entropy) of the pitch in cents, with
    /// templates of 2 frames and a tolerance of 0.2 deviations. Compare it only at one frame rate and with one tracker.
    ///
    /// It is worked out on each call. `None` if the span is too short to give one, has over 65,536 frames, or rests on the bands.
    pub fn sample_entropy(&self) -> Option<f64> {
        let wave = self.if_known(&self.curves.wave)?;
        sample_entropy(wave.to_cents(wave.values()[0]).ok()?.values(), 2, 0.2).ok()
    }

    /// [`Self::known_sine_likeness`], or where that is `None` a filler that says nothing about the performer.
    pub fn sine_likeness(&self) -> f64 {
        self.waveform.sine_likeness
    }

    /// [`Self::known_shape`], or where that is `None` a filler that says nothing about the performer.
    pub fn shape(&self) -> Shape {
        self.waveform.shape
    }

    /// Whether it is rather a trill: two pitches a semitone or more apart, each of them held.
    ///
    /// A quick trill shows only in the sound, so from a contour alone it may pass for a vibrato.
    pub fn is_trill(&self) -> bool {
        self.waveform.is_trill
    }

    /// The swing in loudness; `None` if the contour came without levels, or the span is under 1.4 cycles or rests on
    /// the bands.
    pub fn level_swing(&self) -> Option<LevelSwing> {
        self.level_swing
    }
}
