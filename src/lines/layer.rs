//! The one operation of the network: a convolution along time and across places, computed a frame at a time.

use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};

/// Places computed at once. Derived: their sums fill twelve of AVX2's sixteen registers.
const PLACES_AT_ONCE: usize = 6;

/// Weights, as `training/export.py` writes them.
#[derive(Debug)]
pub(super) struct Layer {
    /// The channels of a place, in vectors.
    groups: usize,
    inputs: usize,
    /// It reads so many frames that lie `step` apart, and of each so many neighbouring places.
    frames: usize,
    step: usize,
    width: usize,
    /// The last of those frames lies this far after the one that it answers for.
    pub ahead: usize,
    /// The input's places from one of the output's to the next.
    stride: usize,
    /// By group, frame, place and input.
    weights: Vec<Lanes>,
    /// By place and group; or by group, if the places share them.
    biases: Vec<Lanes>,
}

impl Layer {
    /// Takes one from the front of `bytes`: its shape, each output's scale, the biases, and weights of 8 bits.
    pub fn read(bytes: &mut &[u8]) -> Self {
        let mut take = |count: usize| bytes.split_off(..count).expect("the crate's own weights are whole");
        let shape = take(16).as_chunks().0;
        let [outputs, frames, width, inputs, step, ahead, stride, bias_rows] =
            std::array::from_fn(|index| usize::from(u16::from_le_bytes(shape[index])));
        let (groups, len) = (outputs.div_ceil(LANES), frames * width * inputs);
        let floats = take(4 * outputs * (1 + bias_rows)).as_chunks().0;
        let float = |index: usize| f32::from_le_bytes(floats[index]);
        let (mut weights, mut biases) = (vec![Lanes::ZERO; groups * len], vec![Lanes::ZERO; bias_rows * groups]);
        for (output, steps) in take(outputs * len).chunks(len).enumerate() {
            let (group, lane, scale) = (output / LANES, output % LANES, float(output));
            for (weights, steps) in weights[group * len..].iter_mut().zip(steps) {
                weights.0[lane] = scale * f32::from(steps.cast_signed());
            }
            for row in 0..bias_rows {
                biases[row * groups + group].0[lane] = float((1 + row) * outputs + output);
            }
        }
        Self { groups, inputs, frames, step, width, ahead, stride, weights, biases }
    }

    /// The values of one place of its output.
    pub fn channels(&self) -> usize {
        self.groups * LANES
    }

    /// Fills `output` from one frame, for a layer that reads no more.
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        self.convolve(&[input], output);
    }

    /// `frames` are the oldest first, each with `width / 2` empty places at both ends.
    fn convolve(&self, frames: &[&[f32]], output: &mut [f32]) {
        with_vectors!(zero => {
            if output.len() == self.channels() {
                self.one_place(zero, frames, output);
            } else {
                for (block, output) in output.chunks_mut(PLACES_AT_ONCE * self.channels()).enumerate() {
                    self.some_places(zero, frames, block * PLACES_AT_ONCE, output);
                }
            }
        });
    }

    #[inline(always)]
    fn some_places<V: Vector>(&self, zero: V, frames: &[&[f32]], first: usize, output: &mut [f32]) {
        let len = self.width * self.inputs;
        let bias_stride = if self.biases.len() == self.groups { 0 } else { self.groups };
        for group in 0..self.groups {
            let mut sums = [zero; PLACES_AT_ONCE];
            for (place, sum) in (first..).zip(&mut sums) {
                *sum = zero.loaded(&self.biases[place * bias_stride + group].0);
            }
            for (tap, frame) in frames.iter().enumerate() {
                let weights = &self.weights[(group * self.frames + tap) * len..][..len];
                let mut rows = [*frame; PLACES_AT_ONCE];
                for (place, row) in (first..).zip(&mut rows) {
                    *row = &row[place * self.stride * self.inputs..][..len];
                }
                for (input, weights) in weights.iter().enumerate() {
                    for place in 0..PLACES_AT_ONCE {
                        sums[place] = zero.loaded(&weights.0).mul_add(zero.filled(rows[place][input]), sums[place]);
                    }
                }
            }
            for (place, sum) in sums.into_iter().enumerate() {
                output[place * self.channels() + group * LANES..][..LANES].copy_from_slice(&sum.lanes().0);
            }
        }
    }

    /// The inputs take turns among four sums, so that no product waits for the last.
    #[inline(always)]
    fn one_place<V: Vector>(&self, zero: V, frames: &[&[f32]], output: &mut [f32]) {
        let mut taps = self.weights.chunks(self.inputs);
        for (output, bias) in output.as_chunks_mut().0.iter_mut().zip(&self.biases) {
            let mut sums = [zero.loaded(&bias.0), zero, zero, zero];
            for (frame, weights) in frames.iter().zip(&mut taps) {
                for (inputs, weights) in frame.as_chunks::<4>().0.iter().zip(weights.as_chunks::<4>().0) {
                    for turn in 0..4 {
                        sums[turn] = zero.loaded(&weights[turn].0).mul_add(zero.filled(inputs[turn]), sums[turn]);
                    }
                }
            }
            *output = ((sums[0] + sums[1]) + (sums[2] + sums[3])).lanes().0;
        }
    }
}

