//! Every harmonic's complex amplitude along a contour, and the sound that they make along any contour.
//!
//! The audio is resampled to a fixed number of points a period, so that the harmonics stand still however the pitch
//! moves. A low-pass from period to period and one small transform a frame then give all of them at once, at a cost
//! that does not depend on their number.

use std::ops::Range;

use num_complex::Complex;

use super::contour::Contour;
use super::rows::Rows;
use crate::dsp::curve::smooth_step;
use crate::dsp::fft::RealFft;
use crate::dsp::lanes::LANES;
use crate::dsp::simd::vectorized;
use crate::dsp::sinc::{Interpolator, NARROW, SHARP, SHORT};
use crate::error::{Error, Result};
use crate::signal::Audio;

/// Frames lie a whole number of periods apart, at about this rate. A harmonic is what lies within 0.4 of it.
const FRAME_RATE_HZ: f64 = 200.0;
/// The frames that a point between two frames is made from, on each side.
const REACH: usize = Interpolator::<1>::REACH;
/// Harmonics fade out between these shares of the sample rate.
const TOP: Range<f64> = 0.47..0.495;
/// The most points for each sample. A contour needs more only if it mostly lies five octaves over its lowest pitch.
const MAX_POINTS_PER_SAMPLE: f64 = 32.0;

/// Frames that are evenly spaced in a contour's phase.
#[derive(Debug, Clone, PartialEq)]
struct Framing {
    periods_per_frame: usize,
    /// The phase of the first frame, a whole number of cycles.
    first_cycle: f64,
    /// Each frame's position in samples, and its pitch in cycles a sample.
    samples: Vec<f64>,
    pitches: Vec<f64>,
}

impl Framing {
    /// Frames that cover `samples` with enough to spare on each side.
    fn new(contour: &Contour, samples: &Range<usize>) -> Result<Self> {
        let [start, end] = [samples.start, samples.end].map(|sample| contour.cycles().at(sample as f64));
        let mean_pitch = (end - start) / samples.len() as f64;
        let hop = (mean_pitch * contour.sample_rate_hz / FRAME_RATE_HZ).round().max(1.0);
        let first_cycle = ((start / hop).floor() - (REACH + 2) as f64) * hop;
        let count = ((end - first_cycle) / hop) as usize + REACH + 3;
        let mut reader = contour.samples();
        let positions: Vec<f64> = (0..count).map(|frame| reader.at(first_cycle + frame as f64 * hop)).collect();
        let pitches = positions.iter().map(|&sample| contour.pitch_at(sample)).collect();
        let framing = Self { periods_per_frame: hop as usize, first_cycle, samples: positions, pitches };
        let points_per_sample = mean_pitch * framing.longest_period();
        if points_per_sample > MAX_POINTS_PER_SAMPLE {
            let what = "the ratio of a contour's mean pitch to its lowest";
            return Err(Error::TooLarge { what, size: points_per_sample, limit: MAX_POINTS_PER_SAMPLE });
        }
        Ok(framing)
    }

    fn longest_period(&self) -> f64 {
        self.pitches.iter().copied().fold(0.5, f64::min).recip()
    }

    /// The fractional frame at a phase.
    fn position(&self, cycles: f64) -> f64 {
        (cycles - self.first_cycle) / self.periods_per_frame as f64
    }

    /// Fades out the harmonics of a frame that come near half of the sample rate.
    fn limit_band(&self, frame: usize, amplitudes: &mut [Complex<f32>]) {
        let pitch = self.pitches[frame];
        for (index, amplitude) in amplitudes.iter_mut().enumerate().skip((TOP.start / pitch) as usize) {
            *amplitude *= smooth_step((TOP.end - (index + 1) as f64 * pitch) / (TOP.end - TOP.start)) as f32;
        }
    }

