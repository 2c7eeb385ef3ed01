//! The centre line: which note sounds and how wide its bands are, while the notes before it ring on.

use std::ops::Range;

use super::kernels::{self, BIN_COUNT, CACHED_COUNT, CANDIDATE_COUNT, Spectrum, WIDTHS_CENTS};
use super::spectra::{LONG, mean_row};
use crate::dsp::lanes::{LANES, Vector, with_vectors};
use crate::dsp::peak::argmax;
use crate::dsp::simd::vectorized;
use crate::pitch::demodulation::{PIECE_GRID_FRAMES, Signal};
use crate::signal::cents_between;

/// Chosen: a point of the line every 40 ms.
const POINT_ROWS: usize = 2;
pub(super) const POINT_FRAMES: usize = POINT_ROWS * LONG.hop_frames;
// The pieces' lines are laid end to end.
const _: () = assert!(PIECE_GRID_FRAMES.is_multiple_of(POINT_FRAMES));
const STATE_COUNT: usize = WIDTHS_CENTS.len() * CANDIDATE_COUNT;
/// Below this bin lies only rumble.
const FIRST_BIN: usize = 3;
const TINY_POWER: f32 = 1e-12;

// The rest are fitted in rooms. Ranges count the long window's rows from a point.
const NOW: Range<isize> = -2..2;
/// A bin that is weaker in the first of these than in the second only rings on.
const AHEAD: Range<isize> = -2..8;
const BEHIND: Range<isize> = -16..-4;
/// That ratio, within these bounds and to this power, weighs the bin. So the room's decay need not be known. A higher bound
/// would draw the line to the edge of a band that widens.
const GROWTH: [f32; 2] = [0.3, 1.4];
const GROWTH_POWER: i32 = 7;
/// The rows to either side of a point over which the note's own fall is read.
const FALL_ROWS: isize = 8;
/// So a point's rise takes this long.
pub(super) const RISE_FRAMES: usize = FALL_ROWS as usize * LONG.hop_frames;

// Costs, in correlation with a kernel, of which a clear point has about 0.4.
/// To drift by one candidate.
const DRIFT_COST: f32 = 0.05;
/// For the square of a change of width, and the most that one costs.
const WIDTH_COST: f32 = 0.02;
const MOST_WIDTH_COST: f32 = 0.1;
/// To start a note within so many candidates, and one further off.
const NOTE_COST: f32 = 0.2;
const NOTE_REACH: usize = 24;
const LEAP_COST: f32 = 0.5;
/// The line starts a note where it moves by more than this.
pub(super) const NOTE_STEP_CENTS: f64 = 70.0;
/// A pitch this far outside a band belongs to another note.
const STRAY_CENTS: f64 = 100.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Point {
    pub pitch_hz: f64,
    /// Roughly the bands' half-width; 0 for a straight note.
    pub width_cents: f64,
    /// The spectrum's correlation with those bands.
    pub salience: f64,
    /// How much the bands gain from before the point to after it. In a note's tail they lose.
    pub rise_db: f64,
}

impl Point {
    /// Whether a pitch lies in its band, or near enough to be the same note.
    pub fn holds(&self, hz: f64) -> bool {
        self.reaches(hz, 0.0)
    }

    /// The pitch in its band of which `hz` is an upper harmonic.
    pub fn fundamental_under(&self, hz: f64) -> Option<f64> {
        let number = (hz / self.pitch_hz).round();
        (number > 1.0 && self.holds(hz / number)).then(|| hz / number)
    }

    /// Whether it holds some part of a swing.
    pub fn reaches(&self, centre_hz: f64, extent_cents: f64) -> bool {
        cents_between(self.pitch_hz, centre_hz).abs() < self.width_cents + extent_cents + STRAY_CENTS
    }
}

