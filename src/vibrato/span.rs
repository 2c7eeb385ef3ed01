//! One stretch of vibrato and its measures.

use std::ops::Range;

use super::cycles::find_cycles;
use super::shape::Waveform;
use super::{Cycle, LevelSwing, Regularity, Shape, VibratoCurves};
use crate::error::Result;
use crate::signal::{PitchTrack, Track, cents_between};

/// One unbroken stretch of vibrato within a note.
#[derive(Debug, Clone, PartialEq)]
pub struct Vibrato {
    pub(crate) note_index: usize,
    pub(crate) rate_hz: f64,
    pub(crate) extent_cents: f64,
    pub(crate) rate_uncertainty_hz: f64,
    pub(crate) extent_uncertainty_cents: f64,
    pub(crate) curves: VibratoCurves,
    pub(crate) cycles: Vec<Cycle>,
    pub(crate) regularity: Regularity,
    pub(crate) waveform: Waveform,
    pub(crate) level_swing: Option<LevelSwing>,
}

impl Vibrato {
    /// Measures at least four frames of `pitch`, all voiced.
    pub(crate) fn measure(pitch: &PitchTrack, frames: Range<usize>, rate_range_hz: &Range<f64>) -> Result<Self> {
        let f0_hz = pitch.f0_hz()[frames.clone()].iter().flatten().copied().collect();
        let weights: Vec<f64> = pitch.confidence()[frames.clone()].iter().map(|sure| sure.max(1e-6)).collect();
        let wave = Track::on_grid(f0_hz, pitch.grid().skipping(frames.start));
        let curves = VibratoCurves::fit(wave, &weights, rate_range_hz)?;

        let centres = curves.centre.values().iter().zip(curves.wave.values());
        let swing_cents: Vec<f64> = centres.map(|(&centre_hz, &hz)| cents_between(centre_hz, hz)).collect();
        let cycles = find_cycles(&curves, &swing_cents);
        let total_weight: f64 = weights.iter().sum();
        let mean = |values: &[f64]| values.iter().zip(&weights).map(|(a, b)| a * b).sum::<f64>() / total_weight;
        let (rate_hz, extent_cents) = (mean(curves.rate.values()), mean(curves.extent.values()));
        let waveform = Waveform::measure(&curves, &swing_cents, &weights);
        let level_swing =
            pitch.level().and_then(|level| LevelSwing::measure(&level.values()[frames], &curves.phase_rad, &weights));
        let cycle_count = (rate_hz * (curves.wave.end_s() - curves.wave.start_s())).max(1.0);
        let relative_error = 2.0 * ((1.0 - waveform.sine_likeness) / cycle_count).sqrt();
        Ok(Self {
            note_index: 0,
            rate_hz,
            extent_cents,
            rate_uncertainty_hz: rate_hz * relative_error / cycle_count.sqrt(),
            extent_uncertainty_cents: extent_cents * relative_error,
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
        self.rate_hz
    }

    /// Half of peak-to-peak: the mean of the extent curve, in which doubtful frames count for less.
    ///
    /// It is the amplitude of the best-fitting sinusoid. For the height of a pointed or flat wave, see [`Self::cycles`].
    pub fn extent_cents(&self) -> f64 {
        self.extent_cents
    }

    /// Half of the width of a 95 % interval around [`Self::rate_hz`].
    pub fn rate_uncertainty_hz(&self) -> f64 {
        self.rate_uncertainty_hz
    }

    /// Half of the width of a 95 % interval around [`Self::extent_cents`].
    pub fn extent_uncertainty_cents(&self) -> f64 {
        self.extent_uncertainty_cents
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

    /// The share of the swing's power that the fitted sinusoid explains: 1 for a sine, 0.985 for a triangle.
    pub fn sine_likeness(&self) -> f64 {
        self.waveform.sine_likeness
    }

    /// The wave that its cycle is nearest to.
    pub fn shape(&self) -> Shape {
        self.waveform.shape
    }

    /// Whether it is rather a trill: two pitches a semitone or more apart, each of them held.
    pub fn is_trill(&self) -> bool {
        self.waveform.is_trill
    }

    /// The swing in loudness; `None` if the contour came without levels, or the span is under 1.4 cycles.
    pub fn level_swing(&self) -> Option<LevelSwing> {
        self.level_swing
    }
}