    /// A sinc's weights from the points between two frames to each of the frames around them.
    fn weights(&self, sinc: &Interpolator<1>, period_len: usize) -> Rows<f32> {
        let hop_len = self.periods_per_frame * period_len;
        let mut weights = Rows::zeros(LANES, hop_len);
        for point in 0..hop_len {
            let taps = sinc.taps(point as f64 / hop_len as f64);
            (0..LANES).for_each(|tap| weights[tap][point] = taps[tap]);
        }
        weights
    }
}

/// The harmonics of a stretch of audio.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Partials {
    framing: Framing,
    /// The amplitude in the audio of an amplitude of 1 here.
    pub scale: f64,
    /// Column `k` is harmonic `k + 1`, turned back by its multiple of the contour's phase.
    pub amplitudes: Rows<Complex<f32>>,
}

impl Partials {
    /// Measures the harmonics over `samples`, which is not empty.
    pub fn measure(audio: Audio<'_>, contour: &Contour, samples: &Range<usize>) -> Result<Self> {
        Ok(Self::measure_with_points(audio, contour, samples)?.0)
    }

    /// The same, and the audio as it was resampled for that.
    pub fn measure_with_points(audio: Audio<'_>, contour: &Contour, samples: &Range<usize>) -> Result<(Self, Warped)> {
        let framing = Framing::new(contour, samples)?;
        let warped = Warped::over(audio, contour, &framing);
        let Warped { ref points, period_len, scale, .. } = warped;
        let weights = framing.weights(&NARROW, period_len);
        let (hop_len, mut fft) = (weights.width(), RealFft::<f32>::new(period_len));
        let count = ((TOP.end * framing.longest_period()) as usize).max(1);
        let amplitudes = Rows::from_fn(framing.samples.len(), count, |frame, amplitudes| {
            fft.signal.fill(0.0);
            vectorized(
                #[inline(always)]
                || {
                    for tap in 0..LANES {
                        let hop = &points[(frame + LANES - 1 - tap) * hop_len..][..hop_len];
                        for (period, weights) in hop.chunks_exact(period_len).zip(weights[tap].chunks_exact(period_len))
                        {
                            add_weighted(&mut fft.signal, period, weights);
                        }
                    }
                },
            );
            amplitudes.iter_mut().zip(&fft.forward()[1..]).for_each(|(to, bin)| *to = bin * (2.0 / hop_len as f32));
            framing.limit_band(frame, amplitudes);
        });
        Ok((Self { framing, scale, amplitudes }, warped))
    }

    /// Each frame's position in samples.
    pub fn frame_samples(&self) -> &[f64] {
        &self.framing.samples
    }

    /// The mean number of frames in a length of samples.
    pub fn frames_in(&self, samples: f64) -> f64 {
        let positions = self.frame_samples();
        samples * (positions.len() - 1) as f64 / (positions[positions.len() - 1] - positions[0])
    }

    /// The sound over `samples`, in units of [`Self::scale`], along the contour that was measured.
    pub fn render(&self, contour: &Contour, samples: &Range<usize>) -> Vec<f32> {
        synthesise(&self.framing, &self.amplitudes, contour, samples)
    }

    /// The same along another contour. Each harmonic keeps its amplitude and its offset in phase at every time.
    pub fn render_moved(&self, from: &Contour, to: &Contour, samples: &Range<usize>) -> Result<Vec<f32>> {
        let framing = Framing::new(to, samples)?;
        let count = self.amplitudes.width().min((TOP.end * framing.longest_period()) as usize).max(1);
        let mut cycles = from.cycles();
        let amplitudes = Rows::from_fn(framing.samples.len(), count, |frame, amplitudes| {
            let position = self.framing.position(cycles.at(framing.samples[frame]));
            let taps = SHORT.taps(position - position.floor());
            for (source, tap) in (position.floor() as isize + 1 - REACH as isize..).zip(taps) {
                amplitudes.iter_mut().zip(self.amplitudes.near(source)).for_each(|(sum, value)| *sum += value * tap);
            }
            framing.limit_band(frame, amplitudes);
        });
        Ok(synthesise(&framing, &amplitudes, to, samples))
    }
}

