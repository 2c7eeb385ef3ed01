//! Which frames of a contour are vibrato, and which are melody that moves as quickly.
//!
//! A turn or a run can swing at a vibrato's rate, but it goes somewhere. A vibrato comes back: a cycle later the pitch
//! is where it was. So the contour is compared with itself, and no fitted centre, which a run would drag along, has a say.

use std::ops::Range;

use crate::dsp::prefix_sums::PrefixSums;

// Fitted on dry singing, under the condition that a turn by semitones fails.
/// So much of a cycle must repeat.
const WINDOW_CYCLES: f64 = 0.75;
/// The cycle's length may differ from the mean one by up to this ratio, and so many lengths are tried to each side.
const PERIOD_RATIO: f64 = 1.16;
const PERIOD_STEPS: i32 = 5;
/// A glide under the vibrato may move the pitch this far in a cycle.
const GLIDE_CENTS: f64 = 30.0;
/// Beyond that, the two cycles may differ by some cents rms and a share of the extent.
const MISMATCH_CENTS: f64 = 25.0;
const MISMATCH_EXTENTS: f64 = 0.15;
/// A stretch that does not repeat is still vibrato if it is this short, and passes the cycles beside it by no more than
/// so many cents: an uneven cycle, a dying one, or a legato change of note.
const UNEVEN_CYCLES: f64 = 1.5;
const OVERSHOOT_CENTS: f64 = 30.0;

/// For each of `cents`, whether it belongs to a vibrato of about `period` frames and `extent_cents`.
pub(super) fn vibrato_frames(cents: &[f64], period: f64, extent_cents: f64) -> Vec<bool> {
    // With so little there is nothing to compare, and no melody around it either.
    if (cents.len() as f64) < (PERIOD_RATIO + WINDOW_CYCLES) * period {
        return vec![true; cents.len()];
    }
    let repeats = repeating_frames(cents, period, MISMATCH_CENTS + MISMATCH_EXTENTS * extent_cents);
    let (mut is_vibrato, cycle) = (repeats.clone(), period as usize);
    for gap in runs(&repeats, false).filter(|gap| gap.len() as f64 <= UNEVEN_CYCLES * period) {
        let beside =
            (gap.start.saturating_sub(cycle)..(gap.end + cycle).min(cents.len())).filter(|&frame| repeats[frame]);
        let reach = reach_of(beside.map(|frame| cents[frame]));
        if cents[gap.clone()].iter().all(|cents| reach.contains(cents)) {
            is_vibrato[gap].fill(true);
        }
    }
    // The nearest note of an ornament can fall in with the swing, and then shows only by going further.
    for run in runs(&is_vibrato.clone(), true).filter(|run| run.len() >= 2 * cycle) {
        if run.start > 0 {
            let len = overshoot_len(cents[run.clone()].iter().copied(), cycle);
            is_vibrato[run.start..run.start + len].fill(false);
        }
        if run.end < cents.len() {
            let len = overshoot_len(cents[run.clone()].iter().rev().copied(), cycle);
            is_vibrato[run.end - len..run.end].fill(false);
        }
    }
    is_vibrato
}

/// The pitches that a vibrato with these frames may take.
fn reach_of(cents: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = cents.fold((f64::MAX, f64::MIN), |(low, high), cents| (low.min(cents), high.max(cents)));
    low - OVERSHOOT_CENTS..high + OVERSHOOT_CENTS
}

/// How many of the first frames pass before the contour, of two cycles or more, keeps within the reach of the next two.
fn overshoot_len(cents: impl ExactSizeIterator<Item = f64> + Clone, cycle: usize) -> usize {
    let lead = ((UNEVEN_CYCLES * cycle as f64) as usize).min(cents.len() - cycle);
    let reach = reach_of(cents.clone().skip(lead).take(2 * cycle));
    cents.take(lead).zip(1..).filter(|(cents, _)| !reach.contains(cents)).last().map_or(0, |(_, len)| len)
}

fn repeating_frames(cents: &[f64], period: f64, most_cents: f64) -> Vec<bool> {
    let (len, mut repeats) = ((WINDOW_CYCLES * period) as usize, vec![false; cents.len()]);
    for step in -PERIOD_STEPS..=PERIOD_STEPS {
        let lag = (period * PERIOD_RATIO.powf(f64::from(step) / f64::from(PERIOD_STEPS))).round() as usize;
        let rises = || cents.iter().zip(&cents[lag..]).map(|(early, late)| late - early);
        let (sums, squares) = (PrefixSums::new(rises()), PrefixSums::new(rises().map(|rise| rise * rise)));
        let mut marked_end = 0;
        for start in 0..(cents.len() + 1).saturating_sub(lag + len) {
            let [mean, square] = [&sums, &squares].map(|sums| sums.sum(start..start + len) / len as f64);
            if square - mean * mean + (mean.abs() - GLIDE_CENTS).max(0.0).powi(2) < most_cents * most_cents {
                (start.max(marked_end)..start + len).for_each(|at| (repeats[at], repeats[at + lag]) = (true, true));
                marked_end = start + len;
            }
        }
    }
    repeats
}

/// The unbroken runs of `wanted` among `flags`.
pub(super) fn runs(flags: &[bool], wanted: bool) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    flags.chunk_by(bool::eq).filter_map(move |run| {
        end += run.len();
        (run[0] == wanted).then_some(end - run.len()..end)
    })
}
