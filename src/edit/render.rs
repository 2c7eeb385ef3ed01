//! Carries out a plan: takes the old harmonics out of the audio, and puts the new ones in.

use std::ops::Range;

use num_complex::Complex;

use super::contour::Contour;
use super::diffuse;
use super::envelope::{Ceiling, Envelope, MAX_GAIN};
use super::excursion::Excursion;
use super::isolation::{company, isolate};
use super::partials::Partials;
use super::periodicity::Periodicity;
use super::plan::{MARGIN_CYCLES, Plan, Step, fade};
use super::response::{Response, unexplained_steps};
use super::rows::Rows;
use crate::error::Result;
use crate::signal::{Audio, Sample};

/// A longer edit is made in pieces, which bounds the memory.
pub(super) const PIECE_S: f64 = 8.0;
const CROSSFADE_S: f64 = 0.05;
/// Old and new harmonics are in phase at an edit's ends, and cross over within this time.
const EDGE_S: f64 = 0.008;

/// Adds the change that `plan` makes in `audio` to `output`, which is as long. After each piece it tells
/// `reached` the sample that it has come to.
pub(super) fn render<S: Sample>(
    plan: &Plan,
    audio: Audio<'_>,
    output: &mut [S],
    reached: &mut impl FnMut(usize) -> Result<()>,
) -> Result<()> {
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
        let (change, scale) = if plan.is_diffuse {
            let anchors = [start_s + 0.5 * rise_s, end_s - 0.5 * fall_s].map(|time_s| time_s * sample_rate_hz);
            diffuse::change(plan, &contours, audio, &seen, &samples, anchors)?
        } else {
            change(plan, &contours, audio, &seen, &samples)?
        };
        for (sample, change) in samples.clone().zip(change) {
            let change =
                f64::from(change) * scale * fade(sample as f64 / sample_rate_hz, &(start_s..end_s), rise_s, fall_s);
            if change != 0.0 {
                output[sample] = S::from_f64(output[sample].into() + change);
            }
        }
        reached(samples.end)?;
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
    let (mut partials, warped) = Partials::measure_with_points(audio, old, seen)?;
    let company = if plan.is_accompanied { 1.0 } else { company(&warped) };
    drop(warped);
    let bands = Periodicity::measure(&partials, sample_rate_hz);
    isolate(&mut partials, company, sample_rate_hz);
    let steps: Vec<Step> = partials.frame_samples().iter().map(|at| plan.step_at(at / sample_rate_hz)).collect();
    let ratios: Vec<f32> = steps.iter().map(|step| step.old.ratio()).collect();
    let frames_per_cycle = partials.frames_in(plan.cycle_s * sample_rate_hz).max(1.0);
    let envelope = Envelope::measure(&partials, &ratios, frames_per_cycle);
    let explained = Rows::from_fn(steps.len(), partials.amplitudes.width(), |frame, row| {
        row.iter_mut().zip(envelope.gains(frame, ratios[frame])).for_each(|(to, gain)| *to = gain);
    });

    let [first, end] =
        [seen.start, seen.end].map(|end| partials.frame_samples().partition_point(|&at| at < end as f64));
    let excursions: Vec<Excursion> = steps.iter().map(|step| step.old).collect();
    let changes = unexplained_steps(&partials, &bands, &explained);
    let response = Response::learn(&changes, &bands, &excursions, first + 1..end.max(first + 2), frames_per_cycle);

    let ceiling = Ceiling::measure(&partials, 0.6 * frames_per_cycle);
    bands.keep_harmonics(&mut partials);
    let before = partials.render(old, samples);
    let count = partials.amplitudes.width();
    let mut learnt = vec![0.0; 2 * count];
    for (frame, step) in steps.iter().enumerate().filter(|(_, step)| step.changes_something()) {
        response.predict(frame, step, &mut learnt);
        let (ratio, asked) = (step.new.ratio(), 10_f32.powf(step.gain_db as f32 / 20.0));
        let moved = partials.amplitudes[frame].iter_mut().zip(envelope.gains(frame, ratio)).enumerate();
        for (k, (amplitude, gain)) in moved.filter(|(_, (amplitude, _))| amplitude.norm_sqr() > 0.0) {
            let gain = (gain - explained[frame][k] + learnt[k]).min(MAX_GAIN).exp();
            let room = ceiling.at(frame, (k + 1) as f32 * ratio) / amplitude.norm_sqr().sqrt();
            *amplitude *= Complex::from_polar(asked * gain.min(room.max(1.0)), learnt[count + k]);
        }
    }
    let mut after = partials.render_moved(old, new, samples)?;
    after.iter_mut().zip(before).for_each(|(after, before)| *after -= before);
    Ok((after, partials.scale))
}
