//! An edit in a room, where no one contour describes the harmonics.
//!
//! Reverberation adds many late copies of a harmonic, each at another point of the swing. Their sum is a band around
//! the harmonic's centre, with a frequency and a level that swing in a way of their own. So each band is taken out
//! whole, as z = |z|·e^(iθ), and its own swing is scaled by s:
//!
//! ```text
//! z′ = |z| · (mean(|z|²) / |z|²)^((1 − s) / 2) · e^(i·q·θ)
//! ```
//!
//! That scales the band's width, and needs only the vibrato's centre and rate. At s = 0 it leaves a steady line of the
//! band's power, which is what a room makes of a straight note. Past s = 1 the level stays as it is.
//!
//! The factor q is near s, and is found for each cycle. The phase turns fastest in the level's dips, so filling those
//! widens the band, and q is less. A level that stays adds no width where more is asked for, and there q is more.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex;
use rustfft::FftPlanner;

use super::contour::Contour;
use super::partials::{Warped, transform_len};
use super::periodicity::SILENT_POWER;
use super::plan::{Plan, Step, fade};
use super::stretch::cycle_means;
use crate::dsp::curve::smooth_step;
use crate::dsp::fft::RealFft;
use crate::dsp::sinc::SHARP;
use crate::error::Result;
use crate::signal::{Audio, cents_to_ratio};

/// A band is followed at so many points a period, which leaves it room to grow to four times the pitch.
const POINTS_PER_PERIOD: usize = 4;
/// Above this a voice is mostly breath.
const HIGHEST_HZ: f64 = 8000.0;
const HIGHEST_SHARE: f64 = 0.45;

// Chosen.
/// Carson's rule for a band's reach: the swing, with room for an error in its extent, and so many times the rate.
const EXTENT_MARGIN: f64 = 1.2;
const REACH_RATES: f64 = 1.0;
/// The width of a band's edges as a share of the pitch, and of the least gap between two bands that tells their noise.
const EDGE: f64 = 0.1;
/// A band is left alone if it stands less than the first of these over the noise, and edited in full from the second.
const CLEAR_DB: Range<f64> = 3.0..9.0;

/// The new bands less the old ones over `samples`, and the scale of the result. Each band keeps its phase at the
/// samples `anchors`, where the result is crossfaded.
pub(super) fn change(
    plan: &Plan,
    [old, new]: &[Contour; 2],
    audio: Audio<'_>,
    seen: &Range<usize>,
    samples: &Range<usize>,
    anchors: [f64; 2],
) -> Result<(Vec<f32>, f64)> {
    let (sample_rate_hz, warped) = (audio.sample_rate_hz(), Warped::new(audio, old, seen)?);
    let (period_len, first_cycle) = (warped.period_len, warped.first_cycle);
    let period_count = transform_len((warped.points.len() / period_len) as f64);
    let mut fft = RealFft::<f32>::new(period_count * period_len);
    // The points reach well past `seen`. They are faded out there, because the transform joins their ends.
    let taper = 0.5 * (old.cycles().at(seen.start as f64) - first_cycle) * period_len as f64;
    let tapered = |(point, index): (&f32, u32)| {
        point * fade(index.into(), &(0.0..warped.points.len() as f64), taper, taper) as f32
    };
    let spectrum = fft.forward_of(warped.points.iter().zip(0..).map(tapered)).to_vec();

    let len = POINTS_PER_PERIOD * period_count;
    let point_at = |sample: f64| (old.cycles().at(sample) - first_cycle) * POINTS_PER_PERIOD as f64;
    let mut reader = old.samples();
    let step_at =
        |point| plan.step_at(reader.at(first_cycle + point as f64 / POINTS_PER_PERIOD as f64) / sample_rate_hz);
    let periods = old.cycles().at(seen.end as f64) - old.cycles().at(seen.start as f64);
    let pitch_hz = periods * sample_rate_hz / seen.len() as f64;
    let scaler = Scaler {
        steps: (0..len).map(step_at).collect(),
        cycle_len: plan.cycle_s * pitch_hz * POINTS_PER_PERIOD as f64,
        anchors: anchors.map(|sample| (point_at(sample).round() as usize).min(len - 1)),
    };

    let mut planner = FftPlanner::<f32>::new();
    let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
    let [mut before, mut after] = [(); 2].map(|()| vec![Complex::<f32>::ZERO; spectrum.len()]);
    let offset = |slot: usize| if 2 * slot < len { slot as isize } else { slot as isize - len as isize };
    for band in bands(plan, &spectrum, period_count, pitch_hz, sample_rate_hz) {
        let bin =
            |slot| (band.number * period_count).checked_add_signed(offset(slot)).filter(|&bin| bin < spectrum.len());
        let mut values = vec![Complex::ZERO; len];
        for (slot, bin) in (0..len).filter_map(|slot| Some((slot, bin(slot)?))) {
            values[slot] =
                spectrum[bin] * (band.gain(offset(slot) as f64 / period_count as f64) / fft.len() as f64) as f32;
            before[bin] += values[slot];
        }
        inverse.process(&mut values);
        scaler.scale(&mut values);
        forward.process(&mut values);
        (0..len)
            .filter_map(|slot| Some((slot, bin(slot)?)))
            .for_each(|(slot, bin)| after[bin] += values[slot] / len as f32);
    }

    let [before, mut after] = [(before, old), (after, new)].map(|(spectrum, contour)| {
        fft.spectrum = spectrum;
        let (mut cycles, mut sound) = (contour.cycles(), vec![0.0; samples.len()]);
        SHARP.read(fft.inverse(), &mut sound, |index| {
            (cycles.at((samples.start + index) as f64) - first_cycle) * period_len as f64
        });
        sound
    });
    after.iter_mut().zip(before).for_each(|(after, before)| *after -= before);
    Ok((after, warped.scale))
}

