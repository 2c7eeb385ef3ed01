//! A running cascade of sections.

use std::fmt;

use super::kernel::{MIN_LANES_LEN, State, cascade, run_many, run_one};
use super::section::Section;
use crate::dsp::simd::vectorized;
use crate::error::{Result, check_finite};
use crate::signal::Sample;

/// The samples that go through the sections together.
const CHUNK_LEN: usize = 2048;
/// What has died away to this by the end of a chunk is set to zero. Left alone it would turn denormal, and slow.
const NEGLIGIBLE: f64 = 1e-250;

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
#[derive(Clone)]
pub struct SosStream {
    sections: Vec<Section>,
    states: Vec<State>,
    /// How far into the current chunk the stream is.
    position: usize,
    scratch: Vec<f64>,
}

impl SosStream {
    pub(super) fn new(sections: Vec<Section>) -> Self {
        Self { states: vec![State::default(); sections.len()], sections, position: 0, scratch: vec![0.0; CHUNK_LEN] }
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
            match (&self.sections[..], &mut self.states[..]) {
                ([section], [state]) => run_one(section, state, chunk),
                (sections, states) if chunk.len() < MIN_LANES_LEN => {
                    chunk
                        .iter_mut()
                        .for_each(|sample| *sample = S::from_f64(cascade(sections, states, (*sample).into())));
                }
                (sections, states) => run_many(sections, states, chunk, &mut self.scratch),
            }
            self.advance(chunk.len());
            block = rest;
        }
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

impl fmt::Debug for SosStream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SosStream")
            .field("sections", &self.sections)
            .field("states", &self.states)
            .finish_non_exhaustive()
    }
}

impl PartialEq for SosStream {
    fn eq(&self, other: &Self) -> bool {
        (&self.sections, &self.states, self.position) == (&other.sections, &other.states, other.position)
    }
}
