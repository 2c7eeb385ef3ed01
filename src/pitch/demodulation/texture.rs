//! Tells one line alone from a line with an accompaniment.
//!
//! A room, too, makes several pitches sound at once. But it only prolongs what the line has sung, while an
//! accompaniment brings in partials of its own. So this counts the power of the *foreign* peaks: those that belong
//! neither to the step's best harmonic series nor to the leading pitches around it, that last, and that are not dying away.

use std::fmt;
use std::ops::Range;

use super::grid::{FRAME_LEN, FRAME_RATE_HZ, WORK_RATE_HZ, frame_count};
use crate::dsp::hann_powers::HannPowers;
use crate::dsp::lanes::{LANES, Lanes, Vector};
use crate::dsp::peak::parabola_vertex;
use crate::dsp::resample::Resampler;
use crate::pitch::demodulation::Signal;
use crate::pitch::demodulation::search::BATCH;
use crate::pitch::demodulation::search::salience::{Kernels, LONG_WINDOW_LEN, SHORT_WINDOW_LEN, Spectrum, compress};
use crate::signal::Audio;

/// How many sounds a recording holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Texture {
    /// One voice or instrument alone, in any room or noise. Every note is its own, however quiet.
    Solo,
    /// A soloist and others. Only the soloist is followed, and where it rests there is no pitch.
    Accompanied,
}

impl fmt::Display for Texture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Solo => "solo",
            Self::Accompanied => "accompanied",
        })
    }
}

// All chosen.
/// A longer recording than the least number of excerpts is heard in one excerpt of 4 s in each 15 s, up to the most.
const EXCERPT_FRAMES: usize = 800;
const FRAMES_PER_EXCERPT: usize = 3000;
const EXCERPT_COUNTS: Range<usize> = 6..40;
/// 40 ms, half of the window.
const HOP_FRAMES: usize = 8;
const BIN_HZ: f32 = (WORK_RATE_HZ / LONG_WINDOW_LEN as f64) as f32;
/// From 50 Hz to 5 kHz.
const BINS: Range<usize> = 4..404;
/// A peak with less than this share of the strongest's power counts for nothing.
const LEAST_POWER_SHARE: f32 = 1e-3;

// The rest are fitted on mixes, and on solos in measured rooms.
/// A peak has this many times the power of the median over so many bins to each side.
const PEAK_POWER_RATIO: f32 = 5.0;
const REACH_BINS: usize = 8;
/// The leading pitch is the most salient with those under this turned down.
const TILT_HZ: f32 = 200.0;
/// A harmonic lies within this share of the pitch of its place, and this share of its own frequency more.
const PITCH_TOLERANCE: f32 = 0.2;
const STIFFNESS_TOLERANCE: f32 = 0.008;
/// The leading pitch of so many hops before and after owns a peak. It has moved since, by up to this share.
const NEAR_HOPS: usize = 6;
const MOVE_TOLERANCE: f32 = 0.06;
const MOST_TOLERANCE_HZ: f32 = 30.0;
/// A peak lasts if it still stands so many hops later, a whole window. One of noise seldom does.
const LASTING_HOPS: usize = 2;
/// A peak is dying away if it has under this share of the most power that it had so many hops ago.
const DYING_POWER_SHARE: f32 = 0.4;
const EARLIER_HOPS: Range<usize> = 6..13;
/// The share of foreign power from which a recording is accompanied.
const ACCOMPANIED_SHARE: f64 = 0.0055;
/// A brief sound must show more: so long a solo is counted in with it.
const PRIOR_S: f64 = 3.0;

/// A hop's spectrum, and its two pitches.
struct Hop {
    /// With [`REACH_BINS`] zeros at each end.
    powers: [f32; LONG_WINDOW_LEN / 2 + 2 * REACH_BINS],
    best_hz: f32,
    leading_hz: f32,
}

/// `kernels` are those of the search for a line alone.
pub(crate) fn texture(audio: Audio<'_>, resampler: &Resampler, kernels: &Kernels) -> Texture {
    if foreign_share(audio, resampler, kernels) > ACCOMPANIED_SHARE { Texture::Accompanied } else { Texture::Solo }
}

