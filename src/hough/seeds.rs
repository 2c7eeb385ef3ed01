//! A coarse transform over all four parameters, block by block, whose peaks are where ridges may lie.
//!
//! The curves that a grid needs grow with the square of the extent and with the duration. So each scale searches
//! only extents of a few bins, each block lasts half a second, and the cost is linear in the image's length.

use std::f64::consts::TAU;
use std::ops::Range;

use super::scale::CurveSegment;
use super::{Curve, Image};
use crate::dsp::simd::vectorized;

const BLOCK_S: f64 = 0.5;
/// About how many frames a second the search reads.
const SAMPLING_HZ: f64 = 100.0;
/// How far neighbouring curves lie apart, in bins: under half the thickness of a blurred ridge.
const SPACING: f64 = 1.5;
/// In steps of [`SPACING`]. Each scale goes on where the one before it stopped.
const FIRST_EXTENTS: Range<u8> = 1..6;
const LATER_EXTENTS: Range<u8> = 3..6;
/// The bins beyond each end of a frame that a curve can reach.
const MARGIN: usize = 8;
/// Ridges on one centre are told apart if their rates differ by two of these.
const RATE_CLASS_HZ: f64 = 0.6;
const MAX_SEEDS_PER_BLOCK: usize = 32;
const LEAST_CONTRAST: f32 = 0.15;
/// Contrasts are summed as 16-bit integers, this many to the unit. 75 frames of at most 4 stay in range.
const QUANTUM: f32 = 100.0;
const LANES: usize = 64;

#[derive(Debug)]
pub(super) struct Seed {
    pub segment: CurveSegment,
    pub scale: usize,
    pub contrast: f32,
}

/// The frames in a block of this image.
pub(super) fn block_len(image: &Image) -> usize {
    ((BLOCK_S * image.frame_rate_hz()).round() as usize).clamp(1, image.frame_count())
}

/// The least extent, in bins, that a scale after the first searches.
pub(super) fn least_later_extent() -> f64 {
    SPACING * f64::from(LATER_EXTENTS.start)
}

/// The best peaks of every block of one scale's contrast.
pub(super) fn find_seeds(contrast: &Image, scale: usize, rate_range_hz: &Range<f64>) -> Vec<Seed> {
    let len = block_len(contrast);
    let mut search =
        BlockSearch::new(contrast, len, if scale == 0 { FIRST_EXTENTS } else { LATER_EXTENTS }, rate_range_hz);
    let last = contrast.frame_count() - len;
    let mut seeds = Vec::new();
    for start in (0..last).step_by(len.div_ceil(2)).chain([last]) {
        search.run(start);
        let frames = start..start + len;
        for (sum, template, bin) in search.peaks() {
            let Template { extent, rate_hz, angle_rad, .. } = search.templates[template];
            let anchor = (contrast.middle_s(&frames), angle_rad);
            let curve = Curve::through(extent * contrast.bin_hz, rate_hz, anchor, contrast.frequency_hz(bin));
            let contrast = f32::from(sum) / (QUANTUM * search.rows as f32);
            seeds.push(Seed { segment: CurveSegment { curve, frames: frames.clone() }, scale, contrast });
        }
    }
    seeds
}

/// A curve without its centre.
#[derive(Debug, Clone, Copy)]
struct Template {
    /// In bins.
    extent: f64,
    rate_hz: f64,
    /// At the block's middle.
    angle_rad: f64,
    class: usize,
}

struct BlockSearch<'a> {
    contrast: &'a Image,
    stride: usize,
    /// The frames that are read from a block.
    rows: usize,
    /// The bins, rounded up to whole lanes.
    width: usize,
    templates: Vec<Template>,
    /// For each template and row, the cell that it reads when centred on bin 0.
    paths: Vec<u32>,
    cells: Vec<i16>,
    /// For each class of rate and each centre, the best sum and its template.
    sums: Vec<i16>,
    winners: Vec<u16>,
}

