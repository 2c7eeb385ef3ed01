//! Boersma's autocorrelation method (1993), with the costs that Praat uses by default.

use super::framing::{Candidate, FrameSettings, Frames, frame_setters, largest_magnitude};
use crate::dsp::correlator::Correlator;
use crate::dsp::peak::{argmax, local_maxima, refine_peak};
use crate::error::{Result, check_range};
use crate::pitch::PitchTracker;
use crate::progress::{self, OnProgress};
use crate::signal::{Audio, PitchTrack};

const PERIODS: f64 = 3.0;
const MAX_VOICED_CANDIDATES: usize = 14;
/// The costs of changes are stated for frames this far apart.
const COST_HOP_S: f64 = 0.01;

/// Boersma's method, as in Praat's *To Pitch (ac)*: a frame's autocorrelation over that of its window gives
/// candidates, and the best path through them gives the pitch and the voicing.
///
/// The Hann window holds three periods of the lowest pitch, 50 ms by default. Confidence is the correlation.
///
/// ```
/// use vibrato_dsp::Audio;
/// use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker};
/// let samples: Vec<f64> = (0..4000).map(|n| (std::f64::consts::TAU * 220.0 * n as f64 / 16_000.0).sin()).collect();
/// let pitch = BoersmaTracker::default().with_pitch_range_hz(75.0..600.0)?.track(Audio::new(&samples, 16_000.0)?)?;
/// assert!((pitch.f0_hz()[10].unwrap() - 220.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// Silence is judged against the loudest frame, so a quiet passage can be taken for it.
#[derive(Debug, Clone, PartialEq)]
pub struct BoersmaTracker {
    frames: FrameSettings,
    voicing_threshold: f64,
    silence_threshold: f64,
    octave_cost: f64,
    octave_jump_cost: f64,
    voicing_change_cost: f64,
}

impl Default for BoersmaTracker {
    fn default() -> Self {
        Self {
            frames: FrameSettings::new(PERIODS),
            voicing_threshold: 0.45,
            silence_threshold: 0.03,
            octave_cost: 0.01,
            octave_jump_cost: 0.35,
            voicing_change_cost: 0.14,
        }
    }
}

impl BoersmaTracker {
    /// The frames of Ventura, Sousa and Ferreira: 46 ms long and half overlapped, for 90 to 1100 Hz.
    pub fn ventura() -> Self {
        Self { frames: FrameSettings::ventura(PERIODS), ..Self::default() }
    }

    frame_setters!();

    /// Sets the correlation under which a frame tends to be unvoiced, 0.45 by default.
    ///
    /// # Errors
    /// Outside 0 to 1.
    pub fn with_voicing_threshold(self, voicing_threshold: f64) -> Result<Self> {
        Ok(Self { voicing_threshold: check_range("voicing_threshold", voicing_threshold, 0.0..=1.0)?, ..self })
    }

    /// Sets the fraction of the audio's peak under which a frame tends to be unvoiced, 0.03 by default.
    ///
    /// # Errors
    /// Outside 0 to 1.
    pub fn with_silence_threshold(self, silence_threshold: f64) -> Result<Self> {
        Ok(Self { silence_threshold: check_range("silence_threshold", silence_threshold, 0.0..=1.0)?, ..self })
    }

    /// Sets how much correlation a candidate loses for each octave down, 0.01 by default.
    ///
    /// # Errors
    /// Outside 0 to 1.
    pub fn with_octave_cost(self, octave_cost: f64) -> Result<Self> {
        Ok(Self { octave_cost: check_range("octave_cost", octave_cost, 0.0..=1.0)?, ..self })
    }

    /// Sets what the path pays for a jump of an octave, 0.35 by default.
    ///
    /// # Errors
    /// Outside 0 to 10.
    pub fn with_octave_jump_cost(self, octave_jump_cost: f64) -> Result<Self> {
        Ok(Self { octave_jump_cost: check_range("octave_jump_cost", octave_jump_cost, 0.0..=10.0)?, ..self })
    }

    /// Sets what the path pays for a change between voiced and unvoiced, 0.14 by default.
    ///
    /// # Errors
    /// Outside 0 to 10.
    pub fn with_voicing_change_cost(self, voicing_change_cost: f64) -> Result<Self> {
        Ok(Self { voicing_change_cost: check_range("voicing_change_cost", voicing_change_cost, 0.0..=10.0)?, ..self })
    }