fn foreign_share(audio: Audio<'_>, resampler: &Resampler, kernels: &Kernels) -> f64 {
    let excerpts = excerpts(frame_count(audio));
    let heard_s = excerpts.iter().map(Range::len).sum::<usize>() as f64 / FRAME_RATE_HZ;
    let (mut signal, mut listener) = (Signal::default(), Listener::new(kernels));
    let measure = |frames: Range<usize>| {
        signal.load(audio, resampler, frames);
        (signal.scale, peak_powers(listener.hops(&signal)))
    };
    let measured: Vec<(f64, [f64; 2])> = excerpts.into_iter().map(measure).collect();
    let top = measured.iter().map(|(scale, _)| *scale).fold(0.0, f64::max);
    let sum = |kind: usize| measured.iter().map(|(scale, powers)| (scale / top).powi(2) * powers[kind]).sum::<f64>();
    sum(0) / (sum(1) + f64::MIN_POSITIVE) * heard_s / (heard_s + PRIOR_S)
}

/// Frames that cover a short recording, and are spread evenly over a long one.
fn excerpts(frame_count: usize) -> Vec<Range<usize>> {
    let count = (frame_count / FRAMES_PER_EXCERPT).clamp(EXCERPT_COUNTS.start, EXCERPT_COUNTS.end);
    if frame_count <= count * EXCERPT_FRAMES {
        return std::iter::once(0..frame_count).collect();
    }
    let spacing = frame_count / count;
    let firsts = (0..count).map(|index| index * spacing + (spacing - EXCERPT_FRAMES) / 2);
    firsts.map(|first| first..first + EXCERPT_FRAMES).collect()
}

/// Plans and memory that one excerpt after another reuses.
struct Listener<'a> {
    kernels: &'a Kernels,
    tilt: Vec<Lanes>,
    short: Spectrum,
    powers: HannPowers,
    hops: Vec<Hop>,
}

impl<'a> Listener<'a> {
    fn new(kernels: &'a Kernels) -> Self {
        let (short, powers) = (Spectrum::new(SHORT_WINDOW_LEN), HannPowers::new(LONG_WINDOW_LEN));
        let gain = |candidate: usize| (1.0 + (TILT_HZ / kernels.pitch_hz(candidate as f64) as f32).powi(2)).powf(-0.5);
        let gains = |group: usize| Lanes(std::array::from_fn(|lane| gain(group * LANES + lane)));
        Self { kernels, tilt: (0..kernels.group_count()).map(gains).collect(), short, powers, hops: Vec::new() }
    }

    fn hops(&mut self, signal: &Signal) -> &[Hop] {
        let centres: Vec<isize> =
            (0..signal.frame_count).step_by(HOP_FRAMES).map(|frame| (frame * FRAME_LEN) as isize).collect();
        let window = |centre: isize, len: usize| signal.samples_from(centre - len as isize / 2);
        let (mut short, mut long) = ([[[0; 2]; SHORT_WINDOW_LEN / 2]; BATCH], [[[0; 2]; LONG_WINDOW_LEN / 2]; BATCH]);
        let mut saliences = vec![Lanes::ZERO; BATCH * self.tilt.len()];
        let mut powers = [[0.0; LONG_WINDOW_LEN / 2 + 2 * REACH_BINS]; BATCH];
        self.hops.clear();
        for centres in centres.chunks(BATCH) {
            for (slot, &centre) in centres.iter().enumerate() {
                self.short.measure(window(centre, SHORT_WINDOW_LEN), &mut short[slot]);
                let mut own = [0.0; LONG_WINDOW_LEN / 2];
                self.powers.measure(window(centre, LONG_WINDOW_LEN), &mut own);
                powers[slot][REACH_BINS..][..own.len()].copy_from_slice(&own);
                compress(&mut own, &mut long[slot]);
            }
            self.kernels.score(
                short.each_ref().map(|row| &row[..]),
                long.each_ref().map(|row| &row[..]),
                &mut saliences,
            );
            for (powers, saliences) in powers[..centres.len()].iter().zip(saliences.chunks(self.tilt.len())) {
                let best = most_salient(saliences.iter().copied());
                let leading = most_salient(saliences.iter().zip(&self.tilt).map(|(&salience, &gain)| salience * gain));
                let [best_hz, leading_hz] =
                    [best, leading].map(|candidate| self.kernels.pitch_hz(candidate as f64) as f32);
                self.hops.push(Hop { powers: *powers, best_hz, leading_hz });
            }
        }
        &self.hops
    }
}