/// The frequencies that one harmonic sweeps. Distances are in multiples of the pitch.
struct Band {
    number: usize,
    /// The distance from the harmonic at which the gain has fallen to half. Bands that meet add up to 1.
    reach: f64,
    /// How much of it counts as the soloist's, from 0 to 1.
    presence: f64,
}

impl Band {
    fn gain(&self, distance: f64) -> f64 {
        let position = (self.reach - distance.abs()) / EDGE + 0.5;
        if position > 0.0 { self.presence * smooth_step(position) } else { 0.0 }
    }
}

/// The bands that stand over the noise, in a spectrum with `spacing` bins from one harmonic to the next.
fn bands(plan: &Plan, spectrum: &[Complex<f32>], spacing: usize, pitch_hz: f64, sample_rate_hz: f64) -> Vec<Band> {
    let swing = cents_to_ratio(EXTENT_MARGIN * plan.widest_cents) - 1.0;
    let reach = |number: usize| (number as f64 * swing + REACH_RATES / (plan.cycle_s * pitch_hz) + 0.5 * EDGE).min(0.5);
    let density = |from: f64, to: f64| {
        let bins = spectrum.get((from * spacing as f64) as usize..=(to * spacing as f64) as usize)?;
        Some(f64::from(bins.iter().map(Complex::norm_sqr).sum::<f32>() / bins.len() as f32 + SILENT_POWER))
    };
    let inside = |number: usize| density(number as f64 - reach(number), number as f64 + reach(number));
    let gap_under = |number: usize| {
        let (from, to) = (number as f64 - 1.0 + reach(number - 1), number as f64 - reach(number));
        if to - from < EDGE { None } else { density(from, to) }
    };
    let numbers = 1..=((HIGHEST_HZ.min(HIGHEST_SHARE * sample_rate_hz) / pitch_hz) as usize).max(1);
    let quietest =
        numbers.clone().flat_map(|number| [inside(number), gap_under(number + 1)]).flatten().fold(f64::MAX, f64::min);
    let band = |number: usize| {
        // Where the bands meet there is no telling an accompaniment from them.
        let noise = if plan.is_accompanied { gap_under(number)?.midpoint(gap_under(number + 1)?) } else { quietest };
        let clear_db = 10.0 * (inside(number)? / noise).log10();
        let presence = smooth_step((clear_db - CLEAR_DB.start) / (CLEAR_DB.end - CLEAR_DB.start));
        (presence > 0.0).then(|| Band { number, reach: reach(number), presence })
    };
    numbers.filter_map(band).collect()
}

