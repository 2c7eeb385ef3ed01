//! The spectral envelope over time, drawn through the harmonics.

use super::partials::Partials;
use super::periodicity::SILENT_POWER;
use super::rows::Rows;
use crate::dsp::curve::catmull_rom;

/// A harmonic that is missing, as every other one is in a clarinet, says nothing about the envelope beside it. So none
/// counts as more than 10 dB under the weaker of its neighbours, or 24 dB under the stronger. These are shares of power.
const DEEPEST_DIP: f32 = 0.1;
const STEEPEST_FALL: f32 = 4e-3;
/// No change of frequency lifts a harmonic by more than this many nepers (40 dB), which would mostly lift noise.
pub(super) const MAX_GAIN: f32 = 4.6;
/// A formant between two harmonics may stand above both. This ratio of amplitudes is 3 dB.
const HEADROOM: f32 = 1.41;

/// For each frame, log amplitude against multiples of a pitch that has no vibrato.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Envelope {
    levels: Rows<f32>,
}

impl Envelope {
    /// `ratios` gives each frame's pitch over the one without vibrato. The envelope is averaged over `reach` frames on
    /// each side at fixed frequencies, not along the harmonics, which would smear the formants.
    pub fn measure(partials: &Partials, ratios: &[f32], reach: f64) -> Self {
        let powers = partials.amplitudes.map(|amplitude| amplitude.norm_sqr() + SILENT_POWER).blurred(2.0);
        let mut levels = vec![0.0; powers.width()];
        let steady = Rows::from_fn(powers.len(), powers.width(), |frame, row| {
            let powers = &powers[frame];
            for (k, level) in levels.iter_mut().enumerate() {
                let (below, above) = (powers[k.saturating_sub(1)], powers[(k + 1).min(powers.len() - 1)]);
                let floor = (DEEPEST_DIP * below.min(above)).max(STEEPEST_FALL * below.max(above));
                *level = 0.5 * powers[k].max(floor).ln();
            }
            (1..).zip(row).for_each(|(number, level)| *level = read(&levels, number as f32 / ratios[frame]));
        });
        Self { levels: steady.blurred(reach) }
    }

    /// The log gain of each harmonic in turn, when the pitch is `ratio` times the one without vibrato.
    pub fn gains(&self, frame: usize, ratio: f32) -> impl Iterator<Item = f32> {
        let levels = &self.levels[frame];
        (1..).zip(levels).map(move |(number, level)| read(levels, number as f32 * ratio) - level)
    }
}

/// The most that a moved harmonic may reach: a little over what the recording itself has near that time and frequency.
///
/// The gains are estimates, and where a vibrato is made much wider their errors could add up to a chirp.
pub(super) struct Ceiling {
    peaks: Rows<f32>,
}

impl Ceiling {
    /// Takes each harmonic's peak within `reach` frames on each side.
    pub fn measure(partials: &Partials, reach: f64) -> Self {
        let (powers, reach) = (partials.amplitudes.map(|amplitude| amplitude.norm_sqr()), reach.ceil() as isize);
        let peaks = Rows::from_fn(powers.len(), powers.width(), |frame, peaks: &mut [f32]| {
            for other in frame as isize - reach..=frame as isize + reach {
                peaks.iter_mut().zip(powers.near(other)).for_each(|(peak, &power)| *peak = peak.max(power));
            }
        });
        Self { peaks: peaks.map(f32::sqrt) }
    }

    /// The amplitude at a multiple of the pitch without vibrato.
    pub fn at(&self, frame: usize, multiple: f32) -> f32 {
        let peaks = &self.peaks[frame];
        let (k, x) = locate(multiple, peaks.len());
        HEADROOM * (peaks[k] + x * (peaks[(k + 1).min(peaks.len() - 1)] - peaks[k]))
    }
}

/// The column at or under a multiple of the pitch, and how far the multiple lies towards the next.
fn locate(multiple: f32, count: usize) -> (usize, f32) {
    let position = (multiple - 1.0).clamp(0.0, (count - 1) as f32);
    (position as usize, position - (position as usize) as f32)
}

/// Catmull and Rom's cubic through the levels of harmonics 1, 2 and so on. It is flat beyond them.
fn read(levels: &[f32], multiple: f32) -> f32 {
    let last = levels.len() - 1;
    let (k, x) = locate(multiple, levels.len());
    catmull_rom([k.saturating_sub(1), k, k + 1, k + 2].map(|k| levels[k.min(last)].into()), x.into()) as f32
}