impl<'a> BlockSearch<'a> {
    fn new(contrast: &'a Image, len: usize, extents: Range<u8>, rate_range_hz: &Range<f64>) -> Self {
        let stride = ((contrast.frame_rate_hz() / SAMPLING_HZ).round() as usize).max(1);
        let (rows, width) = (len.div_ceil(stride), contrast.bin_count.next_multiple_of(LANES));
        let span_hz = rate_range_hz.end - rate_range_hz.start;
        let (mut templates, mut paths) = (Vec::new(), Vec::new());
        for steps in extents.map(f64::from) {
            // Half a step of rate moves the curve by half the spacing, a third of the block from its middle.
            let rates = (span_hz * TAU * steps * BLOCK_S / 3.0).max(span_hz / RATE_CLASS_HZ).ceil();
            let phases = (TAU * steps).ceil();
            for (rate, phase) in (0..=rates as u32).flat_map(|rate| (0..phases as u32).map(move |phase| (rate, phase)))
            {
                let above_hz = span_hz * f64::from(rate) / rates;
                let (extent, rate_hz, angle_rad) =
                    (SPACING * steps, rate_range_hz.start + above_hz, TAU * f64::from(phase) / phases);
                templates.push(Template { extent, rate_hz, angle_rad, class: (above_hz / RATE_CLASS_HZ) as usize });
                paths.extend((0..rows).map(|row| {
                    let time_s = ((row * stride) as f64 - 0.5 * (len - 1) as f64) / contrast.frame_rate_hz();
                    let bin = MARGIN as f64 + extent * (TAU * rate_hz * time_s + angle_rad).sin();
                    (row * (width + 2 * MARGIN) + (bin + 0.5) as usize) as u32
                }));
            }
        }
        let table_len = width * templates.iter().map(|template| template.class + 1).max().unwrap_or(0);
        let cells = vec![0; rows * (width + 2 * MARGIN)];
        Self {
            contrast,
            stride,
            rows,
            width,
            templates,
            paths,
            cells,
            sums: vec![0; table_len],
            winners: vec![0; table_len],
        }
    }

    fn run(&mut self, start: usize) {
        let frames = self.contrast.frames().skip(start).step_by(self.stride);
        for (row, frame) in self.cells.chunks_exact_mut(self.width + 2 * MARGIN).zip(frames) {
            row[MARGIN..].iter_mut().zip(frame).for_each(|(cell, value)| *cell = (QUANTUM * value.min(4.0)) as i16);
        }
        self.sums.fill(0);
        vectorized(
            #[inline(always)]
            || {
                // One strip of centres stays in the cache while every template runs over it.
                for first in (0..self.width).step_by(LANES) {
                    self.run_strip(first);
                }
            },
        );
    }

    #[inline(always)]
    fn run_strip(&mut self, first: usize) {
        for (index, (template, path)) in self.templates.iter().zip(self.paths.chunks_exact(self.rows)).enumerate() {
            let mut sums = [0_i16; LANES];
            for &cell in path {
                let cells = &self.cells[first + cell as usize..][..LANES];
                for lane in 0..LANES {
                    sums[lane] = sums[lane].wrapping_add(cells[lane]);
                }
            }
            let at = template.class * self.width + first;
            let (best, winners) = (&mut self.sums[at..][..LANES], &mut self.winners[at..][..LANES]);
            for lane in 0..LANES {
                winners[lane] = if sums[lane] > best[lane] { index as u16 } else { winners[lane] };
                best[lane] = best[lane].max(sums[lane]);
            }
        }
    }

    /// The sum, the template and the centre of the bins that beat their neighbours in rate and centre, the best first.
    fn peaks(&self) -> Vec<(i16, usize, usize)> {
        let least = (LEAST_CONTRAST * QUANTUM * self.rows as f32) as i16;
        let is_peak = |&at: &usize| {
            let rows = [at.wrapping_sub(self.width), at, at + self.width];
            let mut around =
                rows.into_iter().flat_map(|middle| [middle.wrapping_sub(1), middle, middle.wrapping_add(1)]);
            self.sums[at] > least && around.all(|other| self.sums.get(other).is_none_or(|&sum| sum <= self.sums[at]))
        };
        let peaks = (0..self.sums.len()).filter(is_peak);
        let mut peaks: Vec<_> =
            peaks.map(|at| (self.sums[at], usize::from(self.winners[at]), at % self.width)).collect();
        peaks.sort_by_key(|peak| -peak.0);
        peaks.truncate(MAX_SEEDS_PER_BLOCK);
        peaks
    }
}
