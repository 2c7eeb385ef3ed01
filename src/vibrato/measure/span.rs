//! One span of vibrato and its measures.

use std::ops::Range;

use super::cycles::find_cycles;
use super::shape::Waveform;
use super::uncertainty::{Estimate, discount_glides, fade_ends, frame_weights};
use super::{Cycle, LevelSwing, Regularity, Shape, VibratoCurves};
use crate::error::Result;
use crate::signal::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use crate::signal::{PitchTrack, Track, cents_between, cents_to_ratio};
use crate::stats::sample_entropy;

/// Half-widths for each unit of roughness, and of the share of lost frames. Fitted on notes, so that the intervals hold.
const RATE_SPREAD: f64 = 0.7;
const LOST_SPREAD: f64 = 2.5;
const EXTENT_SPREAD: f64 = 1.0;

/// One unbroken span of vibrato within a note.
#[derive(Debug, Clone, PartialEq)]
pub struct Vibrato {
    pub(crate) note_index: usize,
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
        let cycles = find_cycles(&curves, &swing_cents);
        let waveform = Waveform::measure(&curves, &swing_cents, &weights);
        let level_swing =
            pitch.level().and_then(|level| LevelSwing::measure(&level.values()[frames], &curves.phase_rad, &weights));
        // What the sinusoid leaves unexplained stands for the noise. It moves the extent as one over the root of the
        // number of cycles, and the rate, which only the phases at the two ends decide, as one over that number.
        let cycle_count = (curves.rate.mean() * (curves.wave.end_s() - curves.wave.start_s())).max(1.0);
        let roughness = (1.0 - waveform.sine_likeness).sqrt();
        Ok(Self {
            note_index: 0,
            rate_hz: Estimate::of(curves.rate.values(), &weights, (RATE_SPREAD * roughness + lost_share) / cycle_count),
            extent_cents: Estimate::of(
                curves.extent.values(),
                &weights,
                (EXTENT_SPREAD * roughness + LOST_SPREAD * lost_share) / cycle_count.sqrt(),
            ),
            regularity: Regularity::measure(&curves, &cycles),
            waveform,
            level_swing,
            cycles,
            curves,
        })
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

    /// Cycles a second: the mean of the rate curve, in which doubtful frames count for less.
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

    /// How steady the rate and the extent are.
    pub fn regularity(&self) -> Regularity {
        self.regularity
    }

    /// How unpredictable its contour is: the [sample entropy](crate::stats::sample_entropy) of the pitch in cents, with
    /// templates of 2 frames and a tolerance of 0.2 deviations. Compare it only at one frame rate and with one tracker.
    ///
    /// It is worked out on each call. `None` if the span is too short to give one, or has over 65,536 frames.
    pub fn sample_entropy(&self) -> Option<f64> {
        let wave = &self.curves.wave;
        sample_entropy(wave.to_cents(wave.values()[0]).ok()?.values(), 2, 0.2).ok()
    }

    /// The share of the swing's power that the fitted sinusoid explains: 1 for a sine, 0.985 for a triangle.
    pub fn sine_likeness(&self) -> f64 {
        self.waveform.sine_likeness
    }

    /// The wave that its cycle is nearest to.
    pub fn shape(&self) -> Shape {
        self.waveform.shape
    }

    /// Whether it is rather a trill: two pitches a semitone or more apart, each of them held.
    ///
    /// A quick trill shows only in the sound, so from a contour alone it may pass for a vibrato.
    pub fn is_trill(&self) -> bool {
        self.waveform.is_trill
    }

    /// The swing in loudness; `None` if the contour came without levels, or the span is under 1.4 cycles.
    pub fn level_swing(&self) -> Option<LevelSwing> {
        self.level_swing
    }
}
