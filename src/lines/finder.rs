//! Marks every line in the sound: it finds peaks, gathers each semitone's harmonics among them, and follows those in time.

use super::front::{BINS, BINS_PER_OCTAVE, Features};
use super::layer::{Running, add_to_each, pool, rectify};
use super::weights::{Branch, FinderLayers, Pace, WEIGHTS};
use crate::dsp::lanes::LANES;

/// Semitones from [`LOWEST_HZ`](super::LOWEST_HZ) up.
pub(super) const CELLS: usize = 72;
const PEAKS_PER_OCTAVE: usize = 24;
const PEAKS: usize = BINS / BINS_PER_OCTAVE * PEAKS_PER_OCTAVE;
/// The multiples of a cell's pitch at which it reads the peaks. Those that are no harmonics tell the octave.
const COMB_MULTIPLES: [f64; 13] = [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0];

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
    layers: &'static FinderLayers,
    branch: &'static Branch,
    /// The peaks, the ridges, and two blocks that look back.
    running: [Running; 4],
    /// The context, and the branch's.
    last_blocks: Vec<Running>,
    comb_offsets: [isize; COMB_MULTIPLES.len()],
    peaks: Vec<f32>,
    teeth: Vec<f32>,
    cells: Vec<f32>,
    strongest: Vec<f32>,
    rivalry: Vec<f32>,
}

impl Finder {
    pub fn new(pace: Pace) -> Self {
        let (layers, on_cells) = (&WEIGHTS.0, |layer| Running::new(layer, CELLS));
        let FinderLayers { peaks, ridges, past, context, branches, .. } = layers;
        let branch = &branches[pace as usize];
        Self {
            layers,
            branch,
            running: [Running::new(peaks, BINS), Running::new(ridges, PEAKS), on_cells(&past[0]), on_cells(&past[1])],
            last_blocks: std::iter::once(context).chain(&branch.blocks).map(on_cells).collect(),
            comb_offsets: COMB_MULTIPLES.map(|multiple| (PEAKS_PER_OCTAVE as f64 * multiple.log2()).round() as isize),
            peaks: vec![0.0; PEAKS * LANES],
            teeth: vec![0.0; CELLS * COMB_MULTIPLES.len() * LANES],
            cells: vec![0.0; CELLS * context.channels()],
            strongest: vec![0.0; context.channels()],
            rivalry: vec![0.0; context.channels()],
        }
    }

    /// The points by which its marks follow its features.
    pub fn lag(&self) -> usize {
        self.branch.lag()
    }

    pub fn reset(&mut self) {
        self.running.iter_mut().chain(&mut self.last_blocks).for_each(Running::reset);
    }

    pub fn push(&mut self, features: &Features) -> Marks {
        let [peaks, ridges, past @ ..] = &mut self.running;
        peaks.push(features.as_flattened(), &mut self.peaks);
        ridges.add(&mut self.peaks);

        let found = self.peaks.as_chunks::<LANES>().0;
        for (cell, teeth) in self.teeth.as_chunks_mut().0.chunks_mut(COMB_MULTIPLES.len()).enumerate() {
            for (tooth, &offset) in teeth.iter_mut().zip(&self.comb_offsets) {
                *tooth = *found.get((2 * cell).wrapping_add_signed(offset)).unwrap_or(&[0.0; LANES]);
            }
        }
        self.layers.comb.apply(&self.teeth, &mut self.cells);
        rectify(&mut self.cells);
        past.iter_mut().for_each(|block| block.add(&mut self.cells));

        pool(&self.cells, &mut self.strongest, f32::max);
        self.layers.rivals.apply(&self.strongest, &mut self.rivalry);
        add_to_each(&mut self.cells, &self.rivalry);
        self.last_blocks.iter_mut().for_each(|block| block.add(&mut self.cells));

        let mut outputs = [[0.0; LANES]; CELLS];
        self.branch.head.apply(&self.cells, outputs.as_flattened_mut());
        outputs.map(|[log_odds, offset_semitones, ..]| Mark { log_odds, offset_semitones })
    }
}
