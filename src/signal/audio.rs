//! A checked view of mono samples.

use std::fmt;
use std::ops::Range;

use super::limits::{MAX_SAMPLE_RATE_HZ, MIN_SAMPLE_RATE_HZ};
use super::sealed::Sealed;
use crate::dsp::simd::vectorized;
use crate::error::{Result, check_band, check_range, check_values};

/// A sample format: `f32` or `f64`.
pub trait Sample: Sealed + Copy + Default + Into<f64> + fmt::Debug + Send + Sync + 'static {
    #[doc(hidden)]
    fn from_f64(value: f64) -> Self;
    #[doc(hidden)]
    fn borrow_all(samples: &[Self]) -> Samples<'_>;
}

/// Unnameable outside the crate; it lets [`Audio`] do without a type parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Samples<'a> {
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl Sealed for f32 {}
impl Sample for f32 {
    #[inline]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
    fn borrow_all(samples: &[Self]) -> Samples<'_> {
        Samples::Single(samples)
    }
}

impl Sealed for f64 {}
impl Sample for f64 {
    #[inline]
    fn from_f64(value: f64) -> Self {
        value
    }
    fn borrow_all(samples: &[Self]) -> Samples<'_> {
        Samples::Double(samples)
    }
}

/// Borrowed mono samples and their rate, known to be finite and not empty.
///
/// Any scale will do. Levels in decibels are relative to an amplitude of 1. Integers and several channels come in
/// through [`downmix_interleaved`](super::downmix_interleaved) or [`downmix`](super::downmix()).
///
/// ```
/// # use vibrato_dsp::Audio;
/// let samples = vec![0.0_f32; 22_050];
/// let audio = Audio::new(&samples, 44_100.0)?;
/// assert_eq!(audio.duration_s(), 0.5);
/// assert!(Audio::new(&[f32::NAN], 44_100.0).is_err());
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Audio<'a> {
    samples: Samples<'a>,
    sample_rate_hz: f64,
}

impl<'a> Audio<'a> {
    /// Checks and borrows `f32` or `f64` samples.
    ///
    /// # Errors
    /// If there are no samples, one is not finite, or a sample or the rate passes the [limits](super::limits).
    pub fn new<S: Sample>(samples: &'a [S], sample_rate_hz: f64) -> Result<Self> {
        check_range("sample_rate_hz", sample_rate_hz, MIN_SAMPLE_RATE_HZ..=MAX_SAMPLE_RATE_HZ)?;
        check_values("audio", samples, 1)?;
        Ok(Self { samples: S::borrow_all(samples), sample_rate_hz })
    }

    /// Samples a second.
    pub fn sample_rate_hz(&self) -> f64 {
        self.sample_rate_hz
    }

    /// The number of samples, at least 1.
    #[allow(clippy::len_without_is_empty, reason = "audio is never empty")]
    pub fn len(&self) -> usize {
        match self.samples {
            Samples::Single(samples) => samples.len(),
            Samples::Double(samples) => samples.len(),
        }
    }

    /// The number of samples over their rate.
    pub fn duration_s(&self) -> f64 {
        self.len() as f64 / self.sample_rate_hz
    }

    /// The part between two times, to the nearest sample. Its own time starts at zero.
    ///
    /// # Errors
    /// If the times are out of order or outside the audio.
    pub fn slice(&self, time_s: Range<f64>) -> Result<Self> {
        check_band("time_s", &time_s, 0.0..=self.duration_s())?;
        let index = |time_s: f64| (time_s * self.sample_rate_hz).round() as usize;
        let start = index(time_s.start).min(self.len() - 1);
        Ok(self.part(start..index(time_s.end).clamp(start + 1, self.len())))
    }

    fn part(&self, range: Range<usize>) -> Self {
        let samples = match self.samples {
            Samples::Single(samples) => Samples::Single(&samples[range]),
            Samples::Double(samples) => Samples::Double(&samples[range]),
        };
        Self { samples, ..*self }
    }

    /// The number of zeros at its start, and the audio without those and the zeros at its end. Silence stays whole.
    pub(crate) fn trimmed(&self) -> (usize, Self) {
        fn sounding<S: Sample>(samples: &[S]) -> Option<Range<usize>> {
            let sounds = |&sample: &S| sample.into() != 0.0;
            Some(samples.iter().position(sounds)?..samples.iter().rposition(sounds)? + 1)
        }
        let range = match self.samples {
            Samples::Single(samples) => sounding(samples),
            Samples::Double(samples) => sounding(samples),
        };
        range.map_or((0, *self), |range| (range.start, self.part(range)))
    }

