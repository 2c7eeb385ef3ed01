//! Puts a run in its right octave, where the search's kernels have taken a harmonic or a subharmonic.
//!
//! The kernels ask how much of a pitch's series is there. These tests ask what it leaves out, and what is missing.

use std::ops::Range;

use super::refine::Refiner;
use super::refine::series::Series;
use super::{Run, Signal};
use crate::dsp::lanes::Vector;
use crate::stats::median;

// All chosen.
/// A series is read over this many blocks, at these places in a run. All must agree, and the first mostly settles it.
const PROBE_BLOCKS: usize = 12;
const PROBE_PLACES: [f64; 3] = [0.5, 0.2, 0.8];
/// Above this, and so above any voice, a pitch has three harmonics in the band at most, and may be a formant.
const THIN_ABOVE_HZ: f64 = 1400.0;
const MOST_MULTIPLE: usize = 8;
/// A lower pitch is the true one if this share of its own harmonics is present, with this share of the power.
const COMPLETE_SHARE: f32 = 0.75;
const LEAST_OWN_POWER: f32 = 0.03;
/// Two pitches are a whole ratio apart to within this share, a third of a semitone.
const RATIO_TOLERANCE: f64 = 0.02;
/// A string keeps half of its blocks within this share of its pitch, which is 10 cents.
const STEADY_SHARE: f64 = 0.006;

/// An attack lasts so many blocks at most, and has no more than this share of its power between its note's harmonics.
const LONGEST_ATTACK_BLOCKS: usize = 36;
const MOST_STRAY_POWER: f32 = 0.1;

/// A ringing note lends its octave if it has lasted this many blocks, across a gap of no more than so many frames.
const LEAST_RINGING_BLOCKS: usize = 30;
const MOST_GAP_FRAMES: usize = 20;
/// The sound is compared this many blocks to each side of the gap, clear of the search's window.
const CLEARANCE_BLOCKS: usize = 3;
/// It is the same sound if it gains no more than this ratio, and its balance shifts by no more than this one.
const MOST_GAIN: f32 = 1.3;
const MOST_SHIFT: f32 = 4.0;

pub(super) struct OctaveCorrector<'a, V> {
    pub signal: &'a Signal,
    pub refiner: &'a mut Refiner<V>,
}

impl<V: Vector> OctaveCorrector<'_, V> {
    /// Moves coarse runs to the pitch whose series they are, and drops those that then lie above `range_hz`.
    pub fn correct_runs(&mut self, runs: &mut Vec<Run>, range_hz: &Range<f64>) {
        runs.retain_mut(|run| {
            let pitch_hz = run.hz_near(run.block_hz.len() / 2);
            let divisor = self.probe(run, PROBE_PLACES[0], 1.0).divisor();
            if divisor > 1
                && PROBE_PLACES[1..].iter().all(|&place| self.probe(run, place, 1.0).divisor().is_multiple_of(divisor))
            {
                transpose(run, divisor as f64);
                return pitch_hz * divisor as f64 <= range_hz.end;
            }
            let mut is_harmonic = |&multiple: &usize| {
                PROBE_PLACES.iter().all(|&place| {
                    let series = self.probe(run, place, (multiple as f64).recip());
                    series.present_share(multiple) >= COMPLETE_SHARE
                        && series.between(multiple) > LEAST_OWN_POWER * series.total()
                })
            };
            let multiples = (2..=MOST_MULTIPLE).rev();
            let mut multiples =
                multiples.filter(|&multiple| pitch_hz > THIN_ABOVE_HZ.max(multiple as f64 * range_hz.start));
            if let Some(multiple) = multiples.find(&mut is_harmonic) {
                transpose(run, (multiple as f64).recip());
            }
            true
        });
    }

    /// Gives a brief run the octave of the long one that it leads to, if its own series bears that out. The harmonics
    /// of a wind or a bowed string do not all speak at once.
    pub fn correct_attacks(&mut self, runs: &mut [Run]) {
        for index in (1..runs.len()).rev() {
            let [attack, note] = &mut runs[index - 1..=index] else { continue };
            if attack.block_hz.len() > LONGEST_ATTACK_BLOCKS.min(note.block_hz.len())
                || note.first_frame > attack.frames().end + MOST_GAP_FRAMES / 2
            {
                continue;
            }
            let ratio = match (multiple_of(note, attack), multiple_of(attack, note)) {
                (Some(multiple), _) => self.has_lower_series(attack, multiple).then(|| (multiple as f64).recip()),
                (_, Some(multiple)) => {
                    let series = self.probe(attack, PROBE_PLACES[0], 1.0);
                    (series.between(multiple) < MOST_STRAY_POWER * series.total()).then_some(multiple as f64)
                }
                _ => None,
            };
            if let Some(ratio) = ratio {
                transpose(attack, ratio);
                self.refiner.follow_evenly(self.signal, attack);
            }
        }
    }

    /// Brings down each run that is a harmonic of the one beside it, if the sound only rings on from one to the other.
    pub fn keep_ringing(&mut self, runs: &mut [Run]) {
        let forwards = (1..runs.len()).map(|index| (index - 1, index));
        for (low, high) in forwards.clone().chain(forwards.rev().map(|(before, after)| (after, before))) {
            let (before, after) = (&runs[low.min(high)], &runs[low.max(high)]);
            if runs[low].block_hz.len() >= LEAST_RINGING_BLOCKS
                && after.first_frame <= before.frames().end + MOST_GAP_FRAMES
                && let Some(multiple) = multiple_of(&runs[low], &runs[high])
                && self.rings_on(before, after, usual_hz(&runs[low]), multiple)
                && (low < high || self.has_lower_series(&runs[high], multiple))
            {
                transpose(&mut runs[high], (multiple as f64).recip());
                self.refiner.follow_evenly(self.signal, &mut runs[high]);
            }
        }
    }

    /// Whether the harmonics of a lower pitch sound early in `run`. If not, that pitch is another note.
    fn has_lower_series(&mut self, run: &Run, multiple: usize) -> bool {
        let series = self.probe(run, PROBE_PLACES[1], (multiple as f64).recip());
        series.between(multiple) > LEAST_OWN_POWER * series.total()
    }

    fn rings_on(&mut self, before: &Run, after: &Run, pitch_hz: f64, multiple: usize) -> bool {
        let last = self.signal.frame_count.saturating_sub(PROBE_BLOCKS + 1);
        let firsts =
            [before.frames().end.saturating_sub(CLEARANCE_BLOCKS + PROBE_BLOCKS), after.first_frame + CLEARANCE_BLOCKS];
        let [old, new] = firsts
            .map(|first| self.refiner.series(self.signal, &Run::new(first.min(last), vec![pitch_hz; PROBE_BLOCKS])));
        let balance = |series: &Series| series.between(multiple) / (series.total() - series.between(multiple));
        new.total() < MOST_GAIN * old.total()
            && (MOST_SHIFT.recip()..MOST_SHIFT).contains(&(balance(&new) / balance(&old)))
    }

    /// The series of `ratio` times the contour, at a share of its length.
    fn probe(&mut self, run: &Run, place: f64, ratio: f64) -> Series {
        let len = PROBE_BLOCKS.min(run.block_hz.len());
        let first = (place * (run.block_hz.len() - len) as f64) as usize;
        let block_hz = run.block_hz[first..first + len].iter().map(|hz| hz * ratio).collect();
        self.refiner.series(self.signal, &Run::new(run.first_frame + first, block_hz))
    }
}

