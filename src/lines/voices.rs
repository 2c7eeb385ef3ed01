//! Several paths at once, with no score to say where to look.
//!
//! Each search leaves nothing around its path for the next. Such a path leaps from voice to voice, so it is cut into
//! *strands*, and these are dealt out to the parts by their registers and by where each part left off.

use std::ops::Range;

use super::finder::{CELLS, Marks};
use super::follow::{Path, best_cells, bridged, cells_within, places};
use super::units::probability;
use crate::dsp::segments::best_segments;

/// A line is marked in so many cells to each side, as `training/follow.py` takes it.
const LINE_CELLS: usize = 1;

// All fitted on pairs of real singers and on real duets.
/// A point's evidence for a strand is its log odds plus the first, within the second. A strand needs the third.
const STRAND_BIAS: f32 = 1.0;
const MOST_EVIDENCE: f32 = 3.0;
const STRAND_COST: f64 = 5.0;
/// The log odds that a part sounds between its strands, before the reader is asked.
const GAP_ODDS: f32 = -1.0;
/// A strand ends where its path moves by more cells than this.
const GLIDE_CELLS: usize = 1;
/// What a part pays for a strand: for each point and squared octave from its register,
const PER_REGISTER: f32 = 0.3;
/// for each semitone from where it left off, up to the second, which is also what it pays after a rest,
const PER_SEMITONE: f32 = 0.4;
const ENTRY_COST: f32 = 4.0;
/// as which a gap counts more fully with each so many points.
const REST_POINTS: f32 = 25.0;
/// Chosen: so many ways of dealing are kept.
const BEAM: usize = 24;

#[derive(Debug, Clone)]
struct Strand {
    first: usize,
    cells: Vec<usize>,
}

impl Strand {
    fn end(&self) -> usize {
        self.first + self.cells.len()
    }
}

/// So many paths through the marks of one point or more. A part that never sounds has none.
pub(crate) fn voices(marks: &[Marks], pitch_range_hz: &Range<f64>, count: usize) -> Vec<Option<Path>> {
    let strands = strands(marks, cells_within(pitch_range_hz), count);
    let mut owned = vec![vec![None; marks.len()]; count];
    for (strand, part) in strands.iter().zip(deal(&strands, &registers(&strands, count))) {
        owned[part][strand.first..].iter_mut().zip(&strand.cells).for_each(|(owned, &cell)| *owned = Some(cell));
    }
    let path = |own: &Vec<Option<usize>>| {
        let cells = bridged(own)?;
        // Between its strands the reader may hear what the finder missed, but not another part.
        let is_taken = |point: usize| {
            let is_here =
                |other: &Vec<Option<usize>>| other[point].is_some_and(|at| at.abs_diff(cells[point]) <= 2 * LINE_CELLS);
            own[point].is_none() && owned.iter().any(is_here)
        };
        let free = |point: usize| if own[point].is_some() { 0.0 } else { GAP_ODDS };
        let priors =
            (0..marks.len()).map(|point| if is_taken(point) { f32::NEG_INFINITY } else { free(point) }).collect();
        Some(Path { places: places(marks, cells), priors })
    };
    owned.iter().map(path).collect()
}

/// In the order of their starts. No more than `count` sound at once.
fn strands(marks: &[Marks], allowed: Range<usize>, count: usize) -> Vec<Strand> {
    let (mut strands, mut taken) = (Vec::new(), vec![[false; CELLS]; marks.len()]);
    for _ in 0..if allowed.is_empty() { 0 } else { count } {
        let odds = |point: usize, cell: usize| if taken[point][cell] { f32::MIN } else { marks[point][cell].log_odds };
        let cells = best_cells(marks.len(), allowed.clone(), |point, cell| probability(odds(point, cell)));
        let evidence = |point: usize| (odds(point, cells[point]) + STRAND_BIAS).clamp(-MOST_EVIDENCE, MOST_EVIDENCE);
        for points in best_segments((0..marks.len()).map(|point| evidence(point).into()), STRAND_COST) {
            let mut first = points.start;
            for cells in cells[points].chunk_by(|a, b| a.abs_diff(*b) <= GLIDE_CELLS) {
                strands.push(Strand { first, cells: cells.to_vec() });
                for (taken, cell) in taken[first..].iter_mut().zip(cells) {
                    taken[cell.saturating_sub(LINE_CELLS)..(cell + LINE_CELLS + 1).min(CELLS)].fill(true);
                }
                first += cells.len();
            }
        }
    }
    strands.sort_by_key(|strand| strand.first);
    strands
}