/// The least length that transforms quickly, and that fills whole vectors.
pub(super) fn transform_len(least: f64) -> usize {
    let power = (least.ceil() as usize).max(LANES).next_power_of_two();
    if power >= 4 * LANES && 0.75 * power as f64 >= least { power / 4 * 3 } else { power }
}

#[inline(always)]
fn add_weighted(sums: &mut [f32], a: &[f32], b: &[f32]) {
    sums.iter_mut().zip(a.iter().zip(b)).for_each(|(sum, (a, b))| *sum += a * b);
}

/// Audio at a fixed number of points in each period of a contour.
pub(super) struct Warped {
    pub points: Vec<f32>,
    pub period_len: usize,
    /// The phase of the first point, a whole number of cycles.
    pub first_cycle: f64,
    /// The amplitude in the audio of a point of 1.
    pub scale: f64,
}

impl Warped {
    /// Covers `samples`, which is not empty, and about 0.1 s on each side.
    pub fn new(audio: Audio<'_>, contour: &Contour, samples: &Range<usize>) -> Result<Self> {
        Ok(Self::over(audio, contour, &Framing::new(contour, samples)?))
    }

    /// Starts `REACH` frames before the first.
    fn over(audio: Audio<'_>, contour: &Contour, framing: &Framing) -> Self {
        let period_len = transform_len(1.06 * framing.longest_period());
        let first_cycle = framing.first_cycle - (REACH * framing.periods_per_frame) as f64;
        let mut points = vec![0.0; (framing.samples.len() + LANES - 1) * framing.periods_per_frame * period_len];
        let (mut reader, step) = (contour.samples(), (period_len as f64).recip());
        let margin = Interpolator::<4>::REACH as isize + 2;
        let start = reader.at(first_cycle) as isize - margin;
        let end = reader.at(first_cycle + points.len() as f64 * step) as isize + margin;

        let (mean, reach) = audio.mean_and_reach(start.max(0) as usize..end.max(0) as usize);
        let scale = reach.max(1e-290);
        let mut input = vec![0.0; (end - start) as usize];
        // The sum's rounding turns what would be denormal, and so slow, into zero.
        audio.read_mapped(start, &mut input, |sample| (sample - mean) * scale.recip() + 1024.0 - 1024.0);
        SHARP.read(&input, &mut points, |index| reader.at(first_cycle + index as f64 * step) - start as f64);
        Self { points, period_len, first_cycle, scale }
    }
}

fn synthesise(
    framing: &Framing,
    amplitudes: &Rows<Complex<f32>>,
    contour: &Contour,
    samples: &Range<usize>,
) -> Vec<f32> {
    let period_len = transform_len(3.0 * amplitudes.width() as f64);
    let (sinc, mut fft) = (&*SHORT, RealFft::<f32>::new(period_len));
    let weights = framing.weights(sinc, period_len);
    let hop_len = weights.width();
    let mut points = vec![0.0; (amplitudes.len() + LANES - 1) * hop_len];
    for frame in 0..amplitudes.len() {
        fft.spectrum.fill(Complex::ZERO);
        fft.spectrum[1..].iter_mut().zip(&amplitudes[frame]).for_each(|(bin, amplitude)| *bin = amplitude * 0.5);
        let wave = fft.inverse();
        vectorized(
            #[inline(always)]
            || {
                for tap in 0..LANES {
                    let hop = &mut points[(frame + LANES - 1 - tap) * hop_len..][..hop_len];
                    for (period, weights) in hop.chunks_exact_mut(period_len).zip(weights[tap].chunks_exact(period_len))
                    {
                        add_weighted(period, wave, weights);
                    }
                }
            },
        );
    }
    let first_cycle = framing.first_cycle - (REACH * framing.periods_per_frame) as f64;
    let (mut cycles, mut sound) = (contour.cycles(), vec![0.0; samples.len()]);
    sinc.read(&points, &mut sound, |index| {
        (cycles.at((samples.start + index) as f64) - first_cycle) * period_len as f64
    });
    sound
}
