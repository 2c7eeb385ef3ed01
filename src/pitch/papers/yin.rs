//! De Cheveigné and Kawahara's YIN (2002). The step numbers are the paper's.

use super::framing::{Candidate, FrameSettings, Frames, frame_setters};
use crate::dsp::correlator::Correlator;
use crate::dsp::peak::refine_peak;
use crate::error::{Result, check_range};
use crate::pitch::PitchTracker;
use crate::progress::{self, OnProgress};
use crate::signal::{Audio, PitchTrack};

const PERIODS: f64 = 2.0;
/// Dips within this fraction of a pitch count as that pitch.
const NEIGHBOURHOOD: f64 = 0.2;

/// YIN: the period is the first lag at which a frame differs little from itself.
///
/// The window holds two periods of the lowest pitch, 33 ms by default. All of its pairs of samples count at each
/// lag, so every period is measured about the frame's centre. Confidence is 1 less the normalised difference.
///
/// ```
/// use vibrato_dsp::Audio;
/// use vibrato_dsp::pitch::{PitchTracker, YinTracker};
/// let samples: Vec<f64> = (0..4000).map(|n| (std::f64::consts::TAU * 220.0 * n as f64 / 16_000.0).sin()).collect();
/// let pitch = YinTracker::default().track(Audio::new(&samples, 16_000.0)?)?;
/// assert!((pitch.f0_hz()[10].unwrap() - 220.0).abs() < 0.05);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// Unlike the paper's, it has no low-pass filter, and its threshold counts from the deepest dip, since noise lifts every
/// dip. Of the trackers here it shrinks the extent most, and it gives up in loud noise.
#[derive(Debug, Clone, PartialEq)]
pub struct YinTracker {
    frames: FrameSettings,
    threshold: f64,
    max_aperiodicity: f64,
}

impl Default for YinTracker {
    fn default() -> Self {
        Self { frames: FrameSettings::new(PERIODS), threshold: 0.1, max_aperiodicity: 0.4 }
    }
}

impl YinTracker {
    /// The frames of Ventura, Sousa and Ferreira: 46 ms long and half overlapped, for 90 to 1100 Hz.
    pub fn ventura() -> Self {
        Self { frames: FrameSettings::ventura(PERIODS), ..Self::default() }
    }

    frame_setters!();

    /// Sets how far above the deepest dip an earlier one may lie and still be taken, 0.1 by default.
    /// A higher value errs towards the octave above, and a lower one towards the octave below.
    ///
    /// # Errors
    /// Outside 0 to 1.
    pub fn with_threshold(self, threshold: f64) -> Result<Self> {
        Ok(Self { threshold: check_range("threshold", threshold, 0.0..=1.0)?, ..self })
    }

    /// Sets the normalised difference above which a frame is unvoiced, 0.4 by default. It is about the share of the
    /// frame's power that does not repeat.
    ///
    /// # Errors
    /// Outside 0 to 1.
    pub fn with_max_aperiodicity(self, max_aperiodicity: f64) -> Result<Self> {
        Ok(Self { max_aperiodicity: check_range("max_aperiodicity", max_aperiodicity, 0.0..=1.0)?, ..self })
    }

    /// Step 4. Noise lifts every dip, so the threshold counts from the deepest.
    fn first_dip(&self, dips: &[Candidate]) -> Option<Candidate> {
        let least_strength = strongest(dips.iter().copied())?.strength - self.threshold;
        deepest_near(dips, dips.iter().find(|dip| dip.strength >= least_strength)?.f0_hz)
    }
}

impl PitchTracker for YinTracker {
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
        self.track_with_progress(audio, &mut progress::ignore)
    }

    fn track_with_progress(&self, audio: Audio<'_>, on_progress: &mut OnProgress<'_>) -> Result<PitchTrack> {
        let mut frames = self.frames.frames(audio)?;
        let mut difference = Difference::new(&frames);
        let least_strength = 1.0 - self.max_aperiodicity;
        let dips = frames.map(on_progress, |frames, samples, _| difference.dips(frames, samples, least_strength))?;
        let first: Vec<_> = dips.iter().map(|dips| self.first_dip(dips)).collect();

        // Step 6: search again near the best estimate within half of the longest period.
        let reach = (0.5 / frames.pitch_range_hz.start / frames.hop_s()) as usize;
        let best_local = |frame: usize| {
            let nearby = &first[frame.saturating_sub(reach)..first.len().min(frame + reach + 1)];
            let guide = strongest(nearby.iter().flatten().copied())?;
            deepest_near(&dips[frame], guide.f0_hz).or(first[frame])
        };
        frames.into_track(&(0..first.len()).map(best_local).collect::<Vec<_>>())
    }
}

fn strongest(dips: impl Iterator<Item = Candidate>) -> Option<Candidate> {
    dips.max_by(|a, b| a.strength.total_cmp(&b.strength))
}

fn deepest_near(dips: &[Candidate], f0_hz: f64) -> Option<Candidate> {
    strongest(dips.iter().copied().filter(|dip| (f0_hz / dip.f0_hz - 1.0).abs() <= NEIGHBOURHOOD))
}

/// The difference function of one frame after another.
struct Difference {
    correlator: Correlator,
    steps_per_lag: usize,
    normalised: Vec<f64>,
}

impl Difference {
    fn new(frames: &Frames<'_>) -> Self {
        let (max_lag, steps_per_lag) = (frames.max_lag(), frames.steps_per_lag());
        let correlator = Correlator::new(frames.taper.len(), max_lag, steps_per_lag);
        Self { correlator, steps_per_lag, normalised: vec![1.0; max_lag * steps_per_lag + 1] }
    }

    /// The dips that are deep enough to be voiced, the shortest period first.
    fn dips(&mut self, frames: &Frames<'_>, samples: &[f64], least_strength: f64) -> Vec<Candidate> {
        // Steps 2 and 3: equation 7 as a mean over the pairs, then equation 8.
        let raw = self.correlator.correlate(samples.iter().copied());
        let (mut energy, mut total) = (2.0 * raw[0], f64::MIN_POSITIVE);
        let (step, mut pairs) = ((self.steps_per_lag as f64).recip(), samples.len() as f64);
        raw[0] = 0.0;
        for (lag, (raw, normalised)) in raw.iter_mut().zip(&mut self.normalised).enumerate().skip(1) {
            let leaving = (lag - 1) >> self.steps_per_lag.ilog2();
            energy -= step * (samples[leaving].powi(2) + samples[samples.len() - 1 - leaving].powi(2));
            pairs -= step;
            *raw = (energy - 2.0 * *raw).max(0.0) / pairs;
            total += *raw;
            *normalised = *raw * lag as f64 / total;
        }

        // Step 5: the depth comes from the normalised function, and the period from the raw one, which has no bias.
        let normalised = &self.normalised;
        let is_dip = |&lag: &usize| normalised[lag] < normalised[lag - 1] && normalised[lag] <= normalised[lag + 1];
        let candidate = |lag: usize| Candidate {
            f0_hz: frames.sample_rate_hz() / (step * refine_peak(raw, lag).0),
            strength: 1.0 - refine_peak(normalised, lag).1.max(0.0),
        };
        let is_voiced = |dip: &Candidate| dip.strength >= least_strength && frames.pitch_range_hz.contains(&dip.f0_hz);
        (2..raw.len() - 1).filter(is_dip).map(candidate).filter(is_voiced).collect()
    }
}