/// A layer with the frames that it has seen. Before its first frame, it takes that one to have lasted for ever.
#[derive(Debug, Clone)]
pub(super) struct Running {
    layer: &'static Layer,
    /// A ring of frames, each with its empty places.
    history: Vec<f32>,
    frame_len: usize,
    newest: Option<usize>,
}

impl Running {
    pub fn new(layer: &'static Layer, input_places: usize) -> Self {
        let frame_len = (input_places + layer.width - 1) * layer.inputs;
        Self { layer, history: vec![0.0; ((layer.frames - 1) * layer.step + 1) * frame_len], frame_len, newest: None }
    }

    pub fn reset(&mut self) {
        self.newest = None;
    }

    /// Takes a frame, and gives the rectified output for the one that lies [`Layer::ahead`] before it.
    pub fn push(&mut self, input: &[f32], output: &mut [f32]) {
        self.remember(input);
        self.convolve(output);
        rectify(output);
    }

    /// [`Self::push`] for a residual block, whose output is added to its input.
    pub fn add(&mut self, values: &mut [f32]) {
        self.remember(values);
        self.convolve(values);
        let inputs = &self.frame(self.layer.ahead)[self.margin()..];
        values.iter_mut().zip(inputs).for_each(|(value, input)| *value = value.max(0.0) + input);
    }

    fn margin(&self) -> usize {
        self.layer.width / 2 * self.layer.inputs
    }

    fn remember(&mut self, input: &[f32]) {
        let (count, margin) = (self.history.len() / self.frame_len, self.margin());
        let slots = self.newest.map_or(0..count, |newest| (newest + 1) % count..(newest + 1) % count + 1);
        self.newest = Some(slots.start);
        slots.for_each(|slot| self.history[slot * self.frame_len + margin..][..input.len()].copy_from_slice(input));
    }

    fn frame(&self, ago: usize) -> &[f32] {
        let count = self.history.len() / self.frame_len;
        &self.history[(self.newest.unwrap_or(0) + count - ago) % count * self.frame_len..][..self.frame_len]
    }

    fn convolve(&self, output: &mut [f32]) {
        const MOST_FRAMES: usize = 3;
        let Layer { frames, step, .. } = *self.layer;
        let read: [_; MOST_FRAMES] = std::array::from_fn(|tap| self.frame((frames - 1).saturating_sub(tap) * step));
        self.layer.convolve(&read[..frames], output);
    }
}

pub(super) fn rectify(values: &mut [f32]) {
    values.iter_mut().for_each(|value| *value = value.max(0.0));
}

/// Adds `shared` to each place.
pub(super) fn add_to_each(places: &mut [f32], shared: &[f32]) {
    for place in places.chunks_mut(shared.len()) {
        place.iter_mut().zip(shared).for_each(|(value, shared)| *value += shared);
    }
}

/// Folds the places into one, channel by channel.
pub(super) fn pool(places: &[f32], pooled: &mut [f32], fold: impl Fn(f32, f32) -> f32) {
    let (first, others) = places.split_at(pooled.len());
    pooled.copy_from_slice(first);
    for place in others.chunks(first.len()) {
        pooled.iter_mut().zip(place).for_each(|(pooled, &value)| *pooled = fold(*pooled, value));
    }
}