/// The usual cell of each part, the highest first, if they share the sounding time evenly.
fn registers(strands: &[Strand], count: usize) -> Vec<f32> {
    let mut cells: Vec<usize> = strands.iter().flat_map(|strand| &strand.cells).copied().collect();
    cells.sort_unstable_by(|a, b| b.cmp(a));
    (0..count)
        .map(|part| cells.get((2 * part + 1) * cells.len() / (2 * count)).map_or(0.0, |&cell| cell as f32))
        .collect()
}

/// Each strand's part, by a beam search.
fn deal(strands: &[Strand], registers: &[f32]) -> Vec<usize> {
    // A way's cost, and each part's last strand.
    let mut ways: Vec<(f32, Vec<Option<usize>>)> = vec![(0.0, vec![None; registers.len()])];
    // For each strand and way: the way that it came from, and the part.
    let mut steps: Vec<Vec<(usize, usize)>> = Vec::new();
    for (index, strand) in strands.iter().enumerate() {
        let away = |register: &f32| strand.cells.iter().map(|&cell| ((cell as f32 - register) / 12.0).powi(2)).sum();
        let aways: Vec<f32> = registers.iter().map(away).collect();
        let mut next = Vec::new();
        for (way, (cost, lasts)) in ways.iter().enumerate() {
            for (part, last) in lasts.iter().enumerate() {
                let Some(entry) = last.map_or(Some(ENTRY_COST), |last| entry_cost(&strands[last], strand)) else {
                    continue;
                };
                next.push((cost - ways[0].0 + entry + PER_REGISTER * aways[part], way, part));
            }
        }
        next.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut kept, mut step) = (Vec::<(f32, Vec<_>)>::new(), Vec::new());
        for (cost, way, part) in next {
            let mut lasts = ways[way].1.clone();
            lasts[part] = Some(index);
            if kept.len() < BEAM && kept.iter().all(|(_, others)| *others != lasts) {
                kept.push((cost, lasts));
                step.push((way, part));
            }
        }
        ways = kept;
        steps.push(step);
    }
    let (mut parts, mut way) = (vec![0; strands.len()], 0);
    for (part, step) in parts.iter_mut().zip(steps).rev() {
        (way, *part) = step[way];
    }
    parts
}

/// `None` if the `last` strand still sounds.
fn entry_cost(last: &Strand, next: &Strand) -> Option<f32> {
    let kept = (-(next.first.checked_sub(last.end())? as f32) / REST_POINTS).exp();
    let leap = (PER_SEMITONE * last.cells.last()?.abs_diff(next.cells[0]) as f32).min(ENTRY_COST);
    Some(kept * leap + (1.0 - kept) * ENTRY_COST)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lines::finder::Mark;

    /// Each part's cell in the middle of some stretches of 20 points, in each of which some cells sound.
    fn parts(stretches: &[&[usize]]) -> Vec<Vec<Option<usize>>> {
        let marks = |cells: &&[usize]| {
            let log_odds = |cell| cells.iter().position(|&at| at == cell).map_or(-9.0, |rank| 4.0 - rank as f32);
            [std::array::from_fn(|cell| Mark { log_odds: log_odds(cell), offset_semitones: 0.0 }); 20]
        };
        let paths = voices(&stretches.iter().flat_map(marks).collect::<Vec<_>>(), &(40.0..2200.0), 2);
        let cells = |path: &Path| {
            let middles = path.places.iter().zip(&path.priors).skip(10).step_by(20);
            middles
                .map(|(place, prior)| (place.log_odds + prior > 0.0).then(|| (place.cents / 100.0).round() as usize))
                .collect()
        };
        paths.iter().flatten().map(cells).collect()
    }

    #[test]
    fn parts_keep_their_own_notes_across_rests_whichever_is_the_surer() {
        let found = parts(&[&[40, 30], &[30], &[30, 42], &[43], &[], &[28, 40]]);
        assert_eq!(found[0], [Some(40), None, Some(42), Some(43), None, Some(40)]);
        assert_eq!(found[1], [Some(30), Some(30), Some(30), None, None, Some(28)]);
    }

    #[test]
    fn a_held_note_stays_in_its_part_while_the_other_passes_it() {
        let found = parts(&[&[35, 40], &[35, 38], &[35, 32], &[35, 38], &[35, 40]]);
        assert_eq!(found[1], [Some(35); 5]);
    }
}