/// A point for every [`POINT_FRAMES`] of the signal. There must be some `candidates`.
pub(super) fn centre_line(signal: &Signal, candidates: &Range<usize>) -> Vec<Point> {
    // The cut at a recording's end would splatter over the last rows.
    let whole_frames = signal.frame_count.saturating_sub(LONG.reach_frames()).max(1);
    let mut powers = Vec::with_capacity(whole_frames.div_ceil(LONG.hop_frames) * BIN_COUNT);
    LONG.for_each_row(signal, 0..whole_frames, |row| powers.extend_from_slice(&paired_bins(row)));
    let mean = |point: usize, rows: Range<isize>| -> Spectrum {
        let last = (powers.len() / BIN_COUNT - 1) as isize;
        let row = |offset: isize| (point * POINT_ROWS) as isize + offset;
        mean_row(&powers, row(rows.start).clamp(0, last) as usize..row(rows.end).max(0) as usize)
    };
    let count = signal.frame_count.div_ceil(POINT_FRAMES);
    let mut scores = Vec::with_capacity(count.next_multiple_of(CACHED_COUNT) * STATE_COUNT);
    for first in (0..count).step_by(CACHED_COUNT) {
        let fresh = |point: usize| without_ringing(mean(point, NOW), &mean(point, AHEAD), &mean(point, BEHIND));
        kernels::score(&(first..count).take(CACHED_COUNT).map(fresh).collect::<Vec<_>>(), &mut scores);
    }
    let point = |(point, (state, salience)): (usize, (usize, f32))| {
        let (width, candidate) = (state / CANDIDATE_COUNT, state % CANDIDATE_COUNT);
        Point {
            pitch_hz: kernels::pitch_hz(candidate),
            width_cents: WIDTHS_CENTS[width].into(),
            salience: salience.into(),
            rise_db: rise_db(
                &kernels::weights(width, candidate),
                &mean(point, -FALL_ROWS..0),
                &mean(point, 0..FALL_ROWS),
            ),
        }
    };
    best_path(&mut scores, candidates).into_iter().enumerate().map(point).collect()
}

fn paired_bins(row: &[f32]) -> Spectrum {
    let (row, mut paired) = (&row[..2 * BIN_COUNT], [0.0; BIN_COUNT]);
    vectorized(
        #[inline(always)]
        || {
            for bin in FIRST_BIN..BIN_COUNT {
                paired[bin] = row[2 * bin] + 0.5 * (row[2 * bin - 1] + row[2 * bin + 1]);
            }
        },
    );
    paired
}

/// The spectrum with its decaying bins turned down, compressed to the power ⅛ and scaled to unit length.
fn without_ringing(mut now: Spectrum, ahead: &Spectrum, behind: &Spectrum) -> Spectrum {
    let length = with_vectors!(zero => {
        let mut squares = zero;
        for (index, powers) in now.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let growth = (zero.loaded(&ahead[index * LANES..]) / (zero.loaded(&behind[index * LANES..]) + TINY_POWER)).clamp(GROWTH[0], GROWTH[1]);
            let mut power = zero.loaded(powers);
            for _ in 0..GROWTH_POWER {
                power = power * growth;
            }
            let compressed = power.sqrt().sqrt().sqrt();
            (squares, *powers) = (compressed.mul_add(compressed, squares), compressed.lanes().0);
        }
        (squares.sum() + TINY_POWER).sqrt()
    });
    let scale = length.recip();
    now.map(|value| value * scale)
}

fn rise_db(weights: &Spectrum, before: &Spectrum, after: &Spectrum) -> f64 {
    let rise = with_vectors!(zero => {
        let (mut sum, mut total) = (zero, zero);
        for first in (0..BIN_COUNT).step_by(LANES) {
            let (before, after) = (zero.loaded(&before[first..]), zero.loaded(&after[first..]));
            // The bins that hold only noise must not dilute it.
            let weight = zero.loaded(&weights[first..]).at_least(0.0) * (before + after).sqrt().sqrt();
            // Near to the log ratio while that is small, and bounded where it is not.
            sum = sum + weight * 2.0 * (after - before) / (after + before + TINY_POWER);
            total = total + weight;
        }
        sum.sum() / (total.sum() + TINY_POWER)
    });
    10.0 * std::f64::consts::LOG10_E * f64::from(rise)
}

