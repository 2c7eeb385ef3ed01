//! A drawn contour, pulled onto the harmonics that it stands for.
//!
//! A contour that is 15 cents off leaves that much of the swing in, and smears each harmonic past the narrow band that
//! parts it from an accompaniment. Turned back along it, harmonic k still turns at k times the contour's error. So the
//! turns of the clear harmonics are pooled and added to the contour, and that is repeated.

use std::f64::consts::TAU;
use std::ops::Range;

use super::contour::Contour;
use super::partials::Partials;
use super::periodicity::{Periodicity, SILENT_POWER};
use super::render::PIECE_S;
use super::rows::Rows;
use crate::error::Result;
use crate::signal::{Audio, CENTS_PER_UNIT, Grid, cents_to_ratio};
use crate::stats::mean;

/// Chosen: a contour that would move further has found another sound.
const MOST_ERROR_CENTS: f64 = 100.0;
/// Chosen: it holds the contour where no harmonic is clear, and is a small part of one clear harmonic's weight.
const PRIOR_WEIGHT: f32 = 1.0;

// Fitted on sung notes over music, dry and in rooms, whose contours were given errors of 15 cents.
const ROUNDS: usize = 6;
/// The turns are averaged over this long on each side.
const REACH_S: f64 = 0.03;
/// A harmonic has a say from the first of these ratios of its power to its noise, and no more past the second.
const CLEAR_RATIOS: Range<f32> = 2.0..32.0;
/// The contour holds if so many of the steadiest harmonics keep this share of their power in phase along it.
const STEADIEST_COUNT: usize = 3;
const LEAST_COHERENCE: f64 = 0.5;

/// What the sound says of a contour.
pub(super) struct Lock {
    /// How far the harmonics lie above each of its frames.
    pub errors_cents: Vec<f64>,
    /// Whether they then keep their phases along it. In a room they do not.
    pub holds: bool,
}

impl Lock {
    /// Reads the sound in `frames`, which is not empty. The others get no error.
    pub fn new(pitches_hz: &[f64], grid: Grid, frames: Range<usize>, cycle_s: f64, audio: Audio<'_>) -> Result<Self> {
        let (mut errors_cents, sample_rate_hz) = (vec![0.0; pitches_hz.len()], audio.sample_rate_hz());
        let sample_at = |frame: usize| grid.time_s(frame as f64) * sample_rate_hz;
        let piece_len = frames.len().div_ceil(frames.len().div_ceil((PIECE_S * grid.frame_rate_hz).ceil() as usize));
        let mut coherences = Vec::new();
        for round in 1..=ROUNDS {
            let moved = pitches_hz.iter().zip(&errors_cents).map(|(hz, &cents)| hz * cents_to_ratio(cents));
            let contour = Contour::new(&moved.collect::<Vec<f64>>(), grid, sample_rate_hz);
            for piece in frames.clone().step_by(piece_len).map(|start| start..(start + piece_len).min(frames.end)) {
                let samples = sample_at(piece.start) as usize..sample_at(piece.end - 1) as usize + 1;
                let partials = Partials::measure(audio, &contour, &samples)?;
                let (places, turns_rad) = (partials.frame_samples(), pooled_turns_rad(&partials, sample_rate_hz));
                for frame in piece {
                    let sample = sample_at(frame);
                    let next = places.partition_point(|&place| place < sample).clamp(1, places.len() - 1);
                    let hop = places[next] - places[next - 1];
                    let late = ((sample - places[next - 1]) / hop).clamp(0.0, 1.0);
                    let turn_rad = turns_rad[next - 1] + late * (turns_rad[next] - turns_rad[next - 1]);
                    let cents = CENTS_PER_UNIT * turn_rad / (TAU * hop * contour.pitch_at(sample));
                    errors_cents[frame] = (errors_cents[frame] + cents).clamp(-MOST_ERROR_CENTS, MOST_ERROR_CENTS);
                }
                if round == ROUNDS {
                    coherences.push(coherence(&partials, partials.frames_in(cycle_s * sample_rate_hz)));
                }
            }
        }
        Ok(Self { errors_cents, holds: mean(&coherences) >= LEAST_COHERENCE })
    }
}

/// The angle by which the fundamental gains on the contour from one frame to the next, around each frame.
fn pooled_turns_rad(partials: &Partials, sample_rate_hz: f64) -> Vec<f64> {
    let (amplitudes, bands) = (&partials.amplitudes, Periodicity::measure(partials, sample_rate_hz));
    let sums = Rows::from_fn(amplitudes.len(), 2, |frame, sums| {
        let [before, now, after] = [-1, 0, 1].map(|offset| amplitudes.near(frame as isize + offset));
        for (k, (power, noise)) in bands.power[frame].iter().zip(&bands.noise[frame]).enumerate() {
            let weight = ((power / noise).clamp(CLEAR_RATIOS.start, CLEAR_RATIOS.end) - CLEAR_RATIOS.start) / power;
            sums[0] += weight * 0.5 * ((after[k] - before[k]) * now[k].conj()).im;
            sums[1] += weight * (k + 1) as f32 * now[k].norm_sqr();
        }
    });
    let sums = sums.blurred(partials.frames_in(REACH_S * sample_rate_hz).max(2.0));
    (0..sums.len()).map(|frame| f64::from(sums[frame][0] / (sums[frame][1] + PRIOR_WEIGHT))).collect()
}

/// The share of the steadiest harmonics' power that keeps its phase through a cycle of `cycle_len` frames.
fn coherence(partials: &Partials, cycle_len: f64) -> f64 {
    let amplitudes = &partials.amplitudes;
    let [re, im] = [amplitudes.map(|value| value.re), amplitudes.map(|value| value.im)];
    let [re, im] = [re, im].map(|parts| parts.blurred(cycle_len.max(2.0)));
    let share = |k: usize| {
        let sum = |power: &dyn Fn(usize) -> f32| (0..amplitudes.len()).map(power).sum::<f32>();
        let steady = sum(&|frame| re[frame][k].powi(2) + im[frame][k].powi(2));
        f64::from(steady / (sum(&|frame| amplitudes[frame][k].norm_sqr()) + SILENT_POWER))
    };
    let mut shares: Vec<f64> = (0..amplitudes.width()).map(share).collect();
    shares.sort_by(|a, b| b.total_cmp(a));
    mean(&shares[..shares.len().min(STEADIEST_COUNT)])
}
