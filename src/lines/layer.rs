//! The one operation of the network: a convolution along time and across places, computed a frame at a time.
//!
//! Its inputs have 16 bits, and its weights 8.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Simd, f32x16, i32x16};

use crate::dsp::lanes::{LANES, Lanes, Vector, Wide};
use crate::dsp::products::{Pairs, Whole, add_products, round_into};
use crate::dsp::simd::{dispatch, vectorized};

/// Places computed at once. Derived: their sums fill twelve of AVX2's sixteen registers.
pub(super) const PLACES_AT_ONCE: usize = 6;
/// The frames that a layer may read.
const MOST_FRAMES: usize = 3;

/// Weights, as `training/export.py` writes them.
#[derive(Debug)]
pub(super) struct Layer {
    /// The channels of a place, in vectors.
    groups: usize,
    /// An even number.
    inputs: usize,
    /// It reads so many frames that lie `step` apart, and of each so many neighbouring places.
    frames: usize,
    step: usize,
    width: usize,
    /// The last of those frames lies this far after the one that it answers for.
    pub ahead: usize,
    /// The input's places from one of the output's to the next.
    stride: usize,
    /// What an input of 1 stands for.
    input_unit: f32,
    /// What a sum of 1 stands for, by group.
    units: Vec<Lanes>,
    /// By group, frame, place and pair of inputs.
    weights: Vec<Pairs<i8>>,
    /// By place and group; or by group, if the places share them.
    biases: Vec<Lanes>,
}

impl Layer {
    /// Takes one from the front of `bytes`: its shape, the units of its input and of each output's weights, the biases,
    /// and the weights.
    pub fn read(bytes: &mut &[u8]) -> Self {
        let mut take = |count: usize| bytes.split_off(..count).expect("the crate's own weights are whole");
        let shape = take(16).as_chunks().0;
        let [outputs, frames, width, inputs, step, ahead, stride, bias_rows] =
            std::array::from_fn(|index| usize::from(u16::from_le_bytes(shape[index])));
        let (groups, len) = (outputs.div_ceil(LANES), frames * width * inputs / 2);
        let floats = take(4 + 4 * outputs * (1 + bias_rows)).as_chunks().0;
        let (input_unit, float) = (f32::from_le_bytes(floats[0]), |index: usize| f32::from_le_bytes(floats[1 + index]));
        let (mut units, mut biases) = (vec![Lanes::ZERO; groups], vec![Lanes::ZERO; bias_rows * groups]);
        let mut weights = vec![Pairs::default(); groups * len];
        for (output, own) in take(2 * outputs * len).as_chunks::<2>().0.chunks(len).enumerate() {
            let (group, lane) = (output / LANES, output % LANES);
            for (pairs, pair) in weights[group * len..].iter_mut().zip(own) {
                pairs.0[lane] = pair.map(u8::cast_signed);
            }
            units[group].0[lane] = input_unit * float(output);
            for row in 0..bias_rows {
                biases[row * groups + group].0[lane] = float((1 + row) * outputs + output);
            }
        }
        Self { groups, inputs, frames, step, width, ahead, stride, input_unit, units, weights, biases }
    }

    /// The values of one place of its output.
    pub fn channels(&self) -> usize {
        self.groups * LANES
    }

    /// Each of the `taps` starts with what the first place reads of it. Outputs are no less than `least`.
    #[inline(never)]
    fn convolve(&self, taps: &[&[Whole]], least: f32, output: &mut [f32]) {
        dispatch!(simd => match (output.len() == self.channels(), has_room(simd) && self.groups.is_multiple_of(2)) {
            (true, _) => self.places::<_, 1, 1>(simd, taps, least, output),
            (false, false) => self.places::<_, 1, PLACES_AT_ONCE>(simd, taps, least, output),
            (false, true) => self.places::<_, 2, PLACES_AT_ONCE>(simd, taps, least, output),
        });
    }