fn most_salient(saliences: impl Iterator<Item = Lanes> + Clone) -> usize {
    let top = saliences.clone().fold(Lanes::splat(f32::MIN), Lanes::max).largest();
    saliences.flat_map(|group| group.0).position(|salience| salience == top).unwrap_or(0)
}

impl Hop {
    /// The powers of a bin and of its two neighbours.
    fn around(&self, bin: usize) -> [f32; 3] {
        [0, 1, 2].map(|offset| self.powers[REACH_BINS + bin + offset - 1])
    }

    fn most_around(&self, bin: usize) -> f32 {
        self.around(bin).into_iter().fold(0.0, f32::max)
    }

    /// Whether the most power around a bin is well over the median of its neighbours.
    fn stands_out(&self, bin: usize) -> bool {
        let ceiling = self.most_around(bin) / PEAK_POWER_RATIO;
        self.powers[bin..=bin + 2 * REACH_BINS].iter().filter(|&&power| power < ceiling).count() > REACH_BINS
    }
}

/// The summed power of the foreign peaks, and of all the peaks.
fn peak_powers(hops: &[Hop]) -> [f64; 2] {
    let [mut foreign, mut all] = [0.0; 2];
    for (index, hop) in hops.iter().enumerate() {
        let least = LEAST_POWER_SHARE
            * hop.powers.as_chunks().0.iter().fold(Lanes::ZERO, |top, &powers| top.max(Lanes(powers))).largest();
        for bin in BINS.filter(|&bin| hop.powers[REACH_BINS + bin] > least) {
            let [below, power, above] = hop.around(bin);
            if power <= below || power < above || !hop.stands_out(bin) {
                continue;
            }
            all += f64::from(power);
            let [below, middle, above] = [below, power, above].map(|power| f64::from(power.sqrt()));
            let hz = (bin as f32 + parabola_vertex(below, middle, above).0 as f32) * BIN_HZ;
            let distance_hz = |pitch_hz: f32| (hz - ((hz / pitch_hz + 0.5) as u32).max(1) as f32 * pitch_hz).abs();
            let leads = |near: &Hop| {
                distance_hz(near.leading_hz)
                    < (PITCH_TOLERANCE * near.leading_hz).min(MOST_TOLERANCE_HZ) + MOVE_TOLERANCE * hz
            };
            let is_owned = distance_hz(hop.best_hz) < PITCH_TOLERANCE * hop.best_hz + STIFFNESS_TOLERANCE * hz
                || hops[index.saturating_sub(NEAR_HOPS)..].iter().take(index.min(NEAR_HOPS) + NEAR_HOPS + 1).any(leads);
            let earlier =
                &hops[(index + 1).saturating_sub(EARLIER_HOPS.end)..(index + 1).saturating_sub(EARLIER_HOPS.start)];
            if !is_owned
                && (1..=LASTING_HOPS).all(|ahead| hops.get(index + ahead).is_some_and(|next| next.stands_out(bin)))
                && !earlier.is_empty()
                && earlier.iter().all(|earlier| power >= DYING_POWER_SHARE * earlier.most_around(bin))
            {
                foreign += f64::from(power);
            }
        }
    }
    [foreign, all]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn excerpts_cover_a_short_recording_and_sample_a_long_one() {
        assert!(matches!(excerpts(4000)[..], [Range { start: 0, end: 4000 }]));
        let hour = excerpts(720_000);
        assert_eq!((hour.len(), &hour[0], &hour[39]), (40, &(8600..9400), &(710_600..711_400)));
    }
}