    /// The best peaks of a normalised autocorrelation that has `lag_rate_hz` values a second.
    fn voiced_states(&self, correlation: &[f64], lag_rate_hz: f64, frames: &Frames<'_>) -> Vec<State> {
        let state = |lag: usize| {
            let (lag, height) = refine_peak(correlation, lag);
            // A short window can push a peak past 1; the paper reflects it.
            let candidate = Candidate { f0_hz: lag_rate_hz / lag, strength: height.min(height.recip()) };
            let octaves = (candidate.f0_hz / frames.pitch_range_hz.end).log2();
            let state =
                State { candidate: Some(candidate), octaves, gain: candidate.strength + self.octave_cost * octaves };
            frames.pitch_range_hz.contains(&candidate.f0_hz).then_some(state)
        };
        let peaks = local_maxima(correlation).filter(|&lag| correlation[lag] > 0.5 * self.voicing_threshold);
        let mut states: Vec<State> = peaks.filter_map(state).collect();
        states.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        states.truncate(MAX_VOICED_CANDIDATES);
        states
    }

    /// Equation 23.
    fn unvoiced_state(&self, relative_peak: f64) -> State {
        let loudness = relative_peak * (1.0 + self.voicing_threshold);
        let quietness = if self.silence_threshold > 0.0 { 2.0 - loudness / self.silence_threshold } else { 0.0 };
        State { candidate: None, octaves: 0.0, gain: self.voicing_threshold + quietness.max(0.0) }
    }

    /// Viterbi's search, with the costs of equation 27.
    fn best_path(&self, frames: &[Vec<State>], hop_s: f64) -> Vec<Option<Candidate>> {
        let cost = |from: &State, to: &State| match (from.candidate, to.candidate) {
            (None, None) => 0.0,
            (Some(_), Some(_)) => self.octave_jump_cost * (from.octaves - to.octaves).abs(),
            _ => self.voicing_change_cost,
        };
        let mut totals: Vec<f64> = frames.first().into_iter().flatten().map(|state| state.gain).collect();
        let mut origins: Vec<Vec<u8>> = Vec::with_capacity(frames.len());
        let mut arrivals = Vec::new();
        for pair in frames.windows(2) {
            let best_arrival = |to: &State| {
                arrivals.clear();
                arrivals.extend(
                    pair[0].iter().zip(&totals).map(|(from, total)| total - cost(from, to) * COST_HOP_S / hop_s),
                );
                let origin = argmax(&arrivals);
                (origin as u8, arrivals[origin] + to.gain)
            };
            let (came_from, next_totals) = pair[1].iter().map(best_arrival).unzip();
            origins.push(came_from);
            totals = next_totals;
        }
        let mut path = vec![None; frames.len()];
        let mut state = argmax(&totals);
        for frame in (0..frames.len()).rev() {
            path[frame] = frames[frame][state].candidate;
            state = frame.checked_sub(1).map_or(0, |before| origins[before][state].into());
        }
        path
    }
}

/// One way through a frame.
#[derive(Debug, Clone, Copy)]
struct State {
    candidate: Option<Candidate>,
    /// The pitch above the top of the range.
    octaves: f64,
    gain: f64,
}

impl PitchTracker for BoersmaTracker {
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
        self.track_with_progress(audio, &mut progress::ignore)
    }

    fn track_with_progress(&self, audio: Audio<'_>, on_progress: &mut OnProgress<'_>) -> Result<PitchTrack> {
        let mut frames = self.frames.frames(audio)?;
        let steps_per_lag = frames.steps_per_lag();
        let lag_rate_hz = steps_per_lag as f64 * audio.sample_rate_hz();
        let mut correlator = Correlator::new(frames.taper.len(), frames.max_lag(), steps_per_lag);
        let of_taper = correlator.correlate(frames.taper.iter().copied()).to_vec();

        let readings = frames.map(on_progress, |frames, samples, peak| {
            let tapered = samples.iter().zip(&frames.taper).map(|(sample, weight)| sample * weight);
            let correlation = correlator.correlate(tapered);
            // Equation 9.
            let scale = of_taper[0] / correlation[0].max(1e-100);
            correlation.iter_mut().zip(&of_taper).for_each(|(value, of_taper)| *value *= scale / of_taper);
            let (middle, reach) = (samples.len() / 2, frames.max_lag() / 2);
            let central_peak = peak * largest_magnitude(&samples[middle - reach..middle + reach]);
            (self.voiced_states(correlation, lag_rate_hz, frames), central_peak)
        })?;
        let loudest = readings.iter().map(|(_, peak)| *peak).fold(f64::MIN_POSITIVE, f64::max);
        let with_unvoiced = |(mut states, peak): (Vec<State>, f64)| {
            states.push(self.unvoiced_state(peak / loudest));
            states
        };
        let states: Vec<_> = readings.into_iter().map(with_unvoiced).collect();
        let path = self.best_path(&states, frames.hop_s());
        frames.into_track(&path)
    }
}