fn width_cost(from: usize, to: usize) -> f32 {
    (WIDTH_COST * from.abs_diff(to).pow(2) as f32).min(MOST_WIDTH_COST)
}

fn transition_cost(from: usize, to: usize) -> f32 {
    match (from % CANDIDATE_COUNT).abs_diff(to % CANDIDATE_COUNT) {
        distance @ 0..=1 => width_cost(from / CANDIDATE_COUNT, to / CANDIDATE_COUNT) + DRIFT_COST * distance as f32,
        2..=NOTE_REACH => NOTE_COST,
        _ => LEAP_COST,
    }
}

/// Viterbi's search under [`transition_cost`], through rows of each state's score, which it turns into totals. It gives
/// each point's state and score.
fn best_path(totals: &mut [f32], candidates: &Range<usize>) -> Vec<(usize, f32)> {
    for row in totals.chunks_exact_mut(CANDIDATE_COUNT) {
        row[..candidates.start].fill(f32::NEG_INFINITY);
        row[candidates.end..].fill(f32::NEG_INFINITY);
    }
    let rows = totals.as_chunks_mut::<STATE_COUNT>().0;
    let count = rows.len();
    let step = |point: usize| {
        let (earlier, later) = rows.split_at_mut(point);
        advance(&earlier[point - 1], &mut later[0])
    };
    let leaders: Vec<usize> = (1..count).map(step).collect();
    let (mut path, mut to) = (Vec::with_capacity(count), argmax(&rows[count - 1]));
    for (point, leader) in leaders.into_iter().enumerate().rev() {
        let (row, candidate) = (&rows[point], to % CANDIDATE_COUNT);
        let mut best = (leader, row[leader] - transition_cost(leader, to));
        for first in (0..STATE_COUNT).step_by(CANDIDATE_COUNT) {
            let near = candidate.saturating_sub(NOTE_REACH)..(candidate + NOTE_REACH + 1).min(CANDIDATE_COUNT);
            for (from, &total) in (first + near.start..).zip(&row[first..][near]) {
                if total > best.1 && total - transition_cost(from, to) > best.1 {
                    best = (from, total - transition_cost(from, to));
                }
            }
        }
        path.push((to, rows[point + 1][to] - (best.1 - row[leader])));
        to = best.0;
    }
    path.push((to, rows[0][to]));
    path.reverse();
    path
}