    /// A copy of the samples as `f32` or `f64`.
    pub fn to_vec<S: Sample>(&self) -> Vec<S> {
        let mut copy = vec![S::default(); self.len()];
        self.read(0, &mut copy);
        copy
    }

    /// The mean of some samples, and the furthest that any lies from it. The range is cut to the audio.
    pub(crate) fn mean_and_reach(&self, range: Range<usize>) -> (f64, f64) {
        #[inline(always)]
        fn measure<S: Sample>(samples: &[S]) -> (f64, f64) {
            // Separate running values let the loop vectorise.
            let first: f64 = samples[0].into();
            let (mut sums, mut lows, mut highs) = ([0.0; 8], [first; 8], [first; 8]);
            let mut take = |lane: usize, sample: f64| {
                sums[lane] += sample;
                lows[lane] = if sample < lows[lane] { sample } else { lows[lane] };
                highs[lane] = if sample > highs[lane] { sample } else { highs[lane] };
            };
            let (blocks, rest) = samples.as_chunks::<8>();
            for block in blocks {
                for (lane, &sample) in block.iter().enumerate() {
                    take(lane, sample.into());
                }
            }
            rest.iter().for_each(|&sample| take(0, sample.into()));
            let (low, high) = (lows.into_iter().fold(first, f64::min), highs.into_iter().fold(first, f64::max));
            let mean = (sums.iter().sum::<f64>() / samples.len() as f64).clamp(low, high);
            (mean, (high - mean).max(mean - low))
        }
        let start = range.start.min(self.len() - 1);
        let range = start..range.end.clamp(start + 1, self.len());
        vectorized(
            #[inline(always)]
            || match self.samples {
                Samples::Single(samples) => measure(&samples[range]),
                Samples::Double(samples) => measure(&samples[range]),
            },
        )
    }

    /// The index of the first sample that lies furthest from zero.
    pub(crate) fn loudest(&self) -> usize {
        fn seek<S: Sample>(samples: &[S]) -> usize {
            const BLOCK_LEN: usize = 1024;
            // The bits of a size are in its order, and their maximum vectorises.
            let size = |&sample: &S| (sample.into() as f32).abs().to_bits();
            let top_of = |block: &[S]| {
                vectorized(
                    #[inline(always)]
                    || block.iter().map(size).fold(0, u32::max),
                )
            };
            let (block, top) =
                samples.chunks(BLOCK_LEN).map(top_of).enumerate().rev().max_by_key(|&(_, top)| top).unwrap_or_default();
            block * BLOCK_LEN + samples[block * BLOCK_LEN..].iter().position(|sample| size(sample) == top).unwrap_or(0)
        }
        match self.samples {
            Samples::Single(samples) => seek(samples),
            Samples::Double(samples) => seek(samples),
        }
    }

    /// Fills `out` from sample `start` on, with zeros where it reaches outside the audio.
    pub(crate) fn read<S: Sample>(&self, start: isize, out: &mut [S]) {
        self.read_mapped(start, out, |sample| sample);
    }

    /// Like [`Self::read`], but passes each sample that exists through `map`.
    #[inline(always)]
    pub(crate) fn read_mapped<S: Sample>(&self, start: isize, out: &mut [S], map: impl Fn(f64) -> f64) {
        let lead = (-start).clamp(0, out.len() as isize) as usize;
        let first = (start.max(0) as usize).min(self.len());
        let count = (out.len() - lead).min(self.len() - first);
        out[..lead].fill(S::default());
        out[lead + count..].fill(S::default());
        let inside = out[lead..lead + count].iter_mut();
        match self.samples {
            Samples::Single(samples) => {
                inside.zip(&samples[first..]).for_each(|(to, &from)| *to = S::from_f64(map(from.into())));
            }
            Samples::Double(samples) => {
                inside.zip(&samples[first..]).for_each(|(to, &from)| *to = S::from_f64(map(from)));
            }
        }
    }
}

impl fmt::Debug for Audio<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Audio").field("len", &self.len()).field("sample_rate_hz", &self.sample_rate_hz).finish()
    }
}
