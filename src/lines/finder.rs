//! Marks every line in the sound: it finds peaks, gathers each semitone's harmonics among them, and follows those in time.
//!
//! It takes the points in pairs, which halves its work.

use super::front::{BINS, BINS_PER_OCTAVE, CHANNELS, FEATURE_UNIT, Features};
use super::layer::{Running, add_to_each, pool};
use super::weights::{FINDER, FinderLayers, Pace};
use crate::dsp::lanes::LANES;
use crate::dsp::simd::vectorized;

/// Semitones from [`LOWEST_HZ`](super::units::LOWEST_HZ) up.
pub(super) const CELLS: usize = 72;
const PEAKS_PER_OCTAVE: usize = 24;
const PEAKS: usize = BINS / BINS_PER_OCTAVE * PEAKS_PER_OCTAVE;
/// The comb reads past the peaks, which have an octave of zeros under them and three over them.
const PADDED_PEAKS: usize = PEAKS + 4 * PEAKS_PER_OCTAVE;
/// The multiples of a cell's pitch at which it reads the peaks. Those that are no harmonics tell the octave.
const COMB_MULTIPLES: [f64; 13] = [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0];
/// For each point and cell: a mark, and a say on the accompaniment.
const OUTPUTS: usize = 3;

/// What the finder says of one semitone.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mark {
    pub log_odds: f32,
    /// From the cell's pitch to the line's centre.
    pub offset_semitones: f32,
}

pub(crate) type Marks = [Mark; CELLS];

#[derive(Debug, Clone)]
pub(super) struct Finder {
    lag: usize,
    /// The peaks, the ridges, the comb, two blocks that look back, and the rivals.
    running: [Running; 6],
    /// The context, the branch's blocks, and its head.
    last_layers: Vec<Running>,
    comb_starts: [usize; COMB_MULTIPLES.len()],
    pair: Vec<[[i16; CHANNELS]; 2]>,
    peaks: Vec<f32>,
    cells: Vec<f32>,
    strongest: Vec<f32>,
    rivalry: Vec<f32>,
    outputs: Vec<[f32; LANES]>,
}

impl Finder {
    /// At the settled pace, a pair begins where the last one ended. At the prompt one, every point ends a pair.
    pub fn new(pace: Pace) -> Self {
        let FinderLayers { peaks, ridges, comb, past, rivals, context, branches } = &FINDER.0;
        let (branch, streams) = (&branches[pace as usize], 1 + usize::from(pace == Pace::Prompt));
        let running = |(layer, places)| Running::interleaved(layer, places, streams);
        let last_layers = std::iter::once(context).chain(&branch.blocks).chain([&branch.head]);
        let [first, second] = past.each_ref().map(|layer| (layer, CELLS));
        Self {
            lag: 2 * branch.lag(),
            running: [(peaks, BINS), (ridges, PEAKS), (comb, PADDED_PEAKS), first, second, (rivals, 1)].map(running),
            last_layers: last_layers.map(|layer| running((layer, CELLS))).collect(),
            comb_starts: COMB_MULTIPLES
                .map(|multiple| (PEAKS_PER_OCTAVE as f64 * (2.0 * multiple).log2() + 0.5) as usize),
            pair: vec![Default::default(); BINS],
            peaks: vec![0.0; PADDED_PEAKS * LANES],
            cells: vec![0.0; CELLS * context.channels()],
            strongest: vec![0.0; context.channels()],
            rivalry: vec![0.0; context.channels()],
            outputs: vec![[0.0; LANES]; CELLS],
        }
    }

    /// The points by which its marks follow its features.
    pub fn lag(&self) -> usize {
        self.lag
    }

    pub fn reset(&mut self) {
        self.running.iter_mut().chain(&mut self.last_layers).for_each(Running::reset);
    }

    pub fn push(&mut self, [earlier, later]: [&Features; 2]) -> [Marks; 2] {
        let [peaks, ridges, comb, past @ .., rivals] = &mut self.running;
        self.pair.iter_mut().zip(earlier.iter().zip(later)).for_each(|(pair, (&a, &b))| *pair = [a, b]);
        let found = &mut self.peaks[PEAKS_PER_OCTAVE * LANES..][..PEAKS * LANES];
        peaks.push_wholes(self.pair.as_flattened().as_flattened(), FEATURE_UNIT, found);
        ridges.add(found);
        comb.comb(&self.peaks, self.comb_starts, &mut self.cells);
        past.iter_mut().for_each(|block| block.add(&mut self.cells));

        vectorized(
            #[inline(always)]
            || {
                pool(&self.cells, &mut self.strongest, |a, b| if a > b { a } else { b });
                rivals.push(&self.strongest, &mut self.rivalry);
                add_to_each(&mut self.cells, &self.rivalry);
            },
        );
        let (head, blocks) = self.last_layers.split_last_mut().expect("there is a head");
        blocks.iter_mut().for_each(|block| block.add(&mut self.cells));
        head.push(&self.cells, self.outputs.as_flattened_mut());
        let mark = |outputs: &[f32]| Mark { log_odds: outputs[0], offset_semitones: outputs[1] };
        [0, OUTPUTS].map(|first| std::array::from_fn(|cell| mark(&self.outputs[cell][first..])))
    }

    /// For the points of the last marks: the log odds that music or a second soloist sounds.
    pub fn accompanied_odds(&self) -> [f32; 2] {
        [2, OUTPUTS + 2].map(|at| self.outputs.iter().map(|outputs| outputs[at]).sum::<f32>() / CELLS as f32)
    }
}
