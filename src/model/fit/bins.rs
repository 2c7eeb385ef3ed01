//! Diaz's fit: the strongest DFT bins of the measured curves (equations 6-6, 6-7 and 6-9).

use std::f64::consts::TAU;

use num_complex::Complex;

use super::{HIGHEST_HZ, highest_drift_hz};
use crate::error::Result;
use crate::harmonics::strongest_components;
use crate::model::bounds::PITCH_SINUSOIDS;
use crate::model::{Curve, VibratoModel};
use crate::signal::{Cents, Track, Unit};
use crate::vibrato::VibratoCurves;

/// A track's mean and its strongest bins under `highest_hz`. Its first frame lies `start_s` into the curve's time.
pub(super) fn strongest_bins<U: Unit>(
    track: &Track<U>,
    count: usize,
    highest_hz: f64,
    start_s: f64,
) -> Result<Curve<U>> {
    let bins = strongest_components(track, track.len())?;
    let mut slow = bins.iter().filter(|bin| bin.frequency_hz < highest_hz).take(count);
    slow.try_fold(Curve::new(track.mean())?, |curve, bin| {
        curve.with_sinusoid(bin.frequency_hz, bin.amplitude, bin.phase_rad - TAU * bin.frequency_hz * start_s)
    })
}

pub(super) fn fit_pitch(curves: &VibratoCurves, wave: &Track<Cents>, drift: bool) -> Result<VibratoModel> {
    let centre = curves.centre().to_cents(curves.wave().mean())?;
    let model = VibratoModel::new(curves.rate().mean(), 0.0)?
        .with_rate(strongest_bins(curves.rate(), PITCH_SINUSOIDS, HIGHEST_HZ, 0.0)?)?
        .with_extent(strongest_bins(curves.extent(), PITCH_SINUSOIDS, HIGHEST_HZ, 0.0)?)?
        .with_drift(
            strongest_bins(
                &centre,
                if drift { PITCH_SINUSOIDS } else { 0 },
                highest_drift_hz(curves.rate().mean()),
                0.0,
            )?
            .with_mean(0.0)?,
        )?;
    // Diaz starts from the phase of the wave's strongest bin, which is right only if the rate lies on that bin. The
    // same sum along the model's own phase is right at any rate.
    let mean = wave.mean();
    let along =
        |(time_s, cents): (f64, f64)| (cents - mean) * Complex::cis(-model.phase_rad_at(time_s - wave.start_s()));
    let phase_rad = wave.iter().map(along).sum::<Complex<f64>>().arg();
    model.with_phase_rad(phase_rad)
}
