//! Diaz's fit: the strongest DFT bins of the measured curves (equations 6-6, 6-7 and 6-9).

use std::f64::consts::TAU;

use num_complex::Complex;

use super::HIGHEST_HZ;
use crate::dsp::fft::RealFft;
use crate::error::Result;
use crate::model::vibrato_model::PITCH_SINUSOIDS;
use crate::model::{Curve, VibratoModel};
use crate::signal::{Cents, Track, Unit};
use crate::vibrato::VibratoCurves;

/// A track's mean and its strongest bins under 5 Hz. Its first frame lies `start_s` into the curve's time.
pub(super) fn strongest_bins<U: Unit>(track: &Track<U>, count: usize, start_s: f64) -> Result<Curve<U>> {
    let (len, mean) = (track.len(), track.mean());
    let bin_hz = track.frame_rate_hz() / len as f64;
    let mut fft = RealFft::new(len);
    let spectrum = fft.forward_of(track.values().iter().map(|value| value - mean));
    let mut bins: Vec<usize> = (1..len.div_ceil(2)).take_while(|&bin| bin as f64 * bin_hz < HIGHEST_HZ).collect();
    bins.sort_by(|&a, &b| spectrum[b].norm_sqr().total_cmp(&spectrum[a].norm_sqr()));
    bins.iter().take(count).try_fold(Curve::new(mean)?, |curve, &bin| {
        let frequency_hz = bin as f64 * bin_hz;
        let value = spectrum[bin] * Complex::from_polar(2.0 / len as f64, -TAU * frequency_hz * start_s);
        curve.with_sinusoid(frequency_hz, value.norm(), value.arg())
    })
}

pub(super) fn fit_pitch(curves: &VibratoCurves, wave: &Track<Cents>, drift: bool) -> Result<VibratoModel> {
    let centre = curves.centre().to_cents(curves.wave().mean())?;
    let model = VibratoModel::new(curves.rate().mean(), 0.0)?
        .with_rate(strongest_bins(curves.rate(), PITCH_SINUSOIDS, 0.0)?)?
        .with_extent(strongest_bins(curves.extent(), PITCH_SINUSOIDS, 0.0)?)?
        .with_drift(strongest_bins(&centre, if drift { PITCH_SINUSOIDS } else { 0 }, 0.0)?.with_mean(0.0)?)?;
    // Diaz starts from the phase of the wave's strongest bin, which is right only if the rate lies on that bin. The
    // same sum along the model's own phase is right at any rate.
    let mean = wave.mean();
    let along =
        |(time_s, cents): (f64, f64)| (cents - mean) * Complex::cis(-model.phase_rad_at(time_s - wave.start_s()));
    let phase_rad = wave.iter().map(along).sum::<Complex<f64>>().arg();
    model.with_phase_rad(phase_rad)
}
