//! The default tracker: a coarse contour, made exact by demodulating the harmonics along it.

pub(crate) mod averaging;
mod coarse;
pub(crate) mod heterodyne;
pub(crate) mod path;
mod refine;
pub(crate) mod salience;
mod signal;
pub(crate) mod slope;

use std::ops::Range;

use self::coarse::CoarseSearch;
use self::refine::Refiner;
use self::salience::Kernels;
use self::signal::Signal;
use super::PitchTracker;
use crate::dsp::resample::Resampler;
use crate::dsp::segments::best_segments;
use crate::error::{Error, Result, check_band};
use crate::signal::{Audio, PitchTrack};

pub(crate) const FRAME_RATE_HZ: f64 = 200.0;
/// Samples from one frame to the next, at the working rate.
pub(crate) const FRAME_LEN: usize = 64;
pub(crate) const WORK_RATE_HZ: f64 = FRAME_RATE_HZ * FRAME_LEN as f64;
const DEFAULT_PITCH_RANGE_HZ: Range<f64> = 40.0..2200.0;
/// Long audio is tracked in pieces, which bounds the memory. Each also sees a margin on either side.
const PIECE_FRAMES: usize = 4000;
const MARGIN_FRAMES: usize = 200;

/// The default pitch tracker, which loses none of a vibrato's extent.
#[derive(Debug, Clone, PartialEq)]
pub struct DemodulationTracker {
    pitch_range_hz: Range<f64>,
}

impl Default for DemodulationTracker {
    fn default() -> Self {
        Self { pitch_range_hz: DEFAULT_PITCH_RANGE_HZ }
    }
}

impl DemodulationTracker {
    /// Sets the pitches among which notes are sought; by default 40 to 2200 Hz. A vibrato may swing two semitones past them.
    ///
    /// # Errors
    /// If the range is out of order, or outside 30 to 4500 Hz.
    pub fn with_pitch_range_hz(self, pitch_range_hz: Range<f64>) -> Result<Self> {
        check_band("pitch_range_hz", &pitch_range_hz, 30.0..=4500.0)?;
        Ok(Self { pitch_range_hz })
    }
}

/// An unbroken stretch of contour.
#[derive(Debug, Clone)]
struct Run {
    first_frame: usize,
    /// The mean pitch from each frame to the next; the phase is their sum.
    block_hz: Vec<f64>,
}

impl Run {
    #[inline(always)]
    fn hz_near(&self, frame: usize) -> f64 {
        self.block_hz[frame.min(self.block_hz.len() - 1)]
    }

    /// The pitch at a frame's own instant: the phase's derivative, to sixth order.
    fn hz_at(&self, frame: usize) -> f64 {
        let last = self.block_hz.len() as isize - 1;
        let block = |index: isize| {
            let end = index.clamp(0, last);
            let mirrored = (2 * end - index).clamp(0, last);
            2.0 * self.block_hz[end as usize] - self.block_hz[mirrored as usize]
        };
        let pair = |distance: isize| block(frame as isize - 1 - distance) + block(frame as isize + distance);
        (37.0 * pair(0) - 8.0 * pair(1) + pair(2)) / 60.0
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Frame {
    f0_hz: Option<f64>,
    confidence: f64,
    level_db: f64,
}

impl PitchTracker for DemodulationTracker {
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
        let nyquist_hz = 0.5 * audio.sample_rate_hz();
        if self.pitch_range_hz.end >= nyquist_hz {
            let expected = format!("under half of the sample rate, {nyquist_hz}");
            return Err(Error::invalid("the top of pitch_range_hz", self.pitch_range_hz.end, expected));
        }
        crate::dsp::lanes::with_vectors!(zero => self.track_with(zero, audio))
    }
}
impl DemodulationTracker {
    fn track_with<V: crate::dsp::lanes::Vector>(&self, zero: V, audio: Audio<'_>) -> Result<PitchTrack> {
        let resampler = Resampler::new(audio.sample_rate_hz(), WORK_RATE_HZ);
        let kernels = Kernels::new(&self.pitch_range_hz, resampler.passband_hz());
        let frame_count = ((audio.len() - 1) as f64 * FRAME_RATE_HZ / audio.sample_rate_hz()) as usize + 1;
        let mut frames = vec![Frame::default(); frame_count];
        let (mut signal, mut coarse, mut refiner) =
            (Signal::default(), CoarseSearch::new(&kernels, &self.pitch_range_hz), Refiner::new(zero));
        for (piece, out) in frames.chunks_mut(PIECE_FRAMES).enumerate() {
            let first = piece * PIECE_FRAMES;
            let seen = first.saturating_sub(MARGIN_FRAMES)..(first + out.len() + MARGIN_FRAMES).min(frame_count);
            signal.load(audio, &resampler, seen.clone());
            let mut found = vec![Frame::default(); seen.len()];
            for mut run in coarse.runs(&signal) {
                refiner.refine(&signal, &mut run);
                let threshold = 3.0_f64.ln();
                let evidence =
                    refiner.harmonicity.iter().map(|&ratio| (f64::from(ratio).ln() - threshold).clamp(-2.0, 2.0));
                for voiced in best_segments(evidence, 8.0_f64) {
                    for frame in voiced.clone() {
                        let inward = (frame - voiced.start).min(voiced.end - 1 - frame) as f64;
                        let taper = ((inward + 1.0) / 8.0_f64).min(1.0).powi(4);
                        let error = f64::from(refiner.error_cents[frame].max(refiner.disagreement[frame]));
                        found[run.first_frame + frame].f0_hz = Some(run.hz_at(frame).clamp(10.0, 6000.0));
                        found[run.first_frame + frame].confidence = taper / (1.0 + (error / 20.0_f64).powi(2));
                    }
                }
            }
            let pitches_hz: Vec<f64> = found.iter().map(|frame| frame.f0_hz.unwrap_or(100.0)).collect();
            for (frame, level_db) in found.iter_mut().zip(refiner.levels_db(&signal, &pitches_hz)) {
                frame.level_db = (f64::from(level_db) + 20.0 * signal.scale.log10()).max(-300.0);
            }
            out.copy_from_slice(&found[first - seen.start..][..out.len()]);
        }
        PitchTrack::new(frames.iter().map(|frame| frame.f0_hz).collect(), FRAME_RATE_HZ, 0.0)?
            .with_confidence(frames.iter().map(|frame| frame.confidence).collect())?
            .with_level_db(frames.iter().map(|frame| frame.level_db).collect())
    }
}