/// Adds to each state of `next` the best way to it from `previous`, less the total of the best state there, which it returns.
fn advance(previous: &[f32], next: &mut [f32]) -> usize {
    const PADDED_LEN: usize = CANDIDATE_COUNT + 2 * NOTE_REACH;
    let (mut any_width, mut same_note) = ([f32::NEG_INFINITY; PADDED_LEN], [f32::NEG_INFINITY; PADDED_LEN]);
    let mut new_note = [0.0; CANDIDATE_COUNT];
    with_vectors!(zero => {
        let groups = (0..CANDIDATE_COUNT).step_by(LANES);
        let mut top = zero.filled(f32::NEG_INFINITY);
        for first in groups.clone() {
            let mut best = zero.loaded(&previous[first..]);
            for width in 1..WIDTHS_CENTS.len() {
                best = best.max(zero.loaded(&previous[width * CANDIDATE_COUNT + first..]));
            }
            any_width[NOTE_REACH + first..][..LANES].copy_from_slice(&best.lanes().0);
            top = top.max(best);
        }
        let top = top.largest();
        for first in groups.clone() {
            let mut best = zero.filled(f32::NEG_INFINITY);
            for shift in 0..=2 * NOTE_REACH {
                best = best.max(zero.loaded(&any_width[first + shift..]));
            }
            new_note[first..][..LANES].copy_from_slice(&(best - NOTE_COST).at_least(top - LEAP_COST).lanes().0);
        }
        for (width, next) in next.chunks_exact_mut(CANDIDATE_COUNT).enumerate() {
            for first in groups.clone() {
                let mut best = zero.filled(f32::NEG_INFINITY);
                for from in 0..WIDTHS_CENTS.len() {
                    best = best.max(zero.loaded(&previous[from * CANDIDATE_COUNT + first..]) - width_cost(from, width));
                }
                same_note[1 + first..][..LANES].copy_from_slice(&best.lanes().0);
            }
            for first in groups.clone() {
                let drifted = zero.loaded(&same_note[first..]).max(zero.loaded(&same_note[first + 2..])) - DRIFT_COST;
                let best = drifted.max(zero.loaded(&same_note[first + 1..])).max(zero.loaded(&new_note[first..]));
                let total = zero.loaded(&next[first..]) + best - top;
                next[first..][..LANES].copy_from_slice(&total.lanes().0);
            }
        }
        let candidate = any_width[NOTE_REACH..].iter().position(|&total| total == top).unwrap_or(0);
        (candidate..STATE_COUNT).step_by(CANDIDATE_COUNT).find(|&state| previous[state] == top).unwrap_or(candidate)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn a_step_of_the_search_matches_the_plain_one() {
        let mut random = Random::new(5);
        let previous: Vec<f32> = (0..STATE_COUNT).map(|_| -(random.uniform() as f32).powf(0.2)).collect();
        let mut next = vec![0.0; STATE_COUNT];
        assert_eq!(advance(&previous, &mut next), argmax(&previous));
        for to in (0..STATE_COUNT).step_by(7) {
            let best = (0..STATE_COUNT).map(|from| previous[from] - transition_cost(from, to)).fold(f32::MIN, f32::max);
            assert!((next[to] + previous[argmax(&previous)] - best).abs() < 1e-6, "{to}");
        }
    }

    #[test]
    fn the_path_reaches_the_best_total_and_gives_its_own_scores() {
        let mut random = Random::new(8);
        let scores: Vec<f32> = (0..4 * STATE_COUNT).map(|_| 0.1 * random.normal() as f32).collect();
        let path = best_path(&mut scores.clone(), &(0..CANDIDATE_COUNT));
        let mut totals = scores[..STATE_COUNT].to_vec();
        for row in scores.chunks(STATE_COUNT).skip(1) {
            let best =
                |to| (0..STATE_COUNT).map(|from| totals[from] - transition_cost(from, to)).fold(f32::MIN, f32::max);
            totals = (0..STATE_COUNT).map(|to| row[to] + best(to)).collect();
        }
        assert!(
            path.iter().zip(scores.chunks(STATE_COUNT)).all(|(&(state, score), row)| (score - row[state]).abs() < 1e-6)
        );
        let costs: f32 = path.windows(2).map(|pair| transition_cost(pair[0].0, pair[1].0)).sum();
        assert!((path.iter().map(|point| point.1).sum::<f32>() - costs - totals[argmax(&totals)]).abs() < 1e-5);
    }

    #[test]
    fn a_note_that_rings_on_does_not_hold_the_line() {
        use crate::pitch::demodulation::test_sounds::{signal, sine};
        let tone = |hz: f64, t: f64| (1..=8).map(f64::from).map(|k| sine(k * hz * t) / k).sum::<f64>();
        // The first falls by 30 dB a second, and so stays the louder for a third of one.
        let sound = |t: f64| {
            tone(220.0, t) * (-3.45 * (t - 0.4).max(0.0)).exp() + if t > 0.4 { 0.3 * tone(294.0, t) } else { 0.0 }
        };
        let line = centre_line(&signal(sound), &(0..CANDIDATE_COUNT));
        for (points, hz) in [(2..8, 220.0), (13..23, 294.0)] {
            assert!(line[points].iter().all(|point| cents_between(hz, point.pitch_hz).abs() < 15.0), "{line:?}");
        }
    }
}