    /// Computes `G` groups of `N` places at a time.
    #[inline(always)]
    fn places<S: Simd, const G: usize, const N: usize>(
        &self,
        simd: S,
        taps: &[&[Whole]],
        least: f32,
        output: &mut [f32],
    ) {
        let (len, stride) = (self.width * self.inputs / 2, self.stride * self.inputs);
        let bias_stride = if self.biases.len() == self.groups { 0 } else { self.groups };
        let floats = |lanes: &Lanes| f32x16::from_slice(simd, &lanes.0);
        for (first, output) in (0..).step_by(N).zip(output.chunks_mut(N * self.channels())) {
            for first_group in (0..self.groups).step_by(G) {
                let mut sums = [[i32x16::splat(simd, 0); N]; G];
                for (index, tap) in taps.iter().enumerate() {
                    let weights =
                        |group: usize| &self.weights[((first_group + group) * self.frames + index) * len..][..len];
                    add_products(
                        simd,
                        std::array::from_fn(weights),
                        |place| &tap[(first + place) * stride..],
                        &mut sums,
                    );
                }
                for (group, sums) in (first_group..).zip(sums) {
                    for (place, sum) in sums.into_iter().enumerate() {
                        let bias = floats(&self.biases[(first + place) * bias_stride + group]);
                        let values = sum.to_float::<f32x16<S>>() * floats(&self.units[group]) + bias;
                        values.max(least).store_slice(&mut output[place * self.channels() + group * LANES..][..LANES]);
                    }
                }
            }
        }
    }
}

/// Whether the registers hold the sums of two groups, which then share each load of an input.
#[inline(always)]
fn has_room<S: Simd>(_simd: S) -> bool {
    Wide::<S>::REGISTER_COUNT > 2 * PLACES_AT_ONCE
}

/// A layer with the frames that it has seen. Before its first frame, it takes that one to have lasted for ever.
///
/// A layer of one place may take [`PLACES_AT_ONCE`] frames at a time, which then share each load of its weights.
#[derive(Debug, Clone)]
pub(super) struct Running {
    layer: &'static Layer,
    /// The values from one frame that it reads to the next.
    step: usize,
    /// Frames in order, each with `width / 2` empty places at both ends.
    history: Vec<Whole>,
    frame_len: usize,
    /// Where the frames of the last push lie.
    newest: Range<usize>,
}

impl Running {
    pub fn new(layer: &'static Layer, input_places: usize) -> Self {
        Self::interleaved(layer, input_places, 1)
    }

    /// For so many streams that take turns.
    pub fn interleaved(layer: &'static Layer, input_places: usize, streams: usize) -> Self {
        let frame_len = (input_places + layer.width - 1) * layer.inputs;
        let (step, most_frames) =
            (streams * layer.step * frame_len, if input_places == 1 { PLACES_AT_ONCE } else { 1 });
        // With twice the past that it reads, it moves that only now and then.
        let history = vec![[0; 2]; 2 * (layer.frames - 1) * step + most_frames * frame_len];
        Self { layer, step, history, frame_len, newest: 0..0 }
    }

    pub fn reset(&mut self) {
        self.newest = 0..0;
    }

    /// Takes a frame, and gives the output for the one that lies [`Layer::ahead`] before it.
    pub fn push(&mut self, input: &[f32], output: &mut [f32]) {
        self.remember(input, 1.0);
        self.convolve(f32::MIN, output);
    }

    /// [`Self::push`] for an input in whole numbers of a `unit`, with no output under 0.
    pub fn push_wholes(&mut self, input: &[i16], unit: f32, output: &mut [f32]) {
        self.remember(input, unit);
        self.convolve(0.0, output);
    }

    /// For a comb, whose taps start at some places of one frame. No output is under 0.
    pub fn comb<const N: usize>(&mut self, input: &[f32], starts: [usize; N], output: &mut [f32]) {
        self.remember(input, 1.0);
        self.layer.convolve(&starts.map(|start| &self.history[start * self.layer.inputs..]), 0.0, output);
    }

