//! Measures along one path: it reads each harmonic with the same weights, lets the clearest speak, and follows their
//! verdict through time.

use super::follow::Place;
use super::front::{BINS_PER_OCTAVE, CHANNELS, FEATURE_UNIT, Features};
use super::layer::{PLACES_AT_ONCE, Running, add_to_each, pool};
use super::weights::{Pace, READER, ReaderLayers};
use crate::dsp::lanes::{LANES, Vector, with_vectors};

/// It reads the spectra around these multiples of the path, so many bins to each side.
const PATCH_MULTIPLES: [f32; 12] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 16.0, 22.0];
const PATCH_REACH_BINS: usize = 20;
const PATCH_BINS: usize = 2 * PATCH_REACH_BINS + 1;
const PATH_CUES: usize = 4;

#[derive(Debug, Clone)]
pub(super) struct Reader {
    lag: usize,
    /// For each harmonic: the patch, a block alone, two blocks together, and the say.
    each: [Running; 5],
    /// For all at once: the cues, the others before each of those two blocks, the verdict and the head.
    once: [Running; 5],
    blocks: Vec<Running>,
    last_cents: Option<f32>,
    patches: Vec<[f32; PATCH_BINS * CHANNELS]>,
    harmonics: Vec<f32>,
    says: Vec<f32>,
    shared: Vec<f32>,
    /// For each point of a push: the clearest harmonics' channels, the mean of all, and the path's cues.
    pooled: Vec<f32>,
    verdict: Vec<f32>,
}

impl Reader {
    pub fn new(pace: Pace) -> Self {
        let ReaderLayers { patch, cues, alone, others, together, say, verdict, past, branches } = &*READER;
        let (branch, count, channels) = (&branches[pace as usize], PATCH_MULTIPLES.len(), patch.channels());
        Self {
            lag: branch.lag(),
            each: [patch, alone, &together[0], &together[1], say].map(|layer| Running::new(layer, count)),
            once: [cues, &others[0], &others[1], verdict, &branch.head].map(|layer| Running::new(layer, 1)),
            blocks: past.iter().chain(&branch.blocks).map(|layer| Running::new(layer, 1)).collect(),
            last_cents: None,
            patches: vec![[0.0; PATCH_BINS * CHANNELS]; count],
            harmonics: vec![0.0; count * channels],
            says: vec![0.0; count * channels],
            shared: vec![0.0; channels],
            pooled: vec![0.0; PLACES_AT_ONCE * (2 * channels + PATH_CUES)],
            verdict: vec![0.0; PLACES_AT_ONCE * verdict.channels()],
        }
    }

    /// The points by which its outputs follow its features.
    pub fn lag(&self) -> usize {
        self.lag
    }

    pub fn reset(&mut self) {
        self.blocks.iter_mut().chain(&mut self.each).for_each(Running::reset);
        self.last_cents = None;
    }

    /// Takes one point or [`PLACES_AT_ONCE`]. The outputs are those that [`Point::new`](super::Point) names.
    pub fn push<const N: usize>(&mut self, points: [(&Features, Place); N]) -> [[f32; LANES]; N] {
        for (index, (features, place)) in points.into_iter().enumerate() {
            self.pool_harmonics(index, features, place);
        }
        let ([.., verdict, head], mut outputs) = (&mut self.once, [[0.0; LANES]; N]);
        let [pooled, verdicts] = [&mut self.pooled, &mut self.verdict].map(|all| {
            let len = all.len() / PLACES_AT_ONCE;
            &mut all[..N * len]
        });
        verdict.push(pooled, verdicts);
        self.blocks.iter_mut().for_each(|block| block.add(verdicts));
        head.push(verdicts, outputs.as_flattened_mut());
        outputs
    }