fn transpose(run: &mut Run, ratio: f64) {
    run.block_hz.iter_mut().for_each(|hz| *hz *= ratio);
}

fn usual_hz(run: &Run) -> f64 {
    median(&mut run.block_hz.clone())
}

/// Which harmonic of `low` the run `high` is, if it is one and both are steady.
fn multiple_of(low: &Run, high: &Run) -> Option<usize> {
    let (low_hz, high_hz) = (usual_hz(low), usual_hz(high));
    let multiple = (high_hz / low_hz).round();
    let is_steady = |run: &Run, pitch_hz: f64| {
        2 * run.block_hz.iter().filter(|&hz| (hz / pitch_hz - 1.0).abs() < STEADY_SHARE).count() > run.block_hz.len()
    };
    ((2.0..=MOST_MULTIPLE as f64).contains(&multiple)
        && (high_hz / (multiple * low_hz) - 1.0).abs() < RATIO_TOLERANCE
        && is_steady(low, low_hz)
        && is_steady(high, high_hz))
    .then_some(multiple as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::pitch::demodulation::test_sounds::{signal, sine, true_run, voice, worst_error_hz};

    #[test]
    fn a_subharmonic_and_a_high_harmonic_are_moved_to_the_pitch() {
        let mut corrector = OctaveCorrector { signal: &signal(voice), refiner: &mut Refiner::new(Lanes::ZERO) };
        let mut corrected = |ratio: f64, top_hz: f64| {
            let mut runs = vec![true_run()];
            transpose(&mut runs[0], ratio);
            corrector.correct_runs(&mut runs, &(40.0..top_hz));
            runs
        };
        for ratio in [1.0 / 3.0, 0.5, 1.0, 5.0] {
            assert!(worst_error_hz(&corrected(ratio, 2200.0)[0]) < 1e-9, "{ratio}");
        }
        assert!(corrected(0.5, 250.0).is_empty());
    }

    #[test]
    fn a_note_that_rings_on_keeps_its_octave_and_a_new_one_does_not() {
        for later_hz in [200.0, 400.0] {
            let hz = |t: f64| if t < 0.5 { 200.0 } else { later_hz };
            let signal = signal(|t| (1..=8).map(f64::from).map(|k| sine(k * hz(t) * t) / k).sum());
            let mut runs = [Run::new(0, vec![200.0; 95]), Run::new(105, vec![400.0; 90])];
            OctaveCorrector { signal: &signal, refiner: &mut Refiner::new(Lanes::ZERO) }.keep_ringing(&mut runs);
            assert!((usual_hz(&runs[1]) - later_hz).abs() < 0.01, "{}", usual_hz(&runs[1]));
        }
    }
}
