//! A running cascade of sections.

use super::sos::Section;
use crate::dsp::simd::vectorized;
use crate::error::{Result, check_finite};
use crate::signal::Sample;

/// The samples between two checks for a state that has died away. Left alone it would turn denormal, and slow.
const CHUNK_LEN: usize = 256;
const NEGLIGIBLE: f64 = 1e-250;
/// The most sections that share one loop, where their work overlaps.
const GROUP_LEN: usize = 6;

/// The last two inputs and the last two outputs of a section in direct form I.
type State = [f64; 4];

/// A [`SosFilter`](super::SosFilter) with its state. It never allocates, and the block size never changes a result.
///
/// ```
/// use vibrato_dsp::dsp::Butterworth;
/// let mut stream = Butterworth::lowpass(4, 10.0)?.design(200.0)?.stream();
/// stream.settle(440.0)?;
/// let mut block = [440.0_f32; 64];
/// stream.process(&mut block)?;
/// assert_eq!(block, [440.0; 64]);
/// assert!(stream.process_sample(880.0)? < 441.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SosStream {
    sections: Vec<Section>,
    states: Vec<State>,
    /// How far into the current chunk the stream is.
    position: usize,
}

impl SosStream {
    pub(super) fn new(sections: Vec<Section>) -> Self {
        Self { states: vec![State::default(); sections.len()], sections, position: 0 }
    }

    /// Filters the next block in place.
    ///
    /// # Errors
    /// If a sample is not finite or passes the [limits](crate::signal::limits). Block and state then stay as they were.
    pub fn process<S: Sample>(&mut self, block: &mut [S]) -> Result<()> {
        vectorized(
            #[inline(always)]
            || check_finite("block", block),
        )?;
        self.run(block);
        Ok(())
    }

    /// Filters the next sample. Blocks are quicker.
    ///
    /// # Errors
    /// As [`process`](Self::process).
    #[inline]
    pub fn process_sample(&mut self, sample: f64) -> Result<f64> {
        check_finite("sample", &[sample])?;
        let output = cascade(&self.sections, &mut self.states, sample);
        self.advance(1);
        Ok(output)
    }

    /// Sets the state to what an endless run of `value` would leave, so that a contour starts without a transient.
    ///
    /// # Errors
    /// If the value is not finite or passes the [limits](crate::signal::limits).
    pub fn settle(&mut self, value: f64) -> Result<()> {
        check_finite("value", &[value]).map(|()| self.settle_unchecked(value))
    }

    /// Sets the state to rest.
    pub fn reset(&mut self) {
        self.settle_unchecked(0.0);
    }

    pub(super) fn settle_unchecked(&mut self, mut value: f64) {
        for (section, state) in self.sections.iter().zip(&mut self.states) {
            let output = value * section.response(0.0).re;
            (*state, value) = ([value, value, output, output], output);
        }
        self.position = 0;
    }

    pub(super) fn run<S: Sample>(&mut self, mut block: &mut [S]) {
        while !block.is_empty() {
            let (chunk, rest) = block.split_at_mut(block.len().min(CHUNK_LEN - self.position));
            if self.sections.len() <= GROUP_LEN {
                run_group(&self.sections, &mut self.states, chunk);
            } else {
                self.run_groups(chunk);
            }
            self.advance(chunk.len());
            block = rest;
        }
    }

    /// Keeps the signal in `f64` from one group to the next.
    fn run_groups<S: Sample>(&mut self, chunk: &mut [S]) {
        let wide = &mut [0.0; CHUNK_LEN][..chunk.len()];
        wide.iter_mut().zip(&*chunk).for_each(|(to, &from)| *to = from.into());
        let group_len = self.sections.len().div_ceil(self.sections.len().div_ceil(GROUP_LEN));
        for (sections, states) in self.sections.chunks(group_len).zip(self.states.chunks_mut(group_len)) {
            run_group(sections, states, wide);
        }
        chunk.iter_mut().zip(wide).for_each(|(to, from)| *to = S::from_f64(*from));
    }

    #[inline]
    fn advance(&mut self, count: usize) {
        self.position = (self.position + count) % CHUNK_LEN;
        if self.position == 0 {
            self.states
                .as_flattened_mut()
                .iter_mut()
                .filter(|value| value.abs() < NEGLIGIBLE)
                .for_each(|value| *value = 0.0);
        }
    }
}

fn run_group<S: Sample>(sections: &[Section], states: &mut [State], chunk: &mut [S]) {
    match sections.len() {
        1 => run_fixed::<1, S>(sections, states, chunk),
        2 => run_fixed::<2, S>(sections, states, chunk),
        3 => run_fixed::<3, S>(sections, states, chunk),
        4 => run_fixed::<4, S>(sections, states, chunk),
        5 => run_fixed::<5, S>(sections, states, chunk),
        _ => run_fixed::<GROUP_LEN, S>(sections, states, chunk),
    }
}

/// With the count known, the state stays in registers.
fn run_fixed<const COUNT: usize, S: Sample>(sections: &[Section], states: &mut [State], chunk: &mut [S]) {
    let sections = &sections[..COUNT];
    let mut held: [State; COUNT] = std::array::from_fn(|index| states[index]);
    for sample in chunk {
        *sample = S::from_f64(cascade(sections, &mut held, (*sample).into()));
    }
    states.copy_from_slice(&held);
}

#[inline(always)]
fn cascade(sections: &[Section], states: &mut [State], mut value: f64) -> f64 {
    for (Section { b, a }, state) in sections.iter().zip(states) {
        let [x1, x2, y1, y2] = *state;
        // The last output comes in last, so that the next sample waits for only one product and one sum.
        let output = (b[1] * x1 + b[2] * x2 - a[2] * y2 + b[0] * value) - a[1] * y1;
        (*state, value) = ([value, x1, output, y1], output);
    }
    value
}