    /// For a residual block, whose output is added to its input where it is over 0.
    pub fn add(&mut self, values: &mut [f32]) {
        self.remember(values, 1.0);
        self.convolve(0.0, values);
        let first = self.newest.start - self.layer.ahead * self.frame_len + self.margin();
        let (inputs, unit) = (&self.history[first..], self.layer.input_unit);
        vectorized(
            #[inline(always)]
            || {
                for (value, &input) in values.iter_mut().zip(inputs) {
                    *value += unit * f32::from(i16::from_ne_bytes(input));
                }
            },
        );
    }

    fn margin(&self) -> usize {
        self.layer.width / 2 * self.layer.inputs
    }

    fn remember<T: Copy + Into<f32>>(&mut self, input: &[T], unit: f32) {
        let (past, len, end) = ((self.layer.frames - 1) * self.step, input.len() + 2 * self.margin(), self.newest.end);
        if end + len > self.history.len() {
            self.history.copy_within(end - past..end, 0);
        }
        let start = if end == 0 || end + len > self.history.len() { past } else { end };
        let first = start + self.margin();
        round_into(input, unit / self.layer.input_unit, &mut self.history[first..]);
        if end == 0 {
            (0..past)
                .step_by(self.frame_len)
                .for_each(|at| self.history.copy_within(start..start + self.frame_len, at));
        }
        self.newest = start..start + len;
    }

    fn convolve(&self, least: f32, output: &mut [f32]) {
        let (mut taps, frames) = ([&[][..]; MOST_FRAMES], self.layer.frames);
        (0..frames).for_each(|tap| taps[tap] = &self.history[self.newest.start - (frames - 1 - tap) * self.step..]);
        self.layer.convolve(&taps[..frames], least, output);
    }
}

/// Adds `shared` to each place.
#[inline(always)]
pub(super) fn add_to_each(places: &mut [f32], shared: &[f32]) {
    for place in places.chunks_mut(shared.len()) {
        place.iter_mut().zip(shared).for_each(|(value, shared)| *value += shared);
    }
}

/// Folds the places into one, channel by channel.
#[inline(always)]
pub(super) fn pool(places: &[f32], pooled: &mut [f32], fold: impl Fn(f32, f32) -> f32) {
    let (first, others) = places.split_at(pooled.len());
    pooled.copy_from_slice(first);
    for place in others.chunks(first.len()) {
        pooled.iter_mut().zip(place).for_each(|(pooled, &value)| *pooled = fold(*pooled, value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn a_block_matches_a_plain_sum_and_holds_an_input_past_its_range_at_the_end_of_it() {
        const PLACES: usize = 12;
        let (mut random, unit, scale) = (Random::new(1), 0.001_f32, 0.01_f32);
        let weights: Vec<i8> = (0..LANES * 2 * 3 * LANES).map(|_| (40.0 * random.normal()) as i8).collect();
        let mut bytes: Vec<u8> = [16_u16, 2, 3, 16, 1, 0, 1, 1].iter().flat_map(|size| size.to_le_bytes()).collect();
        bytes.extend(
            [&[unit][..], &[scale; LANES], &[0.5; LANES]].concat().iter().flat_map(|float| float.to_le_bytes()),
        );
        bytes.extend(weights.iter().map(|weight| weight.cast_unsigned()));
        let mut block = Running::new(Box::leak(Box::new(Layer::read(&mut &bytes[..]))), PLACES);

        let mut frames = [(); 2].map(|()| [(); PLACES * LANES].map(|()| random.normal() as f32));
        frames[1][20] = 1e9;
        let mut found = frames;
        found.iter_mut().for_each(|frame| block.add(frame));

        let input =
            |frame: usize, at: usize| frames[frame].get(at).map_or(0.0, |value| (value / unit).round().min(32767.0));
        for (at, &found) in found[1].iter().enumerate() {
            let own = weights.chunks(2 * 3 * LANES).nth(at % LANES).unwrap().iter().enumerate();
            let read = |tap: usize| input(tap / (3 * LANES), (at - at % LANES + tap % (3 * LANES)).wrapping_sub(LANES));
            let sum: f32 = own.map(|(tap, &weight)| f32::from(weight) * read(tap)).sum();
            assert!((found - (sum * unit * scale + 0.5).max(0.0) - unit * input(1, at)).abs() < 1e-4, "{at}");
        }
    }
}
