//! Carries out a plan: takes the old harmonics out of the audio, and puts the new ones in.

use std::f64::consts::LN_10;
use std::ops::Range;

use num_complex::Complex;

use super::contour::Contour;
use super::envelope::{Envelope, MAX_GAIN};
use super::partials::Partials;
use super::periodicity::Periodicity;
use super::plan::{Plan, Step, Swing, fade};
use super::response::{Fit, Response};
use crate::error::Result;
use crate::signal::{Audio, Sample, cents_to_ratio};

/// A longer edit is made in pieces, which bounds the memory.
const PIECE_S: f64 = 8.0;
const CROSSFADE_S: f64 = 0.05;
/// Each piece also sees this many cycles on either side, for the fits at its ends.
const MARGIN_CYCLES: f64 = 3.0;
/// The plan has faded out by an edit's ends. This fade takes care of what rounding leaves there.
const EDGE_S: f64 = 0.005;
/// What a harmonic showed of the resonances is carried on past its sweep: at most as far again, and at most this
/// share of the way to the next harmonic. From there on the envelope through the harmonics takes over.
const MAX_CARRY: f32 = 0.35;

/// Adds the change that `plan` makes in `audio` to `output`, which is as long.
pub(super) fn render<S: Sample>(plan: &Plan, audio: Audio<'_>, output: &mut [S]) -> Result<()> {
    let sample_rate_hz = audio.sample_rate_hz();
    let samples_within = |time_s: Range<f64>| {
        let [start, end] =
            [time_s.start, time_s.end].map(|time_s| ((time_s * sample_rate_hz).ceil() as usize).min(audio.len()));
        start..end
    };
    let (contours, edited_s) = (plan.contours(sample_rate_hz), &plan.edited_s);
    let count = ((edited_s.end - edited_s.start) / PIECE_S).ceil();
    let joint_s = |piece: usize| edited_s.start + (edited_s.end - edited_s.start) * piece as f64 / count;
    for piece in 0..count as usize {
        let (start_s, rise_s) =
            if piece == 0 { (edited_s.start, EDGE_S) } else { (joint_s(piece) - CROSSFADE_S, CROSSFADE_S) };
        let (end_s, fall_s) =
            if piece + 1 == count as usize { (edited_s.end, EDGE_S) } else { (joint_s(piece + 1), CROSSFADE_S) };
        let margin_s = MARGIN_CYCLES * plan.cycle_s;
        let seen =
            samples_within((start_s - margin_s).max(plan.whole_s.start)..(end_s + margin_s).min(plan.whole_s.end));
        let samples = samples_within(start_s..end_s);
        if samples.is_empty() {
            continue;
        }
        let (change, scale) = change(plan, &contours, audio, &seen, &samples)?;
        for (sample, change) in samples.zip(change) {
            let change =
                f64::from(change) * scale * fade(sample as f64 / sample_rate_hz, &(start_s..end_s), rise_s, fall_s);
            if change != 0.0 {
                output[sample] = S::from_f64(output[sample].into() + change);
            }
        }
    }
    Ok(())
}

/// The new harmonics less the old ones over `samples`, and the scale of the result.
fn change(
    plan: &Plan,
    [old, new]: &[Contour; 2],
    audio: Audio<'_>,
    seen: &Range<usize>,
    samples: &Range<usize>,
) -> Result<(Vec<f32>, f64)> {
    let sample_rate_hz = audio.sample_rate_hz();
    let mut partials = Partials::measure(audio, old, seen)?;
    let bands = Periodicity::measure(&partials, sample_rate_hz);
    let steps: Vec<Step> =
        partials.frame_samples().iter().map(|sample| plan.step_at(sample / sample_rate_hz)).collect();

    let [first, end] =
        [seen.start, seen.end].map(|end| partials.frame_samples().partition_point(|&at| at < end as f64));
    let swings: Vec<Swing> = steps.iter().map(|step| step.old).collect();
    let frames_per_cycle = partials.frames_in(plan.cycle_s * sample_rate_hz).max(1.0);
    let response = Response::learn(&partials, &bands, &swings, first + 1..end.max(first + 2), frames_per_cycle);

    bands.keep_harmonics(&mut partials);
    let before = partials.render(old, samples);
    let mut gains = Gains::new(partials.amplitudes.width());
    for (frame, step) in steps.iter().enumerate().filter(|(_, step)| step.old != step.new || step.gain_db != 0.0) {
        gains.apply(step, response.around(frame), &bands.power[frame], &mut partials.amplitudes[frame]);
    }
    let mut after = partials.render_moved(old, new, samples)?;
    after.iter_mut().zip(before).for_each(|(after, before)| *after -= before);
    Ok((after, partials.scale))
}

/// Works out what moving a frame's harmonics does to their levels and phases.
struct Gains {
    envelope: Envelope,
    /// The log of each harmonic's gain.
    logs: Vec<Complex<f32>>,
    old: Vec<f32>,
    new: Vec<f32>,
}

impl Gains {
    fn new(count: usize) -> Self {
        Self {
            envelope: Envelope::default(),
            logs: vec![Complex::ZERO; count],
            old: vec![0.0; 2 * count],
            new: vec![0.0; 2 * count],
        }
    }

    fn apply(&mut self, step: &Step, fits: [(&Fit, f32); 2], powers: &[f32], amplitudes: &mut [Complex<f32>]) {
        if fits.iter().any(|(fit, _)| step.new.size_cents() > fit.sweep_cents) {
            self.envelope.draw(powers);
        }
        self.logs.fill(Complex::ZERO);
        fits.into_iter().for_each(|(fit, share)| self.add(step, fit, share));
        let asked = (step.gain_db * LN_10 / 20.0) as f32;
        for (amplitude, log) in
            amplitudes.iter_mut().zip(&self.logs).filter(|(amplitude, _)| **amplitude != Complex::ZERO)
        {
            *amplitude *= Complex::from_polar((log.re.min(MAX_GAIN) + asked).exp(), log.im);
        }
    }

    fn add(&mut self, step: &Step, fit: &Fit, share: f32) {
        let count = self.logs.len();
        let excess = (step.new.size_cents() / fit.sweep_cents).max(1.0);
        let swept = step.new * excess.recip();
        fit.predict(step.old, &mut self.old);
        fit.predict(swept, &mut self.new);
        let [swept_ratio, new_ratio] =
            [swept, step.new].map(|swing| cents_to_ratio(swing.cents - step.old.cents) as f32);
        let (beyond, sweep) = (excess as f32 - 1.0, cents_to_ratio(fit.sweep_cents) as f32 - 1.0);
        for (k, log) in self.logs.iter_mut().enumerate() {
            let (old, mut new) =
                (Complex::new(self.old[k], self.old[count + k]), Complex::new(self.new[k], self.new[count + k]));
            if beyond > 0.0 {
                let number = (k + 1) as f32;
                let carried = beyond.min(1.0).min(MAX_CARRY / (number * sweep));
                let known_ratio = swept_ratio + (new_ratio - swept_ratio) * carried / beyond;
                new = new * (1.0 + carried) + self.envelope.level(number * new_ratio)
                    - self.envelope.level(number * known_ratio);
            }
            *log += (new - old) * share;
        }
    }
}
