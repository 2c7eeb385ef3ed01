//! From a measured vibrato to a synthesiser's numbers.

use std::f64::consts::TAU;
use std::ops::Range;

use super::ParametricVibrato;
use super::envelope::{Envelope, Point};
use crate::dsp::lstsq;
use crate::dsp::smooth::Smoother;
use crate::error::{Error, Result};
use crate::model::fit::check_fit_length;
use crate::signal::{PitchTrack, cents_between};
use crate::vibrato::{Note, Vibrato};

/// A slow fade starts before the detector sees it, so the fit looks this many cycles beyond each end,
const MARGIN_CYCLES: f64 = 3.0;
/// while the pitch stays within this share of the extent. Beyond that it glides to another note.
const MARGIN_EXTENT_SHARE: f64 = 1.0;
/// The centre and the phase are refitted up to this share of the rate, and so many times.
const SLOW_SHARE: f64 = 0.3;
const SETTLING_PASSES: usize = 3;
/// More frames than this to a cycle only cost time.
const MAX_FRAMES_A_CYCLE: f64 = 64.0;

/// A [`ParametricVibrato`] that was fitted to a measured one, and how near it comes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ParametricFit {
    vibrato: ParametricVibrato,
    error_cents: f64,
}

impl ParametricFit {
    /// The numbers.
    pub fn vibrato(&self) -> ParametricVibrato {
        self.vibrato
    }

    /// The root mean square of its distance from the measured swing about the centre, over the measured vibrato. With
    /// no vibrato at all that would be 0.71 of the extent.
    pub fn error_cents(&self) -> f64 {
        self.error_cents
    }
}

impl ParametricVibrato {
    /// The numbers nearest to a `vibrato` of an analysis, given its `note` and that analysis's `pitch`.
    ///
    /// The extent and the fades are fitted along the singer's own phase, and the rate and the phase to that. So a rate
    /// that wanders shows in the error, and does not shrink the extent as a fit of the wave itself would.
    ///
    /// # Errors
    /// If the vibrato does not lie within the note and the note within the track, or the vibrato has under 8 frames
    /// or passes the [limits](crate::signal::limits).
    pub fn fit(vibrato: &Vibrato, note: &Note, pitch: &PitchTrack) -> Result<ParametricFit> {
        check_fit_length("the vibrato", vibrato.curves().wave())?;
        let (mut points, span) = points(vibrato, note, pitch)?;
        let stride = (pitch.frame_rate_hz() / (MAX_FRAMES_A_CYCLE * vibrato.rate_hz())).max(1.0) as usize;
        let guess_s = points[span.start].time_s..points[span.end - 1].time_s;
        let fit =
            |points: &[Point]| Envelope::fit(&points.iter().step_by(stride).copied().collect::<Vec<_>>(), &guess_s);
        let (mut envelope, mut extent_cents) = fit(&points);
        for _ in 0..SETTLING_PASSES {
            settle(&mut points, &envelope, extent_cents, SLOW_SHARE * vibrato.rate_hz() / pitch.frame_rate_hz());
            (envelope, extent_cents) = fit(&points);
        }

        // An error in phase costs in proportion to the extent.
        let measured = &points[span];
        let weight = |point: &Point| envelope.value_at(point.time_s).max(1e-3);
        let cycles: Vec<f64> = measured.iter().map(|point| weight(point) * point.phase_rad / TAU).collect();
        let line =
            |row: usize, column: usize| weight(&measured[row]) * [1.0, measured[row].time_s - envelope.delay_s][column];
        let line = lstsq::solve(&cycles, 2, line).coefficients;
        // The measured phase is a cosine's.
        let found = Self::new(line[1], extent_cents, envelope.duration_s)?.with_phase_cycles(line[0] + 0.25)?;
        let found = Self { envelope, ..found };

        let errors = measured.iter().map(|point| (point.swing_cents - found.pitch_cents_at(point.time_s)).powi(2));
        Ok(ParametricFit { vibrato: found, error_cents: (errors.sum::<f64>() / measured.len() as f64).sqrt() })
    }
}