/// The edit at each point of a band.
struct Scaler {
    steps: Vec<Step>,
    cycle_len: f64,
    anchors: [usize; 2],
}

impl Scaler {
    fn scale(&self, band: &mut [Complex<f32>]) {
        let powers: Vec<f64> = band.iter().map(|value| f64::from(value.norm_sqr() + SILENT_POWER)).collect();
        let evening =
            |((mean, power), step): ((f64, &f64), &Step)| (mean.max(0.0) / power).powf(0.5 * step.lost_share.max(0.0));
        let gains: Vec<f64> =
            cycle_means(&powers, self.cycle_len).into_iter().zip(&powers).zip(&self.steps).map(evening).collect();
        let speeds_rad: Vec<f64> =
            (0..band.len()).map(|point| (band[point] * band[point.saturating_sub(1)].conj()).arg().into()).collect();
        let old = self.widths(powers.iter().map(|power| power.sqrt()).collect(), &speeds_rad);
        let new =
            self.widths(powers.iter().zip(&gains).map(|(power, gain)| power.sqrt() * gain).collect(), &speeds_rad);
        let mut turns_rad = vec![0.0; band.len()];
        for point in 1..band.len() {
            let factor = old[point].phase_factor(new[point], 1.0 - self.steps[point].lost_share);
            let new_rad = (speeds_rad[point] * factor).clamp(-PI, PI);
            turns_rad[point] = turns_rad[point - 1] + new_rad - speeds_rad[point];
        }
        let [first, last] = self.anchors;
        let gained_rad = turns_rad[last] - turns_rad[first];
        let slope = (gained_rad - TAU * (gained_rad / TAU).round()) / (last as f64 - first as f64).max(1.0);
        for (point, gain) in gains.into_iter().enumerate() {
            let gain = gain * 10_f64.powf(self.steps[point].gain_db / 20.0);
            let turn_rad = turns_rad[point] - turns_rad[first] - slope * (point as f64 - first as f64);
            band[point] *= Complex::from_polar(gain as f32, (turn_rad % TAU) as f32);
        }
    }

    /// The width over the cycle around each point, of a band whose phase turns by `speeds_rad` from point to point.
    fn widths(&self, levels: Vec<f64>, speeds_rad: &[f64]) -> Vec<Width> {
        let means = |term: &dyn Fn(f64, f64, f64) -> f64| {
            let at = |point: usize| term(levels[point.saturating_sub(1)], levels[point], speeds_rad[point]);
            cycle_means(&(0..levels.len()).map(at).collect::<Vec<_>>(), self.cycle_len)
        };
        let powers = means(&|last, level, _| last * level);
        let of_phase = means(&|last, level, speed_rad| last * level * speed_rad * speed_rad);
        let of_level = means(&|last, level, _| (level - last).powi(2));
        let width = |point: usize| {
            let share = |mean: f64| mean.max(0.0) / powers[point].max(SILENT_POWER.into());
            Width { of_phase: share(of_phase[point]), of_level: share(of_level[point]) }
        };
        (0..levels.len()).map(width).collect()
    }
}

/// A band's mean square distance from its harmonic, which is the sum of a part from its phase and one from its level
/// (Cohen). Both are in squared radians a point.
#[derive(Clone, Copy)]
struct Width {
    of_phase: f64,
    of_level: f64,
}

impl Width {
    /// The factor on the phase of a band with the `evened` level that makes it `scale` times as wide as this one.
    fn phase_factor(self, evened: Self, scale: f64) -> f64 {
        let square = scale * scale;
        let wanted = square * self.of_phase + (square * self.of_level - evened.of_level).max(0.0);
        // The limit is for a band whose phase hardly moves. Reverberation has about as much of one part as of the other.
        if evened.of_phase > 0.0 { (wanted / evened.of_phase).sqrt().min(square.max(scale)) } else { scale }
    }
}