    fn pool_harmonics(&mut self, index: usize, features: &Features, place: Place) {
        let (path_cues, len) = (self.cues(place), self.pooled.len() / PLACES_AT_ONCE);
        let ([patch, alone, together @ .., say], [cues, others @ .., _, _]) = (&mut self.each, &mut self.once);
        let (clearest, rest) = self.pooled[index * len..][..len].split_at_mut(self.shared.len());
        let (mean, own_cues) = rest.split_at_mut(self.shared.len());
        with_vectors!(zero => {
            cut_patches(features, place.cents, &mut self.patches);
            patch.push(self.patches.as_flattened(), &mut self.harmonics);
            cues.push(&path_cues, &mut self.shared);
            add_to_each(&mut self.harmonics, &self.shared);
            self.harmonics.iter_mut().for_each(|value| *value = value.max(0.0));
            alone.add(&mut self.harmonics);
            for (others, together) in others.iter_mut().zip(together) {
                average(&self.harmonics, mean);
                others.push(mean, &mut self.shared);
                add_to_each(&mut self.harmonics, &self.shared);
                together.add(&mut self.harmonics);
            }
            say.push(&self.harmonics, &mut self.says);
            average_by_softmax(zero, &self.harmonics, &self.says, clearest);
            average(&self.harmonics, mean);
        });
        own_cues.copy_from_slice(&path_cues);
    }

    /// The path's move on two scales, its height, and what the finder made of it.
    fn cues(&mut self, Place { cents, log_odds }: Place) -> [f32; PATH_CUES] {
        let moved = cents - self.last_cents.replace(cents).unwrap_or(cents);
        [2.0 * (moved / 30.0).tanh(), 2.0 * (moved / 300.0).tanh(), cents / 1800.0 - 2.0, (log_odds / 4.0).tanh()]
    }
}

/// Past the spectrum's ends they hold zeros.
#[inline(always)]
fn cut_patches(features: &Features, path_cents: f32, patches: &mut [[f32; PATCH_BINS * CHANNELS]]) {
    for (patch, multiple) in patches.iter_mut().zip(PATCH_MULTIPLES) {
        let start = (path_cents / 1200.0 + multiple.log2()) * BINS_PER_OCTAVE as f32 - PATCH_REACH_BINS as f32;
        let (first, part) = (start.floor() as isize, start - start.floor());
        let padded: [_; PATCH_BINS + 1];
        let bins = match features.get(first.cast_unsigned()..).and_then(<[_]>::first_chunk) {
            Some(bins) => bins,
            None => {
                let bin = |bin: usize| features.get(bin.wrapping_add_signed(first)).copied().unwrap_or_default();
                padded = std::array::from_fn(bin);
                &padded
            }
        };
        for ((value, &below), &above) in patch.iter_mut().zip(bins.as_flattened()).zip(bins[1..].as_flattened()) {
            *value = FEATURE_UNIT * (1.0 - part) * f32::from(below) + FEATURE_UNIT * part * f32::from(above);
        }
    }
}

#[inline(always)]
fn average(places: &[f32], mean: &mut [f32]) {
    let share = mean.len() as f32 / places.len() as f32;
    pool(places, mean, |sum, value| sum + value);
    mean.iter_mut().for_each(|sum| *sum *= share);
}

/// In each channel, a place counts as the exponential of its say.
#[inline(always)]
fn average_by_softmax<V: Vector>(zero: V, places: &[f32], says: &[f32], mean: &mut [f32]) {
    for first in (0..mean.len()).step_by(LANES) {
        let (starts, mut most) = ((first..places.len()).step_by(mean.len()), zero.filled(f32::MIN));
        for start in starts.clone() {
            most = most.max(zero.loaded(&says[start..]));
        }
        let (mut sum, mut total) = (zero, zero);
        for start in starts {
            let weight = (zero.loaded(&says[start..]) - most).exp();
            (sum, total) = (weight.mul_add(zero.loaded(&places[start..]), sum), total + weight);
        }
        mean[first..][..LANES].copy_from_slice(&(sum / total).lanes().0);
    }
}