/// Refits the centre and the phase under an envelope. The analysis knows no corners, and bends both around a quick
/// fade. `cutoff` is in cycles a frame.
fn settle(points: &mut [Point], envelope: &Envelope, extent_cents: f64, cutoff: f64) {
    /// Where the vibrato is under this share of its extent, the phase is mostly left as it is.
    const FAINT_SHARE: f64 = 0.1;
    let wave_cents = |point: &Point| extent_cents * envelope.value_at(point.time_s) * point.carrier;
    let mut centre_cents: Vec<f64> = points.iter().map(|point| point.cents - wave_cents(point)).collect();
    let mut smoother = Smoother::default();
    smoother.smooth(&mut centre_cents, |_| 1.0, cutoff);

    // One step of Gauss and Newton's: sin² is a half on average over the smoother's reach.
    let weight = |point: &Point| envelope.value_at(point.time_s).powi(2) + FAINT_SHARE.powi(2);
    let stepped = |(point, centre_cents): (&Point, &f64)| {
        let residual = (point.cents - centre_cents - wave_cents(point)) / extent_cents.max(f64::EPSILON);
        point.phase_rad
            - (2.0 * residual * envelope.value_at(point.time_s) * point.phase_rad.sin() / weight(point))
                .clamp(-1.0, 1.0)
    };
    let mut phase_rad: Vec<f64> = points.iter().zip(&centre_cents).map(stepped).collect();
    // The smoother's rounding grows with the values, so the phase's steady rise is kept out of it.
    let (first_rad, step_rad) = (phase_rad[0], (phase_rad[points.len() - 1] - phase_rad[0]) / points.len() as f64);
    let steady_rad = |frame: usize| first_rad + step_rad * frame as f64;
    phase_rad.iter_mut().enumerate().for_each(|(frame, rad)| *rad -= steady_rad(frame));
    smoother.smooth(&mut phase_rad, |frame| weight(&points[frame]), cutoff);
    phase_rad.iter_mut().enumerate().for_each(|(frame, rad)| *rad += steady_rad(frame));
    for ((point, centre_cents), phase_rad) in points.iter_mut().zip(centre_cents).zip(phase_rad) {
        *point = Point { swing_cents: point.cents - centre_cents, phase_rad, carrier: phase_rad.cos(), ..*point };
    }
}

/// The frames to fit, timed from the note's start, and which of them are the vibrato's own. Beyond those the centre is
/// held and the phase runs on.
fn points(vibrato: &Vibrato, note: &Note, pitch: &PitchTrack) -> Result<(Vec<Point>, Range<usize>)> {
    let (curves, grid) = (vibrato.curves(), pitch.grid());
    let in_note = grid.frames_within(&(note.start_s()..note.end_s()), pitch.len());
    let own = grid.frames_within(&(vibrato.start_s()..vibrato.end_s()), pitch.len());
    let has_its_wave = pitch.f0_hz()[own.clone()].iter().copied().eq(curves.wave().values().iter().copied().map(Some));
    if !has_its_wave || own.start < in_note.start || own.end > in_note.end {
        let reason = "the vibrato does not belong to this note and pitch track";
        return Err(Error::Degenerate { task: "fit a synthesiser's numbers", reason });
    }
    let frames_a_cycle = pitch.frame_rate_hz() / vibrato.rate_hz();
    let point = |frame: usize| {
        let nearest = frame.clamp(own.start, own.end - 1);
        let phase_rad =
            curves.phase_rad()[nearest - own.start] + TAU * (frame as f64 - nearest as f64) / frames_a_cycle;
        let swing_cents = cents_between(curves.centre().values()[nearest - own.start], pitch.f0_hz()[frame]?);
        let time_s = (frame - in_note.start) as f64 / pitch.frame_rate_hz();
        let cents = cents_between(note.pitch_hz(), pitch.f0_hz()[frame]?);
        Some(Point { time_s, cents, swing_cents, phase_rad, carrier: phase_rad.cos() })
    };
    let beside =
        |frame| point(frame).filter(|point| point.swing_cents.abs() <= MARGIN_EXTENT_SHARE * vibrato.extent_cents());
    let margin = (MARGIN_CYCLES * frames_a_cycle) as usize;
    let mut points: Vec<Point> = (in_note.start..own.start).rev().take(margin).map_while(beside).collect();
    points.reverse();
    let span = points.len()..points.len() + own.len();
    points.extend(own.clone().filter_map(point));
    points.extend((own.end..in_note.end).take(margin).map_while(beside));
    Ok((points, span))
}
