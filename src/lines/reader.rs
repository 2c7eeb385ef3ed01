//! Measures along one path: it reads each harmonic with the same weights, lets the clearest speak, and follows their
//! verdict through time.

use super::follow::Place;
use super::front::{BINS_PER_OCTAVE, CHANNELS, Features};
use super::layer::{Running, add_to_each, pool, rectify};
use super::weights::{Branch, Pace, ReaderLayers, WEIGHTS};
use crate::dsp::lanes::LANES;

/// It reads the spectra around these multiples of the path, so many bins to each side.
const PATCH_MULTIPLES: [f32; 12] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 16.0, 22.0];
const PATCH_REACH_BINS: usize = 20;
const PATCH_BINS: usize = 2 * PATCH_REACH_BINS + 1;
const PATH_CUES: usize = 4;

#[derive(Debug, Clone)]
pub(super) struct Reader {
    layers: &'static ReaderLayers,
    branch: &'static Branch,
    alone: Running,
    together: [Running; 2],
    blocks: Vec<Running>,
    last_cents: Option<f32>,
    patches: Vec<[f32; CHANNELS]>,
    harmonics: Vec<f32>,
    says: Vec<f32>,
    shared: Vec<f32>,
    /// The clearest harmonics' channels, the mean of all, and the path's cues.
    pooled: Vec<f32>,
    verdict: Vec<f32>,
}

impl Reader {
    pub fn new(pace: Pace) -> Self {
        let (layers, branch) = (&WEIGHTS.1, &WEIGHTS.1.branches[pace as usize]);
        let (count, channels) = (PATCH_MULTIPLES.len(), layers.patch.channels());
        Self {
            layers,
            alone: Running::new(&layers.alone, count),
            together: layers.together.each_ref().map(|layer| Running::new(layer, count)),
            blocks: layers.past.iter().chain(&branch.blocks).map(|layer| Running::new(layer, 1)).collect(),
            branch,
            last_cents: None,
            patches: vec![[0.0; CHANNELS]; count * PATCH_BINS],
            harmonics: vec![0.0; count * channels],
            says: vec![0.0; count * channels],
            shared: vec![0.0; channels],
            pooled: vec![0.0; 2 * channels + PATH_CUES],
            verdict: vec![0.0; layers.verdict.channels()],
        }
    }

    /// The points by which its outputs follow its features.
    pub fn lag(&self) -> usize {
        self.branch.lag()
    }

    pub fn reset(&mut self) {
        self.blocks.iter_mut().chain(&mut self.together).chain([&mut self.alone]).for_each(Running::reset);
        self.last_cents = None;
    }

    /// The outputs are those that [`Point::new`](super::Point) names.
    pub fn push(&mut self, features: &Features, place: Place) -> [f32; LANES] {
        let (layers, channels) = (self.layers, self.shared.len());
        let cues = self.cues(place);
        self.cut_patches(features, place.cents);
        layers.patch.apply(self.patches.as_flattened(), &mut self.harmonics);
        layers.cues.apply(&cues, &mut self.shared);
        add_to_each(&mut self.harmonics, &self.shared);
        rectify(&mut self.harmonics);
        self.alone.add(&mut self.harmonics);

        let (clearest, others) = self.pooled.split_at_mut(channels);
        let (mean, own_cues) = others.split_at_mut(channels);
        for (others, together) in layers.others.iter().zip(&mut self.together) {
            average(&self.harmonics, mean);
            others.apply(mean, &mut self.shared);
            add_to_each(&mut self.harmonics, &self.shared);
            together.add(&mut self.harmonics);
        }

        layers.say.apply(&self.harmonics, &mut self.says);
        average_by_softmax(&self.harmonics, &mut self.says, &mut self.shared, clearest);
        average(&self.harmonics, mean);
        own_cues.copy_from_slice(&cues);
        layers.verdict.apply(&self.pooled, &mut self.verdict);
        self.blocks.iter_mut().for_each(|block| block.add(&mut self.verdict));

        let mut outputs = [0.0; LANES];
        self.branch.head.apply(&self.verdict, &mut outputs);
        outputs
    }

    /// The path's move on two scales, its height, and what the finder made of it.
    fn cues(&mut self, Place { cents, log_odds }: Place) -> [f32; PATH_CUES] {
        let moved = cents - self.last_cents.replace(cents).unwrap_or(cents);
        [2.0 * (moved / 30.0).tanh(), 2.0 * (moved / 300.0).tanh(), cents / 1800.0 - 2.0, (log_odds / 4.0).tanh()]
    }

    fn cut_patches(&mut self, features: &Features, path_cents: f32) {
        let at = |bin: isize| features.get(bin.cast_unsigned()).unwrap_or(&[0.0; CHANNELS]);
        for (patch, multiple) in self.patches.chunks_mut(PATCH_BINS).zip(PATCH_MULTIPLES) {
            let start = (path_cents / 1200.0 + multiple.log2()) * BINS_PER_OCTAVE as f32 - PATCH_REACH_BINS as f32;
            let (first, part) = (start.floor() as isize, start - start.floor());
            for (values, bin) in patch.iter_mut().zip(first..) {
                let (below, above) = (at(bin), at(bin + 1));
                *values = std::array::from_fn(|channel| below[channel] + part * (above[channel] - below[channel]));
            }
        }
    }
}

fn average(places: &[f32], mean: &mut [f32]) {
    let share = mean.len() as f32 / places.len() as f32;
    pool(places, mean, |sum, value| sum + value);
    mean.iter_mut().for_each(|sum| *sum *= share);
}

/// In each channel, a place counts as the exponential of its say. `says` and `totals` are overwritten.
fn average_by_softmax(places: &[f32], says: &mut [f32], totals: &mut [f32], mean: &mut [f32]) {
    pool(says, totals, f32::max);
    says.iter_mut().zip(totals.iter().cycle()).for_each(|(say, most)| *say = (*say - most).exp());
    pool(says, totals, |sum, weight| sum + weight);
    says.iter_mut().zip(places).for_each(|(weight, value)| *weight *= value);
    pool(says, mean, |sum, value| sum + value);
    mean.iter_mut().zip(totals).for_each(|(sum, total)| *sum /= *total);
}
