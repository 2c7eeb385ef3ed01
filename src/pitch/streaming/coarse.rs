//! The coarse pitch of the newest audio: the end of the best path so far.

use std::ops::Range;

use crate::dsp::lanes::Lanes;
use crate::dsp::viterbi::Transitions;
use crate::pitch::demodulation::FRAME_LEN;
use crate::pitch::demodulation::search::salience::{Kernels, LONG_WINDOW_LEN, SHORT_WINDOW_LEN, Spectrum};
use crate::pitch::demodulation::search::{COSTS, nearest_peak};
use crate::signal::cents_between;

/// Blocks from the centre of the short window to the newest sample.
pub(super) const COARSE_LAG: usize = SHORT_WINDOW_LEN / 2 / FRAME_LEN;

// Fitted live.
/// The widest, fastest vibrato moves by less than this in a step, with the guess's own unsteadiness.
const LEAP_CENTS: f64 = 250.0;
/// From a level pitch, less will do.
const LEVEL_LEAP_CENTS: f64 = 120.0;
/// The lowest pitches are seen through the long window, and so later. A guess that rises out of them catches up at once.
const LOW_HZ: f64 = 100.0;
const LOW_LEAP_CENTS: f64 = 450.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Guess {
    pub pitch_hz: f64,
    /// The change of pitch in a step, as far as the last two steps agree on it.
    pub rise_hz: f64,
    /// Whether the path came here by a leap, and not by a glide.
    pub is_leap: bool,
}

#[derive(Debug, Clone)]
pub(super) struct CoarseFollower {
    kernels: Kernels,
    transitions: Transitions,
    short: Spectrum,
    long: Spectrum,
    saliences: Vec<Lanes>,
    scores: Vec<f32>,
    next_scores: Vec<f32>,
    /// The last pitch, and its change from the one before.
    last_hz: Option<(f64, f64)>,
}

impl CoarseFollower {
    pub fn new(pitch_range_hz: &Range<f64>, passband_hz: f64) -> Self {
        let kernels = Kernels::new(pitch_range_hz, passband_hz);
        let transitions = Transitions::new(kernels.group_count(), kernels.allowed(pitch_range_hz), COSTS);
        Self {
            short: Spectrum::new(SHORT_WINDOW_LEN),
            long: Spectrum::new(LONG_WINDOW_LEN),
            saliences: vec![Lanes::ZERO; kernels.group_count()],
            scores: vec![0.0; transitions.row_len()],
            next_scores: vec![0.0; transitions.row_len()],
            last_hz: None,
            kernels,
            transitions,
        }
    }

    pub fn reset(&mut self) {
        self.scores.fill(0.0);
        self.last_hz = None;
    }

    /// One step along the path. Both windows end at the last of `samples`.
    pub fn advance(&mut self, samples: &[f32], leap_cost: f32, was_level: bool) -> Guess {
        let (mut short, mut long) = ([0.0; SHORT_WINDOW_LEN / 2], [0.0; LONG_WINDOW_LEN / 2]);
        self.short.measure(&samples[samples.len() - SHORT_WINDOW_LEN..], &mut short);
        self.long.measure(&samples[samples.len() - LONG_WINDOW_LEN..], &mut long);
        self.kernels.score::<1>([&short], [&long], &mut self.saliences);
        // The best score is zero, so a floor under the others is a leap from it.
        self.scores.iter_mut().for_each(|score| *score = score.max(-leap_cost));
        self.transitions.advance(&self.scores, &self.saliences, &mut self.next_scores);
        std::mem::swap(&mut self.scores, &mut self.next_scores);
        let pitch_hz = self.kernels.pitch_hz(nearest_peak(&self.saliences, self.transitions.best(&self.scores)).0);
        let leap_cents = match self.last_hz {
            Some((last_hz, _)) if last_hz < LOW_HZ => LOW_LEAP_CENTS,
            _ if was_level => LEVEL_LEAP_CENTS,
            _ => LEAP_CENTS,
        };
        let glide = self.last_hz.filter(|&(last_hz, _)| cents_between(last_hz, pitch_hz).abs() < leap_cents);
        let (rise_hz, last_rise_hz) = glide.map_or((0.0, 0.0), |(last_hz, rise_hz)| (pitch_hz - last_hz, rise_hz));
        self.last_hz = Some((pitch_hz, rise_hz));
        Guess {
            pitch_hz,
            rise_hz: rise_hz.clamp(last_rise_hz.min(0.0), last_rise_hz.max(0.0)),
            is_leap: glide.is_none(),
        }
    }
}
